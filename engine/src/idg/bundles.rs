//! One edge for very many tables of a predicate.
//!
//! A table of SLG gains little from knowing which of thousands of inputs changed. So it rests
//! on their predicate's *bundle*, a leaf that makes it dirty as soon as any table in the bundle is invalid.

use hashbrown::HashMap;

use super::{Idg, LeafId, Target};
use crate::program::PredicateId;
use crate::table::TableId;

#[derive(Debug, Default)]
pub(super) struct Bundles {
    pub(super) leaves: HashMap<PredicateId, LeafId>,
    of_table: HashMap<TableId, LeafId>,
}

impl Idg {
    /// Puts a valid table in its predicate's bundle, and returns that.
    #[inline]
    pub(crate) fn bundle(&mut self, table: TableId, predicate: PredicateId) -> Target {
        let leaf = *self
            .bundles
            .leaves
            .entry(predicate)
            .or_insert_with(|| self.edges.add_leaf(predicate, None));
        if !std::mem::replace(&mut self.nodes[table.index()].is_bundled, true) {
            self.bundles.of_table.insert(table, leaf);
        }
        Target::Leaf(leaf)
    }

    /// The bundle that a table is in.
    pub(crate) fn bundle_of(&self, table: TableId) -> Option<Target> {
        self.bundles.of_table.get(&table).copied().map(Target::Leaf)
    }

    /// Takes a table out of its bundle, if it is in one.
    #[inline]
    pub(super) fn unbundle(&mut self, table: TableId) -> Option<Target> {
        std::mem::take(&mut self.nodes[table.index()].is_bundled)
            .then(|| self.bundles.of_table.remove(&table))?
            .map(Target::Leaf)
    }
}
