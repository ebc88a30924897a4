//! A copy of a relation's live rows in the order of one index, for joins that read it many times over.
//!
//! Following a chain waits for memory at every row. Here the rows of a key lie side by side.

use std::ops::Range;

use super::RowId;
use crate::store::Word;

#[derive(Debug, Default)]
pub(crate) struct Packed {
    pub(super) words: Vec<Word>,
    /// By the first row of a chain.
    pub(super) spans: Vec<Range<u32>>,
}

impl Packed {
    /// The rows of the chain that starts at a row, end to end.
    #[inline]
    pub(crate) fn chain(&self, first: RowId) -> &[Word] {
        let Range { start, end } = self.spans[first as usize];
        &self.words[start as usize..end as usize]
    }
}
