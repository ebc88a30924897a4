//! Checks now and then whether the running goal must stop.

use std::time::{Duration, Instant};

use super::Machine;
use crate::fault::Fault;
use crate::knowledge::KnowledgeBase;
use crate::limits::{Limits, MAX_GROWTH_BYTES, MAX_STACK_BYTES};
use crate::store::{Store, Word};

const MAX_STEPS_BETWEEN_CHECKS: u32 = 256;
/// If the steps between two checks took this long, they are slow ones, and each is checked.
const SLOW: Duration = Duration::from_millis(2);
const BYTES_PER_TABLE: usize = 128;

/// Work for others that is done at each check. It may store terms and read valid tables.
pub(crate) struct Interlude {
    pub(crate) revision: u64,
    pub(crate) run: Box<Visit>,
}

type Visit = dyn FnMut(&mut Store, &mut KnowledgeBase, u64) + Send;

#[derive(Debug)]
pub(super) struct Poll {
    limits: Limits,
    steps_left: u32,
    interval: u32,
    last_check: Instant,
    lasting_bytes_at_start: usize,
    /// Bytes of the solutions handed over by this goal.
    grown: usize,
}

impl Poll {
    pub(super) fn new(limits: Limits, lasting_bytes_at_start: usize) -> Poll {
        Poll {
            limits,
            steps_left: 0,
            interval: 4,
            last_check: Instant::now(),
            lasting_bytes_at_start,
            grown: 0,
        }
    }

    pub(super) fn limits(&self) -> &Limits {
        &self.limits
    }

    #[inline]
    pub(super) fn count_growth(&mut self, row_bytes: usize) {
        self.grown += row_bytes + size_of::<Word>();
    }
}

impl Machine {
    #[inline]
    pub(super) fn poll(&mut self) -> Result<(), Fault> {
        match self.poll.steps_left.checked_sub(1) {
            Some(left) => self.poll.steps_left = left,
            None => self.check_limits()?,
        }
        Ok(())
    }

    /// The size of what outlives a goal, by estimate, answers apart.
    pub(super) fn lasting_bytes(&self) -> usize {
        let knowledge = &self.knowledge;
        self.heap.store.allocated() * size_of::<Word>()
            + knowledge.tables.len() * BYTES_PER_TABLE
            + knowledge.idg.edge_bytes()
            + knowledge.transaction_bytes()
    }

    #[cold]
    fn check_limits(&mut self) -> Result<(), Fault> {
        let (now, poll) = (Instant::now(), &mut self.poll);
        let slow = now - std::mem::replace(&mut poll.last_check, now) > SLOW;
        poll.interval = if slow { 1 } else { (poll.interval * 2).min(MAX_STEPS_BETWEEN_CHECKS) };
        poll.steps_left = poll.interval - 1;
        poll.limits.check(now)?;
        if let Some(Interlude { revision, run }) = &mut self.interlude {
            run(&mut self.heap.store, &mut self.knowledge, *revision);
        }
        let frame_bytes = self.frames_top() as usize * size_of::<Word>();
        if self.heap.bytes() + frame_bytes + self.choices.bytes() > MAX_STACK_BYTES {
            let advice =
                "the stacks passed 1 GiB; if a recursion does not end, table its predicate";
            return Err(Fault::resource("memory").because(advice));
        }
        let lasting = self.lasting_bytes().saturating_sub(self.poll.lasting_bytes_at_start);
        if lasting + self.poll.grown + self.forest.bytes() > MAX_GROWTH_BYTES {
            return Err(
                Fault::resource("memory").because("the goal's tables and answers passed 4 GiB")
            );
        }
        Ok(())
    }
}
