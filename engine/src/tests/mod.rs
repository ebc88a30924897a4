//! Seeded property tests. `ENTAIL_SEEDS=FROM..TO` runs other or more seeds than the usual few.

mod best_first;
mod executor;
mod features;
mod memory;
mod model;
mod patching;
mod programs;
mod proofs;
mod regressions;
mod rich_programs;
mod scenario;
mod sharing;
mod shortcuts;
mod strategies;
mod subsumed_calls;
mod watches;
mod well_founded;
mod workers;

use std::collections::BTreeMap;
use std::ops::Range;

use crate::{Answers, Database, Error, Limits, Query, Truth};

/// Each answer's values as text, with its truth.
type Table = BTreeMap<Vec<String>, Truth>;

fn seeds(usual: Range<u64>) -> Range<u64> {
    let Ok(range) = std::env::var("ENTAIL_SEEDS") else { return usual };
    let (from, to) = range.split_once("..").expect("ENTAIL_SEEDS is FROM..TO");
    from.parse().unwrap()..to.parse().unwrap()
}

fn run(database: &mut Database, goal: &str) -> Result<Answers, Error> {
    database.query(&Query::new(goal).writable(true), &Limits::default())
}

fn loaded(program: &str) -> Database {
    let mut database = Database::new();
    database.load("test.pl", program, &Limits::default()).unwrap();
    database
}

fn values(database: &mut Database, goal: &str) -> String {
    Vec::from_iter(table(&run(database, goal).unwrap()).into_keys()).concat().join(" ")
}

/// The values of a goal's only answer in a new database, and the steps that it took.
fn answer_and_steps(program: &str, goal: &str) -> (String, u64) {
    let mut database = Database::new();
    database.load("test.pl", program, &Limits::default()).unwrap();
    let answers = Vec::from_iter(table(&run(&mut database, goal).unwrap()).into_keys());
    assert_eq!(answers.len(), 1, "{goal}");
    (answers[0].join(" "), database.steps())
}

fn table(answers: &Answers) -> Table {
    let entries = answers.iter().map(Result::unwrap);
    let table: Table =
        entries.map(|it| (it.values.iter().map(ToString::to_string).collect(), it.truth)).collect();
    assert_eq!(table.len(), answers.len(), "an answer is repeated");
    table
}

/// When a table that has a plan goes to the Datalog evaluator.
#[derive(Clone, Copy, Debug)]
enum Policy {
    Never,
    /// After a trial that is short enough for small programs to outlast.
    Soon,
    Always,
}

impl Policy {
    const ALL: [Policy; 3] = [Policy::Never, Policy::Soon, Policy::Always];

    fn trial_steps(self) -> u64 {
        match self {
            Policy::Never => u64::MAX,
            Policy::Soon => 40,
            Policy::Always => 0,
        }
    }
}
