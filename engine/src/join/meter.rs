//! Counts the executor's work, and stops it at a deadline or a limit.

use std::time::Instant;

use crate::builtins::Context;
use crate::fault::{Cause, Fault, Interruption};
use crate::memory::may_double;
use crate::relation::{MAX_RELATION_BYTES, Relation, Relations};
use crate::store::Word;

/// About a tenth of a millisecond of joins, and a few of builtins.
const WORK_PER_CHECK: u64 = 1 << 14;

/// Why a join ended early.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Stop {
    Interrupted(Interruption),
    /// A literal raised, or met something that only SLG can do.
    Raised,
    OutOfMemory,
    OutOfWork,
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Stop {
        match fault.into_cause() {
            Cause::Interrupted(interruption) => Stop::Interrupted(interruption),
            Cause::Standard { name: "resource_error", .. } => Stop::OutOfMemory,
            _ => Stop::Raised,
        }
    }
}

pub(crate) struct Meter<'a> {
    /// Rows that went into or out of a stage.
    pub(crate) work: u64,
    pub(crate) work_limit: u64,
    /// Work that is foreseen and not done. It counts against the limit alone.
    charged: u64,
    next_check: u64,
    /// For all relations, and the terms that are made from now on.
    byte_limit: usize,
    stored_words: usize,
    /// Serves other requests.
    interlude: &'a mut dyn FnMut(&mut Context<'_>),
}

impl<'a> Meter<'a> {
    pub(crate) fn new(
        byte_limit: usize,
        stored_words: usize,
        interlude: &'a mut dyn FnMut(&mut Context<'_>),
    ) -> Meter<'a> {
        let (work_limit, next_check) = (u64::MAX, WORK_PER_CHECK);
        Meter { work: 0, charged: 0, work_limit, next_check, byte_limit, stored_words, interlude }
    }

    pub(super) fn charge(&mut self, work: usize) {
        self.charged += work as u64;
    }

    /// With the work that is foreseen.
    pub(crate) fn owed(&self) -> u64 {
        self.work + self.charged
    }

    #[inline(always)]
    pub(crate) fn spend(
        &mut self,
        work: usize,
        relations: &Relations,
        context: &mut Context<'_>,
    ) -> Result<(), Stop> {
        self.work += work as u64;
        if self.work < self.next_check { Ok(()) } else { self.check(relations, context) }
    }

    #[cold]
    pub(crate) fn check(
        &mut self,
        relations: &Relations,
        context: &mut Context<'_>,
    ) -> Result<(), Stop> {
        context.limits.check(Instant::now())?;
        (self.interlude)(context);
        let mut bytes = (context.heap.store.allocated() - self.stored_words) * size_of::<Word>();
        let (mut largest, mut count) = (0, 0);
        for size in relations.values().map(Relation::bytes) {
            (bytes, largest, count) = (bytes + size, size.max(largest), count + 1);
        }
        self.next_check = self.work + WORK_PER_CHECK.max(64 * count);
        if bytes > self.byte_limit || largest > MAX_RELATION_BYTES || !may_double(largest) {
            return Err(Stop::OutOfMemory);
        }
        if self.owed() > self.work_limit { Err(Stop::OutOfWork) } else { Ok(()) }
    }
}
