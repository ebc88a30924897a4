//! What requests leave behind, and how much may be stored.

use super::{loaded, run, table, values};
use crate::{Database, ErrorKind, Facts, Limits, Query, Term, Update};

/// Enough for their names to be worth forgetting.
const MANY: usize = 20_000;

fn with_many_names(goal: &str) -> String {
    format!("between(1, {MANY}, _I), atom_concat(p, _I, _Name), catch(({goal}), _, true), fail")
}

#[test]
fn no_way_of_meeting_unknown_predicates_keeps_them() {
    let program = ":- table tries/1. tries(Name) :- catch(Name, _, true).";
    let mut writer = loaded(program);
    let (mut reader, limits) = (Database::at(&writer.edition()), Limits::default());
    let before = reader.places();
    for goal in ["_Name", "call((true, _Name))", "clause(_Name, _)", "tries(_Name)"] {
        reader.query(&Query::new(with_many_names(goal)), &limits).unwrap();
        assert!(reader.places().0 <= before.0, "{goal}");
    }
    let facts = (0..MANY).map(|number| Update::Assert(Term::atom(format!("supposed{number}"))));
    reader.query(&Query::new("supposed7").what_if(facts), &limits).unwrap();
    assert!(reader.places().0 <= before.0);
    run(&mut writer, &format!("({} ; throw(undo))", with_many_names("assertz(_Name)")))
        .unwrap_err();
    assert!(writer.places().0 <= before.0);
}

#[test]
fn ids_that_are_used_again_confuse_no_worker_and_no_watch() {
    let mut writer = loaded(":- table seen/1. seen(X) :- catch(call(later, X), _, X = none).");
    let (mut reader, limits) = (Database::at(&writer.edition()), Limits::default());
    let (watch, first) = reader.watch(&Query::new("catch(last(X), _, seen(X))"), &limits).unwrap();
    assert_eq!(first.added.len(), 1);
    let mut added_by = |writer: &mut Database, clauses: &str| {
        run(&mut reader, &with_many_names("_Name")).unwrap();
        run(writer, &with_many_names("call(_Name, 1, 2)")).unwrap();
        writer.load("more.pl", clauses, &limits).unwrap();
        reader.move_to(&writer.edition());
        assert_eq!(reader.take_affected_watches(), [watch]);
        let added = reader.refresh_watch(watch, &limits).unwrap().unwrap().added;
        assert_eq!(values(&mut Database::at(&writer.edition()), "seen(X)"), "a");
        Vec::from_iter(table(&added).into_keys()).concat()
    };
    assert_eq!(added_by(&mut writer, "later(X) :- p5(X, _). p5(a, b)."), ["a"]);
    assert_eq!(added_by(&mut writer, "last(X) :- p5(_, X), p6. p6."), ["b"]);
}

#[test]
fn a_refused_goal_gives_back_its_terms_and_tables() {
    let mut database = loaded(
        ":- table nat/1, up/1. nat(0). nat(s(X)) :- nat(X). up(N) :- M is N + 1, up(M).
         :- table wide/2. wide(0, a).
         wide(J, A) :- wide(I, _), J is I + 1, format(atom(A), '~d~*c', [J, 10000, 0'a]).",
    );
    database.set_memory_budget(16 << 20);
    let before = database.statistics();
    for goal in ["nat(_)", "up(0)", "wide(_, _)"] {
        assert_eq!(run(&mut database, goal).unwrap_err().kind(), ErrorKind::Resource);
        // What a goal has lately interned outlives one collection.
        database.tidy(&Limits::default());
        let after = database.statistics();
        assert!(after.atoms < before.atoms + 300, "{goal}: {after:?}");
        assert!(
            after.compounds < before.compounds + 1000 && database.places().1 < 100,
            "{goal}: {after:?}"
        );
    }
}

#[test]
fn answers_keep_their_own_terms_and_no_others() {
    let mut database = Database::new();
    let texts = |tag| format!("between(1, 50, _I), format(atom(A), '{tag}~d~*c', [_I, 1000, 0'a])");
    let (kept, before) = (run(&mut database, &texts("kept")).unwrap(), database.statistics().atoms);
    let expected = table(&kept);
    assert!((50_000..60_000).contains(&kept.term_bytes()), "{}", kept.term_bytes());
    run(&mut database, &texts("dropped")).unwrap();
    (0..2).for_each(|_| database.collect_garbage());
    assert!((before - 10..=before).contains(&database.statistics().atoms));
    run(&mut database, &texts("later")).unwrap();
    assert_eq!(table(&kept), expected);
    drop(kept);
    (0..2).for_each(|_| database.collect_garbage());
    assert!(database.statistics().atoms <= before - 50);
}

#[test]
fn at_its_capacity_a_database_refuses_what_adds_and_nothing_else() {
    let (mut database, limits) = (Database::new(), Limits::default());
    database.set_capacity(4 << 20);
    let batch = |number: usize| {
        format!(
            "forall(between(1, 100, _I), (format(atom(_A), '{number}_~d~*c', [_I, 1000, 0'a]), assertz(f({number}, _A))))"
        )
    };
    let taken = (0..).take_while(|&number| run(&mut database, &batch(number)).is_ok()).count();
    assert!((30..40).contains(&taken), "{taken}");
    let count = |database: &mut Database| values(database, "aggregate_all(count, f(_, _), N)");
    assert_eq!(count(&mut database), (taken * 100).to_string());

    let mut facts = Facts::new("g", 1);
    (0..100_000).for_each(|number| facts.push(Term::integer(number)));
    let text = String::from_iter((0..100_000).map(|number| format!("g({number}).\n")));
    let refusals = [
        database.import([facts], false, &limits).unwrap_err(),
        database.load("more.pl", &text, &limits).unwrap_err(),
        run(&mut database, "between(1, inf, _N), assertz(g(_N)), fail").unwrap_err(),
    ];
    for error in refusals {
        assert!(
            error.kind() == ErrorKind::Resource && error.to_string().contains("half"),
            "{error}"
        );
    }
    let supposed =
        Query::new("g(1)").what_if([Update::Assert(Term::compound("g", [Term::integer(1)]))]);
    assert_eq!(database.query(&supposed, &limits).unwrap().len(), 1);

    run(&mut database, "forall(between(0, 4, _N), retractall(f(_N, _)))").unwrap();
    run(&mut database, &batch(taken)).unwrap();
    assert_eq!(count(&mut database), (taken * 100 - 400).to_string());
}

#[test]
fn retracted_rules_make_room_for_others() {
    let mut database = Database::new();
    database.set_capacity(16 << 20);
    let fill = |database: &mut Database| {
        let rules = |batch| {
            format!(
                "forall(between(1, 1000, _I), assertz((r({batch}, _I, _X) :- e(_X, _Y), _Y > _I)))"
            )
        };
        (0..).take_while(|&batch| run(database, &rules(batch)).is_ok()).count()
    };
    let taken = fill(&mut database);
    let mut other = Database::at(&database.edition());
    run(&mut database, "retractall(r(_, _, _))").unwrap();
    run(&mut database, "assertz(e(1, 9))").unwrap();
    assert!(taken > 10 && fill(&mut database).abs_diff(taken) <= 1, "{taken}");
    other.move_to(&database.edition());
    assert_eq!(values(&mut other, "r(3, 5, X)"), "1");
}
