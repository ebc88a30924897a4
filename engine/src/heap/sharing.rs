//! Keeps a walk over a term with shared subterms from taking exponential time.
//!
//! Most terms are small, so a walk starts to remember what it has seen only once it is long.

use std::hash::Hash;

use hashbrown::HashMap;

const FORGETFUL_STEPS: usize = 1 << 14;

pub(super) struct Seen<K, V = ()> {
    steps: usize,
    results: Option<HashMap<K, V>>,
}

impl<K: Hash + Eq, V: Copy> Seen<K, V> {
    #[inline]
    pub(super) fn new() -> Seen<K, V> {
        Seen { steps: 0, results: None }
    }

    #[inline]
    pub(super) fn get(&self, key: &K) -> Option<V> {
        self.results.as_ref()?.get(key).copied()
    }

    /// Returns what was remembered for the key before.
    #[inline]
    pub(super) fn insert(&mut self, key: K, value: V) -> Option<V> {
        self.steps += 1;
        if self.steps <= FORGETFUL_STEPS {
            return None;
        }
        self.results.get_or_insert_default().insert(key, value)
    }
}

impl<K: Hash + Eq> Seen<K> {
    /// False only if the key was certainly visited before.
    #[inline]
    pub(super) fn is_new(&mut self, key: K) -> bool {
        self.insert(key, ()).is_none()
    }
}
