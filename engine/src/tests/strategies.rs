//! Each strategy of the Datalog evaluator, on data large enough to call for it, and what it may cost.

use super::executor::{agree, ask, databases};
use super::{run, table};
use crate::{Database, ErrorKind};

const RIGHT: &str = "
    :- dynamic e/2.
    :- table path/2.
    path(X, Y) :- e(X, Y).
    path(X, Z) :- e(X, Y), path(Y, Z).
";

/// A goal that asserts a fact for each `I` from 0 up to `end`.
fn facts(end: u32, arithmetic: &str, fact: &str) -> String {
    format!("forall((between(0, {}, I), {arithmetic}), assertz({fact}))", end - 1)
}

/// The rows that the executor reads and writes for a goal, and its number of answers.
fn work(database: &mut Database, goal: &str) -> (u64, usize) {
    let before = database.join_work();
    let answers = table(&run(database, goal).unwrap()).len();
    (database.join_work() - before, answers)
}

/// 2,000 chains of ten edges, with 110,000 paths.
fn chains() -> Database {
    let [_, mut database] = databases(RIGHT);
    run(&mut database, &facts(22_000, "I mod 11 < 10, J is I + 1", "e(I, J)")).unwrap();
    database
}

#[test]
fn a_one_fact_update_of_a_large_relation_costs_little() {
    let mut database = chains();
    let (first, answers) = work(&mut database, "path(X, Y)");
    assert!(first > 110_000 && answers == 110_000, "{first} rows for {answers} answers");
    for (update, expected) in [("retract(e(4, 5))", 109_970), ("assertz(e(4, 5))", 110_000)] {
        run(&mut database, update).unwrap();
        let (rows, answers) = work(&mut database, "path(X, Y)");
        assert!(rows < 1000 && answers == expected, "{update}: {rows} rows, {answers} answers");
    }
}

#[test]
fn a_bound_call_does_not_evaluate_the_whole_relation() {
    let mut database = chains();
    for (goal, expected) in [("path(0, 10)", 1), ("path(11, 5)", 0), ("path(22, X)", 10)] {
        let (rows, answers) = work(&mut database, goal);
        assert!((1..1000).contains(&rows) && answers == expected, "{goal}: {rows} rows");
    }
    assert_eq!(database.strategies().whole, 0);
}

#[test]
fn the_memory_budget_stops_a_runaway_relation() {
    let [_, mut database] = databases(
        ":- datalog.
        nat(0).
        nat(N) :- nat(M), N is M + 1.
        pair(X, Y) :- between(1, 100000, X), between(1, 100000, Y).
        small(X) :- between(1, 3, X).",
    );
    database.set_memory_budget(1 << 20);
    for goal in ["nat(X)", "pair(X, Y)"] {
        let before = database.join_work();
        assert_eq!(ask(&mut database, goal, 5_000), Err(ErrorKind::Resource), "{goal}");
        assert!(database.join_work() - before < 1 << 21, "{goal}");
        assert!(database.statistics().table_bytes < 1 << 20, "{goal}");
    }
    assert_eq!(database.strategies().given_up, 2);
    assert_eq!(work(&mut database, "small(X)").1, 3);
}

#[test]
fn demand_that_spreads_gives_way_to_the_whole_relation() {
    let program = "
        :- dynamic e/2, exit/1.
        :- table safe/1.
        safe(X) :- exit(X).
        safe(X) :- e(X, Y), safe(Y).
    ";
    let chain = facts(3000, "J is I + 1", "e(I, J)");
    let (exits, first) = (facts(500, "J is I + 2900", "exit(J)"), "safe(0)");
    let goals = [&chain, &exits, first, "retract(e(9, 10))", first, "safe(X)", &chain, first];
    assert!(agree(program, &goals).made_whole > 0);
}

#[test]
fn keys_that_repeat_one_search_get_a_table_each() {
    let program = "
        :- dynamic e/2, exit/2.
        :- table out/2.
        out(X, Y) :- exit(X, Y).
        out(X, Z) :- e(X, Y), out(Y, Z).
        exit(150, a).
    ";
    let (chain, all) = (facts(150, "J is I + 1", "e(I, J)"), "between(0, 150, X), out(X, Y)");
    let goals = [&chain, all, "retract(e(70, 71))", all, "assertz(exit(9, b))", all];
    let counters = agree(program, &goals);
    assert!(counters.factored > 0 && counters.unfactored > 0, "{counters:?}");
}

#[test]
fn a_cyclic_body_over_hubs_forks() {
    let program = "
        :- dynamic e/2.
        :- table triangle/3.
        triangle(X, Y, Z) :- e(X, Y), e(Y, Z), e(Z, X).
    ";
    let star = facts(100, "J is I * 7 mod 100, member(F, [e(I, J), e(0, I), e(I, 0)])", "F");
    let all = "triangle(X, Y, Z)";
    let goals = [&star, all, "retract(e(0, 7))", all, "assertz(e(7, 1))", all];
    assert!(agree(program, &goals).forked > 0);
}

#[test]
fn a_growing_relation_is_planned_again_and_a_shrunk_one_compacted() {
    let program = "
        :- dynamic e/2.
        :- table path/2.
        path(X, Y) :- e(X, Y).
        path(X, Z) :- path(X, Y), e(Y, W), path(W, Z).
    ";
    let (chain, all) = (facts(40, "J is I + 1", "e(I, J)"), "path(X, Y)");
    let cut = "retract(e(10, 11)), retract(e(20, 21)), retract(e(30, 31))";
    let counters = agree(program, &[&chain, all, cut, all, &chain, all, "retract(e(5, 6))", all]);
    assert!(counters.replanned > 0 && counters.compactions > 0, "{counters:?}");
}

#[test]
fn one_check_starts_from_its_key_even_where_the_whole_relation_looks_small() {
    let program = "
        :- dynamic e/2.
        :- table safe/1.
        safe(X) :- exit(X).
        safe(X) :- e(X, Y), safe(Y).
        exit(3000).
    ";
    let counters = agree(program, &[&facts(3000, "J is I + 1", "e(I, J)"), "safe(2990)"]);
    assert!(counters.demanded > 0 && counters.whole == 0, "{counters:?}");
}

#[test]
fn a_search_that_many_rows_repeat_is_stored() {
    let program = "
        :- dynamic new/2, get/3, set/3.
        :- table points/2, field/3.
        points(H, V) :- new(H, V).
        points(H, To) :- get(Base, F, To), points(B, Base), field(H, F, B).
        field(H, F, B) :- set(From, Base, F), points(H, From), points(B, Base).
    ";
    let sources = facts(300, "H is I + 2000", "new(H, source)");
    let bases = facts(300, "B is I mod 10, V is I // 10", "new(B, V)");
    let own =
        facts(400, "B is I", "new(B, B)") + ", forall(between(0, 9, B), assertz(new(B, base)))";
    let get = facts(400, "T is 5000 + I mod 2", "get(I, f, T)") + ", assertz(set(source, base, f))";
    let (all, cut) = ("points(H, V)", "retract(new(2000, source)), retract(new(3, base))");
    let counters = agree(program, &[&sources, &bases, &own, &get, all, cut, all, &own, all]);
    assert!(counters.split > 0, "{counters:?}");
}

/// A graph on which each of 2,000 nodes reaches all the others.
fn connected(program: &str) -> Database {
    let [_, mut database] = databases(program);
    for step in ["(I + 1)", "(I * 7 + 3)", "(I * 13 + 5)"] {
        run(&mut database, &facts(2000, &format!("J is {step} mod 2000"), "e(I, J)")).unwrap();
    }
    database
}

#[test]
fn a_transitive_rule_answers_one_key_with_one_search() {
    let mut database = connected(
        ":- dynamic e/2.
        :- table path/2.
        path(X, Y) :- e(X, Y).
        path(X, Z) :- path(Y, Z), path(X, Y).",
    );
    for goal in ["path(1, Y)", "path(X, 1)"] {
        let (rows, answers) = work(&mut database, goal);
        assert!(rows < 100_000 && answers == 2000, "{goal}: {rows} rows for {answers} answers");
    }
}

#[test]
fn rules_that_are_or_only_look_transitive_keep_their_answers() {
    let bodies = [
        "p(G, X, Y), p(G, Y, Z)",
        "p(G, Y, Z), p(G, X, Y)",
        "p(G, X, Y), p(G, Z, Y)",
        "p(G, X, Y), p(_, Y, Z)",
        "p(G, X, G), p(G, G, Z)",
        "p(G, X, 1), p(G, 1, Z)",
        "p(G, X, _), p(G, _, Z)",
        "p(Y, X, Z), p(G, X, Y)",
    ];
    let links = [
        "p(G, X, Y) :- e(G, X, Y).",
        "p(G, X, Y) :- e(G, X, Y), \\+ e(G, Y, X). p(2, X, X) :- e(_, X, _). p(1, 3, 0).",
        "p(G, X, Y) :- e(G, X, Y). p(G, X, Y) :- p(G, Y, X), e(G, X, _).",
    ];
    let edges = facts(20, "G is I mod 3, X is I mod 7, Y is I * I mod 11", "e(G, X, Y)");
    let goals = ["p(1, 1, Z)", "p(G, X, 4)", "p(0, 3, 4)", "p(G, X, Z)"];
    for (body, links) in bodies.iter().flat_map(|body| links.map(|it| (body, it))) {
        let program = format!(":- dynamic e/3. :- table p/3. {links} p(G, X, Z) :- {body}.");
        agree(&program, &[&[&edges[..]], &goals[..], &["retract(e(0, 3, 9))"], &goals].concat());
    }
}

#[test]
fn a_call_that_passes_on_the_callers_key_is_demanded_by_that_key() {
    let mut database = connected(
        ":- dynamic e/2.
        :- table path/2, mutual/2.
        path(X, Y) :- e(X, Y).
        path(X, Z) :- path(X, Y), e(Y, Z).
        mutual(X, Y) :- path(X, Y), path(Y, X).",
    );
    let (rows, answers) = work(&mut database, "mutual(1, Y)");
    assert!(rows < 200_000 && answers == 2000, "{rows} rows for {answers} answers");
}

#[test]
fn an_update_that_doubts_most_rows_is_given_up_before_it_checks_them() {
    let [_, mut database] = databases(RIGHT);
    run(&mut database, &facts(6000, "X is I mod 150, Y is I * I // 7 mod 149", "e(X, Y)")).unwrap();
    let (first, _) = work(&mut database, "path(X, Y)");
    run(&mut database, "forall((e(X, Y), (X + Y) mod 2 =:= 0), retract(e(X, Y)))").unwrap();
    let (second, _) = work(&mut database, "path(X, Y)");
    assert_eq!((database.strategies().given_up, database.strategies().deleted), (1, 0));
    assert!(second < first, "{second} rows after {first}");
}

#[test]
fn a_general_call_above_a_loop_through_negation_is_patched() {
    let program = "
        :- dynamic move/2.
        :- table win/1.
        win(X) :- move(X, Y), tnot(win(Y)).
    ";
    let moves = facts(60, "X is I mod 40, Y is I * I mod 43", "move(X, Y)");
    let goals =
        [&moves, "win(X)", "retract(move(3, 9))", "win(X)", "assertz(move(41, 42))", "win(X)"];
    let counters = agree(program, &goals);
    assert!(counters.whole > 0 && counters.updates >= 2, "{counters:?}");
}

#[test]
fn the_rows_of_one_adornment_do_not_start_the_recursion_of_another() {
    let mut database = connected(
        ":- dynamic e/2, f/2.
        :- table path/2.
        path(X, Y) :- f(X, Y).
        path(X, Z) :- path(X, Y), e(Y, Z).
        f(a, 1). f(b, 2). f(c, 3).",
    );
    let (rows, answers) = work(&mut database, "path(a, Y)");
    assert!(rows < 20_000 && answers == 2000, "{rows} rows for {answers} answers");
    run(&mut database, "assertz(f(d, far)), assertz(e(far, 0))").unwrap();
    let (rows, answers) = work(&mut database, "path(X, far)");
    assert!(rows < 100 && answers == 1, "{rows} rows for {answers} answers");
}

#[test]
fn texts_with_a_long_common_start_are_taken_best_first() {
    for mode in ["min", "max"] {
        let program = format!(
            ":- dynamic e/2.
            :- table best(_, {mode}).
            best(X, X) :- e(X, _).
            best(X, Name) :- e(X, Y), best(Y, Name)."
        );
        let names = "J is I + 1, atom_concat('http://example.org/', I, A),
            atom_concat('http://example.org/', J, B), member(F, [e(A, B), e(B, A)])";
        let counters = agree(&program, &[&facts(200, names, "F"), "best(X, Name)"]);
        assert!(counters.whole > 0 && counters.beaten == 0, "{mode}: {counters:?}");
    }
}

#[test]
fn a_predicate_that_is_declared_whole_is_derived_once_for_all_calls() {
    let program = RIGHT.replace("path/2.", "path/2 as whole.");
    let chain = facts(30, "J is I + 1", "e(I, J)");
    let calls = ["path(3, X)", "path(X, 7)", "retract(e(4, 5))", "path(2, 9)", "path(X, X)"];
    let counters = agree(&program, &[&[&*chain], &calls[..]].concat());
    assert_eq!((counters.whole, counters.demanded, counters.factored), (1, 0, 0));
}

/// Without the declaration `steps/2` may have no end, so its readers keep their order or go to SLG.
#[test]
fn a_recursion_that_computes_and_is_declared_whole_is_read_like_facts() {
    let program = "
        :- table steps/2 as whole.
        :- table fixed/1.
        steps(0, 0).
        steps(X, Y) :- steps(A, B), A < 9, X is A + 1, Y is (B + 3) mod 4.
        fixed(X) :- steps(X, X).
    ";
    let counters = agree(program, &["fixed(X)", "steps(4, Y)", "steps(X, X)"]);
    assert_eq!((counters.whole, counters.demanded, counters.given_up), (2, 0, 0));
}
