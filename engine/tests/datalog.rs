//! What `:- datalog.` refuses and where it ends, the warnings that lead to it, and what a timeout says.

use std::time::{Duration, Instant};

use entail_engine::{Database, Diagnostic, Error, ErrorKind, Limits, Query};

fn load(database: &mut Database, text: &str) -> Result<Vec<(&'static str, Diagnostic)>, Error> {
    let warnings = database.load("test.pl", text, &Limits::default())?.messages.warnings;
    let known = warnings.into_iter().filter(|it| it.kind.name() != "unknown_predicate");
    Ok(known.map(|it| (it.kind.name(), it.diagnostic)).collect())
}

fn loaded(text: &str) -> Database {
    let mut database = Database::new();
    load(&mut database, text).unwrap();
    database
}

fn holds(database: &mut Database, goal: &str) -> Result<(), Error> {
    let query = Query::new(format!("( {goal} -> true ; throw(failed) )"));
    database.query(&query, &Limits::default()).map(drop)
}

fn underlined(place: &Diagnostic) -> &str {
    &place.excerpt[place.highlight.clone()]
}

#[test]
fn a_rule_that_is_not_logic_loads_nothing() {
    for (rule, kind, culprit) in [
        ("p(X) :- q(X), !.", ErrorKind::Permission, "!"),
        ("p(X) :- once(q(X)).", ErrorKind::Permission, "once"),
        ("p(X) :- q(X), \\+ assertz(r(X)).", ErrorKind::Permission, "assertz"),
        ("p(X) :- q(X), catch(write(X), _, true).", ErrorKind::Permission, "write"),
        ("p(X) :- q(X), Y > X, Y is Z + Z.", ErrorKind::Instantiation, "Z"),
        ("p(X) :- q(X), X \\= _Other.", ErrorKind::Instantiation, "_Other"),
        ("p :- \\+ q(X), \\+ r(X).", ErrorKind::Instantiation, "X"),
        ("p :- ( q(X) ; true ), X > 0.", ErrorKind::Instantiation, "X"),
        ("p(L) :- findall(Y-Y, q(_), L).", ErrorKind::Instantiation, "Y"),
    ] {
        let mut database = Database::new();
        let error = load(&mut database, &format!("q(1).\n:- datalog.\n{rule}")).unwrap_err();
        let place = &error.diagnostics()[0];
        assert_eq!((error.kind(), place.line, underlined(place)), (kind, 3, culprit), "{rule}");
        assert!(database.predicates().is_empty(), "{rule}");
    }
}

#[test]
fn the_directive_ends_with_its_own_file() {
    let mut database = loaded(
        ":- '$line'(first, 1). :- datalog. a(X) :- \\+ r(X), q(X).
         :- '$line'('test.pl', 2). b :- !. :- datalog.
         :- '$line'(second, 1). c :- !.
         :- '$line'('test.pl', 4). d(X) :- \\+ r(X), q(X).",
    );
    load(&mut database, "q(1). q(2). r(1). e :- !.").unwrap();
    holds(&mut database, "a(X), d(Y), X-Y == 2-2").unwrap();
}

#[test]
fn long_and_deep_bodies_are_ordered_or_refused() {
    let steps = Vec::from_iter((0..5000).rev().map(|at| format!("X{} is X{at} + 1", at + 1)));
    let chain = (0..3000).map(|at| format!("c{at}(X) :- c{}(X).\n", at + 1));
    let mut database = loaded(&format!(
        ":- datalog. p(X0, X5000) :- {}.\n{} c3000(X) :- X > 0. top(X) :- c0(X), p(0, X).",
        steps.join(", "),
        String::from_iter(chain)
    ));
    holds(&mut database, "top(X), X == 5000").unwrap();
    let deep = format!(":- datalog. deep :- {} true.", "\\+ ".repeat(1000));
    assert_eq!(load(&mut database, &deep).unwrap_err().kind(), ErrorKind::Resource);
}

/// A text, the one warning that it gets, what that underlines, and a part of its hint.
const MISTAKES: &[(&str, &str, &str, &str)] = &[
    ("ok(X) :- \\+ banned(X), user(X).", "order_matters", "X", "after user/1"),
    ("some :- \\+ banned(X), user(X).", "order_matters", "X", "datalog"),
    ("adult(U) :- Age >= 18, age(U, Age).", "order_matters", "Age", "after age/2"),
    ("two(A, B) :- A \\= B, user(A), user(B).", "order_matters", "A", "datalog"),
    ("n(U, N) :- aggregate_all(count, f(U, _), N), user(U).", "order_matters", "U", "datalog"),
    ("h(G, U) :- t(G, group(H)), h(H, U).", "untabled_recursion", "h", "group/1"),
    ("d(P, N) :- d(B, M), up(P, B), N is M + 1.", "untabled_recursion", "d", "is/2"),
    ("d(P, N) :- up(P, B), d(B, M), N is M + 1.", "untabled_recursion", "d", "table d/2"),
    (":- table t(_, min). t(X, 1) :- t(X, T), T > 2.", "beaten_value", "T", "upper"),
    (":- table t(_, max). t(X, S) :- t(X, T), S is T - 1, S < 2.", "beaten_value", "S", "lower"),
    ("r(B, N) :- aggregate(count, staff(_, B), N).", "split_groups", "_", "aggregate_all/3"),
];

const ORDINARY: &[&str] = &[
    "visit(X, Seen) :- \\+ memberchk(X, Seen), edge(X, Y), visit(Y, [X|Seen]).",
    "go(X, Seen) :- edge(X, Y), \\+ memberchk(Y, Seen), go(Y, [Y|Seen]).",
    "down(N, [L|Ls]) :- N > 0, label(N, L), M is N - 1, down(M, Ls).",
    "hop(X, N) :- N < 5, edge(X, Y), M is N + 1, hop(Y, M).",
    "run(S, [C|Cs]) :- delta(S, C, T), run(T, Cs).",
    "a(X) :- b(X). b([_|T]) :- a(T).",
    "value(X, V) :- atom(X), bound(X, V).",
    "each(X) :- findall(X, p(X), L), member(X, L).",
    "add(U) :- \\+ user(U), valid(U), assertz(user(U)).",
    "reach(X, Z) :- reach(X, Y), edge(Y, Z).",
    ":- table t(_, min). t(Y, C) :- t(X, B), e(X, Y, W), C is B + W, C < 100. far(X) :- t(X, C), C > 9.",
    "r(B, N) :- aggregate(count, S^(staff(S, B), \\+ away(S, _)), N).",
    ":- datalog. r(B, N) :- N > 1, \\+ away(B), aggregate(count, staff(_, B), N).",
];

#[test]
fn a_rule_that_misleads_is_warned_of_with_its_remedy() {
    for &(text, kind, culprit, remedy) in MISTAKES {
        let warnings = load(&mut Database::new(), text).unwrap();
        let found = Vec::from_iter(warnings.iter().map(|(kind, place)| (*kind, underlined(place))));
        assert_eq!(found, [(kind, culprit)], "{text}");
        assert!(warnings[0].1.hint.as_ref().unwrap().contains(remedy), "{warnings:?}");
    }
}

#[test]
fn ordinary_rules_are_not_warned_of() {
    for text in ORDINARY {
        assert_eq!(load(&mut Database::new(), text).unwrap(), [], "{text}");
    }
}

#[test]
fn a_timeout_names_the_recursion_and_its_remedy() {
    let mut database = loaded(
        "t(a, group(a)). step(G, H) :- t(G, group(H)). has(G) :- step(G, H), has(H).
         :- datalog. nat(0). nat(N) :- nat(M), N is M + 1.",
    );
    for (goal, name, remedy) in
        [("has(a)", "in has/1", "table has/1"), ("nat(_)", "in nat/1", "bound")]
    {
        let limits = Limits::default().deadline(Instant::now() + Duration::from_millis(300));
        let error = database.query(&Query::new(goal), &limits).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Timeout);
        assert!(error.message().contains(name) && error.message().contains(remedy), "{error}");
    }
}
