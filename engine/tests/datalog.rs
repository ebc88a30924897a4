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
    ("s(X, S) :- ( b(X) -> S = no ; S = yes ), user(X).", "order_matters", "X", "after user/1"),
    ("s(S) :- ( a -> S = 1 ; b(X) -> S = 2 ; S = 3 ), user(X).", "order_matters", "X", "datalog"),
    ("d(P, N) :- up(P, B), d(B, M), N is M + 1.", "untabled_recursion", "d", "`min`"),
    ("d(P, L) :- d(B, Ps), up(P, B), L = [P|Ps].", "untabled_recursion", "d", "bounds"),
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
    "a(P, A) :- user(P), ( age(P, A) -> true ; A = none ), shown(A).",
    "a(X) :- ( first(X) -> true ; throw(none) ), user(X).",
    "a(X) :- ( var(X) -> pick(X) ; true ), user(X).",
    "a(Q, P) :- ( Q > 10 -> D = 1 ; D = 0 ), price(B), P is B - D.",
    "a(R) :- ( found(X) -> F = yes ; F = no ), R = F-X.",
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
fn a_table_is_all_that_a_recursion_without_new_values_needs() {
    for text in [
        "h(G, U) :- t(G, group(H)), h(H, U).",
        "h(G, N) :- t(G, H, M), h(H, _), N is 2 * M.",
        "h(G, U) :- h(H, U), t(G, H), atom_length(U, _).",
    ] {
        let warnings = load(&mut Database::new(), text).unwrap();
        assert!(warnings[0].1.hint.as_ref().unwrap().ends_with("above its rules"), "{text}");
    }
}

/// A mode, what a rule does with the value `V`, the helpers, and the bound that is safe if that is not.
const USES: &[(&str, &str, &str, Option<&str>)] = &[
    ("max", "small(V)", "small(J) :- J < 5.", Some("lower")),
    ("min", "small(V)", "small(J) :- J < 5.", None),
    ("min", "\\+ small(V)", "small(J) :- J < 5.", Some("upper")),
    ("max", "\\+ small(V)", "small(J) :- J < 5.", None),
    ("max", "ok(V)", "ok(J) :- cap(C), less(J, C). less(A, B) :- A < B.", Some("lower")),
    ("min", "ok(V)", "ok(J) :- Left is 9 - J, Left > 0.", None),
    ("min", "ok(V)", "ok(J) :- J =\\= 2.", Some("upper")),
    ("max", "add(V, 1, S), S < 9", "add(A, B, C) :- C is A + B.", Some("lower")),
    ("max", "ok(V)", "ok(J) :- J < 5. ok(J) :- rich, J < 9.", Some("lower")),
    ("max", "top(V, 3, _)", "top(A, B, A) :- A >= B. top(A, B, B) :- A < B.", None),
    ("max", "top(V, 3, _)", "top(A, B, C) :- A >= B, C = A ; A < B, C = B.", None),
    ("max", "top(V, 3, _)", "top(A, B, C) :- ( A < B -> C = B ; C = A ).", None),
    ("min", "ok(V)", "ok(J) :- J =:= 0. ok(J) :- J > 0.", None),
    ("min", "ok(V)", ":- table ok/1. ok(J) :- ok(J), ok(J), ok(J), ok(J), ok(J).", None),
    ("lattice(j/3)", "V < 5", "j(A, B, C) :- C is max(A, B).", Some("lower")),
    ("lattice(j/3)", "V < 5", "j(A, B, C) :- C is min(A, B).", None),
    ("lattice(j/3)", "V > 5", "j(A, B, C) :- ( A > B -> C = B ; C = A ).", Some("upper")),
    ("lattice(j/3)", "V > 5", "j(A, B, A) :- A >= B. j(A, B, B) :- A < B.", None),
    ("lattice(j/3)", "V < 5", "j(A, B, A) :- A >= B. j(A, B, B) :- A < B.", Some("lower")),
    ("lattice(j/3)", "V \\== []", "j(A, B, C) :- ord_union(A, B, C).", None),
    ("po(j/2)", "V > 5", "j(A, B) :- A < B.", Some("upper")),
];

#[test]
fn a_beaten_value_is_followed_into_helpers_and_lattices() {
    let check = |mode: &str, value: &str, test: &str, helpers: &str, safe: Option<&str>| {
        for directive in ["", ":- datalog."] {
            let text = format!(
                "{directive} :- table t(_, {mode}). t(Y, {value}) :- t(X, {value}), e(X, Y), {test}. {helpers}"
            );
            let warnings = load(&mut Database::new(), &text).unwrap();
            let beaten = warnings.iter().find(|it| it.0 == "beaten_value");
            let hint = beaten.and_then(|it| it.1.hint.as_deref());
            assert_eq!(hint.is_some(), safe.is_some(), "{text}");
            assert!(hint.unwrap_or("").contains(safe.unwrap_or("")), "{text}");
        }
    };
    USES.iter().for_each(|&(mode, test, helpers, safe)| check(mode, "V", test, helpers, safe));
    let shorter = "j(A-P, B-Q, R) :- ( A =< B -> R = A-P ; R = B-Q ).";
    for mode in ["min", "lattice(j/3)"] {
        check(mode, "V-P", "V > 5", shorter, Some("upper"));
        check(mode, "V-P", "V < 5", shorter, None);
    }
}

#[test]
fn a_join_makes_no_tables_and_is_still_a_set() {
    let mut database = loaded(
        ":- datalog. :- table l(lattice(least/3)), p(po(less/2)).
         l(N) :- between(1, 50, N). p(N) :- between(1, 50, N).
         least(A, B, A) :- A =< B. least(A, B, B) :- B =< A. less(A, B) :- A < B.",
    );
    holds(&mut database, "l(1), p(1)").unwrap();
    assert_eq!(database.statistics().tables, 2);
    holds(&mut database, "findall(C, least(1, 1, C), [1])").unwrap();
    load(&mut database, ":- asserta((least(A, B, C) :- C is max(A, B))).").unwrap();
    holds(&mut database, "l(50)").unwrap();
}

#[test]
fn a_timeout_names_the_recursion_and_its_remedy() {
    let mut database = loaded(
        "t(a, group(a)). step(G, H) :- t(G, group(H)). has(G) :- step(G, H), has(H).
         hops(G, N) :- t(G, group(H)), hops(H, M), N is M + 1.
         :- table outer/1 as opaque. outer(N) :- nat(N), !.
         :- datalog. nat(0). nat(N) :- nat(M), N is M + 1.
         odd(N) :- \\+ odd(s(N)).
         top(X) :- nat(N), X is N mod 2. total(N) :- aggregate_all(count, top(_), N).
         :- table low(min). low(0). low(N) :- low(M), N is M - 1.
         next(X, Y) :- between(1, 3000, X), Y is X + 1.
         tc(X, Y) :- next(X, Y). tc(X, Z) :- tc(X, Y), tc(Y, Z).",
    );
    for (goal, name, remedy) in [
        ("has(a)", "in has/1", "table has/1"),
        ("hops(a, _)", "in hops/2", "`min`"),
        ("nat(_)", "in nat/1", "grow without end"),
        ("top(_)", "in nat/1", "grow without end"),
        ("total(_)", "in nat/1", "grow without end"),
        ("outer(_)", "in nat/1", "grow without end"),
        ("odd(0)", "in odd/1", "grow without end"),
        ("low(_)", "in low/1", "keeps improving"),
        ("tc(_, _)", "in tc/2", "it is large; `entail plan`"),
    ] {
        let limits = Limits::default().deadline(Instant::now() + Duration::from_millis(300));
        let error = database.query(&Query::new(goal), &limits).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Timeout);
        assert!(error.message().contains(name) && error.message().contains(remedy), "{error}");
    }
}

#[test]
fn a_rule_with_more_live_variables_than_a_relation_has_columns_follows_updates() {
    for width in 30..35 {
        let row = |name: &str| Vec::from_iter((0..width).map(|at| format!("{name}{at}"))).join(",");
        let (fact, reads) = (row("c"), format!("a({}), b({})", row("A"), row("B")));
        let mut database = loaded(&format!(
            ":- table p/1, q/2. a({fact}). b({fact}). n(1). n(2). k(100).
             q(X, Y) :- k(K), Y is K // X.
             p(Y) :- between(1, 3000, I), I > 2999, {reads}, n(X), q(X, Y), {reads}."
        ));
        holds(&mut database, "setof(Y, p(Y), [50, 100])").unwrap();
        load(&mut database, "k(8).").unwrap();
        holds(&mut database, "setof(Y, p(Y), [4, 8, 50, 100])").unwrap();
    }
}
