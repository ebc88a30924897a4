//! The commands that wait for the writer.
//!
//! Whoever takes a command out of the queue settles it: the writer runs it, or its caller withdraws it and
//! it never runs. So a timeout always means that nothing was committed.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use entail_engine::Limits;
use tokio::sync::oneshot;

use super::log::Barrier;
use crate::activity::Ticket;
use crate::failure::Failure;
use crate::locks::lock;
use crate::quota::{Quota, Share};
use crate::state::Transaction;
use crate::storage::Mark;

/// Beside twice the time of its last run, a command that lost a race reserves this much.
const SPARE_RESERVATION: Duration = Duration::from_millis(100);

/// Whether a command has a result.
pub(crate) type Completion = Result<Standing, Failure>;
/// It says whether it ran out of time. With a shared log it may be called again.
pub(crate) type Work = Box<dyn FnMut(&mut Transaction<'_>, &Limits) -> bool + Send>;

/// What stands between a result and its caller.
pub(crate) enum Standing {
    Final,
    /// It is final once this opens.
    Behind(Barrier),
    /// It stored nothing, so a shared log has not confirmed that the state up to this mark was the latest.
    AsOf(Mark),
}

pub(crate) struct Command {
    pub(super) ticket: Arc<Ticket>,
    /// How much of a shared log must have been read before it runs.
    pub(super) needs: Mark,
    pub(super) work: Work,
    pub(super) done: oneshot::Sender<Completion>,
    /// Once it has lost a race, how long other servers must wait for its next run.
    pub(super) reservation: Option<Duration>,
    /// Whether it may run while earlier commands wait to be appended together with it.
    pub(super) may_join: bool,
}

pub(crate) struct Queue {
    line: Mutex<Line>,
    arrival: Condvar,
    places: Arc<Quota>,
}

#[derive(Default)]
struct Line {
    waiting: BTreeMap<u64, (Command, Share)>,
    /// Until then another server has the log.
    not_before: Option<Instant>,
    closed: bool,
}

impl Command {
    pub(crate) fn new(
        ticket: Arc<Ticket>,
        needs: Mark,
        work: Work,
    ) -> (Command, oneshot::Receiver<Completion>) {
        let ((done, completion), may_join) = (oneshot::channel(), ticket.task.kind.is_brief());
        (Command { ticket, needs, work, done, reservation: None, may_join }, completion)
    }

    pub(super) fn lose_race(&mut self, ran_for: Duration) {
        let longest = ran_for.max(self.reservation.unwrap_or_default());
        self.reservation = Some(longest * 2 + SPARE_RESERVATION);
    }

    /// How long to wait before asking for a reservation again.
    pub(super) fn pause(&self) -> Duration {
        (self.ticket.arrived.elapsed() / 50).clamp(Duration::from_micros(500), SPARE_RESERVATION)
    }

    /// For a command that came back to the queue, whose caller may have found it running.
    pub(super) fn check_patience(&self, most: Duration) -> Result<(), Failure> {
        if self.ticket.is_cancelled() {
            Err(Failure::CancelledInQueue)
        } else if self.ticket.task.deadline.has_passed() {
            Err(Failure::TimedOutInQueue)
        } else if self.reservation.is_some()
            && self.ticket.arrived.elapsed() >= most.saturating_mul(3)
        {
            // Time enough for a run that was lost, and for another server's longest reservation.
            Err(Failure::TooSlow(most, String::new()))
        } else {
            Ok(())
        }
    }

    pub(super) fn finish(self, completion: Completion) {
        _ = self.done.send(completion);
    }
}

impl Queue {
    pub(super) fn new(capacity: usize) -> Queue {
        Queue { line: Mutex::default(), arrival: Condvar::new(), places: Quota::new(capacity) }
    }

    pub(crate) fn push(&self, command: Command) -> Result<(), Failure> {
        let mut line = lock(&self.line);
        if line.closed {
            return Err(Failure::ShuttingDown);
        }
        let place = self.places.join(&command.ticket.task.caller)?;
        line.waiting.insert(command.ticket.id, (command, place));
        drop(line);
        self.arrival.notify_one();
        Ok(())
    }

    /// Waits for the next command, unless the queue is closed.
    pub(super) fn next(&self) -> Option<Command> {
        let mut line = lock(&self.line);
        while !line.closed {
            let pause = line.not_before.map(|it| it.saturating_duration_since(Instant::now()));
            line = match pause.filter(|it| !it.is_zero()) {
                Some(time) => {
                    self.arrival.wait_timeout(line, time).unwrap_or_else(PoisonError::into_inner).0
                }
                None => match line.waiting.pop_first() {
                    Some((_, (command, _))) => return Some(command),
                    None => self.arrival.wait(line).unwrap_or_else(PoisonError::into_inner),
                },
            };
        }
        None
    }

    /// The next command, if it is there already and is wanted.
    pub(super) fn next_if(&self, is_wanted: impl FnOnce(&Command) -> bool) -> Option<Command> {
        let mut line = lock(&self.line);
        Some(line.waiting.first_entry().filter(|it| is_wanted(&it.get().0))?.remove().0)
    }

    /// Puts a command back in its place. None runs until after the pause.
    pub(super) fn run_again(&self, command: Command, pause: Duration) {
        command.ticket.wait_again();
        let mut line = lock(&self.line);
        line.not_before = Some(Instant::now() + pause);
        if line.closed {
            command.finish(Err(Failure::ShuttingDown));
        } else {
            let place = self.places.overdraw(&command.ticket.task.caller, 1);
            line.waiting.insert(command.ticket.id, (command, place));
        }
    }

    /// Says whether the command was still waiting.
    pub(crate) fn withdraw(&self, id: u64) -> bool {
        let withdrawn = lock(&self.line).waiting.remove(&id);
        withdrawn.is_some()
    }

    pub(crate) fn len(&self) -> usize {
        lock(&self.line).waiting.len()
    }

    /// Fails the waiting commands, and ends the writer after the running one.
    pub(crate) fn close(&self) {
        let mut line = lock(&self.line);
        line.closed = true;
        for (command, _) in std::mem::take(&mut line.waiting).into_values() {
            command.finish(Err(Failure::ShuttingDown));
        }
        self.arrival.notify_one();
    }
}
