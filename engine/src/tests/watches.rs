//! Watches and hypotheses on random programs, held against the well-founded model.

use std::collections::HashMap;

use super::Policy;
use super::model::Model;
use super::programs::{Atom, Generator};
use super::scenario::Scenario;
use super::{Table, seeds, table};
use crate::{Limits, Query, Update, WatchId};

struct Followed {
    goal: Atom,
    answers: Table,
    fingerprint: u64,
}

#[test]
fn changes_add_up_to_the_answers_of_each_revision() {
    let limits = Limits::default();
    for seed in seeds(0..60) {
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
        let mut fresh = crate::Database::new();
        fresh.load("fresh.pl", &scenario.program(), &limits).unwrap();
        for Followed { goal, fingerprint, .. } in watches.values() {
            let (_, all) = fresh.watch(&Query::new(goal.to_string()), &limits).unwrap();
            assert_eq!(all.fingerprint, *fingerprint, "seed {seed}, {goal}");
        }
    }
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
