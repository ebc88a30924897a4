//! Decides whether a call has a plan, and which rows of a definition answer it.

use super::Datalog;
use super::inputs::Row;
use crate::heap::Heap;
use crate::plan::{DefinitionId, Unplannable};
use crate::program::{PredicateId, Program};
use crate::relation::{Columns, MAX_COLUMNS};
use crate::store::{Tag, Word, names};

/// A call, as the relation of a definition sees it.
pub(super) struct Subject {
    pub(super) definition: DefinitionId,
    /// A stored term for each column.
    pub(super) row: Row,
    pub(super) bound: Columns,
    pub(super) variables: usize,
}

impl Datalog {
    /// Whether a table's call has a plan.
    pub(crate) fn plannable(
        &mut self,
        heap: &mut Heap,
        program: &mut Program,
        predicate: PredicateId,
        call: &[Word],
    ) -> Result<(), Unplannable> {
        self.subject(heap, program, predicate, call).map(drop)
    }

    pub(super) fn subject(
        &mut self,
        heap: &mut Heap,
        program: &mut Program,
        predicate: PredicateId,
        call: &[Word],
    ) -> Result<Subject, Unplannable> {
        if call.len() > MAX_COLUMNS {
            return Err(Unplannable::TooLarge);
        }
        let bound = Columns::matching(call, Word::is_ground);
        let definition = self.definitions.of_call(heap, program, predicate, (call, bound))?;
        let columns = self.definitions[definition].call.columns();
        let row: Row = columns.pick(call).collect();
        let is_shared = |word: Word| call.iter().filter(|&&it| it == word).count() > 1;
        let mut variables = row.len() - Columns::matching(&row, Word::is_ground).len();
        if call.iter().any(|&it| it.is(Tag::Open) || it.is(Tag::Variable) && is_shared(it)) {
            // More is read than the call asks for, which must mean the same and have an end.
            let has_attributes = call
                .iter()
                .any(|&it| it.is(Tag::Open) && heap.store.parts(it)[0] == names::ATTRIBUTED.word());
            let is_sensitive = !self.definitions.sensitive(predicate).without(bound).is_empty();
            if has_attributes || is_sensitive || self.definitions.may_run_on(definition) {
                return Err(Unplannable::Unbound);
            }
            variables = heap.tentatively(|heap| heap.load(&mut row.clone()).len());
        }
        let is_subsumptive =
            program.predicates[predicate].tabling().is_some_and(|it| it.subsumptive);
        if is_subsumptive
            && self.definitions.scc_of(definition).makes_values
            && !self.definitions.sensitive(predicate).with(bound).is_empty()
        {
            return Err(Unplannable::EarlyExit);
        }
        Ok(Subject { definition, bound: Columns::matching(&row, Word::is_ground), row, variables })
    }
}
