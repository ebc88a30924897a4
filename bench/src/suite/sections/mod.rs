//! The sections of the suite. Each adds its tables and its targets to the report.

mod analyses;
mod bad_cases;
#[cfg(feature = "ascent")]
mod datalog;
mod growth;
mod opaque;
mod peers;
mod serving;
mod yardsticks;

use super::Suite;
use super::engines::{Run, median};
use super::workloads::Workload;
use crate::Outcome;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Section {
    /// Load, first query, insert, delete and peak memory, beside XSB and SWI-Prolog
    Peers,
    /// Programs of the Datalog field, with updates, beside Soufflé
    Analyses,
    /// The first query beside a closure written in Rust, and beside the ascent crate
    Yardsticks,
    /// The cost of being incremental
    Opaque,
    /// Ten times the data
    Growth,
    /// Updates that change much of a table
    BadCases,
    /// Bulk loads, point queries, paging, and commits beside readers
    Server,
    /// `audit` with ten million facts
    Huge,
}

impl Section {
    pub(super) async fn run(self, suite: &mut Suite) -> Outcome {
        match self {
            Section::Peers => peers::run(suite).await,
            Section::Analyses => analyses::run(suite).await,
            Section::Yardsticks => yardsticks::run(suite).await,
            Section::Opaque => opaque::run(suite).await,
            Section::Growth => growth::run(suite).await,
            Section::BadCases => bad_cases::run(suite).await,
            Section::Server => serving::run(suite).await?,
            Section::Huge => growth::huge(suite).await,
        }
        Ok(())
    }
}

/// Runs of a workload's first query, each on a new server.
#[derive(Default)]
struct Firsts(Vec<Run>);

impl Firsts {
    async fn measure(suite: &mut Suite, workload: &Workload, runs: usize) -> Firsts {
        let mut firsts = Firsts::default();
        for _ in 0..runs {
            firsts.add(suite, workload).await;
        }
        firsts
    }

    async fn add(&mut self, suite: &mut Suite, workload: &Workload) {
        self.0.push(suite.entail(workload, &[workload.first()]).await);
    }

    fn time(&self) -> Option<f64> {
        median(self.0.iter().filter_map(Run::first))
    }

    fn peak(&self) -> Option<f64> {
        median(self.0.iter().filter_map(|run| run.peak))
    }

    fn answer(&self) -> &str {
        self.0.iter().find_map(|run| run.steps.first()).map_or("nothing", |step| &step.answer)
    }
}
