//! The rows of a relation, end to end, and what has become of each.

use super::Value;
use crate::rows::RowId;

/// Ordered from the most alive to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum State {
    Live,
    /// Live, but it has lost a derivation and must show another.
    Doubted,
    /// Deleted, and some reader has yet to find out what rested on it.
    Deleted,
    /// Deleted, and of no further interest.
    Gone,
}

#[derive(Debug)]
pub(crate) struct Rows {
    pub(super) width: usize,
    pub(super) len: RowId,
    pub(super) values: Vec<Value>,
    /// By row. Rows beyond the end are live.
    pub(super) states: Vec<State>,
}

impl Rows {
    pub(crate) fn new(width: usize) -> Rows {
        debug_assert!(width > 0, "a row of no columns is padded to one");
        Rows { width, len: 0, values: Vec::new(), states: Vec::new() }
    }

    #[inline(always)]
    pub(crate) fn width(&self) -> usize {
        self.width
    }

    /// With the deleted ones.
    #[inline(always)]
    pub(crate) fn len(&self) -> RowId {
        self.len
    }

    #[inline(always)]
    pub(crate) fn get(&self, row: RowId) -> &[Value] {
        &self.values[row as usize * self.width..][..self.width]
    }

    #[inline(always)]
    pub(crate) fn values(&self) -> &[Value] {
        &self.values
    }

    #[inline(always)]
    pub(crate) fn state(&self, row: RowId) -> State {
        self.states.get(row as usize).copied().unwrap_or(State::Live)
    }

    #[inline(always)]
    pub(crate) fn is_live(&self, row: RowId) -> bool {
        self.state(row) <= State::Doubted
    }

    #[inline(always)]
    pub(crate) fn are_all_live(&self) -> bool {
        self.states.is_empty()
    }

    #[inline]
    pub(super) fn set_state(&mut self, row: RowId, state: State) {
        if self.states.len() <= row as usize {
            self.states.resize(self.len as usize, State::Live);
        }
        self.states[row as usize] = state;
    }

    #[inline(always)]
    pub(super) fn push(&mut self, row: &[Value]) -> RowId {
        crate::buffer::reserve(&mut self.values, row.len());
        self.values.extend(row.iter().copied());
        self.len += 1;
        self.len - 1
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.values[..]) + self.states.len()
    }
}
