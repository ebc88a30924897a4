//! Keeps a walk over a term with shared subterms from taking exponential time, and reports its work.
//!
//! Most terms are small, so a walk starts to remember what it has seen only once it is long. Even then
//! it remembers one subterm for every few cells. Each is new, so the walk stays linear.

use std::hash::Hash;

use hashbrown::HashMap;

use crate::allowance;

const FORGETFUL_CELLS: usize = 1 << 14;
/// With this stride, what is remembered of a list takes less memory than a quarter of the list.
const CELLS_PER_ENTRY: usize = 24;

pub(super) struct Seen<K, V = ()> {
    cells_before_entry: usize,
    results: Option<HashMap<K, V>>,
}

impl<K: Hash + Eq, V: Copy> Seen<K, V> {
    #[inline]
    pub(super) fn new() -> Seen<K, V> {
        Seen { cells_before_entry: FORGETFUL_CELLS, results: None }
    }

    #[inline]
    pub(super) fn get(&self, key: &K) -> Option<V> {
        self.results.as_ref()?.get(key).copied()
    }

    /// Notes the visit of a subterm that has so many cells of its own.
    #[inline]
    pub(super) fn visit(&mut self, key: K, value: V, cells: usize) {
        match self.cells_before_entry.checked_sub(cells) {
            Some(left) => self.cells_before_entry = left,
            None => self.remember(key, value, cells),
        }
    }

    #[inline(never)]
    fn remember(&mut self, key: K, value: V, cells: usize) {
        let passed = if self.results.is_some() { CELLS_PER_ENTRY } else { FORGETFUL_CELLS };
        let results = self.results.get_or_insert_default();
        if allowance::spend(passed + cells) {
            allowance::require(results.allocation_size());
        }
        results.insert(key, value);
        self.cells_before_entry = CELLS_PER_ENTRY;
    }
}

impl<K: Hash + Eq> Seen<K> {
    /// Notes a visit, and is false only if the key was certainly visited before.
    #[inline]
    pub(super) fn is_new(&mut self, key: K, cells: usize) -> bool {
        let is_new = self.get(&key).is_none();
        if is_new {
            self.visit(key, (), cells);
        }
        is_new
    }
}
