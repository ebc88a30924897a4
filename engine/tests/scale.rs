//! Input that is deep, long or endless: nothing overflows the stack, and nothing grows without need.

use std::time::{Duration, Instant};

use entail_engine::{Database, ErrorKind, Limits, Query, Term, TermBuilder, Update};

fn database(program: &str) -> Database {
    let mut database = Database::new();
    database.load("test.pl", program, &Limits::default()).unwrap();
    database
}

fn first(database: &mut Database, goal: &str) -> String {
    let answers = database.query(&Query::new(goal).writable(true), &Limits::default()).unwrap();
    let answer = answers.iter().next().map(Result::unwrap);
    answer.map_or("no".into(), |it| {
        it.values.iter().map(Term::to_string).collect::<Vec<_>>().join(" ")
    })
}

#[test]
fn a_long_chain_of_tables_is_evaluated_invalidated_and_revalidated() {
    let mut database = database(
        ":- table down/1. :- dynamic floor/1.
         down(0) :- floor(_).
         down(N) :- N > 0, M is N - 1, down(M).
         floor(a).",
    );
    assert_eq!(first(&mut database, "down(200000)"), "");
    assert_eq!(first(&mut database, "assertz(floor(b)), down(200000)"), "");
    let statistics = database.statistics();
    assert_eq!((statistics.tables_evaluated, statistics.tables_revalidated), (200_002, 200_000));
    assert_eq!(first(&mut database, "retractall(floor(_)), down(200000)"), "no");
}

#[test]
fn a_long_loop_through_negation_is_one_component() {
    let mut database = database(
        ":- table wins/1. :- dynamic stuck/1.
         wins(N) :- \\+ stuck(N), M is (N + 1) mod 100000, tnot(wins(M)).",
    );
    assert_eq!(first(&mut database, "call_tv(wins(0), Truth)"), "undefined");
    assert_eq!(first(&mut database, "assertz(stuck(99999)), call_tv(wins(0), Truth)"), "true");
    assert_eq!(first(&mut database, "wins(1)"), "no");
}

#[test]
fn a_deep_term_is_stored_tabled_compared_and_returned() {
    let mut builder = TermBuilder::new();
    builder.push(Term::variable(0));
    (0..200_000).for_each(|_| builder.compound("s", 1));
    let deep = builder.finish();
    let mut database = database(":- table seen/1. seen(X) :- kept(X).");
    database
        .apply(&[Update::Assert(Term::compound("kept", [deep.clone()]))], &Limits::default())
        .unwrap();
    let query = Query::new("seen(X), seen(_Y), X = _Y, X == _Y, findall(X, true, [_]), seen(X)");
    let answers = database.query(&query, &Limits::default()).unwrap();
    assert!(answers.iter().map(|it| it.unwrap().values).eq([[deep]]));
}

#[test]
fn a_term_that_doubles_with_each_level_is_never_unfolded() {
    let mut database = database(
        ":- table same/2. same(X, X).
         double(0, T, T) :- !.
         double(N, T, R) :- M is N - 1, double(M, f(T, T), R).",
    );
    let goal = "double(200, _A, _X), double(200, _B, _Y), _X = _Y, _X == _Y, same(_X, _Y), _A = leaf, assertz(big(_X))";
    assert_eq!(first(&mut database, goal), "");
    let answers = database.query(&Query::new("big(X)"), &Limits::default()).unwrap();
    assert_eq!(answers.iter().next().unwrap().unwrap_err().kind(), ErrorKind::Resource);
    let thrown = database.query(&Query::new("big(X), throw(X)"), &Limits::default()).unwrap_err();
    assert!(thrown.message().len() < 300, "{thrown}");
}

#[test]
fn a_goal_that_never_ends_stops_at_its_deadline_and_leaves_no_trace() {
    let mut database = database(
        ":- table count/1. :- dynamic note/1.
         count(0). count(N) :- count(M), N is M + 1.
         spin :- catch(spin_on, _, spin).
         spin_on :- between(1, inf, _), fail.
         wide(0, E, E) :- !.
         wide(N, E, R) :- M is N - 1, wide(M, E + E, R).",
    );
    for goal in ["count(_)", "spin", "wide(80, 1, E), _ is E", "length(_, _), fail"] {
        let query = Query::new(format!("assertz(note(1)), {goal}")).writable(true);
        let limits = Limits::default().deadline(Instant::now() + Duration::from_millis(30));
        assert_eq!(
            database.query(&query, &limits).unwrap_err().kind(),
            ErrorKind::Timeout,
            "{goal}"
        );
        assert_eq!(first(&mut database, "note(_)"), "no");
    }
}

#[test]
fn fresh_values_that_come_and_go_are_reclaimed() {
    let mut database = database(":- table owner/2. :- dynamic owns/2. owner(T, P) :- owns(P, T).");
    let mut most = (0, 0, 0);
    for round in 0..60_000 {
        let fact = format!("owns(person{round}, thing({round}.5, \"{round}\"))");
        let goal = format!("assertz({fact}), owner(_, person{round}), retract({fact})");
        assert_eq!(first(&mut database, &goal), "");
        if round % 1000 == 0 {
            let now = database.statistics();
            most = (most.0.max(now.atoms), most.1.max(now.compounds), most.2.max(now.tables));
        }
    }
    assert!(most.0 < 30_000 && most.1 < 60_000 && most.2 < 10_000, "{most:?}");
}

#[test]
fn a_long_deterministic_loop_needs_no_more_memory_than_a_short_one() {
    let mut database = database(
        "loop(0, State, State) :- !.
         loop(N, state(Sum, _), Final) :-
             Next is Sum + 0.5, length(Scratch, 3), dif(Guard, N), atomic_list_concat([N], Name),
             ( N mod 2 =:= 0 -> Guard = even ; true ),
             M is N - 1, loop(M, state(Next, Name-Scratch), Final).",
    );
    database.set_memory_budget(16 << 20);
    assert_eq!(
        first(&mut database, "loop(300000, state(0, none), state(Sum, Name-_))"),
        "150000.0 '1'"
    );
}

#[test]
fn a_goal_that_outgrows_the_budget_is_refused_by_name() {
    let mut database = database(
        ":- table nat/1, deeper/1.
         nat(z). nat(s(X)) :- nat(X).
         deeper(N) :- M is N + 1, deeper(M).
         grow(List) :- grow([x|List]).",
    );
    database.set_memory_budget(4 << 20);
    let endless = "findall(X, between(1, inf, X), _)";
    for (goal, culprit) in [
        ("nat(_)", "nat/1"),
        ("deeper(0)", "deeper/1"),
        ("grow([])", "grow/1"),
        (endless, "findall/3"),
    ] {
        let error = database.query(&Query::new(goal), &Limits::default()).unwrap_err();
        assert!(
            error.kind() == ErrorKind::Resource && error.message().contains(culprit),
            "{goal}: {error}"
        );
    }
}

#[test]
fn evicted_tables_still_pass_on_updates() {
    let mut database = database(
        ":- table total/1, price/2, base/2. :- dynamic discount/2.
         base(Item, Price) :- ( discount(Item, Price) -> true ; Price = 2 ).
         price(Item, Price) :- base(Item, Price).
         total(Sum) :- aggregate_all(sum(Price), (between(1, 50000, Item), price(Item, Price)), Sum).",
    );
    database.set_memory_budget(1 << 20);
    assert_eq!(first(&mut database, "total(Sum)"), "100000");
    let statistics = database.statistics();
    assert!(
        statistics.tables_evicted > 90_000 && statistics.table_bytes < 1_200_000,
        "{statistics:?}"
    );
    assert_eq!(first(&mut database, "assertz(unrelated(1)), total(Sum)"), "100000");
    assert_eq!(database.statistics().tables_evaluated, statistics.tables_evaluated);
    assert_eq!(first(&mut database, "assertz(discount(7, 1)), total(Sum)"), "99999");
}
