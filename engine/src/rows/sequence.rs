//! Rows that were each added at one end or the other.

use super::index::{Columns, Index};
use super::{RowId, Rows};
use crate::paged::Paged;
use crate::store::Word;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    Front,
    Back,
}

/// A clone is a snapshot.
#[derive(Clone, Debug)]
pub(super) struct Sequence {
    pub(super) rows: Rows,
    /// For each row, whether it was added at the front. Rows beyond the end were not.
    at_front: Paged<bool, 4096>,
}

impl Sequence {
    pub(super) fn new(width: usize) -> Sequence {
        Sequence { rows: Rows::new(width), at_front: Paged::default() }
    }

    #[inline]
    pub(super) fn push(&mut self, row: &[Word], end: End) -> RowId {
        let id = self.rows.push(row);
        if end == End::Front {
            self.at_front.pad(id as usize, false);
            self.at_front.push(true);
        }
        id
    }

    /// Whether the order of the rows is that of their numbers.
    #[inline]
    pub(super) fn is_plain(&self) -> bool {
        self.at_front.is_empty()
    }

    #[inline]
    pub(super) fn end_of(&self, row: RowId) -> End {
        if self.at_front.get(row as usize) == Some(&true) { End::Front } else { End::Back }
    }

    /// Orders rows: those added at the front, newest first, then the others, oldest first.
    #[inline]
    pub(super) fn rank(&self, row: RowId) -> i64 {
        if self.end_of(row) == End::Front { -1 - i64::from(row) } else { i64::from(row) }
    }

    /// The rows before `end`, by rank.
    pub(super) fn in_order(&self, end: RowId) -> impl DoubleEndedIterator<Item = RowId> {
        let at_front = |row: &RowId| self.end_of(*row) == End::Front;
        let front = (0..end.min(self.at_front.len() as RowId)).rev().filter(at_front);
        front.chain((0..end).filter(move |row| !at_front(row)))
    }

    /// An index of the rows before `end`.
    pub(super) fn index(&self, columns: Columns, end: RowId) -> Index {
        Index::new(columns, &self.rows, self.in_order(end).rev())
    }

    /// Adds to an index of the first rows all the others.
    pub(super) fn complete(&self, mut index: Index) -> Index {
        (index.len()..self.rows.len()).for_each(|row| index.add(&self.rows, self.end_of(row)));
        index
    }

    /// Whether both have the same rows before `end`, in the same order.
    pub(super) fn agrees_with(&self, other: &Sequence, end: RowId) -> bool {
        let moved = self.at_front.differences(&other.at_front, bool::ne).map(|row| row as RowId);
        end <= self.rows.len()
            && other.rows.differing_from(&self.rows).next().is_none_or(|row| row >= end)
            && moved.take_while(|&row| row < end).all(|row| self.end_of(row) == other.end_of(row))
    }
}
