//! The thread that owns the database, and the way from a request to it and back.
//!
//! The thread does not wait for the disk. Instead no result leaves here until every commit that its
//! command may have seen is durable, so nobody learns of a commit that could still be lost.

#[cfg(test)]
mod faults;
mod following;
mod log;
mod owner;
mod place;
mod queue;
mod replica;
mod task;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use entail_engine::{Answers, Cancellation, Database, ErrorKind, Limits, Query};
use tokio::sync::oneshot;
use tokio_util::sync::CancellationToken;

use crate::access::Caller;
use crate::config::Config;
use crate::deadline::Deadline;
use crate::failure::Failure;
use crate::metrics::Metrics;
use crate::server::ServerError;
use crate::state::State;
use crate::storage::Head;
use crate::watches::Watches;
pub(crate) use log::Barrier;
use owner::{Owner, Seat};
pub(crate) use place::Place;
pub(crate) use queue::Ticket;
use queue::{Command, Lookup, Queue};
pub(crate) use task::{Kind, Task};

/// How the thread ended, once it has.
pub(crate) type Ending = oneshot::Receiver<Result<(), ServerError>>;

/// A handle on the thread, which ends when this is closed or dropped.
pub(crate) struct Writer {
    queue: Arc<Queue>,
    seat: Arc<Seat>,
    watches: Arc<Watches>,
    next_id: AtomicU64,
    /// The highest revision that a caller has been told of.
    revision: AtomicU64,
    /// The end of a shared log, and the name of its store.
    head: Option<(Head, String)>,
    max_query: Duration,
    metrics: Arc<Metrics>,
    shutdown: CancellationToken,
}

/// Where a command leaves its result, and the revision that it is of.
struct Slot<T>(Mutex<Option<(Result<T, Failure>, u64)>>);

/// Stops a command when the future that awaits it is dropped, as when its client goes away.
struct CancelOnDrop<'a>(&'a Writer, &'a Ticket);

impl Drop for CancelOnDrop<'_> {
    fn drop(&mut self) {
        self.0.cancel(self.1);
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.close();
    }
}

impl Writer {
    /// Returns once the stored state has been read.
    pub(crate) fn start(
        place: Place,
        config: &Arc<Config>,
        metrics: Arc<Metrics>,
        shutdown: CancellationToken,
    ) -> Result<(Writer, Ending), ServerError> {
        let queue = Arc::new(Queue::new(config.queue_length));
        let watches = Arc::new(Watches::new(Arc::clone(config)));
        let seat = Arc::<Seat>::default();
        let parts =
            (place, seat.clone(), queue.clone(), watches.clone(), config.clone(), metrics.clone());
        let ((opened, opening), (ended, ending)) = (mpsc::channel(), oneshot::channel());
        // Storage blocks, which the caller's thread may not be allowed to.
        thread::Builder::new().name("writer".into()).spawn(move || {
            let (place, seat, queue, watches, config, metrics) = parts;
            let owner = match Owner::open(place, queue.clone(), watches, config, metrics) {
                Ok(owner) => owner,
                Err(error) => return opened.send(Err(error)).unwrap_or(()),
            };
            let _ = opened.send(Ok((owner.revision(), owner.head())));
            let outcome = catch_unwind(AssertUnwindSafe(|| seat.serve(owner)));
            queue.close();
            let _ = ended.send(outcome.unwrap_or(Err(ServerError::WriterPanicked)));
        })?;
        let (revision, head) = opening.recv().unwrap_or(Err(ServerError::WriterPanicked))?;
        let (next_id, revision) = (AtomicU64::new(1), AtomicU64::new(revision));
        let max_query = config.max_query;
        Ok((
            Writer { queue, seat, watches, next_id, revision, head, max_query, metrics, shutdown },
            ending,
        ))
    }

    pub(crate) fn close(&self) {
        self.queue.close();
    }

    pub(crate) fn revision(&self) -> u64 {
        self.revision.load(Ordering::Acquire)
    }

    pub(crate) fn watches(&self) -> &Arc<Watches> {
        &self.watches
    }

    pub(crate) fn waiting(&self) -> usize {
        self.queue.len()
    }

    /// The running command and then the waiting ones, each with whether it runs.
    pub(crate) fn tickets(&self) -> Vec<(Arc<Ticket>, bool)> {
        self.queue.tickets()
    }

    pub(crate) fn cancel(&self, ticket: &Ticket) {
        ticket.cancellation.cancel();
        if let Some(command) = self.queue.withdraw(ticket.id) {
            let _ = command.done.send(Err(Failure::CancelledInQueue));
        }
    }

    /// Runs `work`, which changes nothing, on whatever state this server has.
    pub(crate) async fn run<T: Send + 'static>(
        &self,
        deadline: Deadline,
        work: impl FnOnce(&mut Database, &Limits) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        let task = Task::new(Kind::Inspection, "", &Caller::anonymous(), deadline);
        self.perform(task.min_revision(Some(0)), |state, limits| work(&mut state.database, limits))
            .await
    }

    /// Runs `work`, which commits nothing, after the commands that are waiting.
    pub(crate) async fn perform<T: Send + 'static>(
        &self,
        task: Task,
        work: impl FnOnce(&mut State, &Limits) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        debug_assert!(!task.kind.writes(), "a command that may commit must use `transact`");
        self.submit(task, once(work)).await
    }

    /// Runs `work`, whose last act may be one commit. If another server commits first, a clone of
    /// it runs on the new state.
    pub(crate) async fn transact<T: Send + 'static>(
        &self,
        task: Task,
        work: impl FnOnce(&mut State, &Limits) -> Result<T, Failure> + Clone + Send + 'static,
    ) -> Result<T, Failure> {
        if self.head.is_none() {
            return self.submit(task, once(work)).await;
        }
        self.submit(task, move |state, limits| work.clone()(state, limits)).await
    }

    /// A goal whose table is valid does not wait for the end of a slow one. If it `is_small`, and the
    /// thread is idle, it is answered here.
    pub(crate) async fn query(
        &self,
        task: Task,
        query: Query,
        is_small: bool,
    ) -> Result<Answers, Failure> {
        self.counted(task.kind, async {
            let ticket = self.ticket(task).await?;
            let found = is_small.then(|| self.seat.look_up(&query, ticket.needs)).flatten();
            let Some((answers, barrier)) = found else {
                return self.queue_query(ticket, query).await;
            };
            let revision = answers.revision().0;
            self.release(&ticket, barrier, (Ok(answers), revision)).await
        })
        .await
    }

    async fn queue_query(&self, ticket: Ticket, query: Query) -> Result<Answers, Failure> {
        let (slot, query) = (Slot::new(), Arc::new(query));
        let (found, asked) = (Arc::clone(&slot), Arc::clone(&query));
        let lookup: Lookup = Box::new(move |tables| {
            let Some(answers) = tables.query(&asked) else { return false };
            let revision = answers.revision().0;
            found.swap(Some((Ok(answers), revision)));
            true
        });
        let work = move |state: &mut State, limits: &_| Ok(state.database.query(&query, limits)?);
        self.dispatch(ticket, slot, work, Some(lookup)).await
    }

    async fn submit<T: Send + 'static>(
        &self,
        task: Task,
        work: impl FnMut(&mut State, &Limits) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        self.counted(task.kind, async {
            self.dispatch(self.ticket(task).await?, Slot::new(), work, None).await
        })
        .await
    }

    async fn counted<T>(
        &self,
        kind: Kind,
        outcome: impl Future<Output = Result<T, Failure>>,
    ) -> Result<T, Failure> {
        let arrived = Instant::now();
        let outcome = outcome.await;
        self.metrics.count(kind.name(), arrived, outcome.as_ref().err());
        outcome
    }

    async fn ticket(&self, task: Task) -> Result<Ticket, Failure> {
        let (arrived, needs) = (Instant::now(), self.needs(&task).await?);
        let id = self.next_id.fetch_add(1, Ordering::Relaxed);
        Ok(Ticket { id, task, arrived, cancellation: Cancellation::new(), needs })
    }

    async fn dispatch<T: Send + 'static>(
        &self,
        ticket: Ticket,
        slot: Arc<Slot<T>>,
        mut work: impl FnMut(&mut State, &Limits) -> Result<T, Failure> + Send + 'static,
        lookup: Option<Lookup>,
    ) -> Result<T, Failure> {
        let (ticket, filled) = (Arc::new(ticket), Arc::clone(&slot));
        let work = Box::new(move |state: &mut State, limits: &Limits| {
            filled.swap(Some((work(state, limits), state.database.revision().0)));
        });
        let (done, completion) = oneshot::channel();
        self.queue.push(Command {
            ticket: ticket.clone(),
            work,
            lookup,
            done,
            reservation: None,
        })?;
        let barrier = self.completed(&ticket, completion).await?;
        self.release(&ticket, barrier, slot.swap(None).ok_or(Failure::Internal)?).await
    }

    /// Hands out a result, once its revision is durable.
    async fn release<T>(
        &self,
        ticket: &Ticket,
        barrier: Option<Barrier>,
        (result, revision): (Result<T, Failure>, u64),
    ) -> Result<T, Failure> {
        if let Some(barrier) = barrier {
            barrier.passed().await?;
        }
        self.revision.fetch_max(revision, Ordering::AcqRel);
        match ticket.task.min_revision {
            Some(least) if revision < least => Err(Failure::UnknownRevision(least, revision)),
            _ => result.map_err(|failure| self.explain(failure, ticket)),
        }
    }

    async fn completed(
        &self,
        ticket: &Ticket,
        mut completion: oneshot::Receiver<queue::Completion>,
    ) -> queue::Completion {
        let _guard = CancelOnDrop(self, ticket);
        let withdrawal = tokio::select! {
            biased;
            completed = &mut completion => return completed.unwrap_or(Err(Failure::Internal)),
            () = ticket.task.deadline.passed() => Failure::TimedOutInQueue,
            () = self.shutdown.cancelled() => Failure::ShuttingDown,
        };
        if self.queue.withdraw(ticket.id).is_some() {
            return Err(withdrawal);
        }
        // The engine watches the deadline itself, but knows nothing of a shutdown.
        if matches!(withdrawal, Failure::ShuttingDown) {
            ticket.cancellation.cancel();
        }
        completion.await.unwrap_or(Err(Failure::Internal))
    }

    /// Names the cause where it was the server that stopped the engine.
    fn explain(&self, failure: Failure, ticket: &Ticket) -> Failure {
        let Failure::Engine(error) = &failure else { return failure };
        let asked_for = ticket.task.deadline.instant().is_some_and(|it| it <= Instant::now());
        match error.kind() {
            ErrorKind::Cancelled if self.shutdown.is_cancelled() => Failure::ShuttingDown,
            ErrorKind::Timeout if !asked_for => {
                let culprit = error.message().split_once("limit was reached").unwrap_or_default().1;
                Failure::TooSlow(self.max_query, culprit.into())
            }
            _ => failure,
        }
    }
}

/// For work that is not run again, since it commits nothing or has the log to itself.
fn once<T>(
    work: impl FnOnce(&mut State, &Limits) -> Result<T, Failure>,
) -> impl FnMut(&mut State, &Limits) -> Result<T, Failure> {
    let mut work = Some(work);
    move |state, limits| work.take().ok_or(Failure::Internal)?(state, limits)
}

impl<T> Slot<T> {
    fn new() -> Arc<Slot<T>> {
        Arc::new(Slot(Mutex::new(None)))
    }

    fn swap(&self, new: Option<(Result<T, Failure>, u64)>) -> Option<(Result<T, Failure>, u64)> {
        std::mem::replace(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner), new)
    }
}
