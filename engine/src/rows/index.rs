//! A hash index on some columns of a relation.
//!
//! Rows whose keys have the same hash form a chain in the relation's order, so a lookup reads no row, and
//! whoever follows a chain must still compare. A row that has a variable in one of the columns may match
//! any key, and goes on a chain of its own. Chains are only ever extended at their ends, so a scan that is
//! under way is not disturbed.

use hashbrown::HashMap;

use super::{End, RowId, Rows};
use crate::prefetch::prefetch;
use crate::store::{Word, hash_words};

pub(super) const NO_ROW: RowId = RowId::MAX;
/// The hash of the rows that may match any key, and of no others.
const OPEN: u32 = 0;
/// The end of a longer chain is remembered rather than looked for.
const SHORT_CHAIN: usize = 8;
const ROWS_PER_BATCH: usize = 32;

/// A set of columns among the first 64.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Columns(pub(super) u64);

impl Iterator for Columns {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        let column = (self.0 != 0).then(|| self.0.trailing_zeros() as usize);
        self.0 &= self.0.wrapping_sub(1);
        column
    }
}

#[derive(Clone, Copy, Debug)]
struct Chain {
    hash: u32,
    first: RowId,
}

const VACANT: Chain = Chain { hash: OPEN, first: NO_ROW };

#[derive(Debug)]
pub(super) struct Index {
    columns: Columns,
    /// Open addressing, at most three quarters full.
    chains: Box<[Chain]>,
    keys: usize,
    first_open: RowId,
    /// By hash, a row at or near the end of a long chain.
    ends: HashMap<u32, RowId>,
    next: Vec<RowId>,
}

impl Index {
    /// Indexes the rows that `last_to_first` names.
    pub(super) fn new(
        columns: Columns,
        rows: &Rows,
        mut last_to_first: impl Iterator<Item = RowId>,
    ) -> Index {
        let (chains, next) = (vec![VACANT; 16].into(), vec![NO_ROW; rows.len() as usize]);
        let mut index =
            Index { columns, chains, keys: 0, first_open: NO_ROW, ends: HashMap::new(), next };
        let (mut batch, mut done) = (Vec::with_capacity(ROWS_PER_BATCH), 0);
        loop {
            // While most rows bring a new key, growing to suit them all at once saves many moves.
            if done >= 1 << 12 && index.keys > done / 4 * 3 && index.is_crowded(ROWS_PER_BATCH) {
                index.resize((rows.len() as usize).min(16 * done) / 3 * 4);
            }
            batch.extend(
                last_to_first
                    .by_ref()
                    .take(ROWS_PER_BATCH)
                    .map(|row| (row, index.hash_of_row(rows.get(row)))),
            );
            if batch.is_empty() {
                return index;
            }
            done += batch.len();
            batch.iter().for_each(|&(_, hash)| index.prefetch(hash));
            for (row, hash) in batch.drain(..) {
                index.next[row as usize] = std::mem::replace(index.first_mut(hash), row);
            }
        }
    }

    #[inline]
    pub(super) fn columns(&self) -> Columns {
        self.columns
    }

    /// For a key that is ground in the index's columns.
    #[inline]
    pub(super) fn hash(&self, key: &[Word]) -> u32 {
        (hash_words(self.columns.map(|column| key[column])) as u32).max(OPEN + 1)
    }

    #[inline]
    pub(super) fn prefetch(&self, hash: u32) {
        prefetch(&self.chains[self.home(hash)]);
    }

    /// The first row with this hash, and the first row that may match any key.
    #[inline]
    pub(super) fn lookup(&self, hash: u32) -> (RowId, RowId) {
        (self.chains[self.place(hash)].first, self.first_open)
    }

    #[inline]
    pub(super) fn after(&self, row: RowId) -> RowId {
        self.next[row as usize]
    }

    /// Takes in the next row of the relation.
    pub(super) fn add(&mut self, rows: &Rows, end: End) {
        let id = self.next.len() as RowId;
        let hash = self.hash_of_row(rows.get(id));
        let first = self.first_mut(hash);
        if end == End::Front || *first == NO_ROW {
            let rest = std::mem::replace(first, id);
            return crate::buffer::push(&mut self.next, rest);
        }
        let (mut last, mut length) = (*first, 0);
        while self.after(last) != NO_ROW {
            length += 1;
            let hint = (length == SHORT_CHAIN).then(|| self.ends.get(&hash)).flatten();
            last = hint.copied().unwrap_or(self.after(last));
        }
        if length >= SHORT_CHAIN {
            self.ends.insert(hash, id);
        }
        self.next[last as usize] = id;
        crate::buffer::push(&mut self.next, NO_ROW);
    }

    /// Moves the start of a row's chain past erased rows, so that a queue or a stack of facts does
    /// not wade through its own history. The last row always stays, for new ones to follow.
    pub(super) fn skip_erased(&mut self, rows: &Rows, row: RowId, erased: impl Fn(RowId) -> bool) {
        let hash = self.hash_of_row(rows.get(row));
        let mut first = *self.first_mut(hash);
        while erased(first) && self.after(first) != NO_ROW {
            first = self.after(first);
        }
        *self.first_mut(hash) = first;
    }

    /// Undoes `skip_erased` for a row that is back. Rows must return in reverse order of erasure.
    pub(super) fn include(&mut self, rows: &Rows, row: RowId, precedes: impl Fn(RowId) -> bool) {
        let first = self.first_mut(self.hash_of_row(rows.get(row)));
        if precedes(*first) {
            *first = row;
        }
    }

    #[inline]
    fn hash_of_row(&self, row: &[Word]) -> u32 {
        let mut columns = self.columns;
        if columns.all(|column| row[column].is_ground()) { self.hash(row) } else { OPEN }
    }

    /// The start of a chain, which the caller must fill if it is `NO_ROW`.
    #[inline]
    fn first_mut(&mut self, hash: u32) -> &mut RowId {
        if hash == OPEN {
            return &mut self.first_open;
        }
        if self.is_crowded(1) {
            self.resize(0);
        }
        let place = self.place(hash);
        let chain = &mut self.chains[place];
        self.keys += usize::from(std::mem::replace(&mut chain.hash, hash) == OPEN);
        &mut chain.first
    }

    #[inline]
    fn is_crowded(&self, more: usize) -> bool {
        self.keys + more > self.chains.len() / 4 * 3
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.chains.len() as u64) >> 32) as usize
    }

    #[inline]
    fn place(&self, hash: u32) -> usize {
        let mut place = self.home(hash);
        while self.chains[place].hash != hash && self.chains[place].hash != OPEN {
            place = if place + 1 == self.chains.len() { 0 } else { place + 1 };
        }
        place
    }

    /// Chains lie nearly in the order of their hashes, so this reads and writes from end to end.
    #[cold]
    fn resize(&mut self, wanted: usize) {
        let chains = vec![VACANT; wanted.max(2 * self.chains.len())].into();
        for chain in
            std::mem::replace(&mut self.chains, chains).into_iter().filter(|it| it.hash != OPEN)
        {
            self.chains[self.place(chain.hash)] = chain;
        }
    }
}
