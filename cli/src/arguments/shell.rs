//! The arguments of `entail shell` and its `:import`, and of `entail completions`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser};

use super::data::data_file;
use super::{Access, DataFile, Reading, Souffle, seconds};

#[derive(Args)]
pub(crate) struct Shell {
    /// Files of rules to load first; `:reload` loads them again
    #[arg(value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,
    /// Load a data file as facts of NAME, before the first file; see `entail import`
    #[arg(long, value_name = "[NAME=]FILE", value_parser = data_file)]
    pub(crate) facts: Vec<DataFile>,
    /// Use this server instead of an embedded database
    #[arg(long, value_name = "URL")]
    pub(crate) server: Option<String>,
    #[command(flatten)]
    pub(crate) access: Access,
    /// Give up each goal after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) timeout: Option<Duration>,
    #[command(flatten)]
    pub(crate) reading: Reading,
    #[command(flatten)]
    pub(crate) souffle: Souffle,
}

/// Add the rows of data files as facts, all or none
#[derive(Parser)]
#[command(name = ":import", no_binary_name = true)]
pub(crate) struct ShellImport {
    /// Data files, or Soufflé folders of .facts files
    #[arg(value_name = "[NAME=]FILE", required = true, value_parser = data_file)]
    pub(crate) files: Vec<DataFile>,
    /// First retract the facts that the predicates have; their rules stay
    #[arg(long)]
    pub(crate) replace: bool,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

#[derive(Args)]
pub(crate) struct Completions {
    /// The shell to complete in
    pub(crate) shell: clap_complete::Shell,
}
