//! Random nests of `snapshot/1` and `transaction/1`, held against a database that gets only the updates which last.

use entail_engine::{Database, ErrorKind, Limits, Query};
use fastrand::Rng;

const PROGRAM: &str = "
    :- table reach/2, lonely/1.
    :- dynamic edge/2, extra/2.
    reach(A, B) :- edge(A, B) ; extra(A, B).
    reach(A, C) :- reach(A, B), edge(B, C).
    lonely(A) :- between(0, 5, A), \\+ reach(A, _).
    :- forall(between(0, 11, N), ( A is N mod 6, B is N // 2, assertz(edge(A, B)) )).
    state(Edges, Firsts, Pairs, Lonely) :-
        findall(A-B, edge(A, B), Edges), findall(A-B, ( between(0, 5, A), edge(A, B) ), Firsts),
        aggregate_all(set(A-B), reach(A, B), Pairs), aggregate_all(set(A), lonely(A), Lonely).";
/// Writes what the indexes and the tables give at this point.
const SHOW: &str = "\\+ \\+ ( state(_A, _B, _C, _D), writeln([_A, _B, _C, _D]) )";

fn update(rng: &mut Rng) -> String {
    let (from, to) = (rng.u8(..6), rng.u8(..6));
    match rng.u8(..12) {
        0..3 => format!("assertz(edge({from}, {to}))"),
        3..5 => format!("asserta(edge({from}, {to}))"),
        5..8 => format!("ignore(retract(edge({from}, _)))"),
        8 => format!("retractall(edge(_, {to}))"),
        9 => format!("assertz((extra({from}, {to}) :- edge({to}, _)))"),
        10 => "ignore(retract((extra(_, _) :- _)))".into(),
        _ => {
            let settings =
                ["op(200, xfy, to)", "op(0, xfy, to)", "table(extra/2)", "untable(extra/2)"];
            settings[rng.usize(..settings.len())].into()
        }
    }
}

/// A goal, and one with only the updates of it that last.
fn nest(rng: &mut Rng, depth: u32) -> (String, String) {
    let (mut all, mut lasting) = (vec!["true".to_owned()], vec!["true".to_owned()]);
    for _ in 0..rng.u8(1..5) {
        if depth == 0 || rng.bool() {
            let update = update(rng);
            all.extend([update.clone(), "once(( state(_, _, _, _) ))".into()]);
            lasting.push(update);
            continue;
        }
        let (inner, kept) = nest(rng, depth - 1);
        all.push(match rng.u8(..5) {
            0 => format!("snapshot(({inner}))"),
            1 => format!("\\+ transaction(({inner}, fail))"),
            2 => format!("catch(transaction(({inner}, throw(x))), x, true)"),
            // A call is open over the clauses that come and go.
            3 => format!("aggregate_all(count, edge(_, _), _N{depth}_{0}), aggregate_all(count, ( edge(_, _), snapshot(({inner})) ), _M{depth}_{0}), assertion(_N{depth}_{0} == _M{depth}_{0})", rng.u32(..)),
            _ => {
                lasting.push(kept);
                format!("transaction(({inner}))")
            }
        });
    }
    (all.join(", "), lasting.join(", "))
}

fn loaded() -> Database {
    let mut database = Database::new();
    database.keep_records();
    database.load("graph.pl", PROGRAM, &Limits::default()).unwrap();
    database
}

fn output(database: &mut Database, goal: &str, is_writable: bool) -> String {
    let query = Query::new(goal).writable(is_writable);
    let answers = database.query(&query, &Limits::default()).expect(goal);
    assert_eq!(answers.len(), 1, "{goal}");
    answers.messages().output.clone()
}

fn dump(database: &mut Database) -> String {
    database.snapshot().lines().collect::<Result<_, _>>().unwrap()
}

#[test]
fn only_the_updates_that_last_leave_a_trace() {
    for seed in 0..25 {
        let mut rng = Rng::with_seed(seed);
        let (mut nested, mut plain, mut follower) = (loaded(), loaded(), Database::new());
        let mut reader = Database::at(&nested.edition());
        for _ in 0..12 {
            let (all, lasting) = nest(&mut rng, 2);
            let supposed = output(&mut reader, &format!("snapshot(({all}, {SHOW}))"), false);
            let found = output(&mut nested, &format!("{all}, {SHOW}"), true);
            let expected = output(&mut plain, &format!("{lasting}, {SHOW}"), true);
            assert_eq!([&found, &supposed], [&expected; 2], "seed {seed}: {all}");
            for (revision, record) in nested.take_records() {
                follower.replay(revision, &record).unwrap();
            }
            reader.move_to(&nested.edition());
            for database in [&mut nested, &mut follower, &mut reader] {
                assert_eq!(dump(database), dump(&mut plain), "seed {seed}: {all}");
                assert_eq!(output(database, SHOW, false), expected, "seed {seed}: {all}");
            }
        }
    }
}

#[test]
fn a_snapshot_commits_nothing() {
    let mut database = loaded();
    let (revision, _) = (database.revision(), database.take_records());
    output(
        &mut database,
        "snapshot((retractall(edge(_, _)), assertz(new(1)), op(9, xfx, a)))",
        true,
    );
    assert_eq!((database.revision(), database.take_records()), (revision, Vec::new()));
}

#[test]
fn a_read_only_goal_can_keep_no_update() {
    let (mut database, limits) = (loaded(), Limits::default());
    let before = dump(&mut database);
    for goal in [
        "transaction(assertz(edge(9, 9)))",
        "snapshot(true), assertz(edge(9, 9))",
        "snapshot(abolish_all_tables)",
        "snapshot(( '$close_savepoint'(0, true), assertz(edge(9, 9)) ))",
    ] {
        let error = database.query(&Query::new(goal), &limits).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Permission, "{goal}");
    }
    output(&mut database, "'$open_savepoint'(true, _), assertz(edge(9, 9))", false);
    output(&mut database, "snapshot(( assertz(edge(9, 9)), '$close_savepoint'(0, true) ))", false);
    assert_eq!(dump(&mut database), before);
}
