//! Tables that are declared `as whole`. Their clauses run only for the most general call, and any other
//! call takes its answers from that one. So what ends bottom-up ends here too, though the calls that
//! `n(X) :- n(s(X))` makes from the top down would grow for ever.

use smallvec::SmallVec;

use super::forest::Place;
use super::tabling::Demand;
use crate::eval::{Machine, Outcome};
use crate::idg::Status;
use crate::program::logic::can_run_open;
use crate::program::{PredicateId, TableOptions};
use crate::store::{Tag, Word};
use crate::table::TableId;

impl Machine {
    /// The table of the most general call, if the call in `arguments` is to be answered from that.
    pub(super) fn whole_table(
        &mut self,
        predicate: PredicateId,
        options: TableOptions,
    ) -> Option<TableId> {
        if !options.whole
            || self.running.arguments.is_empty()
            || !can_run_open(&mut self.heap, &mut self.knowledge.program, predicate)
        {
            return None;
        }
        let variables = (0..self.running.arguments.len()).map(|it| Word::new(Tag::Variable, it));
        let call = SmallVec::<[Word; 8]>::from_iter(variables);
        let cache = &mut self.knowledge.cache;
        let table = cache.tables.find_or_create(&mut self.heap.store, predicate, &call);
        cache.idg.admit(table, predicate);
        Some(table)
    }

    /// Answers the call in `arguments` if the whole table is being evaluated. It then needs no table.
    pub(super) fn wait_for_whole(&mut self, whole: TableId) -> Option<Outcome> {
        let Status::Incomplete(place) = self.knowledge.cache.idg.status(whole) else { return None };
        self.knowledge.cache.idg.count_call(whole);
        Some(self.consume_matching(whole, Place(place)))
    }

    /// Takes the place of the clauses for the call in `arguments`.
    pub(super) fn read_whole(&mut self, whole: TableId) -> Outcome {
        let cache = &mut self.knowledge.cache;
        cache.tables.touch(whole);
        cache.idg.count_call(whole);
        if cache.idg.status(whole) == Status::Valid && cache.tables.can_select(whole) {
            return Ok(self.select_answers(whole));
        }
        self.demand(whole, Demand::Answers)
    }
}
