//! The leaves of the IDG: one for each pattern in which tables have called a predicate's clauses.

use super::{Idg, Target};
use crate::heap::Heap;
use crate::patterns::{Matching, PatternId, PatternMap};
use crate::program::PredicateId;
use crate::segmented::Segmented;
use crate::store::{Roots, Store, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct LeafId(pub(super) u32);

#[derive(Debug, Default)]
pub(super) struct Leaves {
    /// By predicate.
    patterns: Vec<Option<PatternMap<LeafId>>>,
    /// By leaf, its entry in `patterns`. `None` for summaries, bundles and vacant leaves.
    places: Segmented<Option<PatternId>>,
    vacant: Vec<LeafId>,
    len: usize,
}

/// A table with this many leaves of one predicate takes its most general leaf instead of any more.
pub(crate) const MAX_LEAVES_OF_FACTS: u32 = 4096;

/// Its key and slot among the patterns, and the head of its list of dependents.
const BYTES_PER_LEAF: usize = 64;

type Call = smallvec::SmallVec<[Word; 8]>;

impl Leaves {
    pub(super) fn bytes(&self) -> usize {
        self.len * BYTES_PER_LEAF
    }

    fn by_predicate(&self) -> impl Iterator<Item = (PredicateId, &PatternMap<LeafId>)> {
        PredicateId::ascending()
            .zip(&self.patterns)
            .filter_map(|(id, patterns)| Some((id, patterns.as_ref()?)))
    }

    pub(super) fn all(&self) -> impl Iterator<Item = (LeafId, PredicateId)> {
        self.by_predicate().flat_map(|(id, patterns)| patterns.values().map(move |leaf| (leaf, id)))
    }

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
        let Leaves { patterns, places, vacant, len } = &mut self.leaves;
        if patterns.len() <= predicate.index() {
            patterns.resize_with(predicate.index() + 1, || None);
        }
        let patterns =
            patterns[predicate.index()].get_or_insert_with(|| PatternMap::new(call.len()));
        let create = |place| {
            let leaf = self.edges.add_leaf(predicate, vacant.pop());
            (places.len()..=leaf.0 as usize).for_each(|_| places.push(None));
            (places[leaf.0 as usize], *len) = (Some(place), *len + 1);
            leaf
        };
        Target::Leaf(patterns.entry(store, call, create))
    }

    pub(crate) fn leaves_unifying(
        &self,
        heap: &mut Heap,
        predicate: PredicateId,
        head: &[Word],
    ) -> Vec<Target> {
        let mut found = Vec::new();
        if let Some(leaves) = self.leaves.of(predicate) {
            leaves.for_each(heap, Matching::Unifying, head, |leaf| found.push(Target::Leaf(leaf)));
        }
        found
    }

    /// The predicate and the stored call of each leaf that is wanted. A summary has no call.
    pub(crate) fn describe_leaves(
        &self,
        store: &mut Store,
        wanted: impl Fn(Target) -> bool,
    ) -> Vec<(PredicateId, Option<Call>)> {
        let summaries = self.summary_leaves().filter(|&(leaf, _)| wanted(Target::Leaf(leaf)));
        let mut described: Vec<_> = summaries.map(|(_, predicate)| (predicate, None)).collect();
        for (predicate, patterns) in self.leaves.by_predicate() {
            let entries = patterns.entries().filter(|&(_, leaf)| wanted(Target::Leaf(leaf)));
            described.extend(entries.map(|(id, _)| (predicate, Some(patterns.row(store, id)))));
        }
        described
    }

    /// With the summaries, each of which stands for a predicate's evicted tables.
    pub(crate) fn all_leaves(&self) -> impl Iterator<Item = (Target, PredicateId)> {
        self.leaves.all().chain(self.summary_leaves()).map(|(leaf, id)| (Target::Leaf(leaf), id))
    }

    /// The number of leaves that some table depends on.
    pub(crate) fn leaf_count(&self) -> usize {
        let leaves = self.leaves.patterns.iter().flatten().flat_map(PatternMap::values);
        leaves.filter(|&leaf| self.edges.has_dependents(Target::Leaf(leaf))).count()
    }

    /// The leaves that may have no dependent.
    pub(crate) fn unused_leaf_count(&self) -> usize {
        self.edges.unused_count()
    }

    /// Frees leaves that have no dependents, examining at most `most` candidates.
    pub(crate) fn drop_unused_leaves(&mut self, most: usize) {
        let Leaves { patterns, places, vacant, len } = &mut self.leaves;
        for _ in 0..most {
            let Some((leaf, is_unused)) = self.edges.next_unused() else { return };
            let at = leaf.0 as usize;
            if let Some(place) =
                (is_unused && at < places.len()).then(|| places[at].take()).flatten()
            {
                let predicate = self.edges.predicate(Target::Leaf(leaf));
                patterns[predicate.index()].iter_mut().for_each(|it| it.remove(place));
                vacant.push(leaf);
                *len -= 1;
            }
        }
    }

    pub(crate) fn trace(&self, roots: &mut Roots) {
        self.leaves.patterns.iter().flatten().for_each(|patterns| patterns.trace(roots));
    }
}
