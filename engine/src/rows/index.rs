//! A hash index on some columns of a relation.
//!
//! Rows with the same key form a chain in the relation's order. A row that has a variable in one of
//! the columns may match any key, and goes on a chain of its own. Chains are only ever extended at
//! their ends, so a scan that is under way is not disturbed.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::{End, RowId, Rows};
use crate::store::{Word, hash_words};

pub(super) const NO_ROW: RowId = RowId::MAX;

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
    #[inline]
    fn hash(self, row: &[Word]) -> u64 {
        hash_words(self.map(|column| row[column]))
    }

    #[inline]
    fn agree(mut self, left: &[Word], right: &[Word]) -> bool {
        self.all(|column| left[column] == right[column])
    }

    fn are_ground(mut self, row: &[Word]) -> bool {
        self.all(|column| row[column].is_ground())
    }
}

#[derive(Clone, Copy, Debug)]
struct Chain {
    first: RowId,
    last: RowId,
}

#[derive(Debug)]
pub(super) struct Index {
    columns: Columns,
    chains: HashTable<Chain>,
    open: Option<Chain>,
    next: Vec<RowId>,
}

impl Index {
    pub(super) fn new(columns: Columns) -> Index {
        Index { columns, chains: HashTable::new(), open: None, next: Vec::new() }
    }

    #[inline]
    pub(super) fn columns(&self) -> Columns {
        self.columns
    }

    /// The first row with this key, and the first row that may match any key.
    #[inline]
    pub(super) fn lookup(&self, rows: &Rows, key: &[Word]) -> (RowId, RowId) {
        let same = |chain: &Chain| self.columns.agree(rows.get(chain.first), key);
        let first = |chain: Option<&Chain>| chain.map_or(NO_ROW, |chain| chain.first);
        (first(self.chains.find(self.columns.hash(key), same)), first(self.open.as_ref()))
    }

    #[inline]
    pub(super) fn after(&self, row: RowId) -> RowId {
        self.next[row as usize]
    }

    /// Takes in the next row of the relation, or with no `end`, passes over it.
    pub(super) fn add(&mut self, rows: &Rows, end: Option<End>) {
        let id = self.next.len() as RowId;
        self.next.push(NO_ROW);
        let Some(end) = end else { return };
        let (row, columns, alone) = (rows.get(id), self.columns, Chain { first: id, last: id });
        let chain = if columns.are_ground(row) {
            let same = |chain: &Chain| columns.agree(rows.get(chain.first), row);
            let rehash = |chain: &Chain| columns.hash(rows.get(chain.first));
            match self.chains.entry(columns.hash(row), same, rehash) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => {
                    entry.insert(alone);
                    return;
                }
            }
        } else {
            match &mut self.open {
                Some(chain) => chain,
                None => return self.open = Some(alone),
            }
        };
        match end {
            End::Back => self.next[std::mem::replace(&mut chain.last, id) as usize] = id,
            End::Front => self.next[id as usize] = std::mem::replace(&mut chain.first, id),
        }
    }

    /// Moves the start of a row's chain past erased rows, so that a queue or a stack of facts does
    /// not wade through its own history. The last row always stays, to keep the key.
    pub(super) fn skip_erased(&mut self, rows: &Rows, row: RowId, erased: impl Fn(RowId) -> bool) {
        self.move_start(rows, row, |mut first, next| {
            while erased(first) && next[first as usize] != NO_ROW {
                first = next[first as usize];
            }
            first
        });
    }

    /// Undoes `skip_erased` for a row that is back. Rows must return in reverse order of erasure.
    pub(super) fn include(&mut self, rows: &Rows, row: RowId, precedes: impl Fn(RowId) -> bool) {
        self.move_start(rows, row, |first, _| if precedes(first) { row } else { first });
    }

    fn move_start(&mut self, rows: &Rows, row: RowId, to: impl FnOnce(RowId, &[RowId]) -> RowId) {
        let (row, columns) = (rows.get(row), self.columns);
        let chain = if columns.are_ground(row) {
            self.chains
                .find_mut(columns.hash(row), |chain| columns.agree(rows.get(chain.first), row))
        } else {
            self.open.as_mut()
        };
        if let Some(chain) = chain {
            chain.first = to(chain.first, &self.next);
        }
    }
}
