//! Programs over graphs large enough to be patched of their own accord, held against a fresh engine.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::Policy;
use super::{run, seeds, table};
use crate::{Database, Limits};

/// Each with its goals. `e/2` and `f/2` are edges, and `m/1` marks nodes.
const PROGRAMS: &[(&str, &[&str])] = &[
    ("r(X, Y) :- e(X, Y). r(X, Z) :- r(X, Y), e(Y, Z).", &["r(X, Y)", "r(0, Y)"]),
    ("r(X, Y) :- e(X, Y). r(X, Z) :- e(X, Y), r(Y, Z).", &["r(X, Y)", "r(1, Y)", "r(X, 2)", "r(3, 4)"]),
    ("r(X, Y) :- e(X, Y), m(Y). r(X, Z) :- r(X, Y), r(Y, Z).", &["r(X, Y)"]),
    ("odd(X, Y) :- e(X, Y). odd(X, Z) :- even(X, Y), e(Y, Z). even(X, Z) :- odd(X, Y), f(Y, Z).", &["even(X, Y)", "odd(X, Y)"]),
    ("sg(X, X) :- m(X). sg(X, Y) :- e(X, P), sg(P, Q), f(Y, Q).", &["sg(X, Y)", "sg(5, Y)"]),
    (
        "r(X, Y) :- e(X, Y), ( m(X) -> true ; undefined ). r(X, Z) :- r(X, Y), ( e(Y, Z) ; f(Y, Z), undefined ).
         :- table r/2, cut/2. cut(X, Y) :- r(X, Y), \\+ r(Y, X).",
        &["r(X, Y)", "cut(X, Y)"],
    ),
    (
        ":- table r/2. step(X, to(Y, W)) :- e(X, Y), \\+ ( f(Y, Z), m(Z) ), W is (X + Y) mod 5.
         r(X, Y) :- step(X, to(Y, _)). r(X, Z) :- r(X, Y), step(Y, to(Z, W)), W > 0, Z \\== X.
         :- table odd/1. odd(X) :- X \\= 1, r(X, _).",
        &["r(X, Y)", "odd(X)"],
    ),
    (
        ":- table d(_, _, min), b(_, _, min).
         d(X, Y, W) :- e(X, Y), W is X mod 4. d(X, Z, N) :- d(X, Y, M), e(Y, Z), N is M + Z mod 3.
         b(X, Y, 1) :- e(X, Y). b(X, Z, N) :- e(X, Y), b(Y, Z, M), N is 1 + Y mod 2 + M.",
        &["d(X, Y, N)", "b(0, Y, N)", "b(X, Y, N)"],
    ),
    (
        "r(X, Y) :- e(X, Y). r(X, Z) :- r(X, Y), e(Y, Z), ( m(Z) ; undefined ). :- table fan/3, all/1.
         fan(X, N, S) :- e(X, _), aggregate_all(count, r(X, _), N), aggregate_all(sum(Z), ( r(X, Y), f(Y, Z) ), S).
         all(N) :- aggregate_all(sum(X * Y), ( r(X, Y), X < Y ), N).",
        &["fan(X, N, S)", "all(N)"],
    ),
    (
        ":- table win/1, safe/2. win(X) :- f(X, Y), tnot(win(Y)).
         safe(X, Y) :- e(X, Y), \\+ win(Y). safe(X, Z) :- safe(X, Y), e(Y, Z), forall(f(Z, W), ( m(W) ; win(W) )).",
        &["safe(X, Y)"],
    ),
];

/// With no policy, it is the general evaluator alone.
fn database(rules: &str, facts: &BTreeSet<String>, policy: Option<Policy>) -> Database {
    let mut database = policy.map_or_else(Database::without_shortcuts, |_| Database::new());
    database.set_trial_steps(policy.unwrap_or(Policy::Never).trial_steps());
    let text = facts
        .iter()
        .fold(format!(":- dynamic e/2, f/2, m/1. {rules}\n"), |text, it| text + it + ".\n");
    database.load("graph.pl", &text, &Limits::default()).unwrap();
    database
}

fn fact(rng: &mut Rng, nodes: u32) -> String {
    let (from, to) = (rng.u32(..nodes), rng.u32(..nodes));
    match rng.u8(..8) {
        0..4 => format!("e({from}, {to})"),
        4..7 => format!("f({from}, {to})"),
        _ => format!("m({from})"),
    }
}

#[test]
fn patched_tables_have_the_answers_of_a_fresh_engine() {
    let mut patched = [0; 3];
    for seed in seeds(0..PROGRAMS.len() as u64) {
        let (mut rng, (rules, goals)) =
            (Rng::with_seed(seed), PROGRAMS[seed as usize % PROGRAMS.len()]);
        let nodes = rng.u32(30..50);
        let mut facts: BTreeSet<String> =
            (0..nodes * rng.u32(3..6)).map(|_| fact(&mut rng, nodes)).collect();
        let mut databases = Policy::ALL.map(|it| database(rules, &facts, Some(it)));
        for round in 0..6 {
            let mut fresh = database(rules, &facts, None);
            for goal in goals.iter().filter(|_| rng.u8(..5) > 0) {
                let expected = table(&run(&mut fresh, goal).unwrap());
                for (place, database) in databases.iter_mut().enumerate() {
                    assert!(
                        table(&run(database, goal).unwrap()) == expected,
                        "seed {seed}, round {round}, engine {place}: {goal}"
                    );
                }
            }
            for _ in 0..rng.u8(1..4) {
                let fact = if rng.bool() {
                    rng.choice(&facts).unwrap().clone()
                } else {
                    fact(&mut rng, nodes + 2)
                };
                let update = if facts.remove(&fact) { "retract" } else { "assertz" };
                databases
                    .iter_mut()
                    .for_each(|it| _ = run(it, &format!("{update}({fact})")).unwrap());
                facts.extend((update == "assertz").then_some(fact));
            }
        }
        patched
            .iter_mut()
            .zip(&databases)
            .for_each(|(count, it)| *count += it.statistics().tables_patched);
    }
    assert!(patched[0] == 0 && patched[1] > 0 && patched[2] >= patched[1], "{patched:?}");
}
