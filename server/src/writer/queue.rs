//! The commands that wait for the writer, and the one that it runs.
//!
//! Whoever takes a command out of the queue settles it: the writer runs it, or its caller or a
//! cancellation withdraws it and it never runs. So a timeout always means that nothing was committed.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use entail_engine::{Cancellation, Limits, ValidTables};
use tokio::sync::oneshot;

use super::Task;
use super::log::Barrier;
use crate::failure::Failure;
use crate::state::State;

/// What the caller must wait for before it uses a command's result, or why there is none.
pub(super) type Completion = Result<Option<Barrier>, Failure>;
pub(super) type Work = Box<dyn FnOnce(&mut State, &Limits) + Send>;
/// Says whether it got the command's result without evaluating anything.
pub(super) type Lookup = Box<dyn FnOnce(&mut ValidTables<'_>) -> bool + Send>;

pub(super) struct Command {
    pub(super) ticket: Arc<Ticket>,
    pub(super) work: Work,
    pub(super) lookup: Option<Lookup>,
    pub(super) done: oneshot::Sender<Completion>,
}

/// A command as others see it.
pub(crate) struct Ticket {
    pub(crate) id: u64,
    pub(crate) task: Task,
    pub(crate) arrived: Instant,
    pub(super) cancellation: Cancellation,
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
    untried: BTreeMap<u64, Lookup>,
    /// For the commands that are answered by a lookup while one runs.
    barrier: Option<Barrier>,
    closed: bool,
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
            lines.untried.insert(command.ticket.id, lookup);
            self.has_untried.store(true, Ordering::Relaxed);
        }
        lines.waiting.insert(command.ticket.id, command);
        drop(lines);
        self.arrival.notify_one();
        Ok(())
    }

    /// Waits for the next command, unless the queue is closed.
    pub(super) fn next(&self) -> Option<Command> {
        let idle = |lines: &mut Lines| lines.waiting.is_empty() && !lines.closed;
        let lines = self.arrival.wait_while(self.lines(), idle);
        let mut lines = lines.unwrap_or_else(PoisonError::into_inner);
        let (id, command) = lines.waiting.pop_first()?;
        lines.untried.remove(&id);
        lines.running = Some(Arc::clone(&command.ticket));
        Some(command)
    }

    pub(super) fn set_barrier(&self, barrier: Barrier) {
        self.lines().barrier = Some(barrier);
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
        drop(lines);
        let answered = untried.into_iter().filter_map(|(id, lookup)| lookup(tables).then_some(id));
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
