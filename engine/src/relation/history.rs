//! What updates have done to a relation, for readers that catch up later, and the ranks of its rows.
//!
//! A row's *rank* is its place among all the rows that its SCC has derived. Each row has a derivation
//! from rows of lower rank, which is what lets deletion tell real support from a cycle.

use std::ops::Range;

use super::{Relation, Rows, State};
use crate::rows::RowId;

#[derive(Debug, Default)]
pub(super) struct History {
    /// The rows that updates added. Those that a new demand added are no change to any reader.
    added: Vec<Range<RowId>>,
    pub(super) deleted: Vec<RowId>,
    /// How many of those are gone.
    forgotten: usize,
    /// Counts the compactions, each of which renumbers the rows.
    epoch: u32,
    /// Runs of rows with consecutive ranks, each by its first row and that row's rank.
    ranks: Vec<(RowId, u64)>,
}

impl History {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.added[..]) + size_of_val(&self.deleted[..]) + size_of_val(&self.ranks[..])
    }
}

/// How much of a relation's history a reader has seen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cursor {
    epoch: u32,
    rows: RowId,
    deleted: usize,
}

impl Cursor {
    /// How many rows the relation had.
    pub(crate) fn rows(self) -> RowId {
        self.rows
    }
}

impl Relation {
    pub(crate) fn cursor(&self) -> Cursor {
        Cursor { epoch: self.history.epoch, rows: self.len(), deleted: self.history.deleted.len() }
    }

    /// Whether no compaction has outdated a cursor.
    pub(crate) fn remembers(&self, cursor: Cursor) -> bool {
        cursor.epoch == self.history.epoch
    }

    /// Notes the rows from `first` on as added by an update.
    pub(crate) fn note_added(&mut self, first: RowId) {
        match self.history.added.last_mut() {
            _ if first == self.rows.len => {}
            Some(last) if last.end == first => last.end = self.rows.len,
            _ => self.history.added.push(first..self.rows.len),
        }
    }

    pub(crate) fn delete(&mut self, row: RowId) {
        self.rows.set_state(row, State::Deleted);
        self.history.deleted.push(row);
    }

    /// Some of them may have been deleted since.
    pub(crate) fn added_since(&self, cursor: Cursor) -> impl Iterator<Item = RowId> + use<'_> {
        let first = self.history.added.partition_point(|rows| rows.end <= cursor.rows);
        self.history.added[first..].iter().flat_map(move |it| it.start.max(cursor.rows)..it.end)
    }

    pub(crate) fn deleted_since(&self, cursor: Cursor) -> &[RowId] {
        &self.history.deleted[cursor.deleted..]
    }

    pub(crate) fn has_changed_since(&self, cursor: Cursor) -> bool {
        !self.deleted_since(cursor).is_empty() || self.added_since(cursor).next().is_some()
    }

    /// Hides from every join the deleted rows that all these readers have seen.
    pub(crate) fn forget_seen(&mut self, readers: impl Iterator<Item = Cursor>) {
        let History { deleted, forgotten, .. } = &mut self.history;
        let seen = readers.map(|it| it.deleted).min().unwrap_or(deleted.len()).max(*forgotten);
        for &row in &deleted[std::mem::replace(forgotten, seen)..seen] {
            self.rows.set_state(row, State::Gone);
        }
    }

    pub(crate) fn is_mostly_deleted(&self) -> bool {
        self.history.deleted.len() > self.live_count() + 16
    }

    /// Drops the deleted rows and the history. Every row must be visible, and every reader up to date.
    pub(crate) fn compact(&mut self) {
        let (mut rows, mut ranks) = (Rows::new(self.rows.width), Vec::<(RowId, u64)>::new());
        let mut runs = self.history.ranks.iter().peekable();
        for row in 0..self.len() {
            while let Some(&(_, rank)) = runs.next_if(|run| run.0 <= row) {
                ranks.pop_if(|empty| empty.0 == rows.len);
                ranks.push((rows.len, rank));
            }
            if self.rows.is_live(row) {
                rows.push(self.rows.get(row));
            }
        }
        let history = History { ranks, epoch: self.history.epoch + 1, ..History::default() };
        *self = Relation { visible: rows.len, history, rows, ..Relation::new(1) };
    }

    /// Gives the next ranks of a clock to the rows from `first` on.
    #[inline]
    pub(crate) fn rank_from(&mut self, first: RowId, clock: &mut u64) {
        let follows = |&(row, rank): &(RowId, u64)| rank + u64::from(first - row) == *clock;
        if !self.history.ranks.last().is_some_and(follows) {
            self.history.ranks.pop_if(|empty| empty.0 == first);
            self.history.ranks.push((first, *clock));
        }
        *clock += u64::from(self.len() - first);
    }

    pub(crate) fn rank(&self, row: RowId) -> u64 {
        let ranks = &self.history.ranks;
        let (first, rank) = ranks[ranks.partition_point(|run| run.0 <= row) - 1];
        rank + u64::from(row - first)
    }

    /// How many rows have a lower rank than this.
    pub(crate) fn rows_below(&self, rank: u64) -> RowId {
        let ranks = &self.history.ranks;
        let next = ranks.partition_point(|run| run.1 < rank);
        let Some(&(first, start)) = ranks[..next].last() else { return 0 };
        let end = ranks.get(next).map_or(self.len(), |run| run.0);
        u64::from(end).min(u64::from(first) + rank - start) as RowId
    }
}
