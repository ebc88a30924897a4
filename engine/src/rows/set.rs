//! Rows without duplicates: a hash set over row numbers.
//!
//! A slot is 32 bits. Its low bits hold a row number plus one, and the bits that the number does not
//! need hold more of the hash, so that a probe seldom reads a row that it does not want.

use super::{RowId, Rows, same_row};
use crate::prefetch::prefetch;
use crate::store::{Word, hash_words};

/// Up to this many rows are searched one by one, with no slots at all.
const UNHASHED_ROWS: u32 = 8;
/// How far the rebuilding of the slots asks ahead.
const LOOKAHEAD: usize = 16;

#[derive(Clone, Debug)]
pub(crate) struct RowSet {
    rows: Rows,
    /// Empty, or a power of two that is at most three quarters full.
    slots: Box<[u32]>,
}

impl RowSet {
    pub(crate) fn new(width: usize) -> RowSet {
        RowSet { rows: Rows::new(width), slots: Box::default() }
    }

    /// The rows must be distinct.
    pub(crate) fn of(rows: Rows) -> RowSet {
        let mut set = RowSet { rows, slots: Box::default() };
        if set.is_crowded() {
            set.rehash(|_| true);
        }
        set
    }

    pub(crate) fn bytes(&self) -> usize {
        self.rows.bytes() + size_of_val(&*self.slots)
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
        self.find_where(row, |_| true)
    }

    /// The row's number, and whether it is new.
    #[inline]
    pub(crate) fn insert(&mut self, row: &[Word]) -> (RowId, bool) {
        self.insert_hashed(row, if self.slots.is_empty() { 0 } else { hash(row) })
    }

    /// `insert`, for a row whose [`hash_words`] is known.
    #[inline(always)]
    pub(crate) fn insert_hashed(&mut self, row: &[Word], hash: u64) -> (RowId, bool) {
        match self.probe(row, || hash, |_| true) {
            Ok(id) => (id, false),
            Err(vacancy) => (self.add(row, vacancy), true),
        }
    }

    /// Asks for the slot that a probe for this hash will read.
    #[inline]
    pub(crate) fn prefetch(&self, hash: u64) {
        self.slots
            .get(hash as usize & self.slots.len().wrapping_sub(1))
            .into_iter()
            .for_each(prefetch);
    }

    /// Asks for the row that the probe is likely to find, once its slot has come.
    #[inline]
    pub(crate) fn prefetch_row(&self, hash: u64) {
        let mask = (self.slots.len() as u32).wrapping_sub(1);
        let slot = self.slots.get((hash as u32 & mask) as usize).copied().unwrap_or(0);
        if slot != 0 && (slot ^ (hash >> 32) as u32) & !mask == 0 {
            prefetch(&self.rows.get((slot & mask) - 1)[0]);
        }
    }

    /// For a set that holds retired rows, which `counts` tells from the others.
    #[inline]
    pub(super) fn find_where(&self, row: &[Word], counts: impl Fn(RowId) -> bool) -> Option<RowId> {
        self.probe(row, || hash(row), counts).ok()
    }

    /// Adds a row even if an equal one is there, which from then on cannot be found.
    pub(super) fn supersede(&mut self, row: &[Word], counts: impl Fn(RowId) -> bool) -> RowId {
        let id = self.rows.push(row);
        if self.is_crowded() {
            self.rehash(counts);
        } else {
            self.point_to(id);
        }
        id
    }

    /// Makes this row the one that is found among its equals.
    pub(super) fn point_to(&mut self, id: RowId) {
        if !self.slots.is_empty() {
            let (place, tag, _) = self.locate(self.rows.get(id), hash(self.rows.get(id)));
            self.slots[place] = tag | (id + 1);
        }
    }

    #[inline(always)]
    fn probe(
        &self,
        row: &[Word],
        hash: impl FnOnce() -> u64,
        counts: impl Fn(RowId) -> bool,
    ) -> Result<RowId, (usize, u32)> {
        if self.slots.is_empty() {
            let wanted = |&id: &RowId| same_row(self.rows.get(id), row) && counts(id);
            return (0..self.len()).find(wanted).ok_or((0, 0));
        }
        let (place, tag, found) = self.locate(row, hash());
        found.filter(|&id| counts(id)).ok_or((place, tag))
    }

    /// The slot that holds the row or would hold it, the row's tag, and the row that is there.
    #[inline(always)]
    fn locate(&self, row: &[Word], hash: u64) -> (usize, u32, Option<RowId>) {
        let mask = (self.slots.len() - 1) as u32;
        let tag = (hash >> 32) as u32 & !mask;
        let mut place = hash as u32 & mask;
        loop {
            let slot = self.slots[place as usize];
            if slot == 0 {
                return (place as usize, tag, None);
            }
            if slot & !mask == tag && same_row(self.rows.get((slot & mask) - 1), row) {
                return (place as usize, tag, Some((slot & mask) - 1));
            }
            place = (place + 1) & mask;
        }
    }

    #[inline(always)]
    fn add(&mut self, row: &[Word], (place, tag): (usize, u32)) -> RowId {
        let id = self.rows.push(row);
        if self.is_crowded() {
            self.rehash(|_| true);
        } else if let Some(slot) = self.slots.get_mut(place) {
            *slot = tag | (id + 1);
        }
        id
    }

    #[inline]
    fn is_crowded(&self) -> bool {
        self.len() > UNHASHED_ROWS && self.len() as usize > self.slots.len() / 4 * 3
    }

    /// Reads the rows in order, which the cache likes better than following the old slots.
    #[inline(never)]
    fn rehash(&mut self, counts: impl Fn(RowId) -> bool) {
        let capacity = (self.len() as usize / 3 * 4 + 4).next_power_of_two();
        // Small sets are many and short-lived, so they take longer strides.
        let capacity = if capacity < 1 << 12 { (2 * capacity).max(64) } else { capacity };
        self.slots = Box::default();
        self.slots = vec![0; capacity].into();
        let mut hashes = [0; LOOKAHEAD];
        for first in (0..self.len()).step_by(LOOKAHEAD) {
            let ids = first..self.len().min(first + LOOKAHEAD as u32);
            for (id, known) in ids.clone().zip(&mut hashes) {
                *known = hash(self.rows.get(id));
                self.prefetch(*known);
            }
            for (id, hash) in ids.zip(hashes).filter(|&(id, _)| counts(id)) {
                let (place, tag, _) = self.locate(self.rows.get(id), hash);
                self.slots[place] = tag | (id + 1);
            }
        }
    }
}

#[inline(always)]
pub(crate) fn hash(row: &[Word]) -> u64 {
    hash_words(row.iter().copied())
}
