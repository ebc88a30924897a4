//! How far a patch has come. It pauses whenever a table has to be evaluated for it.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::{Occasion, Rank};
use crate::rows::{Relation, RowId};
use crate::store::{Tracer, Word};
use crate::table::Changes;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Phase {
    /// For its inputs to be brought up to date.
    #[default]
    Waiting,
    Removing,
    Adding,
}

/// Runs the queries of an occasion from one row of a shelf. Doing it twice is harmless.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Job {
    pub(crate) occasion: Occasion,
    pub(crate) shelf: u32,
    /// Among the shelf's changes, or if `is_own`, its answers. For `Occasion::Call`, among its keys.
    pub(crate) row: RowId,
    pub(crate) is_own: bool,
}

/// An answer that may have lost its last derivation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Suspect {
    pub(crate) age: Rank,
    pub(crate) shelf: u32,
    pub(crate) row: RowId,
}

#[derive(Debug, Default)]
pub(crate) struct Round {
    pub(crate) phase: Phase,
    pub(crate) work: u64,
    /// By shelf: what changed outside the component, and of that, the rows that are gone.
    pub(crate) changes: Vec<Option<Changes>>,
    pub(crate) ghosts: Vec<Option<Relation>>,
    pub(crate) jobs: VecDeque<Job>,
    pub(crate) jobs_done: u64,
    pub(crate) suspects: BinaryHeap<Reverse<Suspect>>,
    /// Jobs to do again, once the tables that they need are valid.
    pub(crate) blocked: Vec<Job>,
    /// Those tables, by shelf and key.
    pub(crate) needs: Vec<(usize, Box<[Word]>)>,
    /// Whether the last of them has been asked for.
    pub(crate) is_waiting: bool,
    /// The answers whose ages were set, by shelf and row.
    pub(crate) touched: Vec<(u32, RowId)>,
}

impl Round {
    pub(super) fn trace(&self, tracer: &mut Tracer) {
        self.changes.iter().flatten().for_each(|changes| changes.trace(tracer));
        self.needs.iter().for_each(|(_, key)| tracer.keep_all(key));
    }
}
