//! Stops one long step, such as a builtin, a walk over a term or the reading of a clause.
//!
//! The evaluator checks its limits between steps. Within one, code whose cost a user chooses reports its
//! work to [`spend`], and names its memory to [`require`] before it allocates. Past a limit these unwind
//! to the nearest [`stoppable`], which returns the fault. So unification, comparison and the lexer need no
//! error path, and cost a subtraction more. The unwinding is no panic, and runs no panic hook. A program
//! built with `panic = "abort"` is checked only between steps.
//!
//! Nothing is stopped outside `stoppable`, or inside [`paused`]. Code that a stop would leave with
//! lasting state half changed must be in one of those places, or not report.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::{Duration, Instant};

use crate::fault::Fault;
use crate::limits::Limits;

/// A unit of work is about one cell of a term, or 5 to 200 ns. A look at the clock takes 30.
const WORK_BETWEEN_LOOKS: isize = 1 << 16;
/// Scanning, copying or hashing this much text is a unit of work.
const TEXT_BYTES_PER_UNIT: usize = 16;
/// This much is never refused. It is more than the work between two looks can allocate, so only a step
/// that is large by itself meets a refusal here.
const SMALL_BYTES: usize = 4 << 20;
/// A run of short steps gets this long to reach the evaluator's own check, which can name the recursion.
const GRACE: Duration = Duration::from_millis(10);

thread_local! {
    static WORK_LEFT: Cell<isize> = const { Cell::new(WORK_BETWEEN_LOOKS) };
    static HAS_LOOKED: Cell<bool> = const { Cell::new(false) };
    static MAY_STOP: Cell<bool> = const { Cell::new(false) };
    /// What the goal's budget has left. The process's own room bounds a step too.
    static SPARE_BYTES: Cell<usize> = const { Cell::new(usize::MAX) };
    static LIMITS: RefCell<Limits> = RefCell::default();
}

#[cfg(test)]
thread_local! {
    /// After so many reports of work, the next that may be stopped is, as if by the deadline.
    pub(crate) static REPORTS_BEFORE_STOP: Cell<Option<usize>> = const { Cell::new(None) };
}

/// The limits of this thread's steps. When it is dropped, the former ones hold again.
#[must_use]
pub(crate) struct Allowance {
    outer_limits: Limits,
    outer_spare_bytes: usize,
    outer_work_left: isize,
    outer_may_stop: bool,
}

impl Allowance {
    pub(crate) fn grant(limits: &Limits, spare_bytes: usize) -> Allowance {
        Allowance {
            outer_limits: LIMITS.replace(limits.clone()),
            outer_spare_bytes: SPARE_BYTES.replace(spare_bytes),
            outer_work_left: WORK_LEFT.replace(WORK_BETWEEN_LOOKS),
            outer_may_stop: MAY_STOP.replace(false),
        }
    }
}

impl Drop for Allowance {
    fn drop(&mut self) {
        LIMITS.set(std::mem::take(&mut self.outer_limits));
        SPARE_BYTES.set(self.outer_spare_bytes);
        WORK_LEFT.set(self.outer_work_left);
        MAY_STOP.set(self.outer_may_stop);
    }
}

/// Starts afresh, after the evaluator has checked its limits.
pub(crate) fn renew(spare_bytes: usize) {
    WORK_LEFT.set(WORK_BETWEEN_LOOKS);
    HAS_LOOKED.set(false);
    SPARE_BYTES.set(spare_bytes);
}

/// Whether so much was done since the last renewal that the evaluator should check its limits now.
#[inline(always)]
pub(crate) fn is_used_up() -> bool {
    HAS_LOOKED.get()
}

/// Runs work that may be given up wherever it reports.
#[inline(always)]
pub(crate) fn stoppable<T>(work: impl FnOnce() -> T) -> Result<T, Fault> {
    let outer = MAY_STOP.replace(cfg!(panic = "unwind"));
    let outcome = catch_unwind(AssertUnwindSafe(work));
    MAY_STOP.set(outer);
    outcome.map_err(|payload| *payload.downcast().unwrap_or_else(|panic| resume_unwind(panic)))
}

/// Runs work that is no goal, so that only the process's memory bounds it.
pub(crate) fn within<T>(limits: &Limits, work: impl FnOnce() -> T) -> Result<T, Fault> {
    let _allowance = Allowance::grant(limits, usize::MAX);
    stoppable(work)
}

/// Runs work to its end.
#[inline(always)]
pub(crate) fn paused<T>(work: impl FnOnce() -> T) -> T {
    let outer = MAY_STOP.replace(false);
    let result = work();
    MAY_STOP.set(outer);
    result
}

/// Runs `work`, and if that is stopped, runs `repair` on the way out.
#[inline(always)]
pub(crate) fn repairing<S, T>(
    state: &mut S,
    work: impl FnOnce(&mut S) -> T,
    repair: impl FnOnce(&mut S),
) -> T {
    catch_unwind(AssertUnwindSafe(|| work(state))).unwrap_or_else(|payload| {
        repair(state);
        resume_unwind(payload)
    })
}

/// Counts work, and now and then looks at the deadline. Returns whether it looked, which is the moment
/// for a loop to [`require`] what it holds.
#[inline(always)]
pub(crate) fn spend(work: usize) -> bool {
    #[cfg(test)]
    match REPORTS_BEFORE_STOP.get() {
        Some(0) => stop_on(Limits::default().deadline(Instant::now()).check(Instant::now())),
        left => REPORTS_BEFORE_STOP.set(left.map(|it| it - 1)),
    }
    let left = WORK_LEFT.get().wrapping_sub_unsigned(work);
    WORK_LEFT.set(left);
    if left < 0 {
        look();
    }
    left < 0
}

/// [`spend`] for one pass over a text.
#[inline(always)]
pub(crate) fn spend_on_text(bytes: usize) -> bool {
    spend(1 + bytes / TEXT_BYTES_PER_UNIT)
}

/// Stops the step unless it may hold this many bytes in all.
#[inline(always)]
pub(crate) fn require(bytes: usize) {
    if bytes > SMALL_BYTES {
        stop_on(check_room(bytes));
    }
}

#[cold]
#[inline(never)]
fn look() {
    WORK_LEFT.set(WORK_BETWEEN_LOOKS);
    HAS_LOOKED.set(true);
    let now = Instant::now();
    stop_on(LIMITS.with_borrow(|limits| limits.check(now.checked_sub(GRACE).unwrap_or(now))));
}

#[cold]
fn check_room(bytes: usize) -> Result<(), Fault> {
    // A buffer that grows takes as much again while it moves.
    let reason = if bytes > SPARE_BYTES.get() {
        "a term or a text would pass the memory budget"
    } else if bytes > crate::memory::room() / 2 {
        "the process has too little memory left for a term or a text of this size"
    } else {
        return Ok(());
    };
    Err(Fault::resource("memory").because(reason))
}

fn stop_on(outcome: Result<(), Fault>) {
    if let Err(fault) = outcome
        && MAY_STOP.get()
    {
        resume_unwind(Box::new(fault));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::Cancellation;

    #[test]
    fn only_stoppable_work_is_stopped() {
        let cancellation = Cancellation::new();
        cancellation.cancel();
        let _allowance = Allowance::grant(&Limits::default().cancellation(cancellation), 0);
        for work in [|| _ = spend(1 << 20), || require(SMALL_BYTES + 1)] {
            work();
            assert!(stoppable(work).is_err());
            assert!(stoppable(|| paused(work)).is_ok());
            assert!(within(&Limits::default(), work).is_ok());
        }
        assert!(stoppable(|| require(SMALL_BYTES)).is_ok());
    }

    #[test]
    #[should_panic(expected = "a real panic")]
    fn a_panic_passes_through() {
        _ = stoppable(|| panic!("a real panic"));
    }
}
