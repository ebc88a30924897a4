//! Random programs with negation, whose updates and queries each go to a random one of three servers.
//!
//! The right answers are those of a new engine on the same clauses, which the engine's own tests hold
//! to the definition of the well-founded model.

use std::collections::BTreeSet;

use entail_client::{Consistency, Query, Revision, Script, Truth};
use entail_engine::{self as engine, Database, Limits};
use fastrand::Rng;
use futures_util::TryStreamExt;

use crate::fault_count;
use crate::postgres::{Node, Postgres};

const DECLARATIONS: &str = ":- table p/2, q/2, r/2. :- dynamic e/2, f/2, p/2, q/2, r/2.";
const TABLED: [&str; 3] = ["p", "q", "r"];
const STORED: [&str; 2] = ["e", "f"];

fn atom(rng: &mut Rng, names: &[&str], arguments: &str) -> String {
    let [first, second] =
        [(); 2].map(|()| rng.choice(arguments.as_bytes()).copied().unwrap() as char);
    format!("{}({first}, {second})", rng.choice(names).unwrap())
}

/// Its first call binds the variables of the head and of the negation.
fn rule(rng: &mut Rng) -> String {
    let all = [&STORED[..], &STORED, &TABLED].concat();
    let mut body = vec![format!("{}(X, Y)", rng.choice(&all).unwrap())];
    body.extend(rng.bool().then(|| atom(rng, &all, "XYZ")));
    body.extend(rng.bool().then(|| format!("tnot({})", atom(rng, &TABLED, "XXYYa"))));
    format!("{} :- {}", atom(rng, &TABLED, "XXYYb"), body.join(", "))
}

fn texts(values: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    values.into_iter().map(|value| value.to_string()).collect()
}

fn expected(clauses: &BTreeSet<String>, goal: &str) -> BTreeSet<(Vec<String>, bool)> {
    let (mut database, limits) = (Database::new(), Limits::default());
    let text = String::from_iter(clauses.iter().map(|clause| format!("{clause}.\n")));
    database.load("model.pl", &format!("{DECLARATIONS}\n{text}"), &limits).unwrap();
    let answers = database.query(&engine::Query::new(goal), &limits).unwrap();
    let rows = answers.iter_from(0).map(Result::unwrap);
    rows.map(|it| (texts(it.values), it.truth == engine::Truth::True)).collect()
}

/// Returns how many answers were true, and how many undefined.
async fn scenario(nodes: &[Node], seed: u64) -> [usize; 2] {
    let (rng, mut counts) = (&mut Rng::with_seed(seed), [0; 2]);
    let mut clauses = BTreeSet::new();
    let empty = "?- retractall(p(_, _)), retractall(q(_, _)), retractall(r(_, _)),
        retractall(e(_, _)), retractall(f(_, _)).";
    let script = Script::new("empty.pl", format!("{DECLARATIONS} {empty}"));
    let mut written: Revision = nodes[0].client.load_source("s", script).await.unwrap().revision;
    for step in 0..120 {
        let client = &rng.choice(nodes).unwrap().client;
        if step < 20 || rng.bool() {
            let goal = if step >= 20 && rng.bool() && !clauses.is_empty() {
                let clause: String = rng.choice(&clauses).cloned().unwrap();
                clauses.remove(&clause);
                format!("retract(({clause}))")
            } else {
                // The step's number keeps a rule from unifying with any other, when it is retracted.
                let clause = match rng.u8(0..3) {
                    0 => format!("{}, {step} = {step}", rule(rng)),
                    _ => atom(rng, &STORED, "abc"),
                };
                let goal = format!("assertz(({clause}))");
                clauses.insert(clause);
                goal
            };
            let answers = client.query(Query::new(goal).writable(true)).await.unwrap();
            written = answers.summary().revision;
            continue;
        }
        let goal = atom(rng, &TABLED, "XYXYab");
        let consistency = rng.choice([Consistency::Latest, Consistency::AtLeast(written)]).unwrap();
        let answers = client.with_consistency(consistency).query(&goal).await.unwrap();
        assert_eq!(answers.summary().revision, written);
        let rows = answers
            .map_ok(|it| (texts(it.bindings().map(|(_, value)| value)), it.truth() == Truth::True));
        let rows: BTreeSet<_> = rows.try_collect().await.unwrap();
        assert_eq!(rows, expected(&clauses, &goal), "seed {seed}, {goal}, on {clauses:#?}");
        rows.iter().for_each(|(_, is_true)| counts[usize::from(!is_true)] += 1);
    }
    counts
}

#[tokio::test]
async fn each_step_may_go_to_any_server() {
    let Some(postgres) = Postgres::new() else { return };
    let (nodes, mut totals) = (postgres.nodes::<3>().await, [0; 2]);
    for seed in 0..fault_count(8) {
        let [true_ones, undefined] = scenario(&nodes, seed as u64).await;
        totals = [totals[0] + true_ones, totals[1] + undefined];
    }
    assert!(totals.iter().all(|count| *count > 0), "{totals:?}");
}
