//! Ordered rows that can be erased, with indexes built when a scan first needs them.
//!
//! A scan sees the rows that were there when it began, whatever is added or erased meanwhile. For
//! that an erased row stays in place, stamped with the moment of its erasure, until the relation
//! is rebuilt between transactions.

use std::num::NonZeroU32;
use std::ops::Range;

use super::index::{Columns, Index, NO_ROW};
use super::indexes::Indexes;
use super::{RowId, RowSet, Rows};
use crate::store::{Word, hash_words};

/// An index would not pay for a relation of this many rows.
const UNINDEXED_ROWS: u32 = 8;

const LIVE: u32 = u32::MAX;
/// The stamp of a row whose erasure is final, which no scan sees.
const GONE: u32 = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    Front,
    Back,
}

#[derive(Debug)]
pub(crate) struct OrderedRows {
    set: RowSet,
    /// For each row, when it was erased. Rows beyond the end are live.
    erased_at: Vec<u32>,
    /// The number of erasures since the last call of `settle`.
    clock: u32,
    erased: u32,
    /// No row before this one is live.
    first_live: RowId,
    /// For each row, whether it was added at the front. Rows beyond the end were not.
    at_front: Vec<bool>,
    /// For each column, how many rows are not ground there. Empty while all rows are ground.
    open_rows: Vec<u32>,
    indexes: Indexes,
}

/// A position among the rows that may match a key.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scan {
    /// One more than the place of the index whose chains are followed; none to count through rows.
    index: Option<NonZeroU32>,
    next: RowId,
    next_open: RowId,
    end: RowId,
    clock: u32,
}

impl Scan {
    #[inline]
    pub(crate) fn is_over(&self) -> bool {
        self.next.min(self.next_open) >= self.end
    }

    /// The rows that are left, if it counts through them rather than follow an index.
    #[inline]
    pub(crate) fn span(&self) -> Option<Range<RowId>> {
        self.index.is_none().then_some(self.next..self.end)
    }

    /// The same scan over a part of its span.
    pub(crate) fn within(self, span: Range<RowId>) -> Scan {
        Scan { next: span.start, end: span.end, ..self }
    }
}

impl OrderedRows {
    pub(crate) fn new(width: usize) -> OrderedRows {
        OrderedRows::of(Rows::new(width))
    }

    /// The rows must be ground and distinct.
    pub(crate) fn of(rows: Rows) -> OrderedRows {
        OrderedRows {
            set: RowSet::of(rows),
            erased_at: Vec::new(),
            clock: 0,
            erased: 0,
            first_live: 0,
            at_front: Vec::new(),
            open_rows: Vec::new(),
            indexes: Indexes::default(),
        }
    }

    /// Every row, erased ones too.
    #[inline]
    pub(crate) fn rows(&self) -> &Rows {
        self.set.rows()
    }

    pub(crate) fn live_count(&self) -> u32 {
        self.set.len() - self.erased
    }

    pub(crate) fn is_mostly_erased(&self) -> bool {
        self.erased > self.live_count()
    }

    #[inline]
    pub(crate) fn is_live(&self, row: RowId) -> bool {
        stamp(&self.erased_at, row) == LIVE
    }

    /// The live row with these words, if the last one added or restored with them is still live.
    #[inline]
    pub(crate) fn find(&self, row: &[Word]) -> Option<RowId> {
        self.set.find_where(row, |id| self.is_live(id))
    }

    /// Asks for what finding or adding this row will read first.
    #[inline]
    pub(crate) fn prefetch_place(&self, row: &[Word]) {
        self.set.prefetch(hash_words(row.iter().copied()));
    }

    pub(crate) fn push(&mut self, row: &[Word], end: End) -> RowId {
        let id = self.set.supersede(row, |id| stamp(&self.erased_at, id) == LIVE);
        if end == End::Front {
            self.at_front.resize(id as usize, false);
            self.at_front.push(true);
        }
        for (column, _) in row.iter().enumerate().filter(|(_, word)| !word.is_ground()) {
            self.open_rows.resize(row.len(), 0);
            self.open_rows[column] += 1;
        }
        for index in self.indexes.iter_mut() {
            index.add(self.set.rows(), end);
        }
        id
    }

    pub(crate) fn erase(&mut self, row: RowId) {
        if self.erased_at.len() <= row as usize {
            self.erased_at.resize(row as usize + 1, LIVE);
        }
        self.clock += 1;
        self.erased += 1;
        self.erased_at[row as usize] = self.clock;
        while !self.is_live(self.first_live) {
            self.first_live += 1;
        }
        for index in self.indexes.iter_mut() {
            index.skip_erased(self.set.rows(), row, |id| stamp(&self.erased_at, id) != LIVE);
        }
    }

    /// Brings back the last row erased and not yet settled or restored.
    pub(crate) fn restore(&mut self, row: RowId) {
        self.erased_at[row as usize] = LIVE;
        self.erased -= 1;
        self.first_live = self.first_live.min(row);
        self.set.point_to(row);
        let precedes = |other| rank(&self.at_front, row) < rank(&self.at_front, other);
        for index in self.indexes.iter_mut() {
            index.include(self.set.rows(), row, precedes);
        }
    }

    /// Makes a row's erasure final. No scan may be under way.
    pub(crate) fn settle(&mut self, row: RowId) {
        self.erased_at[row as usize] = GONE;
        self.clock = 0;
    }

    /// Whether `scan` might use an index, so that it pays to make the key's words ground.
    #[inline]
    pub(crate) fn is_indexed_on(&self, column: usize) -> bool {
        let open = self.open_rows.get(column).copied().unwrap_or(0);
        self.set.len() > UNINDEXED_ROWS && column < 64 && open <= self.set.len() / 2
    }

    /// Starts on the rows that may match the ground words of `key`. With `distinct`, the caller
    /// knows that no two live rows are equal, so that a whole row needs no index.
    #[inline]
    pub(crate) fn scan(&self, key: &[Word], distinct: bool) -> Scan {
        let (end, clock) = (self.set.len(), self.clock);
        let all = Scan { index: None, next: self.first_live, next_open: NO_ROW, end, clock };
        let columns = if end > UNINDEXED_ROWS { self.bound_columns(key) } else { Columns(0) };
        if columns.0 == 0 && self.at_front.is_empty() {
            return all;
        }
        if distinct && columns.0.count_ones() as usize == key.len() {
            let (next, end) = self.find(key).map_or((0, 0), |row| (row, row + 1));
            return Scan { next, end, ..all };
        }
        let (place, index) = self.indexes.on(columns, key.len(), |it| self.build_index(it));
        let (next, next_open) = index.lookup(index.hash(key));
        Scan { index: NonZeroU32::new(place as u32 + 1), next, next_open, ..all }
    }

    #[inline(always)]
    pub(crate) fn advance(&self, scan: &mut Scan) -> Option<RowId> {
        loop {
            if scan.next_open < scan.end && self.open_row_is_next(scan) {
                std::mem::swap(&mut scan.next, &mut scan.next_open);
            }
            let row = scan.next;
            if row >= scan.end {
                return None;
            }
            scan.next = match scan.index {
                Some(place) => self.indexes.at(place.get() as usize - 1).after(row),
                None => row + 1,
            };
            if stamp(&self.erased_at, row) > scan.clock {
                return Some(row);
            }
        }
    }

    pub(crate) fn has_lost_none_since(&self, scan: &Scan) -> bool {
        self.clock == scan.clock
    }

    /// Orders rows, erased ones too. It is negative for those added at the front.
    pub(crate) fn rank(&self, row: RowId) -> i64 {
        rank(&self.at_front, row)
    }

    /// The live rows in order.
    pub(crate) fn live_rows(&self) -> impl Iterator<Item = RowId> {
        self.in_order().filter(|&row| self.is_live(row))
    }

    fn in_order(&self) -> impl DoubleEndedIterator<Item = RowId> {
        let at_front = |row: &RowId| rank(&self.at_front, *row) < 0;
        let front = (0..self.at_front.len() as RowId).rev().filter(at_front);
        front.chain((0..self.set.len()).filter(move |row| !at_front(row)))
    }

    fn open_row_is_next(&self, scan: &Scan) -> bool {
        scan.next >= scan.end
            || rank(&self.at_front, scan.next_open) < rank(&self.at_front, scan.next)
    }

    #[inline]
    fn bound_columns(&self, key: &[Word]) -> Columns {
        let bit = |(column, word): (usize, &Word)| u64::from(word.is_ground()) << column;
        let bound = Columns(key.iter().take(64).enumerate().map(bit).sum());
        if self.open_rows.is_empty() {
            return bound;
        }
        // Rows that are open in any chosen column are all scanned, so take only the best columns.
        let fewest = bound.map(|column| self.open_rows[column]).min().unwrap_or(0);
        let useful = |&column: &usize| {
            self.is_indexed_on(column) && self.open_rows[column] <= fewest + UNINDEXED_ROWS
        };
        Columns(bound.filter(useful).map(|column| 1 << column).sum())
    }

    #[cold]
    fn build_index(&self, columns: Columns) -> Index {
        let rows = self.in_order().rev().filter(|&row| stamp(&self.erased_at, row) != GONE);
        Index::new(columns, self.set.rows(), rows)
    }
}

#[inline]
fn stamp(erased_at: &[u32], row: RowId) -> u32 {
    erased_at.get(row as usize).copied().unwrap_or(LIVE)
}

/// Orders rows: those added at the front, newest first, then the others, oldest first.
#[inline]
fn rank(at_front: &[bool], row: RowId) -> i64 {
    if at_front.get(row as usize) == Some(&true) { -1 - i64::from(row) } else { i64::from(row) }
}
