//! Watches and hypotheses on random programs, held against the well-founded model.

use std::collections::HashMap;

use super::Policy;
use super::model::Model;
use super::programs::{Atom, Generator};
use super::scenario::Scenario;
use super::{Table, run, seeds, table};
use crate::{Database, Limits, Query, Update, WatchId};

struct Followed {
    goal: Atom,
    answers: Table,
    fingerprint: u64,
}

#[test]
fn changes_add_up_to_the_answers_of_each_revision() {
    let limits = Limits::default();
    let mut narrowed = 0;
    for seed in seeds(0..120) {
        let mut scenario = Scenario::new(Generator::new(seed), "", Policy::ALL[seed as usize % 3]);
        let mut watches: HashMap<WatchId, Followed> = HashMap::new();
        for _ in 0..14 {
            let goal = scenario.generator.goal();
            let (id, all) =
                scenario.database.watch(&Query::new(goal.to_string()), &limits).unwrap();
            let (answers, fingerprint) = (table(&all.added), all.fingerprint);
            if let Some(same) = watches.get(&id) {
                assert_eq!(
                    (&same.answers, same.fingerprint),
                    (&answers, fingerprint),
                    "seed {seed}"
                );
            }
            scenario.change(&goal.to_string());
            watches.insert(id, Followed { goal, answers, fingerprint });
            if scenario.generator.rng.u8(..4) == 0 {
                scenario.database.unwatch(id);
                watches.remove(&id);
            }
            if scenario.generator.rng.u8(..8) > 0 {
                scenario.database.narrow_affected_watches(&limits);
            }
            for id in scenario.database.take_affected_watches() {
                let Some(change) = scenario.database.refresh_watch(id, &limits).unwrap() else {
                    continue;
                };
                let followed = watches.get_mut(&id).unwrap();
                for (values, truth) in table(&change.removed) {
                    assert_eq!(followed.answers.remove(&values), Some(truth), "seed {seed}");
                }
                for (values, truth) in table(&change.added) {
                    assert_eq!(followed.answers.insert(values, truth), None, "seed {seed}");
                }
                assert_ne!(
                    std::mem::replace(&mut followed.fingerprint, change.fingerprint),
                    change.fingerprint
                );
            }
            let model = Model::new(&scenario.clauses, scenario.generator.domain);
            for Followed { goal, answers, .. } in watches.values() {
                assert_eq!(*answers, model.answers(goal), "seed {seed}, {goal}");
            }
        }
        let mut fresh = Database::new();
        fresh.load("fresh.pl", &scenario.program(), &limits).unwrap();
        for Followed { goal, fingerprint, .. } in watches.values() {
            let (_, all) = fresh.watch(&Query::new(goal.to_string()), &limits).unwrap();
            assert_eq!(all.fingerprint, *fingerprint, "seed {seed}, {goal}");
        }
        narrowed += scenario.database.strategies().narrowed;
    }
    assert!(narrowed > 0);
}

const PERMISSIONS: &str = "
    :- dynamic member/2, grant/2, banned/2.
    :- table within/2, can/2.
    within(User, Group) :- member(User, Group).
    within(User, Group) :- within(User, Inner), member(Inner, Group).
    can(User, Page) :- within(User, Group), grant(Group, Page), \\+ banned(User, Page).
    :- forall(between(1, 40, U), ( G is 100 + U mod 8, assertz(member(U, G)) )).
    :- forall(between(100, 107, G), assertz(grant(G, G))).
    :- forall(between(1000, 4000, G), assertz(member(admin, G))).
";

/// Forty watches on rules that a large call has handed over to the Datalog evaluator.
fn watched_permissions() -> (Database, Vec<WatchId>) {
    let (mut database, limits) = (Database::new(), Limits::default());
    database.load("permissions.pl", PERMISSIONS, &limits).unwrap();
    run(&mut database, "can(admin, _)").unwrap();
    let watch = |user| database.watch(&Query::new(format!("can({user}, P)")), &limits).unwrap().0;
    let watches = (1..=40).map(watch).collect();
    (database, watches)
}

#[test]
fn a_commit_affects_only_the_watches_whose_answers_it_changes() {
    let ((mut database, watches), limits) = (watched_permissions(), Limits::default());
    let cases: [(&str, &[usize]); 5] = [
        ("assertz(member(3, 100))", &[3]),
        ("retract(grant(101, 101))", &[1, 9, 17, 25, 33]),
        ("assertz(banned(4, 104))", &[4]),
        ("assertz(member(5, 999))", &[]),
        ("retract(member(3, 100))", &[3]),
    ];
    for (update, users) in cases {
        run(&mut database, update).unwrap();
        database.narrow_affected_watches(&limits);
        let affected = database.take_affected_watches();
        assert_eq!(affected, Vec::from_iter(users.iter().map(|it| watches[it - 1])), "{update}");
        for id in affected {
            assert!(database.refresh_watch(id, &limits).unwrap().is_some(), "{update}");
        }
    }
    assert_eq!(database.strategies().narrowed, 5);
}

#[test]
fn nothing_reads_a_table_that_waits_to_be_marked() {
    let update = "retract(member(3, 103))";
    let (mut database, _) = watched_permissions();
    assert_eq!(run(&mut database, &format!("{update}, can(3, _)")).unwrap().len(), 0);

    let ((mut database, _), query) = (watched_permissions(), Query::new("can(3, P)"));
    assert_eq!(database.look_up(&query).unwrap().len(), 1);
    run(&mut database, update).unwrap();
    assert!(database.look_up(&query).is_none());

    let (mut database, watches) = watched_permissions();
    run(&mut database, update).unwrap();
    assert!(database.take_affected_watches().contains(&watches[2]));
}

#[test]
fn hypotheses_hold_for_their_query_alone() {
    let limits = Limits::default();
    for seed in seeds(0..40) {
        let mut scenario = Scenario::new(Generator::new(seed), "", Policy::ALL[seed as usize % 3]);
        let (before, domain) = (scenario.database.snapshot(), scenario.generator.domain);
        let model = Model::new(&scenario.clauses, domain);
        scenario.database.keep_records();
        for _ in 0..8 {
            let (mut supposed, mut updates) = (scenario.clauses.clone(), Vec::new());
            for _ in 0..scenario.generator.rng.usize(1..5) {
                let is_rule = scenario.generator.rng.u8(..4) == 0;
                let clause =
                    if is_rule { scenario.generator.rule() } else { scenario.generator.fact() };
                let term = scenario.database.parse(&clause.to_string(), &[]).unwrap();
                if !is_rule && supposed.contains(&clause) {
                    supposed.retain(|it| *it != clause);
                    updates.push(Update::Retract(term));
                } else {
                    supposed.push(clause);
                    updates.push(Update::Assert(term));
                }
            }
            let goal = scenario.generator.goal();
            let query = Query::new(goal.to_string()).what_if(updates);
            let answers = scenario.database.query(&query, &limits).unwrap();
            scenario.expect(&goal.to_string(), model.answers(&goal));
            assert_eq!(
                table(&answers),
                Model::new(&supposed, domain).answers(&goal),
                "seed {seed}"
            );
            assert_eq!(answers.revision(), before.revision());
        }
        assert_eq!(scenario.database.take_records(), []);
        assert_eq!(scenario.database.snapshot().to_record(), before.to_record());
    }
}
