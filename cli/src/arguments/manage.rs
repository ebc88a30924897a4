//! The arguments of the commands that look after a server's data and queries.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::{Remote, Snapshot, Souffle, seconds};

#[derive(Args)]
pub(crate) struct Load {
    /// Files of clauses and directives, each loaded as one commit; `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    pub(crate) files: Vec<PathBuf>,
    /// The name to keep a single file under [default: its absolute path]
    #[arg(long, value_name = "NAME", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    pub(crate) name: Option<String>,
    /// Give up each file after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) timeout: Option<Duration>,
    #[command(flatten)]
    pub(crate) remote: Remote,
    #[command(flatten)]
    pub(crate) souffle: Souffle,
}

#[derive(Args)]
pub(crate) struct Unload {
    /// A name that `entail sources` lists, or the path of a file that was loaded
    pub(crate) name: String,
    #[command(flatten)]
    pub(crate) remote: Remote,
}

#[derive(Args)]
pub(crate) struct Backup {
    /// The file to write; `-` is standard output
    pub(crate) file: PathBuf,
    /// Replace the file if it exists
    #[arg(long)]
    pub(crate) replace: bool,
    #[command(flatten)]
    pub(crate) snapshot: Snapshot,
}

#[derive(Args)]
pub(crate) struct Restore {
    /// A file that `entail backup` wrote; `-` is standard input
    pub(crate) file: PathBuf,
    /// Go ahead even if the database is not empty, and lose all that it has
    #[arg(long)]
    pub(crate) replace: bool,
    #[command(flatten)]
    pub(crate) remote: Remote,
}

#[derive(Args)]
pub(crate) struct Cancel {
    /// An id that `entail queries` lists
    pub(crate) id: u64,
    #[command(flatten)]
    pub(crate) remote: Remote,
}
