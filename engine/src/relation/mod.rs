//! The relations that the Datalog evaluator joins: rows of 32-bit values, with a set, indexes,
//! statistics, and a history of changes.
//!
//! Rows are only ever appended, so a row's number says when it came. A deleted row stays in place
//! until the relation is compacted, and one that comes back gets a new number. The set and the indexes
//! catch up when they are about to be used, after which a join needs only `&`.

mod columns;
mod history;
mod index;
mod rows;
mod set;
mod shard;
mod statistics;
mod value;
mod width;

use crate::rows::RowId;
use crate::slab::{Slab, slab_id};
pub(crate) use columns::{Columns, MAX_COLUMNS};
pub(crate) use history::Cursor;
use history::History;
pub(crate) use index::Index;
pub(crate) use rows::{Rows, State};
pub(crate) use set::Seen;
use set::Set;
pub(crate) use shard::Group;
pub(crate) use statistics::Spread;
pub(crate) use value::{Value, Values, hash_values, same_values};
pub(crate) use width::{by_width, known_width};

/// Row numbers, and places in an index, have 32 bits.
pub(crate) const MAX_RELATION_BYTES: usize = 8 << 30;
/// Threads share the filling of a set or an index from this many rows on, some 15 microseconds of work.
const MIN_SHARED_ROWS: usize = 1 << 10;
/// Each of those threads hashes every row to find its own, at a tenth of the cost of taking the row in.
/// So more of them would gain little.
const MAX_FILLING_THREADS: usize = 8;

slab_id!(RelationId);
pub(crate) type Relations = Slab<RelationId, Relation>;

#[derive(Debug)]
pub(crate) struct Relation {
    rows: Rows,
    /// Joins see the rows before this one. The others wait for their turn as a delta.
    pub(crate) visible: RowId,
    set: Set,
    indexes: Vec<Index>,
    spreads: Vec<(Columns, Spread)>,
    history: History,
}

impl Relation {
    /// A relation of no columns has one, which holds [`Value::default`].
    pub(crate) fn new(width: usize) -> Relation {
        debug_assert!(width <= MAX_COLUMNS);
        Relation {
            rows: Rows::new(width.max(1)),
            visible: 0,
            set: Set::default(),
            indexes: Vec::new(),
            spreads: Vec::new(),
            history: History::default(),
        }
    }

    #[inline(always)]
    pub(crate) fn rows(&self) -> &Rows {
        &self.rows
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> RowId {
        self.rows.len
    }

    pub(crate) fn live_count(&self) -> usize {
        self.len() as usize - self.history.deleted.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        let indexes: usize = self.indexes.iter().map(Index::bytes).sum();
        size_of::<Relation>()
            + self.rows.bytes()
            + self.set.bytes()
            + indexes
            + self.history.bytes()
    }

    /// Adds a row that is known not to be there.
    #[inline]
    pub(crate) fn push(&mut self, row: &[Value]) -> RowId {
        self.rows.push(padded(row))
    }

    /// Adds those of some rows, laid end to end, that are not there.
    #[inline]
    pub(crate) fn insert_all(&mut self, rows: &[Value]) {
        self.set.insert_all(&mut self.rows, rows);
    }

    /// Does what [`Self::insert_all`] would do with each list in turn, on several threads if they are long.
    pub(crate) fn insert_lists(&mut self, lists: &[&[Value]]) {
        self.set.insert_lists(&mut self.rows, lists);
    }

    pub(crate) fn insert(&mut self, row: &[Value]) {
        self.insert_all(padded(row));
    }

    /// The number of a row that is live.
    pub(crate) fn find(&mut self, row: &[Value]) -> Option<RowId> {
        self.prepare_set();
        self.set.find(&self.rows, padded(row)).filter(|&it| self.rows.is_live(it))
    }

    /// Whether a deleted row has been added again.
    pub(crate) fn is_back(&mut self, row: RowId) -> bool {
        self.prepare_set();
        self.set.find(&self.rows, self.rows.get(row)).is_some_and(|it| self.rows.is_live(it))
    }

    #[inline]
    pub(crate) fn prepare_set(&mut self) {
        if !self.set.covers(&self.rows) {
            self.set.catch_up(&self.rows, 0);
        }
    }

    /// For each row, the newest equal one in any state, or `RowId::MAX`. The set must be prepared.
    #[inline]
    pub(crate) fn find_all(&self, rows: &[Value], found: &mut Vec<RowId>) {
        self.set.find_all(&self.rows, rows, found);
    }

    /// Brings the index on some columns up to the visible rows before `end`, and returns its place.
    #[inline]
    fn prepare_index(&mut self, columns: Columns, end: RowId) -> usize {
        let end = end.min(self.visible);
        let place =
            self.indexes.iter().position(|it| it.columns() == columns).unwrap_or_else(|| {
                self.indexes.push(Index::new(columns, self.rows.width));
                self.indexes.len() - 1
            });
        if self.indexes[place].known() < end {
            self.indexes[place].catch_up(&self.rows, end);
        }
        place
    }

    /// Readies the relation for lookups by some columns. Returns the place of the index, if they use one.
    #[inline]
    pub(crate) fn prepare(&mut self, columns: Columns, end: RowId) -> Option<usize> {
        if columns.len() == self.rows.width {
            self.prepare_set();
        } else if !columns.is_empty() {
            return Some(self.prepare_index(columns, end));
        }
        None
    }

    /// What [`Self::prepare`] would return, if it has nothing to do.
    pub(crate) fn prepared(&self, columns: Columns, end: RowId) -> Option<Option<usize>> {
        if columns.is_empty() || columns.len() == self.rows.width {
            return (columns.is_empty() || self.set.covers(&self.rows)).then_some(None);
        }
        let is_ready = |it: &Index| it.columns() == columns && it.known() >= end.min(self.visible);
        self.indexes.iter().position(is_ready).map(Some)
    }

    pub(crate) fn has_index(&self, columns: Columns) -> bool {
        self.indexes.iter().any(|it| it.columns() == columns)
    }

    #[inline(always)]
    pub(crate) fn index(&self, place: usize) -> &Index {
        &self.indexes[place]
    }

    /// The rows that must be taken in before a lookup by these columns.
    pub(crate) fn unindexed_rows(&self, columns: Columns) -> usize {
        let known = match self.indexes.iter().find(|index| index.columns() == columns) {
            _ if columns.is_empty() => self.visible,
            _ if columns.len() == self.rows.width && self.set.covers(&self.rows) => self.visible,
            index => index.map_or(0, Index::known),
        };
        self.visible.saturating_sub(known) as usize
    }

    /// The live rows that have a key in some columns. Only a key of all columns finds rows that are not yet visible.
    pub(crate) fn select(&mut self, columns: Columns, key: &[Value], found: &mut Vec<RowId>) {
        found.clear();
        if columns.is_empty() {
            found.extend((0..self.visible).filter(|&row| self.rows.is_live(row)));
        } else if columns.len() == self.rows.width {
            found.extend(self.find(key));
        } else {
            let place = self.prepare_index(columns, RowId::MAX);
            found.extend(self.indexes[place].rows_of(key).filter(|&row| self.rows.is_live(row)));
        }
    }

    /// It is measured again once the relation has doubled.
    pub(crate) fn spread(&mut self, columns: Columns) -> Spread {
        let len = f64::from(self.len()).max(1.0);
        if columns.is_empty() || columns.len() == self.rows.width {
            let keys = if columns.is_empty() { 1.0 } else { len };
            return Spread { rows: len, keys, crowd: len / keys };
        }
        self.spreads.retain(|(_, spread)| 2.0 * spread.rows > len);
        if let Some(&(_, known)) = self.spreads.iter().find(|(known, _)| *known == columns) {
            return known;
        }
        let spread = Spread::measure(&self.rows, columns);
        self.spreads.push((columns, spread));
        spread
    }

    /// Makes every row wait for its turn again.
    pub(crate) fn restart(&mut self) {
        (self.visible, self.indexes) = (0, Vec::new());
    }

    /// Moves a live row between `Live` and `Doubted`.
    #[inline]
    pub(crate) fn set_doubted(&mut self, row: RowId, is_doubted: bool) {
        self.rows.set_state(row, if is_doubted { State::Doubted } else { State::Live });
    }
}

#[inline(always)]
fn padded(row: &[Value]) -> &[Value] {
    if row.is_empty() { &[Value(0)] } else { row }
}
