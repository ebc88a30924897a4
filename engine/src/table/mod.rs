//! Tables: one for each variant of a call, with the answers of its last complete evaluation.
//!
//! Whether those answers still hold is for the IDG to say.

mod answer_set;
mod callers;
mod selection;
mod view;

use std::ops::{Index, IndexMut};

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::bits::Bits;
use crate::heap::Heap;
use crate::paged::Paged;
use crate::patterns::{Matching, PatternId, PatternMap, split_row};
use crate::program::PredicateId;
use crate::segmented::Segmented;
use crate::store::{Frozen, Roots, Store, Tracer, Word};
pub(crate) use answer_set::AnswerSet;
pub(crate) use callers::CallerId;
use callers::Callers;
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
    /// How many more times the search for tables to evict passes it over. `None` until it has answers.
    credit: Option<u8>,
}

/// A table, its key and slot among the calls of its predicate, and its node in the IDG.
pub(crate) const BYTES_PER_TABLE: usize = size_of::<Table>() + size_of::<View>() + 72;
/// The credit of a table that is asked for again. One that never is has 1 if it is large, and otherwise 0.
pub(crate) const MAX_CREDIT: u8 = 3;
/// A table is large from this many steps or answers, which is when computing it takes longer than a request does.
const LARGE: u32 = 1000;

/// By table. They are paged so that the collector can read a snapshot of them on its own thread.
type Answers = Paged<View, 256>;

impl Frozen for Answers {
    fn trace(&self, tracer: &mut Tracer) {
        self.iter().for_each(|view| Frozen::trace(view, tracer));
    }
}

#[derive(Debug, Default)]
pub(crate) struct Tables {
    tables: Segmented<Table>,
    answers: Answers,
    in_use: Bits,
    vacant: Vec<TableId>,
    /// By predicate.
    calls: Vec<Option<PatternMap<TableId>>>,
    selectors: HashMap<TableId, Selector>,
    answer_bytes: usize,
    pub(crate) callers: Callers,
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

    #[inline(always)]
    pub(crate) fn answers(&self, id: TableId) -> &View {
        &self.answers[id.index()]
    }

    pub(crate) fn bytes(&self) -> usize {
        self.len() * BYTES_PER_TABLE + self.answer_bytes
    }

    pub(crate) fn bytes_of(&self, id: TableId) -> usize {
        BYTES_PER_TABLE + self.answers(id).bytes()
    }

    /// Notes that a table is asked for, which counts unless that is the first time.
    #[inline]
    pub(crate) fn touch(&mut self, id: TableId) {
        self[id].credit.iter_mut().for_each(|credit| *credit = MAX_CREDIT);
    }

    pub(crate) fn favour(&mut self, id: TableId) {
        self[id].credit = Some(MAX_CREDIT);
    }

    /// Takes one of a table's credit, and says whether it had any.
    pub(crate) fn spend_credit(&mut self, id: TableId) -> bool {
        let credit = self[id].credit.as_mut().filter(|it| **it > 0);
        credit.map(|credit| *credit -= 1).is_some()
    }

    pub(crate) fn has_credit(&self, id: TableId) -> bool {
        self[id].credit > Some(0)
    }

    /// The table with the lowest index from this one on.
    pub(crate) fn next_id(&self, index: usize) -> Option<TableId> {
        self.in_use.next(index).map(|at| TableId(at as u32))
    }

    /// Whether answers can go to a client as they are. Attributes would have to become goals.
    pub(crate) fn needs_no_conversion(&self, answers: &View) -> bool {
        !self.may_have_attributes || answers.is_ground()
    }

    #[inline]
    pub(crate) fn set_answers(&mut self, id: TableId, answers: View) {
        self.answer_bytes += answers.bytes();
        let Table { cost, credit, .. } = &mut self.tables[id.index()];
        *credit = Some(u8::from(answers.len().max(*cost) >= LARGE)).max(*credit);
        let old = std::mem::replace(&mut self.answers[id.index()], answers);
        self.answer_bytes -= old.bytes();
        if !self.selectors.is_empty() && self.selectors.remove(&id).is_some() {
            self.answer_bytes -= selector_bytes(&old);
        }
    }

    /// Changes a table's answers in place. Views that are held elsewhere stay as they are.
    pub(crate) fn edit_answers(&mut self, id: TableId, edit: impl FnOnce(&mut View)) {
        let mut answers = self.answers(id).clone();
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
            let table = Table { predicate, call, evaluations: 0, cost: 0, credit: None };
            let id = self.vacant.pop().unwrap_or(TableId(self.tables.len() as u32));
            if id.index() < self.tables.len() {
                self.tables[id.index()] = table;
            } else {
                self.tables.push(table);
                self.answers.push(View::empty());
            }
            self.in_use.insert(id.index());
            id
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

    /// Nothing may refer to the table.
    pub(crate) fn remove(&mut self, id: TableId) {
        self.set_answers(id, View::empty());
        self.in_use.remove(id.index());
        self.callers.forget(id);
        let table = &self.tables[id.index()];
        self.calls[table.predicate.index()].iter_mut().for_each(|calls| calls.remove(table.call));
        self.vacant.push(id);
    }

    pub(crate) fn trace(&self, roots: &mut Roots) {
        self.calls.iter().flatten().for_each(|calls| calls.trace(roots));
        roots.keep_frozen(self.answers.clone());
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
