//! Completion: the leader of an SCC resumes its suspensions until none has work left, solves the
//! residual program, and turns every member into a complete table.

use super::forest::{Literal, Place, Task};
use super::tabling::Demand;
use crate::eval::prolog::choices::Alternative;
use crate::eval::{Machine, Outcome};
use crate::idg::Target;
use crate::table::TableId;

impl Machine {
    pub(in crate::eval) fn retry_generator(&mut self, place: Place, demand: Demand) -> Outcome {
        let table = self.running.forest.table(place);
        if self.running.forest.is_leader(place) {
            match self.running.forest.next_task(place, &mut self.heap) {
                Some(Task::Consume(consumer, suspension)) => {
                    self.resume(suspension);
                    self.push_choice(Alternative::Consumer(consumer));
                    return Ok(false);
                }
                Some(Task::Assume(atom, suspension)) => {
                    self.resume(suspension);
                    self.running
                        .delay_stack
                        .push(&mut self.running.delays, Literal::negative(atom));
                    return Ok(true);
                }
                None => self.complete(place),
            }
        }
        self.pop_choice();
        self.demand(table, demand)
    }

    fn complete(&mut self, leader: Place) {
        let knowledge = &mut self.knowledge;
        if let Some([members, inputs]) = self.running.forest.scc(leader) {
            knowledge.cache.idg.join(members, inputs);
        }
        let cost = self.running.forest.settle_cost(leader, self.running.poll.steps());
        let share = cost / u64::from(self.running.forest.next_place().0 - leader.0);
        self.running.forest.complete(leader, |id, incremental, answers| {
            knowledge.complete_table(id, answers, share, incremental);
        });
    }

    /// Gives up the incomplete tables from `first` on. An `heir` that caught the error depends from
    /// now on upon all that they read, since a change there may make the error go away.
    pub(in crate::eval) fn abandon_tables(&mut self, first: Place, heir: Option<Place>) {
        let heir = heir.filter(|&heir| self.running.forest.subgoal(heir).incremental);
        let abandoned: Vec<TableId> = self.running.forest.abandon(first, heir);
        self.knowledge.note_abandoned(abandoned.len());
        let mut inherited = Vec::new();
        if heir.is_some() {
            for &table in &abandoned {
                self.knowledge.cache.idg.spell_out(
                    &mut self.heap.store,
                    &self.knowledge.cache.tables,
                    table,
                );
                let call = self.knowledge.cache.tables.call(&mut self.heap.store, table);
                let predicate = self.knowledge.cache.tables[table].predicate;
                inherited.push(self.knowledge.cache.idg.leaf(
                    &mut self.heap.store,
                    predicate,
                    &call,
                ));
                inherited.extend(self.knowledge.cache.idg.dependencies(table));
            }
        }
        abandoned.into_iter().for_each(|table| self.knowledge.cache.idg.abandon(table));
        let Some(heir) = heir else { return };
        for target in inherited {
            let gone = matches!(target, Target::Table(it) if self.knowledge.cache.idg.status(it) == crate::idg::Status::Dirty);
            if !gone {
                self.knowledge.cache.idg.depend(self.running.forest.table(heir), target);
            }
        }
    }
}
