//! Finds the rows that have a key in some columns.
//!
//! A large index is divided by the hash of the key into a *shard* for each thread, so that they can all
//! take in new rows at once. What a lookup finds does not depend on the number of shards.

use smallvec::{SmallVec, smallvec};

use super::shard::{Group, STRIDE, Shard, mark_of, shard_of};
use super::{Columns, MAX_FILLING_THREADS, MIN_SHARED_ROWS, Rows, Value};
use crate::parallel;
use crate::rows::RowId;

/// With more columns outside the key, an entry is just the row's number.
const MAX_COPIED_COLUMNS: usize = 4;
/// An index is built again, in shards, when it reaches this many rows. That takes about 0.1 ms.
const SHARDED_ROWS: RowId = 1 << 13;

#[derive(Debug)]
pub(crate) struct Index {
    columns: Columns,
    copied: Columns,
    entry_width: usize,
    shards: SmallVec<[Shard; 1]>,
    /// The rows from here on are not in it yet.
    known: RowId,
}

impl Index {
    pub(super) fn new(columns: Columns, width: usize) -> Index {
        let copied = Index::copied_columns(columns, width).unwrap_or_default();
        let shards = smallvec![Shard::new(0, columns, copied)];
        Index { columns, copied, entry_width: 1 + copied.len(), shards, known: 0 }
    }

    /// The columns that follow the row's number in an entry, unless they are too many.
    pub(crate) fn copied_columns(key: Columns, width: usize) -> Option<Columns> {
        Some(Columns::first(width).without(key)).filter(|it| it.len() <= MAX_COPIED_COLUMNS)
    }

    pub(super) fn columns(&self) -> Columns {
        self.columns
    }

    pub(super) fn known(&self) -> RowId {
        self.known
    }

    pub(super) fn bytes(&self) -> usize {
        self.shards.iter().map(Shard::bytes).sum()
    }

    #[inline(always)]
    pub(crate) fn entry_width(&self) -> usize {
        self.entry_width
    }

    #[inline(always)]
    pub(crate) fn entries(&self, group: Group) -> &[Value] {
        self.shards[group.shard as usize].entries(group)
    }

    /// The numbers of the rows that have a key, deleted ones too.
    pub(crate) fn rows_of(&self, key: &[Value]) -> impl Iterator<Item = RowId> + use<'_> {
        self.entries(self.find(key)).iter().step_by(self.entry_width).map(|number| number.0)
    }

    /// Adds to `found` the group of each key. The keys are laid end to end.
    pub(crate) fn find_all(&self, keys: &[Value], found: &mut Vec<Group>) {
        let width = self.columns.len();
        match &self.shards[..] {
            _ if keys.len() == width => found.push(self.find(keys)),
            [only] => Shard::find_all((keys, width), |_| only, found),
            all => Shard::find_all((keys, width), |mark| &all[shard_of(mark, all.len())], found),
        }
    }

    #[inline(always)]
    fn find(&self, key: &[Value]) -> Group {
        self.shards[shard_of(mark_of(key), self.shards.len())].find(key)
    }

    /// Takes in the rows up to `end`.
    pub(super) fn catch_up(&mut self, rows: &Rows, end: RowId) {
        // Rebuild even with one thread. A rebuild changes which deleted rows a group holds, and so the work that
        // joins count, which must not depend on the number of threads.
        if self.known < SHARDED_ROWS && end >= SHARDED_ROWS {
            let numbers = 0..parallel::threads().min(MAX_FILLING_THREADS);
            self.shards = numbers.map(|it| Shard::new(it, self.columns, self.copied)).collect();
            self.known = 0;
        }
        let (new, count) = (self.known..end, self.shards.len());
        let is_first = self.known == 0 && end as usize > STRIDE;
        let take_own = |shard: &mut Shard| {
            let own = shard.own_rows(rows, new.clone(), count);
            let own = own.iter().copied();
            if is_first { shard.build(rows, own) } else { shard.extend(rows, own) }
        };
        match &mut self.shards[..] {
            [only] if is_first => only.build(rows, new),
            [only] => only.extend(rows, new),
            all if new.len() < MIN_SHARED_ROWS => all.iter_mut().for_each(take_own),
            all => parallel::for_each(all, take_own),
        }
        self.known = end;
    }
}
