//! A hash index on some columns of a relation. A clone is a snapshot.
//!
//! Rows whose keys have the same hash form a chain in the relation's order, so a lookup reads no row, and
//! whoever follows a chain must still compare. A row that has a variable in one of the columns may match
//! any key, and goes on a chain of its own. Chains are only ever extended at their ends, so a scan that is
//! under way is not disturbed.

use super::buckets::{Buckets, NO_ROW, Slot};
use super::{End, NUMBERS_PER_PAGE, RowId, Rows};
use crate::paged::Paged;
use crate::store::{Word, hash_words};

/// The hash of the rows that may match any key, and of no others.
const OPEN: u32 = 0;
/// The end of a longer chain is remembered rather than looked for.
const SHORT_CHAIN: usize = 8;
/// Hashing this many rows is worth another thread.
const ROWS_PER_JOB: usize = 1 << 16;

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

impl Columns {
    /// For a key that is ground in these columns.
    #[inline]
    pub(super) fn hash(self, key: &[Word]) -> u32 {
        (hash_words(self.map(|column| key[column])) as u32).max(OPEN + 1)
    }

    #[inline]
    fn hash_of_row(self, row: &[Word]) -> u32 {
        if { self }.all(|column| row[column].is_ground()) { self.hash(row) } else { OPEN }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Index {
    columns: Columns,
    /// By hash, the first row of its chain.
    firsts: Buckets,
    /// That of the hash `OPEN` again, since every lookup needs it.
    first_open: RowId,
    /// By hash, a row at or near the end of a long chain.
    ends: Buckets,
    next: Paged<RowId, NUMBERS_PER_PAGE>,
}

impl Index {
    /// Indexes the rows that `last_to_first` names, which must be all up to some row.
    pub(super) fn new(
        columns: Columns,
        rows: &Rows,
        last_to_first: impl Iterator<Item = RowId>,
    ) -> Index {
        let mut entries = Vec::with_capacity(last_to_first.size_hint().1.unwrap_or(0));
        entries.extend(last_to_first.map(|row| Slot { hash: OPEN, row }));
        crate::parallel::for_each(entries.chunks_mut(ROWS_PER_JOB), |entries| {
            entries.iter_mut().for_each(|it| it.hash = columns.hash_of_row(rows.get(it.row)));
        });
        let mut next = vec![NO_ROW; entries.len()];
        let firsts = Buckets::of_hashes(&entries, |row, after| next[row as usize] = after);
        let first_open = firsts.find(OPEN, |_| true).unwrap_or(NO_ROW);
        Index { columns, firsts, first_open, ends: Buckets::default(), next: next[..].into() }
    }

    #[inline]
    pub(super) fn columns(&self) -> Columns {
        self.columns
    }

    /// The number of rows that it has taken in.
    pub(super) fn len(&self) -> RowId {
        self.next.len() as RowId
    }

    /// The first row with the hash of this key, and the first row that may match any key.
    #[inline]
    pub(super) fn lookup(&self, key: &[Word]) -> (RowId, RowId) {
        (self.first(self.columns.hash(key)), self.first_open)
    }

    #[inline]
    pub(super) fn after(&self, row: RowId) -> RowId {
        self.next[row as usize]
    }

    /// Takes in the next row of the relation.
    pub(super) fn add(&mut self, rows: &Rows, end: End) {
        let id = self.len();
        let hash = self.columns.hash_of_row(rows.get(id));
        let first = self.first(hash);
        if end == End::Front || first == NO_ROW {
            self.set_first(hash, id);
            return self.next.push(first);
        }
        let (mut last, mut length) = (first, 0);
        while self.after(last) != NO_ROW {
            length += 1;
            let hint = (length == SHORT_CHAIN).then(|| self.ends.find(hash, |_| true)).flatten();
            last = hint.unwrap_or(self.after(last));
        }
        if length >= SHORT_CHAIN {
            self.ends.put(hash, id, |_| true);
        }
        self.next[last as usize] = id;
        self.next.push(NO_ROW);
    }

    /// Moves the start of a row's chain past erased rows, so that a queue or a stack of facts does
    /// not wade through its own history. The last row always stays, for new ones to follow.
    pub(super) fn skip_erased(&mut self, rows: &Rows, row: RowId, erased: impl Fn(RowId) -> bool) {
        let hash = self.columns.hash_of_row(rows.get(row));
        let old = self.first(hash);
        let mut first = old;
        while erased(first) && self.after(first) != NO_ROW {
            first = self.after(first);
        }
        if first != old {
            self.set_first(hash, first);
        }
    }

    /// Undoes `skip_erased` for a row that is back. Rows must return in reverse order of erasure.
    pub(super) fn include(&mut self, rows: &Rows, row: RowId, precedes: impl Fn(RowId) -> bool) {
        let hash = self.columns.hash_of_row(rows.get(row));
        if precedes(self.first(hash)) {
            self.set_first(hash, row);
        }
    }

    #[inline(always)]
    fn first(&self, hash: u32) -> RowId {
        self.firsts.find(hash, |_| true).unwrap_or(NO_ROW)
    }

    fn set_first(&mut self, hash: u32, row: RowId) {
        self.firsts.put(hash, row, |_| true);
        if hash == OPEN {
            self.first_open = row;
        }
    }
}
