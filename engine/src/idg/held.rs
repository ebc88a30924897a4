//! Spares the published tables that an update leaves alone, where watches rest on them.
//!
//! Marking all the tables of an anchor would have each commit check every watch. So a *watched* anchor
//! turns maybe dirty alone, and is *held*: its tables stay valid until its stratum has been updated and
//! has named those that changed.
//!
//! While an anchor is held, a valid table may be stale. Whoever is about to read, list or evict a table
//! must call [`Idg::release_held`] first, which marks them all.

use hashbrown::HashMap;

use super::{Idg, Target};
use crate::table::TableId;

#[derive(Debug, Default)]
pub(super) struct Holds {
    /// The watched anchors, each with the anchors that rested on it when it became one.
    watched: HashMap<TableId, Vec<TableId>>,
    held: Vec<TableId>,
    /// The watches that have closed since the watched anchors were last forgotten.
    closed_watches: usize,
    /// An eager table must be known to be invalid when its transaction ends.
    pub(super) has_eager_tables: bool,
}

impl Idg {
    /// For an anchor that has just published a table for a watch. No table of SLG's may be beneath it.
    pub(crate) fn watch_anchor(&mut self, anchor: TableId) {
        if !self.holds.watched.contains_key(&anchor) {
            let above = self.dependents(Target::Table(anchor)).filter(|&it| !self.is_published(it));
            self.holds.watched.insert(anchor, above.collect());
        }
    }

    /// Makes a new anchor rest on a valid one.
    pub(crate) fn stack_anchor(&mut self, upper: TableId, lower: TableId) {
        self.holds.watched.remove(&lower);
        self.edges.add(upper, Target::Table(lower));
    }

    /// Which anchors a watch rested on is not known, so all are forgotten once as many watches have closed
    /// as are open. The next commit then checks the open ones, which is how they are learnt again.
    pub(crate) fn count_closed_watch(&mut self, open_watches: usize) {
        self.holds.closed_watches += 1;
        if self.holds.closed_watches >= open_watches {
            (self.holds.watched, self.holds.closed_watches) = Default::default();
        }
    }

    #[inline]
    pub(crate) fn held_anchors(&self) -> &[TableId] {
        &self.holds.held
    }

    /// Marks all the tables of the held anchors.
    #[inline]
    pub(crate) fn release_held(&mut self) {
        while let Some(&anchor) = self.holds.held.last() {
            self.release(anchor, None);
        }
    }

    /// Ends the hold on an anchor, if there is one. Marks the `changed` of its tables, or else all.
    #[cold]
    pub(crate) fn release(&mut self, anchor: TableId, changed: Option<Vec<TableId>>) {
        let Some(place) = self.holds.held.iter().position(|&it| it == anchor) else { return };
        self.holds.held.swap_remove(place);
        let tables = changed.unwrap_or_else(|| self.dependents(Target::Table(anchor)).collect());
        for table in tables {
            if self.is_published(table) {
                self.mark_upwards(table);
            }
        }
    }

    /// Holds an anchor that is turning maybe dirty, if it is watched, and lists the anchors above it.
    pub(super) fn hold(&mut self, anchor: TableId, above: &mut Vec<TableId>) -> bool {
        let watched = self.holds.watched.get(&anchor).filter(|_| !self.holds.has_eager_tables);
        let Some(uppers) = watched else { return false };
        // One that has gone may have left its number to another table.
        above.extend(uppers.iter().filter(|&&it| self.stands_for_stratum(it)));
        self.holds.held.push(anchor);
        true
    }

    /// For an anchor that loses its stratum, or is new.
    pub(super) fn unwatch_anchor(&mut self, anchor: TableId) {
        self.holds.watched.remove(&anchor);
        self.release(anchor, None);
    }
}
