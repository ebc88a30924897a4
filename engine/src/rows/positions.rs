//! Finds rows by their words: a hash table of row numbers, for rows that are kept elsewhere.
//!
//! A slot is 32 bits. Its low bits hold a row number plus one, and the bits that the number does not
//! need hold more of the hash, so that a probe seldom reads a row that it does not want.

use super::{RowId, Rows, hash, same_row};
use crate::prefetch::prefetch;
use crate::store::Word;

/// Up to this many rows are searched one by one, with no slots at all.
const UNHASHED_ROWS: u32 = 8;
/// How far the rebuilding of the slots asks ahead.
const LOOKAHEAD: usize = 16;

/// Every method must be given the same rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Positions {
    /// Empty, or a power of two that is at most three quarters full.
    slots: Box<[u32]>,
}

impl Positions {
    /// The rows must be distinct.
    pub(crate) fn of(rows: &Rows) -> Positions {
        let mut positions = Positions::default();
        if positions.is_crowded(rows) {
            positions.rehash(rows);
        }
        positions
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.slots)
    }

    /// The row's number, and whether it is new.
    #[inline(always)]
    pub(crate) fn insert(
        &mut self,
        rows: &mut Rows,
        row: &[Word],
        hash: impl FnOnce() -> u64,
    ) -> (RowId, bool) {
        let (place, tag) = match self.probe(rows, row, hash) {
            Ok(id) => return (id, false),
            Err(vacancy) => vacancy,
        };
        let id = rows.push(row);
        if self.is_crowded(rows) {
            self.rehash(rows);
        } else if let Some(slot) = self.slots.get_mut(place) {
            *slot = tag | (id + 1);
        }
        (id, true)
    }

    /// Whether the row was there. The last row takes its place.
    pub(crate) fn remove(&mut self, rows: &mut Rows, row: &[Word]) -> bool {
        let Ok(id) = self.probe(rows, row, || hash(row)) else { return false };
        if !self.slots.is_empty() {
            self.vacate(rows, self.locate(rows, row, hash(row)).0);
            let last = rows.get(rows.len() - 1);
            if let (place, tag, Some(_)) = self.locate(rows, last, hash(last)) {
                self.slots[place] = tag | (id + 1);
            }
        }
        rows.swap_remove(id);
        true
    }

    /// Empties a slot, and moves back the rows that a probe would no longer reach past it.
    fn vacate(&mut self, rows: &Rows, mut gap: usize) {
        let (mask, mut place) = (self.slots.len() - 1, gap);
        loop {
            place = (place + 1) & mask;
            let Some(id) = (self.slots[place] & mask as u32).checked_sub(1) else { break };
            let home = hash(rows.get(id)) as usize;
            if place.wrapping_sub(home) & mask >= place.wrapping_sub(gap) & mask {
                (self.slots[gap], gap) = (self.slots[place], place);
            }
        }
        self.slots[gap] = 0;
    }

    /// Asks for the slot that a probe for this hash will read.
    #[inline]
    pub(super) fn prefetch(&self, hash: u64) {
        self.slots
            .get(hash as usize & self.slots.len().wrapping_sub(1))
            .into_iter()
            .for_each(prefetch);
    }

    /// Asks for the row that the probe is likely to find, once its slot has come.
    #[inline]
    pub(super) fn prefetch_row(&self, rows: &Rows, hash: u64) {
        let mask = (self.slots.len() as u32).wrapping_sub(1);
        let slot = self.slots.get((hash as u32 & mask) as usize).copied().unwrap_or(0);
        if slot != 0 && (slot ^ (hash >> 32) as u32) & !mask == 0 {
            prefetch(&rows.get((slot & mask) - 1)[0]);
        }
    }

    #[inline(always)]
    pub(super) fn probe(
        &self,
        rows: &Rows,
        row: &[Word],
        hash: impl FnOnce() -> u64,
    ) -> Result<RowId, (usize, u32)> {
        if self.slots.is_empty() {
            let wanted = |&id: &RowId| same_row(rows.get(id), row);
            return (0..rows.len()).find(wanted).ok_or((0, 0));
        }
        let (place, tag, found) = self.locate(rows, row, hash());
        found.ok_or((place, tag))
    }

    /// The slot that holds the row or would hold it, the row's tag, and the row that is there.
    #[inline(always)]
    fn locate(&self, rows: &Rows, row: &[Word], hash: u64) -> (usize, u32, Option<RowId>) {
        let mask = (self.slots.len() - 1) as u32;
        let tag = (hash >> 32) as u32 & !mask;
        let mut place = hash as u32 & mask;
        loop {
            let slot = self.slots[place as usize];
            if slot == 0 {
                return (place as usize, tag, None);
            }
            if slot & !mask == tag && same_row(rows.get((slot & mask) - 1), row) {
                return (place as usize, tag, Some((slot & mask) - 1));
            }
            place = (place + 1) & mask;
        }
    }

    #[inline]
    fn is_crowded(&self, rows: &Rows) -> bool {
        rows.len() > UNHASHED_ROWS && rows.len() as usize > self.slots.len() / 4 * 3
    }

    /// Reads the rows in order, which the cache likes better than following the old slots.
    #[inline(never)]
    fn rehash(&mut self, rows: &Rows) {
        let capacity = (rows.len() as usize / 3 * 4 + 4).next_power_of_two();
        // Small sets are many and short-lived, so they take longer strides.
        let capacity = if capacity < 1 << 12 { (2 * capacity).max(64) } else { capacity };
        self.slots = Box::default();
        self.slots = vec![0; capacity].into();
        let mut hashes = [0; LOOKAHEAD];
        for first in (0..rows.len()).step_by(LOOKAHEAD) {
            let ids = first..rows.len().min(first + LOOKAHEAD as u32);
            for (id, known) in ids.clone().zip(&mut hashes) {
                *known = hash(rows.get(id));
                self.prefetch(*known);
            }
            for (id, hash) in ids.zip(hashes) {
                let (place, tag, _) = self.locate(rows, rows.get(id), hash);
                self.slots[place] = tag | (id + 1);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn rows_that_come_and_go_are_found_while_they_are_there() {
        let (mut rng, mut rows) = (fastrand::Rng::with_seed(1), Rows::new(1));
        let (mut positions, mut present) = (Positions::of(&rows), HashSet::new());
        for step in 0..20_000 {
            let row = [Word::count(rng.usize(..4 + step / 20))];
            if rng.bool() {
                assert_eq!(positions.insert(&mut rows, &row, || hash(&row)).1, present.insert(row));
            } else {
                assert_eq!(positions.remove(&mut rows, &row), present.remove(&row));
            }
        }
        assert_eq!(HashSet::from_iter(rows.iter().map(|row| [row[0]])), present);
    }
}
