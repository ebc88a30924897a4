//! The arguments of `holds` and `test`, whose exit status says whether all is as asked.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::data::data_file;
use super::{Access, DataFile, Format, Goal, Reading, Snapshot, Souffle, WhatIf, seconds};

pub(super) const HOLDS_NOTES: &str = "\
Each variable must have a value, unless it starts with `_`. The exit status is 0 if every check
is true, and 3 if one is false or undefined.";

pub(super) const TEST_NOTES: &str = "\
Comments under a `?- Goal.` say what it must give:
  %= X = 1, Y = f(a)      an answer; list them all, in any order
  %= X = 2 (undefined)    an undefined answer
  %= yes                  an answer with no bindings; also `yes (undefined)`
  %= no                   no answer
  %! type_error           an error of this kind; also `type_error: part of its message`
  %# 3                    at most this many tables are evaluated";

#[derive(Args)]
pub(crate) struct Holds {
    #[command(flatten)]
    pub(crate) goal: Goal,
    /// Check each row of this data file, whose columns are named as variables; `-` is standard input
    #[arg(long, value_name = "FILE", conflicts_with = "rejects")]
    pub(crate) each: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) what_if: WhatIf,
    #[command(flatten)]
    pub(crate) snapshot: Snapshot,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

#[derive(Args)]
pub(crate) struct Test {
    /// Each file with expectations runs on a new database, after all the files that have none
    #[arg(value_name = "FILE", required = true)]
    pub(crate) files: Vec<PathBuf>,
    /// Load a data file as facts of NAME into each database; see `entail import`
    #[arg(long, value_name = "[NAME=]FILE", value_parser = data_file)]
    pub(crate) facts: Vec<DataFile>,
    /// Run all the files on this server instead, which keeps what they load and change
    #[arg(long, value_name = "URL")]
    pub(crate) server: Option<String>,
    #[command(flatten)]
    pub(crate) access: Access,
    /// Give up each goal after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) timeout: Option<Duration>,
    /// How to print results
    #[arg(long, default_value = "text")]
    pub(crate) format: Format,
    #[command(flatten)]
    pub(crate) reading: Reading,
    #[command(flatten)]
    pub(crate) souffle: Souffle,
}
