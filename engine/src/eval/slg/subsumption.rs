//! Call subsumption: a call reads a more general table instead of getting one of its own.

use smallvec::SmallVec;

use super::forest::Place;
use crate::eval::prolog::marker::Marker;
use crate::eval::{Machine, Outcome};
use crate::idg::{Status, Target};
use crate::program::PredicateId;
use crate::program::code::Slot;
use crate::store::{Tag, Word};
use crate::table::TableId;

impl Machine {
    /// Answers the call in `arguments`, whose stored form is `row`, if it has no table of its own
    /// and another subsumes it.
    ///
    /// An incomplete table serves the calls that can wait for it, and all calls with compound
    /// arguments, which could otherwise grow without end.
    pub(super) fn call_subsumed(&mut self, predicate: PredicateId) -> Option<Outcome> {
        let knowledge = &mut self.knowledge;
        let may_grow = self.running.row.iter().any(|word| word.is_compound());
        let mut general: SmallVec<[TableId; 4]> = SmallVec::new();
        knowledge.cache.tables.for_each_subsuming(
            &mut self.heap,
            predicate,
            &self.running.row,
            |it| general.push(it),
        );
        let is_usable = |table| {
            matches!(knowledge.cache.idg.status(table), Status::Valid | Status::Incomplete(_))
        };
        if general.iter().any(|&it| {
            is_usable(it)
                && knowledge.cache.tables.call(&mut self.heap.store, it)[..] == self.running.row
        }) {
            return None;
        }
        general.retain(|&mut table| match self.knowledge.cache.idg.status(table) {
            Status::Valid => self.knowledge.cache.tables.can_select(table),
            Status::Incomplete(place) => may_grow || self.can_wait_for(Place(place)),
            Status::MaybeDirty | Status::Dirty => false,
        });
        let knowledge = &mut self.knowledge;
        let size = |&table: &TableId| {
            (
                knowledge.cache.idg.status(table) != Status::Valid,
                knowledge.cache.tables.answers(table).len(),
            )
        };
        let table = general.into_iter().min_by_key(size)?;

        let mut call = knowledge.cache.tables.call(&mut self.heap.store, table);
        let variables = self.heap.load(&mut call);
        self.heap.unify_all(&call, &self.running.arguments);
        self.running.arguments.clear();
        self.running
            .arguments
            .extend(variables.iter().map(|&variable| self.heap.resolve(variable)));
        knowledge.cache.idg.count_call(table);
        if let Status::Incomplete(place) = knowledge.cache.idg.status(table) {
            return Some(self.consume_matching(table, Place(place)));
        }
        Some(Ok(self.select_answers(table)))
    }

    /// Returns those answers of a valid table that can match `arguments`, through an index.
    pub(super) fn select_answers(&mut self, table: TableId) -> bool {
        let mut key: SmallVec<[Word; 8]> = self.running.arguments[..].into();
        self.heap.store(&mut key);
        let answers = self.knowledge.cache.tables.select(table, &key);
        self.depend_on(Target::Table(table));
        self.return_view(answers)
    }

    /// Suspends the call on those answers of an incomplete table that can match `arguments`.
    pub(super) fn consume_matching(&mut self, table: TableId, place: Place) -> Outcome {
        self.knowledge.cache.tables.touch(table);
        if !self.guard_incomplete(place) {
            self.depend_on(Target::Table(table));
            self.running.forest.merge_down_to(place);
            let call = self.suspend()?;
            self.running.forest.add_subsumed_call(place, call, &mut self.heap.store);
        }
        Ok(false)
    }

    /// Whether waiting for an incomplete table gives the call what a table of its own would.
    ///
    /// A table of its own might complete first. That matters to a cut, a negation or an aggregate,
    /// here or around a caller in another SCC, and it hides the moded answers that get beaten.
    fn can_wait_for(&self, general: Place) -> bool {
        self.running.forest.is_in_top_scc(general)
            && !self.running.forest.subgoal(general).is_moded()
            && !self.awaits_all_answers()
    }

    /// Whether the continuation has a cut ahead of it, or is inside a negation or an aggregate.
    fn awaits_all_answers(&self) -> bool {
        self.running.frames.chain(self.running.at).any(|at| {
            let routine = self.running.frames.routine(at.frame);
            (0..self.running.frames.slots(at.frame).len())
                .filter(|&slot| self.knowledge.program.code().needs(routine, slot, at.next))
                .map(|slot| self.running.frames.get(at.frame, slot as Slot))
                .filter(|value| value.is(Tag::Raw))
                .any(|value| !matches!(value.into(), Marker::Catch(_) | Marker::Handler(_)))
        })
    }
}
