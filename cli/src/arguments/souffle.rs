//! The flags for a program in Soufflé's language, which are those of `souffle`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;

const HEADING: &str = "Soufflé programs";

#[derive(Args, Clone, Default)]
pub(crate) struct Souffle {
    /// Read the program's inputs from this folder; without it only `run` reads them, from .
    #[arg(short = 'F', long, value_name = "DIR", help_heading = HEADING)]
    pub(crate) fact_dir: Option<PathBuf>,
    /// Look for included files in this folder too
    #[arg(short = 'I', long, value_name = "DIR", help_heading = HEADING)]
    pub(crate) include_dir: Vec<PathBuf>,
    /// Define macros, as in 'DEBUG DEPTH=3'
    #[arg(short = 'M', long = "macro", value_name = "MACROS", help_heading = HEADING)]
    pub(crate) macros: Vec<String>,
}

#[derive(Args)]
pub(crate) struct Batch {
    /// Write the program's outputs to this folder; `-` is standard output [default: .]
    #[arg(short = 'D', long, value_name = "DIR", help_heading = HEADING)]
    pub(crate) output_dir: Option<PathBuf>,
    /// Give a goal at most this many threads, if the database is embedded
    #[arg(short = 'j', long, value_name = "N", default_value = "auto", value_parser = jobs, help_heading = HEADING)]
    pub(crate) jobs: NonZeroUsize,
    /// Give no warnings about the program, and take a missing input as empty
    #[arg(short = 'w', long, help_heading = HEADING)]
    pub(crate) no_warn: bool,
}

fn jobs(text: &str) -> Result<NonZeroUsize, &'static str> {
    if text == "auto" {
        Ok(NonZeroUsize::MAX)
    } else {
        text.parse().or(Err("expected a positive number, or auto"))
    }
}
