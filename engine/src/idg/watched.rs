//! The tables of watches, which are listed as they turn invalid.

use super::Idg;
use crate::table::TableId;

impl Idg {
    pub(crate) fn is_watched(&self, table: TableId) -> bool {
        self.nodes[table.index()].watched
    }

    pub(crate) fn set_watched(&mut self, table: TableId, watched: bool) {
        self.nodes[table.index()].watched = watched;
    }

    /// For a watched table that is new, and takes the place of another.
    pub(crate) fn list_watched(&mut self, table: TableId) {
        self.invalid_watched.push(table);
    }

    /// The watched tables that have turned invalid since this was last asked.
    pub(crate) fn take_invalid_watched(&mut self) -> Vec<TableId> {
        let mut tables = std::mem::take(&mut self.invalid_watched);
        tables.retain(|&table| self.is_watched(table));
        tables.sort_unstable_by_key(|table| table.index());
        tables.dedup();
        tables
    }
}
