//! The arguments of `watch`, `explain` and `plan`, and those of a query that is asked "what if".

use std::time::Duration;

use clap::{Args, value_parser};
use entail_client::{Clause, Query, Term, Update};

use super::data::data_file;
use super::{DataFile, Reading, Remote, Souffle, parameter, seconds};

#[derive(Args)]
pub(crate) struct Goal {
    /// The goal, in Prolog syntax
    goal: String,
    /// Bind a variable of the goal to a term, which is never run as part of the goal's text
    #[arg(long = "param", value_name = "NAME=TERM", value_parser = parameter)]
    parameters: Vec<(String, Term)>,
    /// Give up the goal after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
}

#[derive(Args)]
pub(crate) struct WhatIf {
    /// Answer as if the first clause that unifies were gone; nothing is changed
    #[arg(long = "retract", value_name = "CLAUSE")]
    retracted: Vec<String>,
    /// Answer as if this fact or rule were added, after any --retract; nothing is changed
    #[arg(long = "assert", value_name = "CLAUSE")]
    asserted: Vec<String>,
}

// What to ask instead of a server.
#[derive(Args)]
pub(crate) struct Embedded {
    /// Load this file into an embedded database and ask that, instead of a server
    #[arg(short = 'f', long = "file", value_name = "FILE")]
    pub(crate) files: Vec<std::path::PathBuf>,
    /// Load a data file into that database as facts of NAME, before the first file; see `entail import`
    #[arg(long, value_name = "[NAME=]FILE", value_parser = data_file)]
    pub(crate) facts: Vec<DataFile>,
    #[command(flatten)]
    pub(crate) reading: Reading,
    #[command(flatten)]
    pub(crate) souffle: Souffle,
}

#[derive(Args)]
pub(crate) struct Watch {
    #[command(flatten)]
    pub(crate) goal: Goal,
    /// Print only what changed after this revision, or a reset if the server no longer knows
    #[arg(long, value_name = "REVISION")]
    pub(crate) after: Option<u64>,
    /// Print the revision after this long without a change
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) progress: Option<Duration>,
    /// Give up when the server has been away for this long
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    pub(crate) reconnect: Duration,
    #[command(flatten)]
    pub(crate) remote: Remote,
}

#[derive(Args)]
pub(crate) struct Explain {
    #[command(flatten)]
    pub(crate) goal: Goal,
    /// Explain at most this many answers
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = value_parser!(u64).range(1..))]
    pub(crate) limit: u64,
    /// Show at most this many goals
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = value_parser!(u32).range(1..))]
    pub(crate) max_nodes: u32,
    #[command(flatten)]
    pub(crate) what_if: WhatIf,
    #[command(flatten)]
    pub(crate) remote: Remote,
    #[command(flatten)]
    pub(crate) embedded: Embedded,
}

#[derive(Args)]
pub(crate) struct Plan {
    #[command(flatten)]
    pub(crate) goal: Goal,
    /// Also run the goal, from nothing, and show the time, rows and rounds of each rule
    #[arg(long)]
    pub(crate) profile: bool,
    #[command(flatten)]
    pub(crate) what_if: WhatIf,
    #[command(flatten)]
    pub(crate) remote: Remote,
    #[command(flatten)]
    pub(crate) embedded: Embedded,
}

impl Goal {
    pub(crate) fn query(self) -> Query {
        let bind = |query: Query, (name, value)| query.parameter(name, value);
        let query = self.parameters.into_iter().fold(Query::new(self.goal), bind);
        self.timeout.into_iter().fold(query, Query::timeout)
    }
}

impl WhatIf {
    pub(crate) fn add_to(self, query: Query) -> Query {
        let retracted = self.retracted.into_iter().map(Clause::text).map(Update::Retract);
        let asserted = self.asserted.into_iter().map(Clause::text).map(Update::Assert);
        retracted.chain(asserted).fold(query, Query::what_if)
    }
}
