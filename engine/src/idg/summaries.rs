//! What stands in for evicted tables.
//!
//! A table that rested on one now rests on the *summary* of its predicate: a leaf that stands for
//! everything that any table of that predicate has read, however indirectly. That is coarse, and
//! takes one edge for each predicate, whatever the number of tables evicted.

use hashbrown::{HashMap, HashSet};

use super::{Idg, LeafId, Status, Target};
use crate::program::PredicateId;
use crate::table::TableId;

/// Each eviction beneath an anchor reads all its edges, which for this many takes microseconds.
const MAX_EDGES_KEPT: usize = if cfg!(test) { 4 } else { 1000 };

#[derive(Debug, Default)]
pub(super) struct Summaries {
    leaves: HashMap<PredicateId, LeafId>,
    /// For each predicate, the summaries in use that cover it.
    covering: HashMap<PredicateId, Vec<LeafId>>,
    /// The summaries that `covering` has for every predicate beneath them.
    covered: HashSet<LeafId>,
}

impl Idg {
    /// Makes the `doomed` tables dirty, and frees them of dependents, in time proportional to the edges of
    /// both. An SCC must go whole, and no table in it may be incomplete. Returns the leaders of the other
    /// SCCs whose dependencies have changed.
    pub(crate) fn evict(&mut self, doomed: &HashSet<TableId>) -> HashSet<TableId> {
        let in_order = |mut tables: Vec<TableId>| {
            tables.sort_unstable();
            tables.dedup();
            tables
        };
        let (gone, dropped) = (in_order(doomed.iter().copied().collect()), self.counters.dropped);
        let dependents = gone.iter().flat_map(|&table| self.dependents(Target::Table(table)));
        let dependents = in_order(dependents.filter(|it| !doomed.contains(it)).collect());
        let mut in_use = HashSet::new();
        for &table in &dependents {
            let lost = || {
                self.dependencies(table).filter_map(Target::table).filter(|it| doomed.contains(it))
            };
            // An input of an anchor that is maybe dirty may be valid again, with a change that the anchor has not seen.
            let is_behind = self.is_anchor(table) && self.status(table) == Status::MaybeDirty;
            if lost().any(|it| is_behind || self.status(it) != Status::Valid) {
                self.invalidate(table);
            } else {
                let predicates = lost().map(|it| self.edges.predicate(Target::Table(it))).collect();
                self.summarise(table, doomed, &predicates);
                in_use.extend(predicates);
            }
        }
        let lost_bundles = HashSet::<_>::from_iter(gone.iter().filter_map(|&it| self.unbundle(it)));
        for bundle in lost_bundles {
            let predicate = self.edges.predicate(bundle);
            let summary = self.summary(predicate);
            for reader in Vec::from_iter(self.edges.dependents(bundle)) {
                if !self.dependencies(reader).any(|known| known == summary) {
                    self.edges.add(reader, summary);
                }
            }
            in_use.insert(predicate);
        }
        let rewired = HashSet::from_iter(dependents.into_iter().map(|it| self.leader(it)));
        for leader in &rewired {
            if let Some(scc) = self.sccs.get_mut(leader) {
                scc.inputs = scc.inputs.iter().copied().filter(|it| !doomed.contains(it)).collect();
            }
        }
        for table in gone {
            self.sccs.remove(&table);
            self.make_dirty(table);
            self.nodes[table.index()].eager = false;
        }
        (self.counters.dropped, self.counters.evicted) =
            (dropped, self.counters.evicted + doomed.len() as u64);
        self.cover(in_use);
        rewired
    }

    /// Invalidates the tables that may have rested on a predicate through an evicted table.
    #[inline]
    pub(crate) fn invalidate_summaries(&mut self, predicate: PredicateId) {
        if !self.summaries.covering.is_empty() {
            let leaves = self.summaries.covering.remove(&predicate).unwrap_or_default();
            leaves.iter().for_each(|leaf| _ = self.summaries.covered.remove(leaf));
            let readers =
                leaves.into_iter().flat_map(|leaf| self.edges.dependents(Target::Leaf(leaf)));
            Vec::from_iter(readers).into_iter().for_each(|table| self.invalidate(table));
        }
    }

    /// The leaves that stand for tables: summaries and bundles.
    pub(super) fn summary_leaves(&self) -> impl Iterator<Item = (LeafId, PredicateId)> {
        self.summaries
            .leaves
            .iter()
            .chain(&self.bundles.leaves)
            .map(|(&predicate, &leaf)| (leaf, predicate))
    }

    /// Puts summaries in place of a table's edges to doomed tables, which are of these predicates. An anchor
    /// may rest on millions, so it drops at once all that the summaries stand for.
    fn summarise(
        &mut self,
        table: TableId,
        doomed: &HashSet<TableId>,
        predicates: &HashSet<PredicateId>,
    ) {
        let targets: Vec<Target> = self.dependencies(table).collect();
        let drops_all = self.stands_for_stratum(table) && targets.len() > MAX_EDGES_KEPT;
        self.edges.remove_dependencies(table);
        for target in targets.into_iter().rev() {
            let predicate = self.edges.predicate(target);
            let is_lost = target.table().is_some_and(|it| {
                doomed.contains(&it)
                    || drops_all && predicates.contains(&predicate) && !self.stands_for_stratum(it)
            });
            let target = if is_lost { self.summary(predicate) } else { target };
            self.edges.add(table, target);
        }
    }

    fn summary(&mut self, predicate: PredicateId) -> Target {
        let leaf = self.summaries.leaves.entry(predicate);
        Target::Leaf(*leaf.or_insert_with(|| self.edges.add_leaf(predicate, None)))
    }

    /// Brings `covering` up to date for the summaries of some predicates, which have new dependents.
    fn cover(&mut self, predicates: HashSet<PredicateId>) {
        let Summaries { leaves, covering, covered } = &mut self.summaries;
        if std::mem::take(&mut self.edges.reads.has_grown) {
            covered.clear();
        }
        for top in predicates.into_iter().filter(|top| covered.insert(leaves[top])) {
            for predicate in self.edges.reads.beneath(top) {
                let summaries = covering.entry(predicate).or_default();
                if !summaries.contains(&leaves[&top]) {
                    summaries.push(leaves[&top]);
                }
            }
        }
    }
}
