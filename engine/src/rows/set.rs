//! Rows without duplicates.

use super::{Positions, RowId, Rows};
use crate::store::{Word, hash_words};

#[derive(Clone, Debug)]
pub(crate) struct RowSet {
    rows: Rows,
    positions: Positions,
}

impl RowSet {
    pub(crate) fn new(width: usize) -> RowSet {
        RowSet { rows: Rows::new(width), positions: Positions::default() }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.rows.bytes() + self.positions.bytes()
    }

    #[inline]
    pub(crate) fn rows(&self) -> &Rows {
        &self.rows
    }

    pub(crate) fn into_rows(self) -> Rows {
        self.rows
    }

    #[inline]
    pub(crate) fn len(&self) -> u32 {
        self.rows.len()
    }

    #[inline]
    pub(crate) fn find(&self, row: &[Word]) -> Option<RowId> {
        self.positions.probe(&self.rows, row, || hash(row)).ok()
    }

    /// The row's number, and whether it is new.
    #[inline]
    pub(crate) fn insert(&mut self, row: &[Word]) -> (RowId, bool) {
        self.positions.insert(&mut self.rows, row, || hash(row))
    }

    /// `insert`, for a row whose [`hash_words`] is known.
    #[inline(always)]
    pub(crate) fn insert_hashed(&mut self, row: &[Word], hash: u64) -> (RowId, bool) {
        self.positions.insert(&mut self.rows, row, || hash)
    }

    #[inline]
    pub(crate) fn prefetch(&self, hash: u64) {
        self.positions.prefetch(hash);
    }

    #[inline]
    pub(crate) fn prefetch_row(&self, hash: u64) {
        self.positions.prefetch_row(&self.rows, hash);
    }
}

#[inline(always)]
pub(crate) fn hash(row: &[Word]) -> u64 {
    hash_words(row.iter().copied())
}
