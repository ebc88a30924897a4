//! Finds a whole row: a hash set over row numbers.
//!
//! A slot's low bits hold a row number plus one. The bits that the number does not need hold more of
//! the hash, so a probe seldom reads a row that it does not want. Of equal rows it knows the newest.

mod sections;

use super::value::{hash_values, same_values};
use super::{Rows, State, Value};
use super::{by_width, known_width};
use crate::prefetch::prefetch;
use crate::rows::RowId;

/// The probes whose cache misses overlap.
const STRIDE: usize = 64;
/// Half a cache line.
const SLOTS: usize = 8;
/// At this load one bucket in four is full, and at half of it one in eighty.
const MAX_ROWS_PER_BUCKET: usize = 6;

/// Filled from the front. What does not fit goes in the next bucket.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
struct Bucket([u32; SLOTS]);

impl Bucket {
    #[inline(always)]
    fn is_full(&self) -> bool {
        self.0[SLOTS - 1] != 0
    }
}

/// A stride of probes, taken one phase at a time so that no phase has a branch that is hard to predict.
struct Probes {
    hashes: [u64; STRIDE],
    guesses: [RowId; STRIDE],
    /// Of those that need a closer look.
    places: [u8; STRIDE],
}

impl Probes {
    #[inline(always)]
    fn new() -> Probes {
        Probes { hashes: [0; STRIDE], guesses: [0; STRIDE], places: [0; STRIDE] }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Set {
    /// None, or a power of two.
    buckets: Vec<Bucket>,
    /// The rows from here on are not in it yet.
    known: RowId,
}

impl Set {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.buckets[..])
    }

    pub(super) fn covers(&self, rows: &Rows) -> bool {
        self.known == rows.len && !self.buckets.is_empty()
    }

    /// Takes in the rows that were pushed, and makes room for `more`.
    #[inline]
    pub(super) fn catch_up(&mut self, rows: &Rows, more: usize) {
        let needed = rows.len as usize + more;
        if needed >= self.buckets.len() * MAX_ROWS_PER_BUCKET {
            // The old buckets go first, so that the two are never held together.
            self.buckets = Vec::new();
            self.buckets =
                vec![Bucket::default(); (needed / MAX_ROWS_PER_BUCKET + 1).next_power_of_two()];
            self.known = 0;
        }
        if sections::is_worth_sharing((rows.len - self.known) as usize) {
            self.take_in_by_sections(rows);
        } else if self.known < rows.len {
            by_width!(rows.width, self.take_in(rows));
        }
    }

    #[inline]
    pub(super) fn find(&self, rows: &Rows, row: &[Value]) -> Option<RowId> {
        self.locate(rows, row, hash_values(row)).1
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
        if wanted.len() == width {
            return found.push(self.find(rows, &wanted[..width]).unwrap_or(RowId::MAX));
        }
        let mut probes = Probes::new();
        for stride in wanted.chunks(STRIDE * width) {
            let (first, count) =
                (found.len(), self.sift::<WIDTH>(rows, stride, &mut probes, false));
            found.resize(first + stride.len() / width, RowId::MAX);
            for &at in &probes.places[..count] {
                let (at, guess) = (usize::from(at), probes.guesses[usize::from(at)]);
                let row = &stride[at * width..][..width];
                found[first + at] = match is_live_copy(rows, guess, row) {
                    true => guess,
                    false => self.locate(rows, row, probes.hashes[at]).1.unwrap_or(RowId::MAX),
                };
            }
        }
    }

    fn insert_each<const WIDTH: usize>(&mut self, rows: &mut Rows, new: &[Value]) {
        let width = known_width::<WIDTH>(rows.width);
        if new.len() <= 2 * width {
            self.catch_up(rows, 2);
            return new
                .chunks_exact(width)
                .for_each(|row| self.insert(rows, row, hash_values(row)));
        }
        let mut probes = Probes::new();
        for stride in new.chunks(STRIDE * width) {
            self.catch_up(rows, stride.len() / width);
            self.sift::<WIDTH>(rows, stride, &mut probes, true);
            let mut count = 0;
            for (at, row) in stride.chunks_exact(width).enumerate() {
                probes.places[count % STRIDE] = at as u8;
                count += usize::from(!is_live_copy(rows, probes.guesses[at % STRIDE], row));
            }
            for &at in &probes.places[..count] {
                self.insert(
                    rows,
                    &stride[usize::from(at) * width..][..width],
                    probes.hashes[usize::from(at)],
                );
            }
        }
    }

    #[inline(always)]
    fn insert(&mut self, rows: &mut Rows, row: &[Value], hash: u64) {
        let (place, found) = self.locate(rows, row, hash);
        if found.is_none_or(|known| !rows.is_live(known)) {
            self.fill(place, hash, rows.push(row));
            self.known = rows.len;
        }
    }

    #[inline(never)]
    fn take_in<const WIDTH: usize>(&mut self, rows: &Rows) {
        let (width, mut hashes) = (known_width::<WIDTH>(rows.width), [0; STRIDE]);
        for stride in rows.values[self.known as usize * width..].chunks(STRIDE * width) {
            self.ask_for_buckets(width, stride, &mut hashes);
            for (row, &hash) in stride.chunks_exact(width).zip(&hashes) {
                if rows.state(self.known) != State::Gone {
                    self.fill(self.locate(rows, row, hash).0, hash, self.known);
                }
                self.known += 1;
            }
        }
    }

    #[inline(always)]
    fn ask_for_buckets(&self, width: usize, stride: &[Value], hashes: &mut [u64; STRIDE]) {
        for (row, hash) in stride.chunks_exact(width).zip(hashes) {
            *hash = hash_values(row);
            prefetch(&self.buckets[self.layout().home(*hash)]);
        }
    }

    /// Guesses the number of each of some rows from its bucket alone, and asks for the rows guessed. Unless
    /// `takes_all`, it lists the places of those that may be there, and returns how many they are.
    #[inline(always)]
    fn sift<const WIDTH: usize>(
        &self,
        rows: &Rows,
        stride: &[Value],
        probes: &mut Probes,
        takes_all: bool,
    ) -> usize {
        let (width, mut count) = (known_width::<WIDTH>(rows.width), 0);
        self.ask_for_buckets(width, stride, &mut probes.hashes);
        for at in 0..(stride.len() / width).min(STRIDE) {
            let bucket = &self.buckets[self.layout().home(probes.hashes[at])];
            let guess = self.layout().guess(bucket, probes.hashes[at]);
            probes.guesses[at] = guess;
            rows.values
                .get(guess.min(rows.len.wrapping_sub(1)) as usize * width)
                .into_iter()
                .for_each(prefetch);
            if !takes_all {
                probes.places[count % STRIDE] = at as u8;
                count += usize::from((guess != RowId::MAX) | bucket.is_full());
            }
        }
        count
    }

    #[inline(always)]
    fn layout(&self) -> Layout {
        Layout { buckets: self.buckets.len() }
    }

    #[inline(always)]
    fn fill(&mut self, (bucket, slot): Place, hash: u64, row: RowId) {
        self.buckets[bucket].0[slot % SLOTS] = self.layout().tag(hash) | (row + 1);
    }

    #[inline(always)]
    fn locate(&self, rows: &Rows, row: &[Value], hash: u64) -> (Place, Option<RowId>) {
        self.layout().locate((&self.buckets, 0), rows, row, hash).expect("all buckets are there")
    }
}

/// A bucket, and a slot of it.
type Place = (usize, usize);

/// What the number of buckets decides: where a hash belongs, and how a slot is divided.
#[derive(Clone, Copy)]
struct Layout {
    buckets: usize,
}

impl Layout {
    #[inline(always)]
    fn home(self, hash: u64) -> usize {
        hash as usize & (self.buckets - 1)
    }

    /// The bits of a slot that hold a row number.
    #[inline(always)]
    fn number_bits(self) -> u32 {
        (self.buckets * SLOTS - 1) as u32
    }

    #[inline(always)]
    fn tag(self, hash: u64) -> u32 {
        (hash >> 32) as u32 & !self.number_bits()
    }

    /// The row of the slot that has the hash's tag, or `RowId::MAX` if none has. It is rubbish if several
    /// have. There is no branch in it, so it runs on vectors.
    #[inline(always)]
    fn guess(self, bucket: &Bucket, hash: u64) -> RowId {
        let (tag, bits) = (self.tag(hash), self.number_bits());
        let if_tagged = |slot: u32| slot & u32::from(slot & !bits == tag).wrapping_neg();
        (bucket.0.iter().fold(0, |all, &slot| all | if_tagged(slot)) & bits).wrapping_sub(1)
    }

    /// The place that holds a row or would hold it, and the row that is there. `buckets` are those from
    /// the number `first` on, and a place counts from that. `None` if the search runs out of them.
    #[inline(always)]
    fn locate(
        self,
        (buckets, first): (&[Bucket], usize),
        rows: &Rows,
        row: &[Value],
        hash: u64,
    ) -> Option<(Place, Option<RowId>)> {
        let mut number = self.home(hash);
        loop {
            let place = number.wrapping_sub(first);
            let bucket = buckets.get(place)?;
            if self.guess(bucket, hash) != RowId::MAX {
                for (at, &slot) in bucket.0.iter().enumerate() {
                    let known = (slot & self.number_bits()).wrapping_sub(1);
                    if slot != 0
                        && slot & !self.number_bits() == self.tag(hash)
                        && same_values(rows.get(known), row)
                    {
                        return Some(((place, at), Some(known)));
                    }
                }
            }
            if !bucket.is_full() {
                let used = bucket.0.iter().map(|&slot| u32::from(slot != 0)).sum::<u32>();
                return Some(((place, used as usize), None));
            }
            number = (number + 1) & (self.buckets - 1);
        }
    }
}

/// Whether a guess is right. A live row is the newest of its equals.
#[inline(always)]
fn is_live_copy(rows: &Rows, guess: RowId, row: &[Value]) -> bool {
    let start = guess.min(rows.len.wrapping_sub(1)) as usize * row.len();
    let Some(known) = rows.values.get(start..start + row.len()) else { return false };
    (guess < rows.len) & same_values(known, row) && rows.is_live(guess)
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

    /// Those rows of some lists that are new, end to end.
    pub(crate) fn sift(&mut self, lists: &[&[Value]]) -> &[Value] {
        let known = self.rows.values.len();
        self.set.insert_lists(&mut self.rows, lists);
        &self.rows.values[known..]
    }
}
