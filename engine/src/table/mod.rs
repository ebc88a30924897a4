//! Tables: one for each variant of a call, with the answers of its last complete evaluation.
//!
//! Whether those answers still hold is for the IDG to say.

mod answer_set;
mod selection;
mod view;

use std::ops::{Index, IndexMut};

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::heap::Heap;
use crate::patterns::{Matching, PatternId, PatternMap, split_row};
use crate::program::PredicateId;
use crate::store::{Store, Tracer, Word};
pub(crate) use answer_set::AnswerSet;
use selection::{Selector, selector_bytes};
pub use view::Truth;
pub(crate) use view::View;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TableId(pub(crate) u32);

impl TableId {
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug)]
pub(crate) struct Table {
    pub(crate) predicate: PredicateId,
    call: PatternId,
    /// How often it was computed from nothing. Zero once it is abolished.
    pub(crate) evaluations: u32,
    /// The steps of its last evaluation, without those of the tables that it called.
    pub(crate) cost: u32,
    /// The clock when it was last called.
    used: u32,
    answers: View,
}

impl Table {
    #[inline]
    pub(crate) fn answers(&self) -> &View {
        &self.answers
    }
}

/// A table, its key and slot among the calls of its predicate, and its node in the IDG.
const BYTES_PER_TABLE: usize = size_of::<Table>() + 56;

#[derive(Debug, Default)]
pub(crate) struct Tables {
    tables: Vec<Table>,
    vacant: Vec<TableId>,
    /// By predicate.
    calls: Vec<Option<PatternMap<TableId>>>,
    selectors: HashMap<TableId, Selector>,
    answer_bytes: usize,
    /// Counts calls, and wraps around.
    clock: u32,
    /// Whether any answer has ever been made beside attributed variables.
    pub(crate) may_have_attributes: bool,
}

impl Tables {
    pub(crate) fn len(&self) -> usize {
        self.tables.len() - self.vacant.len()
    }

    /// One more than the highest index of a table.
    pub(crate) fn capacity(&self) -> usize {
        self.tables.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.len() * BYTES_PER_TABLE + self.answer_bytes
    }

    pub(crate) fn bytes_of(&self, id: TableId) -> usize {
        BYTES_PER_TABLE + self[id].answers.bytes()
    }

    #[inline]
    pub(crate) fn touch(&mut self, id: TableId) {
        self.clock = self.clock.wrapping_add(1);
        self.tables[id.index()].used = self.clock;
    }

    /// Whether answers can go to a client as they are. Attributes would have to become goals.
    pub(crate) fn needs_no_conversion(&self, answers: &View) -> bool {
        !self.may_have_attributes || answers.is_ground()
    }

    /// The number of calls since the table's own last one.
    pub(crate) fn age(&self, id: TableId) -> u32 {
        self.clock.wrapping_sub(self[id].used)
    }

    #[inline]
    pub(crate) fn set_answers(&mut self, id: TableId, answers: View) {
        self.answer_bytes += answers.bytes();
        let old = std::mem::replace(&mut self[id].answers, answers);
        self.answer_bytes -= old.bytes();
        if !self.selectors.is_empty() && self.selectors.remove(&id).is_some() {
            self.answer_bytes -= selector_bytes(&old);
        }
    }

    /// Changes a table's answers in place. Views that are held elsewhere stay as they are.
    pub(crate) fn edit_answers(&mut self, id: TableId, edit: impl FnOnce(&mut View)) {
        let mut answers = self[id].answers.clone();
        self.set_answers(id, View::empty());
        edit(&mut answers);
        self.set_answers(id, answers);
    }

    /// The table for a call given as a stored row. A new one has no answers.
    #[inline]
    pub(crate) fn find_or_create(
        &mut self,
        store: &mut Store,
        predicate: PredicateId,
        call: &[Word],
    ) -> TableId {
        if self.calls.len() <= predicate.index() {
            self.calls.resize_with(predicate.index() + 1, || None);
        }
        let calls =
            self.calls[predicate.index()].get_or_insert_with(|| PatternMap::new(call.len()));
        calls.entry(store, call, |call| {
            let table = Table {
                predicate,
                call,
                evaluations: 0,
                cost: 0,
                used: self.clock,
                answers: View::empty(),
            };
            if let Some(id) = self.vacant.pop() {
                self.tables[id.index()] = table;
                return id;
            }
            crate::buffer::push(&mut self.tables, table);
            TableId(self.tables.len() as u32 - 1)
        })
    }

    pub(crate) fn find_split(
        &self,
        predicate: PredicateId,
        shape: &[Word],
        key: &[Word],
    ) -> Option<TableId> {
        self.calls_of(predicate)?.get(shape, key)
    }

    /// The shape and the key of a table's call.
    pub(crate) fn split_call(&self, id: TableId) -> (&[Word], &[Word]) {
        let calls =
            self.calls_of(self[id].predicate).expect("a table is among its predicate's calls");
        calls.parts(self[id].call)
    }

    pub(crate) fn find(
        &self,
        store: &mut Store,
        predicate: PredicateId,
        call: &[Word],
    ) -> Option<TableId> {
        let (shape, key) = split_row(store, call);
        self.find_split(predicate, &shape, &key)
    }

    /// A table's call, as a stored row.
    pub(crate) fn call(&self, store: &mut Store, id: TableId) -> SmallVec<[Word; 8]> {
        let calls =
            self.calls_of(self[id].predicate).expect("a table is among its predicate's calls");
        calls.row(store, self[id].call)
    }

    pub(crate) fn of_predicate(&self, predicate: PredicateId) -> impl Iterator<Item = TableId> {
        self.calls_of(predicate).into_iter().flat_map(PatternMap::values)
    }

    /// The tables of a predicate that have this key, in whatever shape.
    pub(crate) fn with_key(
        &self,
        predicate: PredicateId,
        key: &[Word],
    ) -> impl Iterator<Item = TableId> {
        self.calls_of(predicate).into_iter().flat_map(|calls| calls.with_key(key))
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = TableId> {
        self.calls.iter().flatten().flat_map(PatternMap::values)
    }

    /// Visits the tables whose call unifies with a stored row.
    pub(crate) fn for_each_unifying(
        &self,
        heap: &mut Heap,
        predicate: PredicateId,
        head: &[Word],
        visit: impl FnMut(TableId),
    ) {
        if let Some(calls) = self.calls_of(predicate) {
            calls.for_each(heap, Matching::Unifying, head, visit);
        }
    }

    /// Visits the tables whose call is at least as general as a stored row.
    pub(crate) fn for_each_subsuming(
        &self,
        heap: &mut Heap,
        predicate: PredicateId,
        call: &[Word],
        visit: impl FnMut(TableId),
    ) {
        if let Some(calls) = self.calls_of(predicate) {
            calls.for_each(heap, Matching::Subsuming, call, visit);
        }
    }

    /// Removes the tables that `keep` refuses. Nothing may refer to them.
    pub(crate) fn retain(&mut self, keep: impl Fn(TableId) -> bool) {
        for id in Vec::from_iter(self.ids().filter(|&id| !keep(id))) {
            self.set_answers(id, View::empty());
            self.vacant.push(id);
        }
        for calls in self.calls.iter_mut().flatten() {
            calls.retain(&keep, |id, call| self.tables[id.index()].call = call);
        }
    }

    pub(crate) fn trace(&self, tracer: &mut Tracer) {
        self.calls.iter().flatten().for_each(|calls| calls.trace(tracer));
        self.tables.iter().for_each(|table| table.answers.trace(tracer));
    }

    fn calls_of(&self, predicate: PredicateId) -> Option<&PatternMap<TableId>> {
        self.calls.get(predicate.index())?.as_ref()
    }
}

impl Index<TableId> for Tables {
    type Output = Table;

    #[inline]
    fn index(&self, id: TableId) -> &Table {
        &self.tables[id.index()]
    }
}

impl IndexMut<TableId> for Tables {
    #[inline]
    fn index_mut(&mut self, id: TableId) -> &mut Table {
        &mut self.tables[id.index()]
    }
}
