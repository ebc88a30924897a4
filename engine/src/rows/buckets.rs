//! A hash table of row numbers that never stops to rehash, and whose clone is a snapshot.
//!
//! It is extendible hashing. The low bits of a hash choose a bucket in a directory, and the high bits a
//! slot in the bucket, which is probed linearly. When the table fills, only the directory doubles, so that
//! two of its places name each bucket. A place gets a bucket of its own when it is next written.

use triomphe::Arc;

use super::RowId;
use crate::chunks::{filled, unshared};
use crate::paged::Paged;
use crate::prefetch::prefetch;

/// With its count, 4 KiB, which is what a write to a snapshot copies.
const SLOTS_PER_BUCKET: usize = 511;
const FEWEST_SLOTS: usize = 7;
/// The mean at which the directory doubles. One bucket in a thousand is then crowded, and grows instead.
const ROWS_PER_BUCKET: usize = SLOTS_PER_BUCKET / 4 * 3;
/// Fewer rows than this are not worth another thread.
const ROWS_PER_JOB: usize = 1 << 16;

pub(super) const NO_ROW: RowId = RowId::MAX;

#[derive(Clone, Copy, Debug)]
pub(super) struct Slot {
    pub(super) hash: u32,
    pub(super) row: RowId,
}

const VACANT: Slot = Slot { hash: 0, row: NO_ROW };

#[derive(Clone, Debug)]
struct Bucket {
    /// One less than a power of two, and at most seven eighths full.
    slots: Arc<[Slot]>,
    len: u32,
    /// The length of the directory that it was made for. In a longer one it has rows of other places too.
    among: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Buckets {
    /// Empty, or a power of two.
    directory: Paged<Bucket, 64>,
    len: usize,
}

impl Bucket {
    fn new(slots: usize, among: usize, entries: impl Iterator<Item = Slot>) -> Bucket {
        let mut bucket = Bucket { slots: filled(VACANT, slots), len: 0, among: among as u32 };
        let slots = unshared(&mut bucket.slots);
        for entry in entries {
            slots[probe(slots, entry.hash, |_| false)] = entry;
            bucket.len += 1;
        }
        bucket
    }

    fn entries(&self) -> impl Iterator<Item = Slot> {
        self.slots.iter().copied().filter(|slot| slot.row != NO_ROW)
    }

    /// Returns the row that was there.
    #[inline(always)]
    fn put(&mut self, entry: Slot, is_same: impl Fn(RowId) -> bool) -> Option<RowId> {
        if self.len as usize >= self.slots.len() * 7 / 8 {
            *self = Bucket::new(2 * self.slots.len() + 1, self.among as usize, self.entries());
        }
        let slots = unshared(&mut self.slots);
        let old = std::mem::replace(&mut slots[probe(slots, entry.hash, is_same)], entry).row;
        self.len += u32::from(old == NO_ROW);
        (old != NO_ROW).then_some(old)
    }

    #[cold]
    fn split(&mut self, place: usize, among: usize) {
        // Whether a row is kept cannot be foreseen, so they are gathered without a branch.
        let (mut own, mut count) = (self.slots.to_vec(), 0);
        for &slot in self.slots.iter() {
            own[count] = slot;
            count +=
                usize::from((slot.row != NO_ROW) & (slot.hash as usize & (among - 1) == place));
        }
        let slots = if count < ROWS_PER_BUCKET { SLOTS_PER_BUCKET } else { self.slots.len() };
        *self = Bucket::new(slots, among, own[..count].iter().copied());
    }
}

impl Buckets {
    /// A table with one row for each hash: the last that `entries` has with it. `replaced` hears of the
    /// row that each entry took the place of. Large ones are built by all cores.
    pub(super) fn of_hashes(entries: &[Slot], mut replaced: impl FnMut(RowId, RowId)) -> Buckets {
        let parts = (entries.len() / ROWS_PER_JOB).next_power_of_two();
        let mut lists =
            Vec::from_iter((0..parts).map(|_| Vec::with_capacity(entries.len() / parts / 8 * 9)));
        if parts > 1 {
            entries.iter().for_each(|&it| lists[it.hash as usize & (parts - 1)].push(it));
        } else {
            lists[0].extend_from_slice(entries);
        }
        // Each part is a table of its own for the bits above those that chose it, and fits the cache.
        let shift = parts.trailing_zeros();
        let built = crate::parallel::map(lists, |mut list| {
            let mut part = Buckets::default();
            list.retain_mut(|entry| {
                let old = part.put_above(shift, *entry, |_| true);
                old.inspect(|&old| entry.hash = old).is_some()
            });
            (part, list)
        });
        let (mut whole, longest) =
            (Buckets::default(), built.iter().map(|it| it.0.directory.len()).max().unwrap_or(0));
        let empty = Bucket::new(FEWEST_SLOTS, parts, std::iter::empty());
        for place in 0..longest * parts {
            let directory = &built[place & (parts - 1)].0.directory;
            let bucket = directory.get((place >> shift) & directory.len().wrapping_sub(1));
            whole.directory.push(bucket.unwrap_or(&empty).clone());
        }
        for (part, replacements) in built {
            whole.len += part.len;
            replacements.into_iter().for_each(|it| replaced(it.row, it.hash));
        }
        whole
    }

    #[inline(always)]
    pub(crate) fn find(&self, hash: u32, is_wanted: impl Fn(RowId) -> bool) -> Option<RowId> {
        let slots = self.slots(hash)?;
        Some(slots[probe(slots, hash, is_wanted)].row).filter(|&row| row != NO_ROW)
    }

    /// Asks for what putting a row with this hash will read.
    #[inline]
    pub(super) fn prefetch(&self, hash: u32) {
        if let Some(slots) = self.slots(hash) {
            prefetch(&slots[home(slots, hash)]);
            // A write reads the count, which lies before the first slot.
            prefetch(&slots[0]);
        }
    }

    /// Adds a row, in place of the one with its hash that `is_same`. Returns that one.
    #[inline(always)]
    pub(crate) fn put(
        &mut self,
        hash: u32,
        row: RowId,
        is_same: impl Fn(RowId) -> bool,
    ) -> Option<RowId> {
        self.put_above(0, Slot { hash, row }, is_same)
    }

    /// The row must be there.
    pub(crate) fn remove(&mut self, hash: u32, row: RowId) {
        let bucket = self.own_bucket(0, hash);
        bucket.len -= 1;
        let slots = unshared(&mut bucket.slots);
        let (len, mut gap) = (slots.len(), probe(slots, hash, |it| it == row));
        // Moves back the rows that a probe would no longer reach past the gap.
        let mut place = after(slots, gap);
        while slots[place].row != NO_ROW {
            let distance =
                |from: usize| if from <= place { place - from } else { place + len - from };
            if distance(home(slots, slots[place].hash)) >= distance(gap) {
                (slots[gap], gap) = (slots[place], place);
            }
            place = after(slots, place);
        }
        slots[gap] = VACANT;
        self.len -= 1;
    }

    #[inline(always)]
    fn slots(&self, hash: u32) -> Option<&[Slot]> {
        Some(&self.directory.get(hash as usize & self.directory.len().wrapping_sub(1))?.slots)
    }

    /// `put`, in a table whose hashes all agree in their lowest `shift` bits.
    #[inline(always)]
    fn put_above(
        &mut self,
        shift: u32,
        entry: Slot,
        is_same: impl Fn(RowId) -> bool,
    ) -> Option<RowId> {
        if self.len >= self.directory.len() * ROWS_PER_BUCKET {
            self.double(shift);
        }
        let old = self.own_bucket(shift, entry.hash).put(entry, is_same);
        self.len += usize::from(old.is_none());
        old
    }

    #[inline(always)]
    fn own_bucket(&mut self, shift: u32, hash: u32) -> &mut Bucket {
        let among = self.directory.len() << shift;
        let place = hash as usize & (among - 1);
        let bucket = &mut self.directory[place >> shift];
        if bucket.among as usize != among {
            bucket.split(place, among);
        }
        bucket
    }

    #[cold]
    fn double(&mut self, shift: u32) {
        for place in 0..self.directory.len() {
            self.directory.push(self.directory[place].clone());
        }
        if self.directory.is_empty() {
            self.directory.push(Bucket::new(FEWEST_SLOTS, 1 << shift, std::iter::empty()));
        }
    }
}

#[inline(always)]
fn home(slots: &[Slot], hash: u32) -> usize {
    ((u64::from(hash) * slots.len() as u64) >> 32) as usize
}

#[inline(always)]
fn after(slots: &[Slot], place: usize) -> usize {
    if place + 1 == slots.len() { 0 } else { place + 1 }
}

/// The slot of a wanted row with this hash, or the vacant one where it would go.
#[inline(always)]
fn probe(slots: &[Slot], hash: u32, is_wanted: impl Fn(RowId) -> bool) -> usize {
    let mut place = home(slots, hash);
    loop {
        let slot = slots[place];
        if slot.row == NO_ROW || slot.hash == hash && is_wanted(slot.row) {
            return place;
        }
        place = after(slots, place);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn every_clone_keeps_its_rows_while_others_come_and_go() {
        let mut rng = fastrand::Rng::with_seed(1);
        // A tenth of the hashes agree in their low bits, which crowds one bucket.
        let hashes =
            Vec::from_iter((0..9000).map(|at| rng.u32(..) << if at % 10 == 0 { 20 } else { 0 }));
        let (mut buckets, mut present) = (Buckets::default(), vec![false; hashes.len()]);
        let mut clones = Vec::new();
        for step in 0..30_000 {
            let row = rng.usize(..hashes.len().min(4 + step / 2));
            if present[row] && rng.bool() {
                buckets.remove(hashes[row], row as RowId);
                present[row] = false;
            } else {
                let old = buckets.put(hashes[row], row as RowId, |it| it == row as RowId);
                assert_eq!(old.is_some(), std::mem::replace(&mut present[row], true));
            }
            clones.extend((step % 1500 == 0).then(|| (buckets.clone(), present.clone())));
        }
        for (buckets, present) in clones {
            let is_found = |(row, &hash)| buckets.find(hash, |it| it == row).is_some();
            assert!((0..).zip(&hashes).map(is_found).eq(present));
        }
    }

    #[test]
    fn a_table_that_is_built_in_parts_has_the_last_row_of_each_hash_and_can_grow() {
        let mut rng = fastrand::Rng::with_seed(2);
        let hashes = Vec::from_iter((0..100_000).map(|_| rng.u32(..) | 2));
        let entries = Vec::from_iter(
            (0..270_000).map(|row| Slot { hash: hashes[rng.usize(..100_000)], row }),
        );
        let (mut last, mut before) = (HashMap::new(), HashMap::new());
        let expected =
            entries.iter().filter_map(|it| Some((it.row, last.insert(it.hash, it.row)?)));
        let expected = HashMap::<_, _>::from_iter(expected);
        let mut buckets = Buckets::of_hashes(&entries, |row, old| _ = before.insert(row, old));
        assert_eq!(before, expected);
        for row in 0..150_000 {
            let hash = rng.u32(..);
            assert_eq!(buckets.put(hash, row, |_| true), last.insert(hash, row));
        }
        assert!(last.iter().all(|(&hash, &row)| buckets.find(hash, |_| true) == Some(row)));
    }
}
