//! Rows without duplicates: a hash set over row numbers.
//!
//! A slot is 32 bits. Its low bits hold a row number plus one, and the bits that the number does not
//! need hold more of the hash, so that a probe seldom reads a row that it does not want.

use std::hint::black_box;

use super::{RowId, Rows, same_row};
use crate::store::{Word, hash_words};

/// Up to this many rows are searched one by one, with no slots at all.
const UNHASHED_ROWS: u32 = 8;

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

    /// Brings into the cache what probes for these hashes will read. No load here waits for another,
    /// so the processor overlaps their misses, which one probe after another cannot.
    pub(crate) fn prefetch(&self, hashes: &[u64]) {
        let Some(mask) = (self.slots.len() as u32).checked_sub(1) else { return };
        let slot =
            |hash: u64, step: u32| self.slots[((hash as u32).wrapping_add(step) & mask) as usize];
        black_box(hashes.iter().fold(0, |all, &hash| all ^ slot(hash, 0)));
        let likely_row = |hash: u64| {
            let tagged =
                |slot: u32| if (slot ^ (hash >> 32) as u32) & !mask == 0 { slot & mask } else { 0 };
            (0..3).map(|step| tagged(slot(hash, step))).fold(1, u32::max) - 1
        };
        black_box(
            hashes.iter().fold(0, |all, &hash| all ^ self.rows.get(likely_row(hash))[0].index()),
        );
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

    #[inline]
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
    fn rehash(&mut self, counts: impl Fn(RowId) -> bool) {
        let capacity = (self.slots.len() * 2).max(64);
        self.slots = Box::default();
        self.slots = vec![0; capacity].into();
        (0..self.len()).filter(|&id| counts(id)).for_each(|id| self.point_to(id));
    }
}

#[inline(always)]
fn hash(row: &[Word]) -> u64 {
    hash_words(row.iter().copied())
}
