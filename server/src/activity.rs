//! The requests that have not ended: listing them, cancelling them, and running one on a worker.

use std::collections::BTreeMap;
use std::ops::Deref;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use entail_engine::{Cancellation, Database, Edition, Limits};
use tokio_util::sync::CancellationToken;

use crate::config::Config;
use crate::failure::Failure;
use crate::locks::lock;
use crate::metrics::Metrics;
use crate::task::Task;
use crate::workers::Lease;

pub(crate) struct Activity {
    tickets: Mutex<BTreeMap<u64, Arc<Ticket>>>,
    next_id: AtomicU64,
    config: Arc<Config>,
    metrics: Arc<Metrics>,
}

/// A request as others see it.
pub(crate) struct Ticket {
    pub(crate) id: u64,
    pub(crate) task: Task,
    pub(crate) arrived: Instant,
    is_running: AtomicBool,
    /// One flag for the engine, and one for whoever waits.
    cancellation: (Cancellation, CancellationToken),
    /// The run of it that is under way, if that can be stopped without cancelling the request.
    attempt: Mutex<Option<Arc<Ticket>>>,
}

/// A ticket that is listed until this is dropped. That also stops its work, as when its client goes away.
pub(crate) struct Listed(Arc<Activity>, Arc<Ticket>);

impl Activity {
    pub(crate) fn new(config: Arc<Config>, metrics: Arc<Metrics>) -> Activity {
        Activity { tickets: Mutex::default(), next_id: AtomicU64::new(1), config, metrics }
    }

    pub(crate) fn list(self: &Arc<Self>, task: Task, arrived: Instant) -> Listed {
        let id = self.next_id.fetch_add(1, Ordering::Relaxed);
        let ticket = Ticket::new(id, task, arrived);
        lock(&self.tickets).insert(id, Arc::clone(&ticket));
        Listed(Arc::clone(self), ticket)
    }

    /// The running ones and then the waiting ones, each with whether it runs.
    pub(crate) fn tickets(&self) -> Vec<(Arc<Ticket>, bool)> {
        let with_state = |ticket: &Arc<Ticket>| (Arc::clone(ticket), ticket.is_running());
        let mut tickets = Vec::from_iter(lock(&self.tickets).values().map(with_state));
        tickets.sort_by_key(|(_, is_running)| !is_running);
        tickets
    }

    /// Does a ticket's work on a worker at an edition, for no longer than `most`. A panic costs only that worker.
    pub(crate) fn run<T>(
        &self,
        (ticket, most): (&Ticket, Duration),
        (lease, edition): (&mut Lease, &Edition),
        work: impl FnOnce(&mut Database, &Limits) -> T,
    ) -> Result<T, Failure> {
        let (task, started) = (&ticket.task, Instant::now());
        ticket.start();
        let outcome = lease.run(edition, |database| {
            let limits = task.deadline.or_after(Some(most)).limits();
            database.set_caller(task.caller.for_engine());
            let result = work(database, &limits.cancellation(ticket.cancellation.0.clone()));
            database.set_caller(None);
            result
        });
        if started.elapsed() >= self.config.slow_query {
            tracing::warn!(
                target: "slow_query",
                id = ticket.id,
                kind = task.kind.name(),
                caller = task.caller.name(),
                seconds = started.elapsed().as_secs_f64(),
                waited_seconds = (started - ticket.arrived).as_secs_f64(),
                text = task.text,
                "slow query",
            );
        }
        outcome.map_err(|cause| {
            tracing::error!(text = task.text, cause, "the engine panicked; its worker is replaced");
            self.metrics.panics.inc();
            Failure::Internal
        })
    }
}

impl Ticket {
    fn new(id: u64, task: Task, arrived: Instant) -> Arc<Ticket> {
        let (is_running, cancellation, attempt) = Default::default();
        Arc::new(Ticket { id, task, arrived, is_running, cancellation, attempt })
    }

    /// A ticket for one run, which is cancelled with this one, and can be cancelled alone.
    pub(crate) fn attempt(&self) -> Arc<Ticket> {
        let attempt = Ticket::new(self.id, self.task.clone(), self.arrived);
        *lock(&self.attempt) = Some(Arc::clone(&attempt));
        self.start();
        self.is_cancelled().then(|| attempt.cancel());
        attempt
    }

    pub(crate) fn cancel(&self) {
        self.stop_engine();
        self.cancellation.1.cancel();
    }

    fn stop_engine(&self) {
        self.cancellation.0.cancel();
        lock(&self.attempt).iter().for_each(|attempt| attempt.stop_engine());
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancellation.0.is_cancelled()
    }

    pub(crate) async fn cancelled(&self) {
        self.cancellation.1.cancelled().await;
    }

    pub(crate) fn is_running(&self) -> bool {
        self.is_running.load(Ordering::Relaxed)
    }

    pub(crate) fn start(&self) {
        self.is_running.store(true, Ordering::Relaxed);
    }

    /// For one that has run, and must run again.
    pub(crate) fn wait_again(&self) {
        self.is_running.store(false, Ordering::Relaxed);
    }
}

impl Deref for Listed {
    type Target = Arc<Ticket>;

    fn deref(&self) -> &Arc<Ticket> {
        &self.1
    }
}

impl Drop for Listed {
    fn drop(&mut self) {
        self.1.stop_engine();
        lock(&self.0.tickets).remove(&self.1.id);
    }
}
