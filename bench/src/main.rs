//! The benchmarks behind docs/performance.md, one to a module. Each prints a Markdown table.
//!
//! They start the `entail` binary that `$ENTAIL` names, or else the one that stands beside this one,
//! so build both in the same profile:
//!
//! ```sh
//! cargo build --release && target/release/entail-bench restart
//! ```

mod churn;
mod cluster;
mod commits;
mod exports;
mod import;
mod measure;
mod permissions;
mod restart;
mod server;
mod suite;
mod watches;

use std::process::ExitCode;

use clap::Parser;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Measures Entail. Data folders are made under TMPDIR, so point that at the disk to be measured.
#[derive(Parser)]
enum Benchmark {
    /// Entail beside XSB, SWI-Prolog, Soufflé and two yardsticks, with each target met or missed
    Suite(suite::Options),
    /// Starting from a data folder, beside loading the same facts from text
    Restart(restart::Options),
    /// The memory that opening, a snapshot, a backup and a dump add to that of the facts
    Exports(exports::Options),
    /// Importing CSV, beside loading the same facts from Prolog text
    Import(import::Options),
    /// Single-fact commits from one client and from many, in a data folder, in memory and on PostgreSQL
    Commits(commits::Options),
    /// Memory and disk use while fresh values come and go
    Churn(churn::Options),
    /// From a commit to its event, with many watches open
    Watches(watches::Options),
    /// Permission checks on a million tuples, alone and beside writes and long lists
    Permissions(permissions::Options),
    /// Many checks in one call, beside one query for the same pairs
    Checks(permissions::batches::Options),
    /// Two servers on PostgreSQL: commits, the lag of a follower, and goals that have no table yet
    Cluster(cluster::Options),
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    let outcome = match Benchmark::parse() {
        Benchmark::Suite(options) => suite::run(options).await,
        Benchmark::Restart(options) => restart::run(options).await,
        Benchmark::Exports(options) => exports::run(options).await,
        Benchmark::Import(options) => import::run(options).await,
        Benchmark::Commits(options) => commits::run(options).await,
        Benchmark::Watches(options) => watches::run(options).await,
        Benchmark::Checks(options) => permissions::batches::run(options).await,
        Benchmark::Churn(options) => churn::run(options).await,
        Benchmark::Permissions(options) => permissions::run(options).await,
        Benchmark::Cluster(options) => cluster::run(options).await,
    };
    outcome
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
