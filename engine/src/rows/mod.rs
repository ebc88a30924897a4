//! Flat rows of stored words: the one structure under facts, answers and call patterns.
//!
//! [`Rows`] is the sequence, [`RowSet`] adds a hash set over its row numbers, and [`OrderedRows`] adds
//! deletion, order and indexes. [`Keyed`] is a map from rows.

mod buckets;
mod index;
mod indexes;
mod keyed;
mod ordered;
mod positions;
mod sequence;
mod set;

use smallvec::SmallVec;

use crate::chunks::{Chunks, filled, unshared};
use crate::store::{Frozen, Roots, Tracer, Word};
pub(crate) use keyed::Keyed;
pub(crate) use ordered::{OrderedRows, RowChange, Scan};
pub(crate) use positions::Positions;
pub(crate) use sequence::End;
pub(crate) use set::{RowSet, hash};

const INLINE_WORDS: usize = 2;
const ROWS_PER_CHUNK: usize = 512;
/// Of 32 bits each. With its count, a page then just fits 8 KiB.
const NUMBERS_PER_PAGE: usize = 2046;
/// Filling this many chunks is worth another thread.
const CHUNKS_PER_JOB: usize = 32;

/// A row's number within its [`Rows`].
pub(crate) type RowId = u32;

/// Rows of one width, in the order they were added. A clone is a snapshot and copies no row.
#[derive(Clone, Debug)]
pub(crate) struct Rows {
    len: u32,
    width: u32,
    words: Words,
}

const _: () = assert!(size_of::<Rows>() <= 32);

/// Programs make millions of tables with an answer or two, which must not cost an allocation each.
#[derive(Clone, Debug)]
enum Words {
    Inline([Word; INLINE_WORDS]),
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
                Words::Chunked(chunks) => chunks.len() * chunks.last().len(),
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
        if (id + 1) * row.len() > self.capacity() {
            self.grow();
        }
        self.set(id as RowId, row);
        self.len += 1;
        id as RowId
    }

    /// Rows that `fill` writes, given the number of each. Many are filled by all cores.
    #[inline]
    pub(crate) fn from_fn(
        width: usize,
        count: usize,
        fill: impl Fn(usize, &mut [Word]) + Sync,
    ) -> Rows {
        let (mut rows, whole_chunks) =
            (Rows::new(width), if width == 0 { 0 } else { count / ROWS_PER_CHUNK });
        let fill_chunk = |number: usize| {
            let mut chunk = filled(Word::default(), ROWS_PER_CHUNK * width);
            let places = unshared(&mut chunk).chunks_exact_mut(width);
            (number * ROWS_PER_CHUNK..).zip(places).for_each(|(at, row)| fill(at, row));
            chunk
        };
        if whole_chunks > 0 {
            let filled = crate::parallel::map((0..whole_chunks).step_by(CHUNKS_PER_JOB), |first| {
                Vec::from_iter((first..whole_chunks.min(first + CHUNKS_PER_JOB)).map(fill_chunk))
            });
            for chunk in filled.into_iter().flatten() {
                match &mut rows.words {
                    Words::Chunked(chunks) => chunks.push(chunk),
                    Words::Inline(_) => rows.words = Words::Chunked(Chunks::new(chunk)),
                }
                rows.len += ROWS_PER_CHUNK as u32;
            }
        }
        let mut row = SmallVec::<[Word; 8]>::from_elem(Word::default(), width);
        for at in rows.len as usize..count {
            fill(at, &mut row);
            rows.push(&row);
        }
        rows
    }

    /// The rows that other rows lack, or have otherwise. Chunks that the two share are not read.
    pub(crate) fn differing_from<'a>(&'a self, other: &'a Rows) -> impl Iterator<Item = RowId> {
        self.unshared_with(other)
            .filter(|&row| row >= other.len || !same_row(self.get(row), other.get(row)))
    }

    /// The rows that other rows lack, and those in chunks that the two do not share.
    fn unshared_with<'a>(&'a self, other: &'a Rows) -> impl Iterator<Item = RowId> {
        let (own, others, common) = (self.chunks(), other.chunks(), self.len.min(other.len));
        let chunks = own.into_iter().flat_map(move |own| own.unshared_with(others));
        let rows = chunks.flat_map(move |chunk| {
            let first = (chunk * ROWS_PER_CHUNK) as RowId;
            first..common.min(first + ROWS_PER_CHUNK as RowId)
        });
        rows.chain(0..if own.is_none() { common } else { 0 }).chain(common..self.len)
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

    #[inline(always)]
    fn set(&mut self, id: RowId, row: &[Word]) {
        let words: &mut [Word] = match &mut self.words {
            Words::Chunked(chunks) => chunks.get_mut(id as usize / ROWS_PER_CHUNK),
            Words::Inline(words) => words,
        };
        let start = id as usize % ROWS_PER_CHUNK * row.len();
        words[start..].iter_mut().zip(row).for_each(|(place, &word)| *place = word);
    }

    pub(crate) fn trace(&self, roots: &mut Roots) {
        if self.len as usize > ROWS_PER_CHUNK {
            return roots.keep_frozen(self.clone());
        }
        self.iter().for_each(|row| roots.keep_all(row));
    }

    /// Marks the words of a snapshot. Chunks that it shares with another are read once.
    pub(crate) fn trace_version(&self, tracer: &mut Tracer) {
        let Some(chunks) = self.chunks().filter(|it| it.len() > 1) else {
            return self.iter().for_each(|row| tracer.keep_all(row));
        };
        for words in (0..chunks.len()).map(|chunk| chunks.get(chunk)) {
            if tracer.meets_first(words.as_ptr()) {
                tracer.keep_all(words);
            }
        }
    }

    fn chunks(&self) -> Option<&Chunks<Word>> {
        if let Words::Chunked(chunks) = &self.words { Some(chunks) } else { None }
    }

    /// In words.
    #[inline(always)]
    fn capacity(&self) -> usize {
        self.chunks().map_or(INLINE_WORDS, |chunks| chunks.len() * chunks.last().len())
    }

    /// The first chunk doubles until it is whole.
    fn grow(&mut self) {
        let (len, width) = (self.len as usize, self.width());
        let doubled = (len + 1).next_power_of_two() * width;
        match &mut self.words {
            Words::Inline(words) => {
                let copy = (0..doubled).map(|at| words.get(at).copied().unwrap_or_default());
                self.words = Words::Chunked(Chunks::new(copy.collect()));
            }
            Words::Chunked(chunks) if len < ROWS_PER_CHUNK => {
                chunks.resize_last(doubled, &Word::default())
            }
            Words::Chunked(chunks) => chunks.push(filled(Word::default(), ROWS_PER_CHUNK * width)),
        }
    }
}

impl Frozen for Rows {
    fn trace(&self, tracer: &mut Tracer) {
        self.trace_version(tracer);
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
