//! The tables that the Datalog evaluator keeps, and that this graph only marks.
//!
//! An *anchor* stands for a stratum. A changed fact or input makes it only maybe dirty, since the
//! stratum is corrected and not evaluated again. A *published* table has its answers from a stratum, and
//! rests on that anchor alone. It drops the edge as it turns maybe dirty, so an update pays only for the
//! published tables that were called since the last.

use super::{Idg, Status, Target};
use crate::table::TableId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Keeper {
    Slg,
    Anchor,
    /// An anchor whose stratum is gone. It stays until it is invalid, for the tables that rest on it.
    Released,
    Published,
}

impl Idg {
    /// Makes a new table a valid anchor.
    pub(crate) fn make_anchor(&mut self, table: TableId) {
        let node = &mut self.nodes[table.index()];
        (node.status, node.keeper) = (Status::Valid, Keeper::Anchor);
        self.unwatch_anchor(table);
    }

    /// For an anchor whose stratum has followed all that changed.
    pub(crate) fn restore_anchor(&mut self, anchor: TableId) {
        self.nodes[anchor.index()].status = Status::Valid;
    }

    pub(crate) fn release_anchor(&mut self, anchor: TableId) {
        if self.is_anchor(anchor) {
            self.nodes[anchor.index()].keeper = Keeper::Released;
            self.unwatch_anchor(anchor);
            self.doubted.remove(&anchor);
            if self.status(anchor) == Status::MaybeDirty {
                self.invalidate(anchor);
            }
        }
    }

    /// The anchors that have turned dirty since this was last asked.
    #[inline]
    pub(crate) fn take_lost_anchors(&mut self) -> Vec<TableId> {
        std::mem::take(&mut self.lost_anchors)
    }

    #[inline]
    pub(crate) fn is_anchor(&self, table: TableId) -> bool {
        self.nodes[table.index()].keeper == Keeper::Anchor
    }

    /// Whether it is or was an anchor, and so is no call of anything.
    pub(crate) fn stands_for_stratum(&self, table: TableId) -> bool {
        matches!(self.nodes[table.index()].keeper, Keeper::Anchor | Keeper::Released)
    }

    #[inline]
    pub(crate) fn is_published(&self, table: TableId) -> bool {
        self.nodes[table.index()].keeper == Keeper::Published
    }

    /// Makes a table that has no edges valid. If its answers changed, that must then be passed on.
    pub(crate) fn publish(&mut self, table: TableId, anchor: TableId, eager: bool) {
        let node = &mut self.nodes[table.index()];
        (node.status, node.keeper, node.eager) = (Status::Valid, Keeper::Published, eager);
        self.holds.has_eager_tables |= eager;
        self.edges.add(table, Target::Table(anchor));
    }

    /// Counts the keys of a demand set, each of which stands for a table.
    pub(crate) fn count_evaluated(&mut self, keys: usize) {
        self.counters.evaluated += keys as u64;
        self.counters.begun += keys as u64;
    }

    /// Counts a published table that followed an update.
    pub(crate) fn count_followed(&mut self, has_changed: bool) {
        *(if has_changed { &mut self.counters.patched } else { &mut self.counters.revalidated }) +=
            1;
    }

    /// An input of an anchor that has turned invalid, and still is.
    pub(crate) fn next_doubted(&mut self, anchor: TableId) -> Option<TableId> {
        let (tables, checked) = self.doubted.get_mut(&anchor)?;
        while self.nodes[tables.get(*checked)?.index()].status == Status::Valid {
            *checked += 1;
        }
        Some(tables[*checked])
    }

    /// The inputs of an anchor that have turned invalid since this was last asked.
    pub(crate) fn take_doubted(&mut self, anchor: TableId) -> Vec<TableId> {
        self.doubted.remove(&anchor).map(|(tables, _)| tables).unwrap_or_default()
    }

    /// Invalidates a table for a ground fact that it may have read.
    #[inline]
    pub(crate) fn invalidate_by_fact(&mut self, table: TableId) {
        match self.nodes[table.index()].keeper {
            Keeper::Anchor | Keeper::Published => self.mark_upwards(table),
            Keeper::Slg | Keeper::Released => self.invalidate(table),
        }
    }

    /// Tells the dependents of a valid table that its answers changed.
    pub(crate) fn pass_on(&mut self, table: TableId) {
        let is_affected =
            |&it: &TableId| self.status(it) == Status::MaybeDirty && !self.is_anchor(it);
        for dependent in Vec::from_iter(self.dependents(Target::Table(table)).filter(is_affected)) {
            self.invalidate(dependent);
        }
    }

    /// Notes that an input of a table is turning invalid.
    #[inline]
    pub(super) fn doubt(&mut self, dependent: TableId, input: TableId) {
        if self.is_anchor(dependent) && !self.stands_for_stratum(input) {
            let (tables, checked) = self.doubted.entry(dependent).or_default();
            tables.push(input);
            *checked = 0;
            // An input that others keep calling turns invalid again and again.
            if tables.len() == tables.capacity() {
                tables.sort_unstable();
                tables.dedup();
                tables.reserve(tables.len());
            }
        }
    }

    /// For a table that turns dirty.
    #[inline]
    pub(super) fn return_to_slg(&mut self, table: TableId) {
        if std::mem::replace(&mut self.nodes[table.index()].keeper, Keeper::Slg) == Keeper::Anchor {
            self.doubted.remove(&table);
            self.unwatch_anchor(table);
            self.lost_anchors.push(table);
        }
    }
}
