//! Tables: one for each variant of a call, with the answers of its last complete evaluation.
//!
//! Whether those answers still hold is for the IDG to say.

mod answer_set;
mod view;

use std::ops::{Index, IndexMut};

use smallvec::SmallVec;

use crate::heap::Heap;
use crate::patterns::{PatternId, PatternMap};
use crate::program::PredicateId;
use crate::store::{Store, Tracer, Word};
pub(crate) use answer_set::AnswerSet;
pub use view::Truth;
pub(crate) use view::View;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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
    /// How often it was computed from nothing.
    pub(crate) evaluations: u32,
    pub(crate) answers: View,
}

#[derive(Debug, Default)]
pub(crate) struct Tables {
    tables: Vec<Table>,
    vacant: Vec<TableId>,
    /// By predicate.
    calls: Vec<Option<PatternMap<TableId>>>,
}

impl Tables {
    pub(crate) fn len(&self) -> usize {
        self.tables.len() - self.vacant.len()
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
        calls.get_or_insert(store, call, |call| {
            let table = Table { predicate, call, evaluations: 0, answers: View::empty() };
            if let Some(id) = self.vacant.pop() {
                self.tables[id.index()] = table;
                return id;
            }
            self.tables.push(table);
            TableId(self.tables.len() as u32 - 1)
        })
    }

    pub(crate) fn find(
        &self,
        store: &mut Store,
        predicate: PredicateId,
        call: &[Word],
    ) -> Option<TableId> {
        self.calls_of(predicate)?.get(store, call)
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

    pub(crate) fn count_of(&self, predicate: PredicateId) -> usize {
        self.calls_of(predicate).map_or(0, PatternMap::len)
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
            calls.for_each_unifying(heap, head, visit);
        }
    }

    /// Removes the tables that `keep` refuses. Nothing may refer to them.
    pub(crate) fn retain(&mut self, keep: impl Fn(TableId) -> bool) {
        for calls in self.calls.iter_mut().flatten() {
            for id in calls.values().filter(|&id| !keep(id)) {
                self.tables[id.index()].answers = View::empty();
                self.vacant.push(id);
            }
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
