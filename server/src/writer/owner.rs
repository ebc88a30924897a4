//! The writer thread itself: it runs commands, and rebuilds the state when that cannot be trusted.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use entail_engine::Limits;

use super::log::Log;
use super::queue::{Command, Queue, Ticket, Work};
use crate::config::Config;
use crate::failure::Failure;
use crate::metrics::Metrics;
use crate::server::ServerError;
use crate::state::{Extent, State};
use crate::storage::{Storage, StorageError};
use crate::watches::Watches;

/// After a failed write, writes are refused for this long, or for ten times as long as the rebuild
/// took. Otherwise a full disk would keep the thread from answering reads.
const MIN_PAUSE: Duration = if cfg!(test) { Duration::ZERO } else { Duration::from_secs(1) };

pub(super) struct Owner {
    state: State,
    pub(super) watches: Arc<Watches>,
    log: Option<Log>,
    /// Until when writes are refused, and why.
    pause: Option<(Instant, String)>,
    queue: Arc<Queue>,
    config: Arc<Config>,
    metrics: Arc<Metrics>,
}

impl Owner {
    pub(super) fn open(
        storage: Option<Box<dyn Storage>>,
        queue: Arc<Queue>,
        config: Arc<Config>,
        metrics: Arc<Metrics>,
    ) -> Result<Owner, ServerError> {
        let state = State::new(&config);
        let watches = Arc::new(Watches::new(Arc::clone(&config)));
        let mut owner = Owner { state, watches, log: None, pause: None, queue, config, metrics };
        if let Some(mut storage) = storage {
            let extent = owner.recover(&mut *storage)?;
            // A folder that cannot be written is better known now than at the first commit.
            storage.append(extent.end, &[]).map_err(|error| owner.refusal(error))?;
            owner.log = Some(Log::start(storage, extent, Arc::clone(&owner.metrics))?);
        }
        owner.equip();
        Ok(owner)
    }

    pub(super) fn revision(&self) -> u64 {
        self.state.database.revision().0
    }

    pub(super) fn run(mut self) -> Result<(), ServerError> {
        while let Some(Command { ticket, work, done, .. }) = self.queue.next() {
            if let Some(cause) = self.log.as_ref().and_then(Log::failure) {
                let started = Instant::now();
                self.rebuild()?;
                self.pause = Some((Instant::now() + MIN_PAUSE.max(started.elapsed() * 10), cause));
            }
            let outcome = self.execute(&ticket, work);
            let panicked = matches!(outcome, Err(Failure::Internal));
            self.queue.finish();
            let _ = done.send(outcome.map(|()| self.log.as_ref().map(Log::barrier)));
            if panicked || self.update_watches().is_err() {
                self.metrics.panics.inc();
                self.rebuild()?;
            } else if let Some(log) = &mut self.log {
                log.snapshot_if_due(&mut self.state);
            }
        }
        self.log.take().map(Log::stop).transpose().map_err(|error| self.refusal(error))?;
        Ok(())
    }

    fn execute(&mut self, ticket: &Ticket, work: Work) -> Result<(), Failure> {
        let (task, started) = (&ticket.task, Instant::now());
        if let Some((until, cause)) = &self.pause
            && task.kind.writes()
            && started < *until
        {
            return Err(Failure::WritesPaused(cause.clone()));
        }
        let mut limits = Limits::default().cancellation(ticket.cancellation.clone());
        if let Some(deadline) = task.deadline.or_after(Some(self.config.max_query)).instant() {
            limits = limits.deadline(deadline);
        }
        let before = self.state.database.revision();
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            work(&mut self.state, &limits);
            self.hand_over();
        }));
        self.metrics.commits.inc_by((self.state.database.revision() > before).into());
        if started.elapsed() >= self.config.slow_query {
            let (seconds, waited) = (started.elapsed(), started - ticket.arrived);
            tracing::warn!(
                target: "slow_query",
                id = ticket.id,
                kind = task.kind.name(),
                caller = task.caller.name(),
                seconds = seconds.as_secs_f64(),
                waited_seconds = waited.as_secs_f64(),
                text = task.text,
                "slow query",
            );
        }
        outcome.map_err(|panic| {
            let message = panic.downcast_ref::<String>().map(String::as_str);
            let cause = message.or(panic.downcast_ref::<&str>().copied());
            tracing::error!(text = task.text, cause, "the engine panicked; rebuilding the state");
            Failure::Internal
        })
    }

    /// The command's caller does not wait for this. Fails if the engine panics.
    fn update_watches(&mut self) -> std::thread::Result<()> {
        let (database, barrier) = (&mut self.state.database, self.log.as_ref().map(Log::barrier));
        catch_unwind(AssertUnwindSafe(|| self.watches.publish(database, barrier))).inspect_err(
            |_| tracing::error!("the engine panicked on a watch; rebuilding the state"),
        )
    }

    fn hand_over(&mut self) {
        let replaced = self.state.take_replaced();
        if replaced {
            self.equip();
        }
        if let Some(log) = &mut self.log {
            log.record(&mut self.state, replaced);
        }
        self.publish();
    }

    /// Without storage, the committed clauses are copied out of the old state.
    fn rebuild(&mut self) -> Result<(), ServerError> {
        if let Some(log) = self.log.take() {
            let mut storage = log.stop().map_err(|error| self.refusal(error))?;
            // If it was a snapshot that failed, the next try should not come at once.
            let extent = Extent { log_bytes: 0, ..self.recover(&mut *storage)? };
            self.log = Some(Log::start(storage, extent, Arc::clone(&self.metrics))?);
        } else {
            let copy = self.state.image().into_entry(|it| State::from_entry(it, &self.config));
            self.state = copy.map_err(|_| ServerError::WriterPanicked)?;
        }
        self.equip();
        Ok(())
    }

    fn recover(&mut self, storage: &mut dyn Storage) -> Result<Extent, ServerError> {
        // Two copies of a large database might not fit.
        self.state = State::new(&self.config);
        let started = Instant::now();
        let (state, extent) = State::recover(storage, &self.config).map_err(|e| self.refusal(e))?;
        let (revision, seconds) = (state.database.revision().0, started.elapsed().as_secs_f64());
        tracing::info!(revision, seconds, "read {}", self.config.data_folder().display());
        self.state = state;
        Ok(extent)
    }

    /// Readies a database that is new to this thread.
    fn equip(&mut self) {
        self.watches.abandon();
        let database = &mut self.state.database;
        if self.log.is_some() {
            database.keep_records();
        }
        let (queue, metrics) = (Arc::clone(&self.queue), Arc::clone(&self.metrics));
        database.during_goals(move |tables| {
            let answered = queue.look_up(tables);
            if answered > 0 {
                metrics.reads_beside.inc_by(answered);
            }
        });
        self.publish();
    }

    fn publish(&self) {
        if let Some(log) = &self.log {
            self.queue.set_barrier(log.barrier());
        }
    }

    fn refusal(&self, error: StorageError) -> ServerError {
        ServerError::storage(self.config.data_folder(), &error)
    }
}
