//! Flat rows of stored words: the one structure under facts, answers and call patterns.
//!
//! [`Rows`] is the sequence, [`RowSet`] adds a hash set over its row numbers, and [`OrderedRows`] adds
//! deletion, order and indexes.

mod index;
mod indexes;
mod ordered;
mod positions;
mod set;

use smallvec::SmallVec;
use triomphe::Arc;

use crate::chunks::{Chunks, filled, unshared};
use crate::store::{Tracer, Word};
pub(crate) use ordered::{End, OrderedRows, Scan};
pub(crate) use positions::Positions;
pub(crate) use set::{RowSet, hash};

const INLINE_WORDS: usize = 2;
const ROWS_PER_CHUNK: usize = 512;

/// A row's number within its [`Rows`].
pub(crate) type RowId = u32;

/// Rows of one width, in the order they were added. A clone is a snapshot and copies no row.
#[derive(Clone, Debug)]
pub(crate) struct Rows {
    len: u32,
    width: u32,
    words: Words,
}

/// Programs make millions of tables with an answer or two, which must not cost an allocation each.
#[derive(Clone, Debug)]
enum Words {
    Inline([Word; INLINE_WORDS]),
    OneChunk(Arc<[Word]>),
    Chunked(Chunks<Word>),
}

impl Rows {
    pub(crate) fn new(width: usize) -> Rows {
        Rows { len: 0, width: width as u32, words: Words::Inline(Default::default()) }
    }

    #[inline]
    pub(crate) fn len(&self) -> u32 {
        self.len
    }

    #[inline]
    pub(crate) fn width(&self) -> usize {
        self.width as usize
    }

    /// The bytes allocated outside the struct itself.
    pub(crate) fn bytes(&self) -> usize {
        size_of::<Word>()
            * match &self.words {
                Words::Inline(_) => 0,
                Words::OneChunk(words) => words.len(),
                Words::Chunked(chunks) => chunks.len() * ROWS_PER_CHUNK * self.width(),
            }
    }

    #[inline(always)]
    pub(crate) fn get(&self, row: RowId) -> &[Word] {
        let start = row as usize % ROWS_PER_CHUNK * self.width();
        &self.chunk(row)[start..start + self.width()]
    }

    #[inline(always)]
    fn chunk(&self, row: RowId) -> &[Word] {
        match &self.words {
            Words::Chunked(chunks) => chunks.get(row as usize / ROWS_PER_CHUNK),
            Words::OneChunk(words) => words,
            Words::Inline(words) => words,
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[Word]> {
        (0..self.len).map(|row| self.get(row))
    }

    #[inline]
    pub(crate) fn push(&mut self, row: &[Word]) -> RowId {
        debug_assert_eq!(row.len(), self.width());
        let id = self.len as usize;
        let start = id % ROWS_PER_CHUNK * row.len();
        let full = match &self.words {
            Words::Chunked(_) => start == 0,
            Words::OneChunk(words) => id * row.len() + row.len() > words.len(),
            Words::Inline(_) => start + row.len() > INLINE_WORDS,
        };
        if full {
            self.grow();
        }
        self.set(id as RowId, row);
        self.len += 1;
        id as RowId
    }

    /// Adds rows that `fill` writes, given the number of each among them.
    #[inline]
    pub(crate) fn extend(&mut self, count: usize, mut fill: impl FnMut(usize, &mut [Word])) {
        let (width, mut done) = (self.width(), 0);
        let mut row = SmallVec::<[Word; 8]>::from_elem(Word::default(), width);
        while done < count {
            let is_full = (self.len as usize).is_multiple_of(ROWS_PER_CHUNK);
            if let Words::Chunked(chunks) = &mut self.words
                && is_full
                && count - done >= ROWS_PER_CHUNK
            {
                chunks.push(filled(Word::default(), ROWS_PER_CHUNK * width));
                let rows =
                    chunks.get_mut(self.len as usize / ROWS_PER_CHUNK).chunks_exact_mut(width);
                (done..).zip(rows).for_each(|(at, row)| fill(at, row));
                (done, self.len) = (done + ROWS_PER_CHUNK, self.len + ROWS_PER_CHUNK as u32);
            } else {
                fill(done, &mut row);
                self.push(&row);
                done += 1;
            }
        }
    }

    /// The rows that other rows lack, or have otherwise. Chunks that the two share are not read.
    pub(crate) fn differing_from(&self, other: &Rows) -> impl Iterator<Item = RowId> {
        (0..self.len).step_by(ROWS_PER_CHUNK).flat_map(move |first| {
            let end = self.len.min(first + ROWS_PER_CHUNK as u32);
            let is_shared = end <= other.len && std::ptr::eq(self.get(first), other.get(first));
            (if is_shared { end } else { first }..end)
                .filter(move |&row| row >= other.len || self.get(row) != other.get(row))
        })
    }

    /// Puts the last row in the place of this one.
    pub(crate) fn swap_remove(&mut self, row: RowId) {
        self.len -= 1;
        if row < self.len {
            self.set(row, &SmallVec::<[Word; 8]>::from_slice(self.get(self.len)));
        }
        if let Words::Chunked(chunks) = &mut self.words
            && (self.len as usize).is_multiple_of(ROWS_PER_CHUNK)
        {
            chunks.pop();
        }
    }

    #[inline]
    fn set(&mut self, id: RowId, row: &[Word]) {
        let words: &mut [Word] = match &mut self.words {
            Words::Chunked(chunks) => chunks.get_mut(id as usize / ROWS_PER_CHUNK),
            Words::OneChunk(words) => unshared(words),
            Words::Inline(words) => words,
        };
        let start = id as usize % ROWS_PER_CHUNK * row.len();
        words[start..].iter_mut().zip(row).for_each(|(place, &word)| *place = word);
    }

    pub(crate) fn trace(&self, tracer: &mut Tracer) {
        self.iter().for_each(|row| tracer.keep_all(row));
    }

    fn grow(&mut self) {
        let (len, width) = (self.len as usize, self.width());
        let empty_chunk = || filled(Word::default(), ROWS_PER_CHUNK * width);
        let doubled = |words: &[Word]| {
            let capacity = (len + 1).next_power_of_two() * width;
            Words::OneChunk(
                (0..capacity).map(|at| words.get(at).copied().unwrap_or_default()).collect(),
            )
        };
        match &mut self.words {
            Words::Inline(words) => self.words = doubled(words),
            Words::OneChunk(words) if len < ROWS_PER_CHUNK => self.words = doubled(words),
            Words::OneChunk(words) => {
                let mut chunks = Chunks::new();
                chunks.push(words.clone());
                chunks.push(empty_chunk());
                self.words = Words::Chunked(chunks);
            }
            Words::Chunked(chunks) => chunks.push(empty_chunk()),
        }
    }
}

/// Compares word by word, which for short rows beats the call to `memcmp` that `==` makes.
#[inline(always)]
pub(crate) fn same_row(left: &[Word], right: &[Word]) -> bool {
    match (left, right) {
        ([a], [x]) => a == x,
        ([a, b], [x, y]) => (a == x) & (b == y),
        _ => left.iter().zip(right).all(|(left, right)| left == right),
    }
}
