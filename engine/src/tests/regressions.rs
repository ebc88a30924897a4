//! Programs on which the Datalog evaluator once differed from SLG.

use super::executor::{agree, ask, databases};
use super::{run, table};
use crate::{ErrorKind, Truth};

#[test]
fn refreshing_an_undefined_table_is_true() {
    let program = ":- dynamic n/1. :- table p/0. p :- n(_), undefined.";
    for mut database in databases(program) {
        run(&mut database, "\\+ p, assertz(n(1))").unwrap();
        let answers = table(&run(&mut database, "incr_table_update").unwrap());
        assert_eq!(Vec::from_iter(answers.into_values()), [Truth::True]);
    }
}

#[test]
fn an_atom_or_a_string_competes_as_itself() {
    let program = r#"
        :- table most/2, least/1.
        v(atom, 1). v(atom, pi). v(string, 1). v(string, "a"). v(sum, 1). v(sum, 1 + 2).
        most(K, M) :- aggregate_all(max(V), v(K, V), M).
        least(M) :- aggregate_all(min(V), (V = 5 ; V = e), M).
    "#;
    agree(program, &["most(atom, M)", "most(string, M)", "most(sum, M)", "least(M)"]);
}

const ENDLESS: &str = "
    :- dynamic flag/0.
    :- table nat/1, spin/1, p/1, p/2, q/1.
    nat(0).
    nat(N) :- nat(M), N is M + 1.
    spin(X) :- X \\== 1, repeat, fail.
    spin(1).
    n(2). e(1, 1). e(2, 1). e(2, 2).
    from(X) :- n(L), n(_), between(L, 1000000000000, X).
";

#[test]
fn an_endless_relation_that_prolog_never_calls_does_no_harm() {
    for (rules, goal) in [
        ("p(X) :- flag, nat(X). p(a).", "p(X)"),
        ("p(X) :- flag, spin(X). p(a).", "p(X)"),
        ("p(N) :- flag, aggregate_all(count, nat(_), N). p(a).", "p(X)"),
        ("p(a, X) :- spin(X). p(b, X) :- n(X).", "p(b, X)"),
    ] {
        assert!(agree(&format!("{ENDLESS}{rules}"), &[goal]).given_up > 0, "{rules}");
    }
}

#[test]
fn a_long_count_stops_at_its_first_proof() {
    for (rules, goal) in [
        ("p(N) :- n(N), \\+ (between(1, 1000000000000, X), X > N).", "p(X)"),
        ("p(N) :- between(1, 1000000000000, X), X * X > N.", "p(10)"),
        ("p(N) :- n(N), \\+ (from(X), X > N).", "p(X)"),
    ] {
        agree(&format!("{ENDLESS}{rules}"), &[goal]);
    }
}

#[test]
fn a_plan_that_was_made_for_another_caller_keeps_its_budget() {
    let rules = "q(X) :- \\+ (e(X, Y), spin(Y)). p(X) :- n(X), q(X).";
    agree(&format!("{ENDLESS}{rules}"), &["q(1)", "p(X)"]);
}

#[test]
fn unbound_variables_compare_as_they_do_in_prolog() {
    let program = "
        :- table older/1, younger/1.
        older(X) :- X @< Y, e(X, Y).
        younger(X) :- Y @< X, e(X, Y).
        e(1, 2).
    ";
    agree(program, &["older(X)", "younger(X)", "older(1)", "younger(1)"]);
}

#[test]
fn a_transitive_rule_keeps_the_errors_of_its_more_general_call() {
    let program = "
        :- table link/2, path/2.
        link(X, Y) :- e(X, Y), X > 0.
        path(0, Y) :- link(_, Y).
        path(X, Z) :- path(X, Y), path(Y, Z).
        e(a, 1). e(2, 3).
    ";
    for mut database in databases(program) {
        assert_eq!(ask(&mut database, "path(X, 3)", 10_000), Err(ErrorKind::Type));
    }
}

#[test]
fn a_selection_loses_the_rows_that_a_table_of_slg_loses() {
    let program = "
        :- dynamic e/2. :- table oldest(_, first), unwrapped/2, at_two/1.
        oldest(X, f(Y)) :- e(X, Y).
        unwrapped(X, Y) :- oldest(X, f(Y)).
        at_two(X) :- oldest(X, f(2)).
        e(1, 2). e(3, 2).
    ";
    let [all, some] = ["unwrapped(X, Y)", "at_two(X)"];
    let goals = [all, some, "retract(e(1, 2))", all, some, "assertz(e(1, 2))", all, some];
    assert!(agree(program, &goals).selections > 0);
}

#[test]
fn a_test_of_a_total_follows_the_total() {
    let program = "
        :- dynamic n/1. :- table has_two/0.
        has_two :- aggregate_all(count, n(_), 2).
        n(1). n(2).
    ";
    agree(program, &["has_two", "retract(n(1))", "has_two", "assertz(n(3))", "has_two"]);
}
