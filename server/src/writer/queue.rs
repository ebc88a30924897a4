//! The commands that wait for the writer, and the one that it runs.
//!
//! Whoever takes a command out of the queue settles it: the writer runs it, or its caller or a
//! cancellation withdraws it and it never runs. So a timeout always means that nothing was committed.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use entail_engine::{Cancellation, Limits, ValidTables};
use tokio::sync::oneshot;

use super::Task;
use super::log::Barrier;
use crate::failure::Failure;
use crate::state::State;
use crate::storage::Mark;

/// Beside twice the time of its last run, a command that lost a race reserves this much.
const SPARE_RESERVATION: Duration = Duration::from_millis(100);

/// What the caller must wait for before it uses a command's result, or why there is none.
pub(super) type Completion = Result<Option<Barrier>, Failure>;
/// It is called again if it loses a race for a shared log.
pub(super) type Work = Box<dyn FnMut(&mut State, &Limits) + Send>;
/// Says whether it got the command's result without evaluating anything.
pub(super) type Lookup = Box<dyn FnOnce(&mut ValidTables<'_>) -> bool + Send>;

pub(super) struct Command {
    pub(super) ticket: Arc<Ticket>,
    pub(super) work: Work,
    pub(super) lookup: Option<Lookup>,
    pub(super) done: oneshot::Sender<Completion>,
    /// Once it has lost a race, how long other servers must wait for its next run.
    pub(super) reservation: Option<Duration>,
}

/// A command as others see it.
pub(crate) struct Ticket {
    pub(crate) id: u64,
    pub(crate) task: Task,
    pub(crate) arrived: Instant,
    pub(super) cancellation: Cancellation,
    /// How much of a shared log must have been read before it runs.
    pub(super) needs: Mark,
}

pub(super) struct Queue {
    lines: Mutex<Lines>,
    arrival: Condvar,
    capacity: usize,
    /// Whether `Lines::untried` has any, for a running goal to ask without the lock.
    has_untried: AtomicBool,
}

#[derive(Default)]
struct Lines {
    waiting: BTreeMap<u64, Command>,
    running: Option<Arc<Ticket>>,
    /// The lookups of waiting commands.
    untried: BTreeMap<u64, (Mark, Lookup)>,
    /// For the commands that are answered by a lookup while one runs.
    barrier: Option<Barrier>,
    /// Likewise: how much of a shared log has been read.
    reached: Mark,
    /// Until then another server has the log, and reads pass the writes.
    no_writes_before: Option<Instant>,
    closed: bool,
}

impl Command {
    pub(super) fn after_loss(self, ran_for: Duration) -> Command {
        let time = ran_for.max(self.reservation.unwrap_or_default()) * 2 + SPARE_RESERVATION;
        Command { reservation: Some(time), ..self }
    }

    /// How long to wait before asking for a reservation again.
    pub(super) fn pause(&self) -> Duration {
        (self.ticket.arrived.elapsed() / 50).clamp(Duration::from_micros(500), SPARE_RESERVATION)
    }

    /// For a command that came back to the queue, whose caller may have found it running.
    pub(super) fn check_patience(&self, most: Duration) -> Result<(), Failure> {
        let Ticket { task, arrived, cancellation, .. } = &*self.ticket;
        if cancellation.is_cancelled() {
            Err(Failure::CancelledInQueue)
        } else if task.deadline.instant().is_some_and(|it| it <= Instant::now()) {
            Err(Failure::TimedOutInQueue)
        } else if arrived.elapsed() >= most.saturating_mul(3) {
            // Time enough for a run that was lost, and for another server's longest reservation.
            Err(Failure::TooSlow(most, String::new()))
        } else {
            Ok(())
        }
    }
}

impl Lines {
    fn take_next(&mut self) -> Option<Command> {
        self.no_writes_before.take_if(|until| *until <= Instant::now());
        let may_run =
            |it: &&Command| self.no_writes_before.is_none() || !it.ticket.task.kind.writes();
        let id = self.waiting.values().find(may_run)?.ticket.id;
        self.untried.remove(&id);
        self.waiting.remove(&id)
    }
}

impl Queue {
    pub(super) fn new(capacity: usize) -> Queue {
        let (lines, arrival, has_untried) = Default::default();
        Queue { lines, arrival, capacity, has_untried }
    }

    pub(super) fn push(&self, mut command: Command) -> Result<(), Failure> {
        let mut lines = self.lines();
        if lines.closed {
            return Err(Failure::ShuttingDown);
        }
        if lines.waiting.len() >= self.capacity {
            return Err(Failure::Overloaded(self.capacity));
        }
        if let Some(lookup) = command.lookup.take() {
            lines.untried.insert(command.ticket.id, (command.ticket.needs, lookup));
            self.has_untried.store(true, Ordering::Relaxed);
        }
        lines.waiting.insert(command.ticket.id, command);
        drop(lines);
        self.arrival.notify_one();
        Ok(())
    }

    /// Waits for the next command, unless the queue is closed.
    pub(super) fn next(&self) -> Option<Command> {
        let mut lines = self.lines();
        while !lines.closed {
            if let Some(command) = lines.take_next() {
                lines.running = Some(Arc::clone(&command.ticket));
                return Some(command);
            }
            lines = match lines.no_writes_before {
                None => self.arrival.wait(lines).unwrap_or_else(PoisonError::into_inner),
                Some(until) => {
                    let time = until.saturating_duration_since(Instant::now());
                    self.arrival.wait_timeout(lines, time).unwrap_or_else(PoisonError::into_inner).0
                }
            };
        }
        None
    }

    pub(super) fn set_barrier(&self, barrier: Barrier) {
        self.lines().barrier = Some(barrier);
    }

    pub(super) fn set_reached(&self, reached: Mark) {
        self.lines().reached = reached;
    }

    /// Puts the running command back in its place. No write runs until after the pause.
    pub(super) fn run_again(&self, command: Command, pause: Duration) {
        let mut lines = self.lines();
        (lines.running, lines.no_writes_before) = (None, Some(Instant::now() + pause));
        if lines.closed {
            let _ = command.done.send(Err(Failure::ShuttingDown));
        } else {
            lines.waiting.insert(command.ticket.id, command);
        }
    }

    pub(super) fn finish(&self) {
        self.lines().running = None;
    }

    pub(super) fn withdraw(&self, id: u64) -> Option<Command> {
        let mut lines = self.lines();
        lines.untried.remove(&id);
        lines.waiting.remove(&id)
    }

    /// Answers the waiting commands that valid tables can answer, and says how many they were.
    pub(super) fn look_up(&self, tables: &mut ValidTables<'_>) -> u64 {
        if !self.has_untried.load(Ordering::Relaxed) {
            return 0;
        }
        let mut lines = self.lines();
        self.has_untried.store(false, Ordering::Relaxed);
        let (untried, barrier) = (std::mem::take(&mut lines.untried), lines.barrier.clone());
        let reached = lines.reached;
        drop(lines);
        let answered = (untried.into_iter())
            .filter_map(|(id, (needs, lookup))| (needs <= reached && lookup(tables)).then_some(id));
        let commands = answered.filter_map(|id| self.withdraw(id));
        commands.map(|command| _ = command.done.send(Ok(barrier.clone()))).count() as u64
    }

    /// The running command and then the waiting ones, each with whether it runs.
    pub(super) fn tickets(&self) -> Vec<(Arc<Ticket>, bool)> {
        let lines = self.lines();
        let waiting = lines.waiting.values().map(|command| (Arc::clone(&command.ticket), false));
        lines.running.iter().map(|ticket| (Arc::clone(ticket), true)).chain(waiting).collect()
    }

    pub(super) fn len(&self) -> usize {
        self.lines().waiting.len()
    }

    /// Fails the waiting commands, and ends the writer after the running one.
    pub(super) fn close(&self) {
        let mut lines = self.lines();
        lines.closed = true;
        for command in std::mem::take(&mut lines.waiting).into_values() {
            let _ = command.done.send(Err(Failure::ShuttingDown));
        }
        self.arrival.notify_one();
    }

    fn lines(&self) -> MutexGuard<'_, Lines> {
        self.lines.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
