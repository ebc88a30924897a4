//! What stands in for evicted tables.
//!
//! A table that rested on one now rests on the *summary* of its predicate: a leaf that stands for
//! everything that any table of that predicate has read, however indirectly. That is coarse, and
//! takes one edge for each predicate, whatever the number of tables evicted.

use hashbrown::{HashMap, HashSet};

use super::{Idg, LeafId, Status, Target};
use crate::program::PredicateId;
use crate::table::TableId;

#[derive(Debug, Default)]
pub(super) struct Summaries {
    leaves: HashMap<PredicateId, LeafId>,
    /// The predicates that the tables of each predicate have been seen to read.
    reads: HashMap<PredicateId, HashSet<PredicateId>>,
    /// For each predicate, the summaries in use that cover it.
    covering: HashMap<PredicateId, Vec<LeafId>>,
}

impl Idg {
    /// Makes the `doomed` tables dirty, and frees them of dependents. An SCC must go whole, and
    /// no table in it may be incomplete. `tables` lists all there are.
    pub(crate) fn evict(
        &mut self,
        tables: &[TableId],
        predicate: impl Fn(TableId) -> PredicateId,
        doomed: impl Fn(TableId) -> bool,
    ) {
        self.learn_reads(tables, &predicate);
        for &table in tables.iter().filter(|&&table| !doomed(table)) {
            let lost =
                || self.dependencies(table).filter_map(Target::table).filter(|&it| doomed(it));
            // An input of an anchor that is maybe dirty may be valid again, with a change that the anchor has not seen.
            let is_behind = self.is_anchor(table) && self.status(table) == Status::MaybeDirty;
            if lost().any(|it| is_behind || self.status(it) != Status::Valid) {
                self.invalidate(table);
            } else if lost().next().is_some() {
                self.summarise(table, |it| doomed(it).then(|| predicate(it)));
            }
        }
        let mut lost_bundles = HashMap::new();
        for &table in tables.iter().filter(|&&table| doomed(table)) {
            lost_bundles.extend(self.unbundle(table).map(|bundle| (bundle, predicate(table))));
        }
        for (bundle, predicate) in lost_bundles {
            let summary = self.summary(predicate);
            for reader in Vec::from_iter(self.edges.dependents(bundle)) {
                if !self.dependencies(reader).any(|known| known == summary) {
                    self.edges.add(reader, summary);
                }
            }
        }
        self.sccs.retain(|&leader, scc| {
            scc.inputs = scc.inputs.iter().copied().filter(|&it| !doomed(it)).collect();
            !doomed(leader)
        });
        for &table in tables.iter().filter(|&&table| doomed(table)) {
            self.make_dirty(table);
            self.nodes[table.index()].eager = false;
            self.counters.evicted += 1;
        }
        self.cover();
    }

    /// Invalidates the tables that may have rested on a predicate through an evicted table.
    #[inline]
    pub(crate) fn invalidate_summaries(&mut self, predicate: PredicateId) {
        if !self.summaries.covering.is_empty() {
            let leaves = self.summaries.covering.remove(&predicate).unwrap_or_default();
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

    fn learn_reads(&mut self, tables: &[TableId], predicate: impl Fn(TableId) -> PredicateId) {
        let mut reads: HashSet<_> = self.keyed_reads().collect();
        let mut note = |target, read| {
            reads.extend(self.edges.dependents(target).map(|it| (predicate(it), read)))
        };
        tables.iter().for_each(|&table| note(Target::Table(table), predicate(table)));
        self.leaves
            .all()
            .chain(self.summary_leaves())
            .for_each(|(leaf, read)| note(Target::Leaf(leaf), read));
        // Each member of an SCC rests on all the others, whichever of them holds the edges.
        for &table in tables {
            let (member, leader) = (predicate(table), predicate(self.leader(table)));
            reads.extend([(member, leader), (leader, member)]);
        }
        for (reader, read) in reads {
            self.summaries.reads.entry(reader).or_default().insert(read);
        }
    }

    /// Puts summaries in place of a table's edges to tables for which `evicted` names a predicate.
    fn summarise(&mut self, table: TableId, evicted: impl Fn(TableId) -> Option<PredicateId>) {
        let targets: Vec<Target> = self.dependencies(table).collect();
        self.edges.remove_dependencies(table);
        for target in targets.into_iter().rev() {
            let summary =
                target.table().and_then(&evicted).map(|predicate| self.summary(predicate));
            self.edges.add(table, summary.unwrap_or(target));
        }
    }

    fn summary(&mut self, predicate: PredicateId) -> Target {
        Target::Leaf(
            *self.summaries.leaves.entry(predicate).or_insert_with(|| self.edges.add_leaf()),
        )
    }

    fn cover(&mut self) {
        let Summaries { leaves, reads, covering } = &mut self.summaries;
        covering.clear();
        for (&top, &leaf) in
            leaves.iter().filter(|(_, leaf)| self.edges.has_dependents(Target::Leaf(**leaf)))
        {
            let (mut seen, mut pending) = (HashSet::<PredicateId>::from([top]), vec![top]);
            while let Some(predicate) = pending.pop() {
                covering.entry(predicate).or_default().push(leaf);
                pending.extend(
                    reads.get(&predicate).into_iter().flatten().filter(|&&it| seen.insert(it)),
                );
            }
        }
    }
}
