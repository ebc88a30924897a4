//! Ordered rows that can be erased, with indexes built when a scan first needs them.
//!
//! A scan sees the rows that were there when it began, whatever is added or erased meanwhile. For
//! that an erased row stays in place, stamped with the moment of its erasure, until the relation
//! is rebuilt between transactions.
//!
//! A clone is a *version*: it shares all pages with the original, and each copies those that it writes.

use std::num::NonZeroU32;
use std::ops::Range;

use super::buckets::{Buckets, NO_ROW};
use super::index::Columns;
use super::indexes::Indexes;
use super::sequence::Sequence;
use super::{End, NUMBERS_PER_PAGE, RowId, Rows, hash, same_row};
use crate::paged::Paged;
use crate::store::Word;

/// An index would not pay for a relation of this many rows.
const UNINDEXED_ROWS: u32 = 8;

/// Indexing this many takes about a millisecond.
const QUICKLY_INDEXED_ROWS: u32 = 1 << 15;

const LIVE: u32 = u32::MAX;
/// The stamp of a row whose erasure is final, which no scan sees.
const GONE: u32 = 0;

type Stamps = Paged<u32, NUMBERS_PER_PAGE>;

#[derive(Debug)]
pub(crate) struct OrderedRows {
    sequence: Sequence,
    /// Of equal rows, the last that was added or restored.
    set: Buckets,
    /// For each row, when it was erased. Rows beyond the end are live.
    erased_at: Stamps,
    /// The number of erasures since the last call of `settle`.
    clock: u32,
    erased: u32,
    /// No row before this one is live.
    first_live: RowId,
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

/// A row that one of two versions has live, and the other has not, or not in that place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RowChange {
    /// By its number in the old version.
    Removed(RowId),
    /// By its number in the new one.
    Added(RowId),
}

impl Clone for OrderedRows {
    fn clone(&self) -> OrderedRows {
        OrderedRows {
            sequence: self.sequence.clone(),
            set: self.set.clone(),
            erased_at: self.erased_at.clone(),
            open_rows: self.open_rows.clone(),
            indexes: self.indexes.fork(&self.sequence),
            ..*self
        }
    }
}

impl OrderedRows {
    pub(crate) fn new(width: usize) -> OrderedRows {
        OrderedRows {
            sequence: Sequence::new(width),
            set: Buckets::default(),
            erased_at: Stamps::default(),
            clock: 0,
            erased: 0,
            first_live: 0,
            open_rows: Vec::new(),
            indexes: Indexes::default(),
        }
    }

    /// A version that can only be read in order, and so keeps no old pages of hash tables alive.
    pub(crate) fn without_indexes(&self) -> OrderedRows {
        let (sequence, erased_at) = (self.sequence.clone(), self.erased_at.clone());
        let (set, open_rows, indexes) = Default::default();
        OrderedRows { sequence, set, erased_at, open_rows, indexes, ..*self }
    }

    /// Every row, erased ones too.
    #[inline]
    pub(crate) fn rows(&self) -> &Rows {
        &self.sequence.rows
    }

    pub(crate) fn live_count(&self) -> u32 {
        self.rows().len() - self.erased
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
        let found = self.set.find(hash(row) as u32, |id| same_row(self.rows().get(id), row));
        found.filter(|&id| self.is_live(id))
    }

    /// Asks for what finding or adding this row will read first.
    #[inline]
    pub(crate) fn prefetch_place(&self, row: &[Word]) {
        self.set.prefetch(hash(row) as u32);
    }

    pub(crate) fn push(&mut self, row: &[Word], end: End) -> RowId {
        let id = self.sequence.push(row, end);
        self.point_to(id);
        for (column, _) in row.iter().enumerate().filter(|(_, word)| !word.is_ground()) {
            self.open_rows.resize(row.len(), 0);
            self.open_rows[column] += 1;
        }
        for index in self.indexes.iter_mut() {
            index.add(&self.sequence.rows, end);
        }
        id
    }

    pub(crate) fn erase(&mut self, row: RowId) {
        self.erased_at.pad(row as usize + 1, LIVE);
        self.clock += 1;
        self.erased += 1;
        self.erased_at[row as usize] = self.clock;
        while !self.is_live(self.first_live) {
            self.first_live += 1;
        }
        for index in self.indexes.iter_mut() {
            index.skip_erased(&self.sequence.rows, row, |id| stamp(&self.erased_at, id) != LIVE);
        }
    }

    /// Brings back the last row erased and not yet settled or restored.
    pub(crate) fn restore(&mut self, row: RowId) {
        self.take_back_stamp(row, LIVE);
        self.erased -= 1;
        self.first_live = self.first_live.min(row);
        self.point_to(row);
        let precedes = |other| self.sequence.rank(row) < self.sequence.rank(other);
        for index in self.indexes.iter_mut() {
            index.include(&self.sequence.rows, row, precedes);
        }
    }

    /// Makes the last erasure final. No scan that is under way may have the row in its range.
    pub(crate) fn discard(&mut self, row: RowId) {
        self.take_back_stamp(row, GONE);
    }

    fn take_back_stamp(&mut self, row: RowId, new: u32) {
        self.clock = std::mem::replace(&mut self.erased_at[row as usize], new) - 1;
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
        self.rows().len() > UNINDEXED_ROWS && column < 64 && open <= self.rows().len() / 2
    }

    /// Starts on the rows that may match the ground words of `key`. With `distinct`, the caller
    /// knows that no two live rows are equal, so that a whole row needs no index.
    #[inline]
    pub(crate) fn scan(&self, key: &[Word], distinct: bool) -> Scan {
        let (end, clock) = (self.rows().len(), self.clock);
        let all = Scan { index: None, next: self.first_live, next_open: NO_ROW, end, clock };
        let columns = if end > UNINDEXED_ROWS { self.bound_columns(key) } else { Columns(0) };
        if columns.0 == 0 && self.sequence.is_plain() {
            return all;
        }
        if distinct && columns.0.count_ones() as usize == key.len() {
            let (next, end) = self.find(key).map_or((0, 0), |row| (row, row + 1));
            return Scan { next, end, ..all };
        }
        let Some((place, index)) = self.indexes.on_if_affordable(columns, &self.sequence) else {
            return all;
        };
        let (next, next_open) = index.lookup(key);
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
        self.sequence.rank(row)
    }

    /// The live rows in order.
    pub(crate) fn live_rows(&self) -> impl Iterator<Item = RowId> {
        self.sequence.in_order(self.rows().len()).filter(|&row| self.is_live(row))
    }

    /// Builds the indexes that the rows it was made from have, if a reader would be long about it.
    pub(crate) fn index_like(&self, old: &OrderedRows) {
        for columns in
            old.indexes.columns().take_while(|_| self.rows().len() > QUICKLY_INDEXED_ROWS)
        {
            self.indexes.on_if_affordable(columns, &self.sequence);
        }
    }

    /// Whether neither was rebuilt since they were one.
    pub(crate) fn is_version_of(&self, other: &OrderedRows) -> bool {
        self.indexes.is_akin_to(&other.indexes)
    }

    /// What leads from another version to this one, in time proportional to the pages that they do not share.
    /// Two rows with one number and the same words may still differ, unless `is_same` holds of it.
    pub(crate) fn changes_since<'a>(
        &'a self,
        old: &'a OrderedRows,
        is_same: impl Fn(RowId) -> bool + Copy,
    ) -> impl Iterator<Item = RowChange> {
        let has = |version: &OrderedRows, row| row < version.rows().len() && version.is_live(row);
        let common = self.rows().len().min(old.rows().len());
        let is_other = move |row| {
            row >= common
                || !same_row(self.rows().get(row), old.rows().get(row))
                || self.rank(row) != old.rank(row)
                || !is_same(row)
        };
        let stamped = self.erased_at.differences(&old.erased_at, u32::ne).map(|row| row as RowId);
        let restamped =
            stamped.filter(move |&row| has(self, row) != has(old, row) && !is_other(row));
        let written =
            self.rows().unshared_with(old.rows()).chain(self.rows().len()..old.rows().len());
        restamped.chain(written.filter(move |&row| is_other(row))).flat_map(move |row| {
            let removed = has(old, row).then_some(RowChange::Removed(row));
            removed.into_iter().chain(has(self, row).then_some(RowChange::Added(row)))
        })
    }

    /// `changes_since`, for any two whose live rows are distinct. It reads them all.
    pub(crate) fn changes_by_order<'a>(
        &'a self,
        old: &'a OrderedRows,
    ) -> impl Iterator<Item = RowChange> {
        let (mut olds, mut news) = (old.live_rows().peekable(), self.live_rows().peekable());
        std::iter::from_fn(move || {
            loop {
                let Some(&before) = olds.peek() else { return news.next().map(RowChange::Added) };
                let Some(&after) = news.peek() else { return olds.next().map(RowChange::Removed) };
                let row = self.rows().get(after);
                if same_row(old.rows().get(before), row) {
                    _ = (olds.next(), news.next());
                } else if old.find(row).is_some_and(|it| old.rank(it) > old.rank(before)) {
                    return olds.next().map(RowChange::Removed);
                } else {
                    return news.next().map(RowChange::Added);
                }
            }
        })
    }

    /// Makes this row the one that is found among its equals.
    #[inline]
    fn point_to(&mut self, id: RowId) {
        let (rows, row) = (&self.sequence.rows, self.sequence.rows.get(id));
        self.set.put(hash(row) as u32, id, |other| same_row(rows.get(other), row));
    }

    fn open_row_is_next(&self, scan: &Scan) -> bool {
        scan.next >= scan.end || self.rank(scan.next_open) < self.rank(scan.next)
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
}

#[inline]
fn stamp(erased_at: &Stamps, row: RowId) -> u32 {
    erased_at.get(row as usize).copied().unwrap_or(LIVE)
}
