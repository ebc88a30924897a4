//! The leaves of the IDG: one for each pattern in which tables have called a predicate's clauses.

use super::{Idg, Target};
use crate::patterns::PatternMap;
use crate::program::PredicateId;
use crate::store::{Store, Tracer, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct LeafId(pub(super) u32);

#[derive(Debug, Default)]
pub(super) struct Leaves {
    /// By predicate.
    patterns: Vec<Option<PatternMap<LeafId>>>,
    vacant: Vec<LeafId>,
}

impl Leaves {
    pub(super) fn of(&self, predicate: PredicateId) -> Option<&PatternMap<LeafId>> {
        self.patterns.get(predicate.index())?.as_ref()
    }
}

impl Idg {
    /// The leaf for a call given as a stored row.
    #[inline]
    pub(crate) fn leaf(
        &mut self,
        store: &mut Store,
        predicate: PredicateId,
        call: &[Word],
    ) -> Target {
        let Leaves { patterns, vacant } = &mut self.leaves;
        if patterns.len() <= predicate.index() {
            patterns.resize_with(predicate.index() + 1, || None);
        }
        let patterns =
            patterns[predicate.index()].get_or_insert_with(|| PatternMap::new(call.len()));
        let create = |_| vacant.pop().unwrap_or_else(|| self.edges.add_leaf());
        Target::Leaf(patterns.get_or_insert(store, call, create))
    }

    /// The number of leaves that some table depends on.
    pub(crate) fn leaf_count(&self) -> usize {
        let leaves = self.leaves.patterns.iter().flatten().flat_map(PatternMap::values);
        leaves.filter(|&leaf| self.edges.has_dependents(Target::Leaf(leaf))).count()
    }

    pub(crate) fn drop_unused_leaves(&mut self) {
        let used = |leaf| self.edges.has_dependents(Target::Leaf(leaf));
        for patterns in self.leaves.patterns.iter_mut().flatten() {
            self.leaves.vacant.extend(patterns.values().filter(|&leaf| !used(leaf)));
            patterns.retain(used, |_, _| {});
        }
    }

    pub(crate) fn trace(&self, tracer: &mut Tracer) {
        self.leaves.patterns.iter().flatten().for_each(|patterns| patterns.trace(tracer));
    }
}
