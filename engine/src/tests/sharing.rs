//! A join that is cut into jobs gives the rows of one that is not, in one order on any number of threads.

use std::fmt::Write;

use super::executor::{ask, databases};
use super::{Table, run, seeds, table};
use crate::join::JOB_WORK_SETTING;
use crate::parallel::PRETENDED_THREADS;
use crate::{Database, ErrorKind};

/// No join reaches it.
const UNCUT: u64 = 1 << 40;

const RULES: &str = "
    :- dynamic e/2, weight/2.
    :- table path/2, square/2, hops/2, triangle/3, apart/2, sum/2, wide/6, back/2.
    path(X, Y) :- e(X, Y).
    path(X, Z) :- path(X, Y), e(Y, Z).
    square(X, Y) :- e(X, Y).
    square(X, W) :- square(X, Y), e(Y, Z), square(Z, W), X < 12, Z < 12.
    hops(X, W) :- e(X, Y), e(Y, Z), e(Z, W).
    triangle(X, Y, Z) :- hops(X, Y), e(Y, Z), e(Z, X), X < Y.
    apart(X, Y) :- e(X, _), e(_, Y), X \\== Y, \\+ hops(X, Y).
    sum(X, S) :- hops(X, Y), weight(Y, W), S is W + X.
    wide(A, B, C, D, A, B) :- e(A, B), e(B, C), e(C, D).
    back(A, E) :- wide(A, _, _, D, _, _), e(E, D).
";
const GOALS: [&str; 7] = [
    "path(X, Y)",
    "square(X, Y)",
    "triangle(X, Y, Z)",
    "apart(X, Y)",
    "sum(X, S)",
    "wide(A, B, C, D, E, F)",
    "back(A, E)",
];

/// A graph with hubs, and weights of which a few are floats or do not fit in a value.
fn program(seed: u64) -> String {
    let (mut random, mut text) = (fastrand::Rng::with_seed(seed), RULES.to_owned());
    for from in 0..130 {
        for _ in 0..if from < 3 { 40 } else { 3 } {
            writeln!(text, "e({from}, {}).", random.u32(..130)).unwrap();
        }
    }
    for node in 0..130 {
        let rare = ["0.5", "4000000000"].get(random.usize(..60));
        writeln!(text, "weight({node}, {}).", rare.unwrap_or(&"7")).unwrap();
    }
    text
}

#[derive(PartialEq)]
struct Outcome {
    tables: Vec<Table>,
    ordered: Vec<String>,
    work: u64,
    jobs: u64,
}

fn evaluate(program: &str, job_work: u64, threads: usize) -> Outcome {
    JOB_WORK_SETTING.set(job_work);
    PRETENDED_THREADS.set(Some(threads));
    let [_, mut database] = databases(program);
    let (mut tables, mut ordered) = (Vec::new(), Vec::new());
    for update in ["true", "retractall(e(50, _))", "assertz(e(50, 0)), assertz(e(60, 1))"] {
        run(&mut database, update).unwrap();
        for goal in GOALS {
            let answers = run(&mut database, goal).unwrap();
            ordered.extend(answers.iter().map(|it| format!("{:?}", it.unwrap().values)));
            tables.push(table(&answers));
        }
    }
    Outcome { tables, ordered, work: database.join_work(), jobs: database.strategies().jobs }
}

#[test]
fn threads_change_neither_the_answers_nor_their_order_nor_the_work() {
    let usual = JOB_WORK_SETTING.get();
    for seed in seeds(0..2) {
        let (program, job_work) = (program(seed), [usual, 32][seed as usize % 2]);
        let (uncut, lone) = (evaluate(&program, UNCUT, 1), evaluate(&program, job_work, 1));
        assert!(uncut.jobs == 0 && lone.jobs > 50, "seed {seed}: {} jobs", lone.jobs);
        assert!(lone.tables == uncut.tables, "seed {seed}");
        let threads = 2 + seed as usize % 7;
        assert!(evaluate(&program, job_work, threads) == lone, "seed {seed}, {threads} threads");
    }
}

fn numbers(count: u32, rules: &str) -> Database {
    let [_, mut database] = databases(&format!(":- dynamic n/1. {rules}"));
    run(&mut database, &format!("forall(between(1, {count}, I), assertz(n(I)))")).unwrap();
    database
}

#[test]
fn a_small_join_is_not_cut() {
    let mut database = numbers(20, ":- table pair/2. pair(X, Y) :- n(X), n(Y).");
    assert_eq!(run(&mut database, "pair(X, Y)").unwrap().len(), 400);
    assert!(database.join_work() > 0 && database.strategies().jobs == 0);
}

#[test]
fn a_deadline_stops_a_join_that_one_row_drives() {
    PRETENDED_THREADS.set(Some(2));
    let rules = ":- table none/0. none :- n(A), n(B), n(C), n(D), A + B + C + D < 0.";
    assert_eq!(ask(&mut numbers(5000, rules), "none", 50), Err(ErrorKind::Timeout));
}
