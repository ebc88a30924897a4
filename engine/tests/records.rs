//! Records, snapshots and dumps must each give the same database, clause order included.

use std::io::BufReader;

use entail_engine::{Database, Limits, Query, Revision};
use fastrand::Rng;

fn run(database: &mut Database, goal: &str) {
    database.query(&Query::new(goal).writable(true), &Limits::default()).expect(goal);
}

fn dump(database: &mut Database) -> String {
    database.snapshot().lines().collect::<Result<_, _>>().unwrap()
}

fn recording() -> Database {
    let mut database = Database::new();
    database.keep_records();
    database
}

fn from_snapshot(database: &mut Database) -> Database {
    let (snapshot, mut copy) = (database.snapshot(), Database::new());
    copy.replay(snapshot.revision(), &snapshot.to_record()).unwrap();
    copy
}

fn clause(rng: &mut Rng) -> String {
    let value = ["1", "a", "_", "f(_, -2.5)", "\"s\""][rng.usize(0..5)];
    let body = ["true", "true", "q(1)", "q(2)"][rng.usize(0..4)];
    format!("({}({value}) :- {body})", ["p", "r"][rng.usize(0..2)])
}

fn update(rng: &mut Rng) -> String {
    let clause = clause(rng);
    let settings = [
        "table(p/1 as (opaque, subgoal_abstract(3)))",
        "table(p/1)",
        "dynamic(s/2 as abstract(1))",
        "op(700, xfx, likes)",
        "op(0, xfx, likes)",
        "op(200, xfy, mod)",
        "set_prolog_flag(tabling, all)",
        "retractall(r(1))",
        "table(p/1 as max_answers(2))",
        "set_prolog_flag(unknown, fail)",
        "set_prolog_flag(unknown, error)",
        "set_prolog_flag(max_table_answer_size_action, error)",
        "set_prolog_flag(own, 1)",
        "set_prolog_flag(own, f(2))",
    ];
    match rng.u8(0..10) {
        0..3 => format!("assertz({clause})"),
        3..5 => format!("asserta({clause})"),
        5..7 => format!("(retract({clause}) -> true ; true)"),
        7..9 => "(clause(p(_X), _B), retract((p(_X) :- _B)), _X == 1 -> true ; true)".into(),
        _ => settings[rng.usize(0..settings.len())].into(),
    }
}

#[test]
fn a_follower_has_the_same_clauses_in_the_same_order() {
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let (mut leader, mut follower) = (recording(), Database::new());
        run(&mut leader, "dynamic(p/1)");
        for step in 0..60 {
            let updates: Vec<_> = (0..rng.usize(1..6)).map(|_| update(&mut rng)).collect();
            let goal = updates.join(", ");
            match rng.u8(0..8) {
                0 => run(&mut leader, &format!("catch(({goal}, throw(x)), x, true)")),
                1 => {
                    let failing = Query::new(format!("{goal}, throw(x)")).writable(true);
                    leader.query(&failing, &Limits::default()).unwrap_err();
                }
                2 | 3 => {
                    let (name, text) = (["a", "b"][rng.usize(0..2)], format!(":- {goal}."));
                    leader
                        .load_source(name, ("source.pl", &text), &[step], &Limits::default())
                        .unwrap();
                }
                _ => run(&mut leader, &goal),
            }
            for (revision, record) in leader.take_records() {
                follower.replay(revision, &record).unwrap();
            }
            assert_eq!(dump(&mut follower), dump(&mut leader), "seed {seed}, after {goal}");
            assert_eq!(follower.snapshot().to_record(), leader.snapshot().to_record());
            assert_eq!(follower.revision(), leader.revision());
            if step % 20 == 19 {
                follower = from_snapshot(&mut leader);
            }
        }
    }
}

#[test]
fn a_revoked_commit_leaves_no_trace_in_clauses_tables_or_records() {
    let answers = |database: &mut Database| {
        let answers = database.query(&Query::new("seen(X)"), &Limits::default()).unwrap();
        let mut values =
            Vec::from_iter(answers.iter_from(0).map(|it| it.unwrap().values[0].to_string()));
        values.sort();
        (answers.revision(), values)
    };
    for seed in 0..20 {
        let (mut rng, mut database, mut follower) =
            (Rng::with_seed(seed), recording(), Database::new());
        let program = ":- dynamic r/1. :- table seen/1 as eager. seen(X) :- r(X). q(1).";
        database.load("seen.pl", program, &Limits::default()).unwrap();
        database.hold_commits();
        for _ in 0..60 {
            for (revision, record) in database.take_records() {
                follower.replay(revision, &record).unwrap();
            }
            assert_eq!(database.snapshot().to_record(), follower.snapshot().to_record());
            assert_eq!(answers(&mut database), answers(&mut follower), "seed {seed}");
            run(
                &mut database,
                &format!("{}, {}, (seen(_) ; true)", update(&mut rng), update(&mut rng)),
            );
            if rng.bool() { database.revoke() } else { database.confirm(&Limits::default()) }
        }
    }
}

#[test]
fn of_equal_rules_the_right_one_is_removed() {
    let mut leader = recording();
    leader.load("p.pl", "p :- a. p :- b. p :- a. p :- c.", &Limits::default()).unwrap();
    leader.load_source("later", ("source.pl", "p :- a. p :- d."), b"", &Limits::default()).unwrap();
    run(&mut leader, "retract((p :- a)), !");
    leader.unload_source("later", &Limits::default()).unwrap();
    let mut follower = Database::new();
    for (revision, record) in leader.take_records() {
        follower.replay(revision, &record).unwrap();
    }
    assert!(dump(&mut follower).contains("\np:-b.\np:-a.\np:-c.\n:-"), "{}", dump(&mut follower));
}

#[test]
fn a_dump_loads_back_the_same() {
    let program = r#"
        :- op(700, xfx, likes), op(0, yfx, mod), op(200, yf, rem_), op(0, fx, table).
        :- table(((-)/1 as answer_abstract(2))), dynamic(empty/3), set_prolog_flag(tabling, declared).
        ann likes 'Bob B'. - (1). - (- 1). -(-(a)). (+). ('\n'). (dynamic). (a - \).
        odd(X, Y, X, '$VAR'(1), "s", 1.0e100, -0.0, 123456789012345678901234567890, [a|Y], {x}).
        rule(X) :- (X = 1 ; \+ X = 2 -> true), X, X = (*).
        :- assertz(((a :- b) :- true)), assertz(((:- a) :- b)), assertz((end_of_file :- true))."#;
    let (mut first, mut second) = (Database::new(), Database::new());
    first.load("odd.pl", program, &Limits::default()).unwrap();
    let text = dump(&mut first);
    second.load("dump.pl", &text, &Limits::default()).expect(&text);
    // A dump does not say where a rule was written, and nor does an asserted one.
    for database in [&mut first, &mut second] {
        run(database, "retract((rule(X) :- Body)), assertz((rule(X) :- Body))");
    }
    assert_eq!(second.snapshot().to_record(), first.snapshot().to_record(), "{text}");
}

#[test]
fn shared_subterms_stay_shared() {
    let mut database = Database::new();
    let program = "tower(0, a). tower(N, f(T, T)) :- N > 0, M is N - 1, tower(M, T).
        :- tower(200, T), assertz(kept(T)).";
    database.load("tower.pl", program, &Limits::default()).unwrap();
    assert!(database.snapshot().to_record().len() < 4000);
    let query = Query::new("tower(200, _T), kept(_T)");
    assert_eq!(from_snapshot(&mut database).query(&query, &Limits::default()).unwrap().len(), 1);
}

#[test]
fn a_large_record_defines_each_term_once_and_is_written_and_read_in_pieces() {
    let mut database = Database::new();
    let fact = "_J is _I * 7919 mod 5000, atom_concat(name_, _J, _A), assertz(p(f(_I), g(_A), _A))";
    run(&mut database, &format!("forall(between(1, 30000, _I), ({fact}))"));
    let (snapshot, mut copy) = (database.snapshot(), Database::new());
    let record = snapshot.to_record();
    assert_eq!(record.windows(5).filter(|it| it == b"name_").count(), 5000);

    // A slice takes what fits, and then fails.
    let mut start = vec![0; record.len() / 2];
    assert!(snapshot.write_record(&mut start[..]).is_err() && record.starts_with(&start));
    copy.replay_from(Revision(1), BufReader::with_capacity(3, &record[..])).unwrap();
    assert_eq!(dump(&mut copy), dump(&mut database));
}

#[test]
fn a_length_that_a_record_states_is_not_trusted() {
    let atom_of_an_exabyte = [1, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x10, b'a'];
    let error = Database::new().replay(Revision(1), &atom_of_an_exabyte).unwrap_err();
    assert!(error.message().contains("ends inside an operation"), "{error}");
}

#[test]
fn a_damaged_record_is_refused_whole_or_gives_a_usable_database() {
    let mut source = Database::new();
    let program = ":- table p/2. p(X, f(Y, 1.5)) :- q(Y, X). q(\"s\", 99999999999999999999).";
    source.load_source("s", ("source.pl", program), b"d", &Limits::default()).unwrap();
    let (record, mut rng) = (source.snapshot().to_record(), Rng::with_seed(1));
    let (mut database, mut refused) = (Database::new(), 0);
    let empty = dump(&mut database);
    for _ in 0..400 {
        let mut damaged = record.clone();
        damaged[rng.usize(0..record.len())] = rng.u8(..);
        if database.replay(Revision(1), &damaged).is_ok() {
            let _ = database.query(&Query::new("p(X, Y)"), &Limits::default());
            database = Database::new();
        } else {
            assert_eq!(dump(&mut database), empty);
            refused += 1;
        }
    }
    assert!(refused > 100);
}

#[test]
fn the_places_of_rules_are_in_records_and_snapshots() {
    let record_of = |file, text| {
        let (mut leader, mut follower) = (recording(), Database::new());
        leader.load(file, text, &Limits::default()).unwrap();
        let (revision, record) = leader.take_records().remove(0);
        follower.replay(revision, &record).unwrap();
        let record = leader.snapshot().to_record();
        assert_eq!(from_snapshot(&mut follower).snapshot().to_record(), record);
        record
    };
    let plain = record_of("a.pl", "p(1).\r\n\rp(X) :- p(X).");
    assert_ne!(plain, record_of("b.pl", "p(1).\n\np(X) :- p(X)."));
    assert_ne!(plain, record_of("a.pl", "p(1).\np(X) :- p(X)."));
    assert_eq!(plain, record_of("b.pl", "p(1). :- '$line'('a.pl', 3).\np(X) :- p(X)."));
}
