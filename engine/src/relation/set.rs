//! Finds a whole row: a hash set over row numbers.
//!
//! A slot's low bits hold a row number plus one. The bits that the number does not need hold more of
//! the hash, so a probe seldom reads a row that it does not want. Of equal rows it knows the newest.

use super::value::{hash_values, same_values};
use super::{Rows, State, Value};
use crate::prefetch::prefetch;
use crate::rows::RowId;

/// The probes whose cache misses overlap.
const STRIDE: usize = 64;
/// Up to here the slots and rows stay in the second-level cache, and asking ahead only costs.
const CACHED_SLOTS: usize = 1 << 14;

#[derive(Debug, Default)]
pub(crate) struct Set {
    /// Empty, or a power of two that is at most five eighths full.
    slots: Vec<u32>,
    /// The rows from here on are not in it yet.
    known: RowId,
}

/// Calls a function that is generic in a width: with the width if it is small, and otherwise with 0.
macro_rules! by_width {
    ($width:expr, $($function:ident).+($($argument:expr),*)) => {
        match $width {
            1 => $($function).+::<1>($($argument),*),
            2 => $($function).+::<2>($($argument),*),
            3 => $($function).+::<3>($($argument),*),
            4 => $($function).+::<4>($($argument),*),
            _ => $($function).+::<0>($($argument),*),
        }
    };
}
pub(crate) use by_width;

/// The width that `by_width!` passed on.
#[inline(always)]
pub(crate) fn known_width<const WIDTH: usize>(otherwise: usize) -> usize {
    if WIDTH == 0 { otherwise } else { WIDTH }
}

impl Set {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.slots[..])
    }

    pub(super) fn covers(&self, rows: &Rows) -> bool {
        self.known == rows.len && !self.slots.is_empty()
    }

    /// Takes in the rows that were pushed, and makes room for `more`.
    #[inline]
    pub(super) fn catch_up(&mut self, rows: &Rows, more: usize) {
        let needed = rows.len as usize + more;
        if needed >= self.slots.len() / 8 * 5 {
            // The old slots go first, so that the two are never held together.
            self.slots = Vec::new();
            self.slots = vec![0; (needed / 5 * 8 + 16).next_power_of_two()];
            self.known = 0;
        }
        if self.known < rows.len {
            by_width!(rows.width, self.take_in(rows));
        }
    }

    #[inline]
    pub(super) fn find(&self, rows: &Rows, row: &[Value]) -> Option<RowId> {
        self.locate::<0>(rows, row, hash_values(row)).1
    }

    /// Looks up rows that are laid end to end, and adds each one's number or `RowId::MAX` to `found`.
    pub(super) fn find_all(&self, rows: &Rows, wanted: &[Value], found: &mut Vec<RowId>) {
        by_width!(rows.width, self.find_each(rows, wanted, found));
    }

    /// Adds those rows that are not there, or are deleted.
    pub(super) fn insert_all(&mut self, rows: &mut Rows, new: &[Value]) {
        by_width!(rows.width, self.insert_each(rows, new));
    }

    fn find_each<const WIDTH: usize>(&self, rows: &Rows, wanted: &[Value], found: &mut Vec<RowId>) {
        let width = known_width::<WIDTH>(rows.width);
        if wanted.len() <= 2 * width || self.slots.len() <= CACHED_SLOTS {
            let find = |row| self.locate::<WIDTH>(rows, row, hash_values(row)).1;
            return found
                .extend(wanted.chunks_exact(width).map(|row| find(row).unwrap_or(RowId::MAX)));
        }
        let mut hashes = [0; STRIDE];
        for stride in wanted.chunks(STRIDE * width) {
            self.ask_ahead::<WIDTH>(rows, stride, &mut hashes);
            let find = |(row, &hash)| self.locate::<WIDTH>(rows, row, hash).1.unwrap_or(RowId::MAX);
            found.extend(stride.chunks_exact(width).zip(&hashes).map(find));
        }
    }

    fn insert_each<const WIDTH: usize>(&mut self, rows: &mut Rows, new: &[Value]) {
        let width = known_width::<WIDTH>(rows.width);
        if new.len() <= 2 * width {
            self.catch_up(rows, 2);
            let insert = |row| self.insert::<WIDTH>(rows, row, hash_values(row));
            return new.chunks_exact(width).for_each(insert);
        }
        let mut hashes = [0; STRIDE];
        for stride in new.chunks(STRIDE * width) {
            self.catch_up(rows, stride.len() / width);
            self.ask_ahead::<WIDTH>(rows, stride, &mut hashes);
            for (row, &hash) in stride.chunks_exact(width).zip(&hashes) {
                self.insert::<WIDTH>(rows, row, hash);
            }
        }
    }

    #[inline(always)]
    fn insert<const WIDTH: usize>(&mut self, rows: &mut Rows, row: &[Value], hash: u64) {
        let (place, found) = self.locate::<WIDTH>(rows, row, hash);
        if found.is_none_or(|known| !rows.is_live(known)) {
            self.slots[place] = self.tag(hash) | (rows.push(row) + 1);
            self.known = rows.len;
        }
    }

    #[inline(never)]
    fn take_in<const WIDTH: usize>(&mut self, rows: &Rows) {
        let (width, mut hashes) = (known_width::<WIDTH>(rows.width), [0; STRIDE]);
        for stride in rows.values[self.known as usize * width..].chunks(STRIDE * width) {
            self.ask_for_slots::<WIDTH>(width, stride, &mut hashes);
            for (row, &hash) in stride.chunks_exact(width).zip(&hashes) {
                if rows.state(self.known) != State::Gone {
                    let place = self.locate::<WIDTH>(rows, row, hash).0;
                    self.slots[place] = self.tag(hash) | (self.known + 1);
                }
                self.known += 1;
            }
        }
    }

    #[inline(always)]
    fn ask_for_slots<const WIDTH: usize>(
        &self,
        width: usize,
        stride: &[Value],
        hashes: &mut [u64],
    ) {
        let mask = self.slots.len() - 1;
        for (row, hash) in stride.chunks_exact(known_width::<WIDTH>(width)).zip(hashes) {
            *hash = hash_values(row);
            prefetch(&self.slots[*hash as usize & mask]);
        }
    }

    /// Hashes some rows, and asks for their slots and then for the rows that those name.
    #[inline(always)]
    fn ask_ahead<const WIDTH: usize>(&self, rows: &Rows, stride: &[Value], hashes: &mut [u64]) {
        let (width, mask) = (known_width::<WIDTH>(rows.width), self.slots.len() - 1);
        self.ask_for_slots::<WIDTH>(width, stride, hashes);
        if self.slots.len() > CACHED_SLOTS && rows.len > 0 {
            for &hash in &hashes[..stride.len() / width] {
                let slot = self.slots[hash as usize & mask];
                let is_likely = slot & !(mask as u32) == self.tag(hash);
                let row = if is_likely { (slot as usize & mask).saturating_sub(1) } else { 0 };
                prefetch(&rows.values[row * width]);
            }
        }
    }

    #[inline(always)]
    fn tag(&self, hash: u64) -> u32 {
        (hash >> 32) as u32 & !((self.slots.len() - 1) as u32)
    }

    /// The slot that holds the row or would hold it, and the row that is there.
    #[inline(always)]
    fn locate<const WIDTH: usize>(
        &self,
        rows: &Rows,
        row: &[Value],
        hash: u64,
    ) -> (usize, Option<RowId>) {
        let (width, mask) = (known_width::<WIDTH>(rows.width), self.slots.len() - 1);
        let (tag, mut place) = (self.tag(hash), hash as usize & mask);
        loop {
            let slot = self.slots[place];
            if slot == 0 {
                return (place, None);
            }
            let known = (slot as usize & mask) - 1;
            if slot & !(mask as u32) == tag
                && same_values(&rows.values[known * width..][..width], &row[..width])
            {
                return (place, Some(known as RowId));
            }
            place = (place + 1) & mask;
        }
    }
}

/// Distinct rows and no more, for dropping the repeats between two steps of a join.
#[derive(Debug)]
pub(crate) struct Seen {
    rows: Rows,
    set: Set,
}

impl Seen {
    pub(crate) fn new(width: usize) -> Seen {
        Seen { rows: Rows::new(width), set: Set::default() }
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len as usize
    }

    /// Those of some rows that are new, end to end.
    pub(crate) fn sift(&mut self, rows: &[Value]) -> &[Value] {
        let known = self.rows.values.len();
        self.set.insert_all(&mut self.rows, rows);
        &self.rows.values[known..]
    }
}
