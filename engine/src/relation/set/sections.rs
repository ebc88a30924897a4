//! Fills a set on several threads. Each gets a *section* of the buckets, and files the rows whose hashes
//! lead there. The few that overflow a section's last bucket are filed afterwards.
//!
//! Equal rows go to one section, in order. So the rows, and their numbers, are those that one thread gives.

use super::{Bucket, Layout, MAX_ROWS_PER_BUCKET, SLOTS, STRIDE, Set, by_width, known_width};
use crate::parallel;
use crate::prefetch::prefetch;
use crate::relation::{MAX_FILLING_THREADS, MIN_SHARED_ROWS, Rows, State, Value, hash_values};
use crate::rows::RowId;

#[inline]
pub(super) fn is_worth_sharing(rows: usize) -> bool {
    rows >= MIN_SHARED_ROWS && parallel::threads() > 1
}

/// What the rows are that a set does not know yet.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Newcomers {
    /// Rows of the relation. Each takes the place of an equal one.
    Members,
    /// Rows that are to stay only if no live one is equal.
    Candidates,
}

struct Section<'a> {
    layout: Layout,
    /// The number of its first bucket.
    first: usize,
    buckets: &'a mut [Bucket],
}

/// A section's own rows among [`STRIDE`] consecutive ones.
struct Stride {
    numbers: [RowId; STRIDE],
    hashes: [u64; STRIDE],
    len: usize,
}

impl Stride {
    fn new() -> Stride {
        Stride { numbers: [0; STRIDE], hashes: [0; STRIDE], len: 0 }
    }

    #[inline(always)]
    fn iter(&self) -> impl Iterator<Item = (RowId, u64)> {
        self.numbers[..self.len].iter().copied().zip(self.hashes.iter().copied())
    }
}

#[derive(Default)]
struct Filing {
    /// The candidates that got a slot, each with the slot's place in the section.
    admitted: Vec<(RowId, u32)>,
    overflowed: Vec<RowId>,
}

impl Set {
    /// Adds those rows of some lists that are not there, or are deleted.
    pub(in crate::relation) fn insert_lists(&mut self, rows: &mut Rows, mut lists: &[&[Value]]) {
        while let [first, rest @ ..] = lists {
            // All candidates may be repeats, so the set does not grow for them.
            let room = (self.buckets.len() * MAX_ROWS_PER_BUCKET).saturating_sub(rows.len as usize);
            let sums = lists.iter().scan(0, |sum, list| {
                *sum += list.len() / rows.width;
                Some(*sum)
            });
            match sums.take_while(|&sum| sum < room).enumerate().last() {
                Some((last, candidates)) if is_worth_sharing(candidates) => {
                    self.catch_up(rows, 0);
                    crate::buffer::reserve(&mut rows.values, candidates * rows.width);
                    lists[..=last].iter().for_each(|list| rows.values.extend_from_slice(list));
                    rows.len += candidates as RowId;
                    self.admit(rows);
                    lists = &lists[last + 1..];
                }
                _ => {
                    self.insert_all(rows, first);
                    lists = rest;
                }
            }
        }
    }

    #[inline(never)]
    pub(super) fn take_in_by_sections(&mut self, rows: &Rows) {
        self.file(rows, Newcomers::Members);
        self.known = rows.len;
    }

    /// Takes in the candidates at the end of the rows, drops the repeats, and renumbers the others.
    fn admit(&mut self, rows: &mut Rows) {
        let (first, (filings, overflow)) = (self.known, self.file(rows, Newcomers::Candidates));
        let admitted = || filings.iter().chain([&overflow]).map(|it| &it.admitted);
        if admitted().map(Vec::len).sum::<usize>() < (rows.len - first) as usize {
            let mut numbers = vec![0; (rows.len - first) as usize];
            admitted().flatten().for_each(|&(row, _)| numbers[(row - first) as usize] = 1);
            by_width!(rows.width, close_gaps(rows, first, &mut numbers));
            let renumber = |(section, filing): (Section<'_>, &Filing)| {
                for &(row, place) in &filing.admitted {
                    let slot =
                        &mut section.buckets[place as usize / SLOTS].0[place as usize % SLOTS];
                    *slot -= row - numbers[(row - first) as usize];
                }
            };
            parallel::for_each(self.sections().zip(&filings), renumber);
            renumber((self.whole(), &overflow));
        }
        self.known = rows.len;
    }

    /// Returns what each section did, and what was done with their overflow.
    fn file(&mut self, rows: &Rows, newcomers: Newcomers) -> (Vec<Filing>, Filing) {
        let first = self.known;
        let filings = parallel::map(self.sections(), |mut section| {
            by_width!(rows.width, section.file_own(rows, first, newcomers))
        });
        let (mut whole, mut overflow) = (self.whole(), Filing::default());
        for &number in filings.iter().flat_map(|it| &it.overflowed) {
            let row = rows.get(number);
            whole.file(rows, (number, row, hash_values(row)), newcomers, &mut overflow);
        }
        (filings, overflow)
    }

    fn sections(&mut self) -> impl Iterator<Item = Section<'_>> {
        let layout = self.layout();
        let size = layout.buckets.div_ceil(parallel::threads().min(MAX_FILLING_THREADS));
        let chunks = self.buckets.chunks_mut(size).enumerate();
        chunks.map(move |(at, buckets)| Section { layout, first: at * size, buckets })
    }

    fn whole(&mut self) -> Section<'_> {
        Section { layout: self.layout(), first: 0, buckets: &mut self.buckets }
    }
}

impl Section<'_> {
    /// Files those rows from `first` on that belong here. The buckets of one stride are on their way from
    /// memory while the stride before it is filed.
    fn file_own<const WIDTH: usize>(
        &mut self,
        rows: &Rows,
        first: RowId,
        newcomers: Newcomers,
    ) -> Filing {
        let (width, mut filing) = (known_width::<WIDTH>(rows.width), Filing::default());
        let row = |number: RowId| &rows.values[number as usize * width..][..width];
        if newcomers == Newcomers::Candidates {
            filing.admitted.reserve((rows.len - first) as usize);
        }
        let (mut due, mut ahead) = (&mut Stride::new(), &mut Stride::new());
        let chunks = rows.values[first as usize * width..].chunks(STRIDE * width);
        for (start, chunk) in (first..).step_by(STRIDE).zip(chunks.chain([&[][..]])) {
            if newcomers == Newcomers::Candidates {
                for (number, hash) in due.iter() {
                    let guess = self.layout.guess(&self.buckets[self.home(hash)], hash);
                    prefetch(&row(guess.min(number))[0]);
                }
            }
            self.pick::<WIDTH>((chunk, width), start, ahead);
            for (number, hash) in due.iter().filter(|it| rows.state(it.0) != State::Gone) {
                self.file(rows, (number, row(number), hash), newcomers, &mut filing);
            }
            (due, ahead) = (ahead, due);
        }
        filing
    }

    /// Notes which of some rows, numbered from `start`, belong here, and asks for their buckets.
    #[inline(never)]
    fn pick<const WIDTH: usize>(
        &self,
        (chunk, width): (&[Value], usize),
        start: RowId,
        own: &mut Stride,
    ) {
        let mut len = 0;
        for (number, row) in (start..).zip(chunk.chunks_exact(known_width::<WIDTH>(width))) {
            let hash = hash_values(row);
            (own.numbers[len % STRIDE], own.hashes[len % STRIDE]) = (number, hash);
            len += usize::from(self.home(hash) < self.buckets.len());
        }
        own.len = len;
        own.iter().for_each(|(_, hash)| prefetch(&self.buckets[self.home(hash)]));
    }

    /// It lies beyond the section's buckets if the hash belongs to another.
    #[inline(always)]
    fn home(&self, hash: u64) -> usize {
        self.layout.home(hash).wrapping_sub(self.first)
    }

    #[inline(always)]
    fn file(
        &mut self,
        rows: &Rows,
        (number, row, hash): (RowId, &[Value], u64),
        newcomers: Newcomers,
        filing: &mut Filing,
    ) {
        let located = self.layout.locate((self.buckets, self.first), rows, row, hash);
        let Some(((bucket, slot), equal)) = located else { return filing.overflowed.push(number) };
        if newcomers == Newcomers::Candidates {
            if equal.is_some_and(|it| rows.is_live(it)) {
                return;
            }
            filing.admitted.push((number, (bucket * SLOTS + slot) as u32));
        }
        self.buckets[bucket].0[slot % SLOTS] = self.layout.tag(hash) | (number + 1);
    }
}

/// Of the rows from `first` on, keeps those that have a 1 in `numbers`, and puts their new numbers there.
fn close_gaps<const WIDTH: usize>(rows: &mut Rows, first: RowId, numbers: &mut [RowId]) {
    let (width, mut len) = (known_width::<WIDTH>(rows.width), first);
    for (row, number) in (first as usize..).zip(numbers) {
        rows.values.copy_within(row * width..row * width + width, len as usize * width);
        len += std::mem::replace(number, len);
    }
    rows.values.truncate(len as usize * width);
    rows.len = len;
}

#[cfg(test)]
mod tests {
    use crate::parallel::PRETENDED_THREADS;
    use crate::relation::{Columns, Relation, Value};

    /// The rows after some insertions and deletions, and those that its set and an index then find.
    fn fill(width: usize, threads: usize) -> (Vec<Value>, Vec<u32>) {
        PRETENDED_THREADS.set(Some(threads));
        let (mut random, mut relation) = (fastrand::Rng::with_seed(1), Relation::new(width));
        let (range, mut found) = (60_000f64.powf(1.0 / width as f64) as u32, Vec::new());
        let columns = Columns::first(width.div_ceil(2));
        for _ in 0..12 {
            let values = Vec::from_iter((0..6000 * width).map(|_| Value(random.u32(..range))));
            relation.insert_lists(&Vec::from_iter(values.chunks(500 * width)));
            relation.visible = relation.len();
            relation.forget_seen([].into_iter());
            for row in values.chunks(width).step_by(50) {
                relation.find(row).into_iter().for_each(|it| relation.delete(it));
            }
            relation.find_all(&values, &mut found);
            let mut selected = Vec::new();
            relation.select(columns, &values[width..][..columns.len()], &mut selected);
            found.append(&mut selected);
        }
        (relation.rows().values().to_vec(), found)
    }

    #[test]
    fn many_threads_fill_a_relation_as_one_does() {
        for (width, threads) in [(1, 2), (2, 3), (3, 8), (6, 20)] {
            assert!(fill(width, threads) == fill(width, 1), "{width} columns, {threads} threads");
        }
    }
}
