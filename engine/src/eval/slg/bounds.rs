//! Holds calls and answers to the bounds of their tables, so that neither can grow without end.

use super::forest::{Admission, Place};
use crate::eval::{Machine, Outcome};
use crate::fault::Fault;
use crate::program::{Bound, Excess, Mode, PredicateId, TableOptions};
use crate::store::Functor;
use crate::syntax::indicator;
use crate::table::Truth;

impl Machine {
    /// Abstracts the call in `row`, and frees its moded arguments.
    pub(super) fn generalise_call(
        &mut self,
        predicate: PredicateId,
        options: TableOptions,
    ) -> Result<(), Fault> {
        for (position, argument) in self.running.row.iter_mut().enumerate() {
            let mode = options.modes.map(|it| Mode::of(self.heap.argument(it, position)));
            if mode.is_some_and(|it| it != Mode::Index) {
                *argument = self.heap.variable();
            } else if let Some(Bound { limit, excess }) = options.subgoal_depth {
                let whole = self.heap.resolve(*argument);
                *argument = self.heap.truncate(whole, limit);
                if excess == Excess::Raise && *argument != whole {
                    let functor = self.knowledge.program.predicates[predicate].functor;
                    return Err(self.passed(
                        "max_table_subgoal_size",
                        functor,
                        "a call is too deep",
                    ));
                }
            }
        }
        Ok(())
    }

    /// Stores the root frame's slots in `row`, abstracted. False if the table takes no such answer.
    pub(super) fn read_bounded_answer(&mut self, place: Place) -> Outcome {
        let running = &mut self.running;
        running.row.clear();
        running.row.extend_from_slice(running.frames.slots(running.at.frame));
        let bounds = running.forest.subgoal(place).bounds.as_ref();
        if let Some((levels, excess)) = bounds.and_then(|it| it.levels.as_ref()) {
            for (slot, &levels) in running.row.iter_mut().zip(levels) {
                let whole = self.heap.resolve(*slot);
                *slot = self.heap.truncate(whole, levels);
                if *slot != whole && *excess == Excess::Raise {
                    let functor = self.owner_functor();
                    return Err(self.passed(
                        "max_table_answer_size",
                        functor,
                        "an answer is too deep",
                    ));
                } else if *slot != whole {
                    running.delays.assume(Truth::Undefined);
                }
            }
        }
        self.heap.store_with_attributes(&mut running.row);
        match running.forest.admit(place, &running.row) {
            Admission::Admitted => return Ok(true),
            Admission::Refused(Excess::Abstract) => running.forest.add_general_answer(place),
            Admission::Refused(Excess::Raise) => {
                let functor = self.owner_functor();
                return Err(self.passed(
                    "max_answers_for_subgoal",
                    functor,
                    "it has too many answers",
                ));
            }
        }
        if running.forest.subgoal(place).is_closed() {
            self.complete_early();
        }
        Ok(false)
    }

    #[cold]
    fn passed(&self, flag: &'static str, table: Functor, what: &str) -> Fault {
        let table = indicator(self.heap.store.name(table.name()), table.arity());
        Fault::resource(flag).because(format!("in a table of {table}, {what}"))
    }
}
