//! Completion: the leader of a component resumes its suspensions until none has work left, solves the
//! residual program, and turns every member into a complete table.

use super::choices::Alternative;
use super::forest::{Literal, Place, Task};
use super::tabling::Demand;
use super::{Machine, Outcome};
use crate::idg::Target;
use crate::table::TableId;

impl Machine {
    pub(super) fn retry_generator(&mut self, place: Place, demand: Demand) -> Outcome {
        let table = self.forest.table(place);
        if self.forest.is_leader(place) {
            match self.forest.next_task(place, &mut self.heap) {
                Some(Task::Consume(consumer, suspension)) => {
                    self.resume(suspension);
                    self.push_choice(Alternative::Consumer(consumer));
                    return Ok(false);
                }
                Some(Task::Assume(atom, suspension)) => {
                    self.resume(suspension);
                    self.delay_stack.push(&mut self.delays, Literal::negative(atom));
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
        if let Some([members, inputs]) = self.forest.component(leader) {
            knowledge.idg.join(members, inputs);
        }
        let cost = self.forest.settle_cost(leader, self.poll.steps());
        let share = cost / u64::from(self.forest.next_place().0 - leader.0);
        self.forest.complete(leader, |id, incremental, answers| {
            knowledge.complete_table(id, answers, share, incremental);
        });
    }

    /// Gives up the incomplete tables from `first` on. An `heir` that caught the error depends from
    /// now on upon all that they read, since a change there may make the error go away.
    pub(super) fn abandon_tables(&mut self, first: Place, heir: Option<Place>) {
        let heir = heir.filter(|&heir| self.forest.subgoal(heir).incremental);
        let abandoned: Vec<TableId> = self.forest.abandon(first, heir);
        let mut inherited = Vec::new();
        if heir.is_some() {
            for &table in &abandoned {
                self.knowledge.idg.spell_out(&mut self.heap.store, &self.knowledge.tables, table);
                let call = self.knowledge.tables.call(&mut self.heap.store, table);
                let predicate = self.knowledge.tables[table].predicate;
                inherited.push(self.knowledge.idg.leaf(&mut self.heap.store, predicate, &call));
                inherited.extend(self.knowledge.idg.dependencies(table));
            }
        }
        abandoned.into_iter().for_each(|table| self.knowledge.idg.abandon(table));
        let Some(heir) = heir else { return };
        for target in inherited {
            let gone = matches!(target, Target::Table(it) if self.knowledge.idg.status(it) == crate::idg::Status::Stale);
            if !gone {
                self.knowledge.idg.depend(self.forest.table(heir), target);
            }
        }
    }
}
