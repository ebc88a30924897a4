//! The net changes to a set of rows: a table's answers, or a predicate's facts.

use super::Truth;
use crate::rows::{RowId, RowSet};
use crate::store::{Tracer, Word};

/// What a row was, and what it is. `None` is false.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Change {
    pub(crate) old: Option<Truth>,
    pub(crate) new: Option<Truth>,
}

impl Change {
    pub(crate) const ADDED: Change = Change { old: None, new: Some(Truth::True) };
    pub(crate) const REMOVED: Change = Change { old: Some(Truth::True), new: None };

    /// Whether the row is less true than it was.
    pub(crate) fn is_loss(self) -> bool {
        self.old != self.new && (self.new.is_none() || self.old == Some(Truth::True))
    }
}

#[derive(Debug)]
pub(crate) struct Changes {
    rows: RowSet,
    /// By row. A change that was undone stays, with nothing changed.
    changes: Vec<Change>,
}

impl Changes {
    pub(crate) fn new(width: usize) -> Changes {
        Changes { rows: RowSet::new(width), changes: Vec::new() }
    }

    /// The rows that were ever recorded.
    pub(crate) fn len(&self) -> usize {
        self.changes.len()
    }

    pub(crate) fn record(&mut self, row: &[Word], change: Change) {
        match self.rows.insert(row) {
            (_, true) => self.changes.push(change),
            (known, false) => self.changes[known as usize].new = change.new,
        }
    }

    pub(crate) fn get(&self, row: RowId) -> (&[Word], Change) {
        (self.rows.rows().get(row), self.changes[row as usize])
    }

    /// The rows that are not what they were.
    pub(crate) fn changed(&self) -> impl Iterator<Item = RowId> {
        (0..).zip(&self.changes).filter(|(_, it)| it.old != it.new).map(|(row, _)| row)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&[Word], Change)> {
        self.changed().map(|row| self.get(row))
    }

    pub(crate) fn trace(&self, tracer: &mut Tracer) {
        self.rows.rows().trace(tracer);
    }
}
