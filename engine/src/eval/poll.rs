//! Checks now and then whether the running goal must stop.

use std::time::{Duration, Instant};

use super::Machine;
use crate::allowance;
use crate::builtins::Context;
use crate::fault::Fault;
use crate::knowledge::KnowledgeBase;
use crate::limits::Limits;
use crate::program::{Definition, PredicateId};
use crate::store::Store;
use crate::table::TableId;

/// A prime, so that the checks do not keep to one point of a loop.
const MAX_STEPS_BETWEEN_CHECKS: u32 = if cfg!(test) { 7 } else { 509 };
/// If the steps between two checks took this long, they are slow ones, and each is checked.
const SLOW: Duration = Duration::from_millis(2);

/// Work for others that is done at each check. It may store terms and read valid tables.
pub(crate) struct Interlude {
    pub(crate) revision: u64,
    pub(crate) run: Box<Visit>,
}

type Visit = dyn FnMut(&mut Store, &mut KnowledgeBase, u64) + Send;

impl Interlude {
    fn serve(interlude: &mut Option<Interlude>, store: &mut Store, knowledge: &mut KnowledgeBase) {
        if let Some(Interlude { revision, run }) = interlude {
            allowance::paused(|| run(store, knowledge, *revision));
        }
    }
}

#[derive(Debug)]
pub(super) struct Poll {
    limits: Limits,
    steps_left: u32,
    interval: u32,
    /// The steps that will have been taken when `steps_left` is zero.
    steps: u64,
    last_check: Instant,
}

impl Poll {
    pub(super) fn new(limits: Limits) -> Poll {
        Poll { limits, steps_left: 0, interval: 4, steps: 0, last_check: Instant::now() }
    }

    pub(super) fn limits(&self) -> &Limits {
        &self.limits
    }

    /// The measure of work: calls, solutions of choice points, and facts read.
    #[inline]
    pub(super) fn steps(&self) -> u64 {
        self.steps.wrapping_sub(self.steps_left as i32 as u64)
    }

    #[inline]
    pub(super) fn steps_before_check(&self) -> u32 {
        self.steps_left
    }

    /// Counts steps taken without polling. They must not exceed `steps_before_check`.
    #[inline]
    pub(super) fn count_steps(&mut self, steps: u32) {
        self.steps_left -= steps;
    }

    /// After a step that may have been a long one.
    #[inline(always)]
    pub(super) fn hasten_if_used_up(&mut self) {
        if allowance::is_used_up() {
            (self.steps, self.steps_left) = (self.steps(), 0);
        }
    }

    #[inline]
    fn is_due(&mut self) -> bool {
        self.steps_left = self.steps_left.wrapping_sub(1);
        self.steps_left == u32::MAX
    }
}

impl Machine {
    #[inline]
    pub(super) fn poll(&mut self) -> Result<(), Fault> {
        if self.running.poll.is_due() { self.check_limits() } else { Ok(()) }
    }

    /// A poll at the start of a call, where the heap can be collected.
    #[inline]
    pub(super) fn poll_at_call(&mut self, callee: PredicateId) -> Result<(), Fault> {
        if self.running.poll.is_due() {
            if self.knowledge.program.predicates[callee].definition == Definition::User {
                self.running.memory.recently_called = Some(callee);
            }
            allowance::stoppable(|| self.tidy_heap())?;
            self.check_limits()?;
        }
        Ok(())
    }

    /// Does some of the Datalog evaluator's work for a table, and gives it the interlude to call. It checks
    /// the limits itself, where its relations are in order.
    pub(super) fn with_interlude<T>(
        &mut self,
        table: TableId,
        work: impl FnOnce(&mut Context<'_>, &mut dyn FnMut(&mut Context<'_>)) -> T,
    ) -> T {
        let mut interlude = self.interlude.take();
        let result = allowance::paused(|| {
            work(&mut self.context(Some(table)), &mut |it| {
                Interlude::serve(&mut interlude, &mut it.heap.store, it.knowledge);
                it.heap.renew_allowance(it.knowledge.budget.spare());
            })
        });
        self.heap.renew_allowance(self.knowledge.budget.spare());
        self.interlude = interlude;
        result
    }

    #[cold]
    pub(super) fn check_limits(&mut self) -> Result<(), Fault> {
        let (now, poll) = (Instant::now(), &mut self.running.poll);
        let slow = now - std::mem::replace(&mut poll.last_check, now) > SLOW;
        poll.interval = if slow { 1 } else { (poll.interval * 2).min(MAX_STEPS_BETWEEN_CHECKS) };
        (poll.steps, poll.steps_left) =
            (poll.steps() + u64::from(poll.interval - 1), poll.interval - 1);
        poll.limits.check(now)?;
        Interlude::serve(&mut self.interlude, &mut self.heap.store, &mut self.knowledge);
        if self.must_hand_over() {
            return Err(Fault::resource("speculation"));
        }
        let outcome = self.check_memory();
        self.heap.renew_allowance(self.knowledge.budget.spare());
        outcome
    }
}
