//! The writer thread itself: it runs commands, and hands what they did to storage and to watches.

mod rebuild;
mod seat;
mod shared;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use entail_engine::Limits;

use super::Place;
use super::log::{Barrier, Log};
use super::queue::{Command, Queue};
use super::replica::Replica;
use crate::config::Config;
use crate::failure::Failure;
use crate::metrics::Metrics;
use crate::server::ServerError;
use crate::state::State;
use crate::storage::{Head, Mark, StorageError};
use crate::watches::Watches;
pub(super) use seat::Seat;

/// After a failed write, writes are refused for this long, or for ten times as long as the rebuild
/// took. Otherwise a full disk would keep the thread from answering reads.
const MIN_PAUSE: Duration = if cfg!(test) { Duration::ZERO } else { Duration::from_secs(1) };

enum Keeper {
    Nobody,
    Log(Log),
    Replica(Box<Replica>),
}

pub(super) struct Owner {
    state: State,
    watches: Arc<Watches>,
    keeper: Keeper,
    /// Until when nothing is asked of storage, and why.
    pause: Option<(Instant, String)>,
    /// The name of the storage, for messages.
    name: String,
    queue: Arc<Queue>,
    config: Arc<Config>,
    metrics: Arc<Metrics>,
}

/// Why a command has no result.
enum Setback {
    Failed(Failure),
    /// Another server committed first.
    Overtaken,
    /// Another server has reserved the next commit.
    Reserved,
    Fatal(ServerError),
}

impl Owner {
    pub(super) fn open(
        place: Place,
        queue: Arc<Queue>,
        watches: Arc<Watches>,
        config: Arc<Config>,
        metrics: Arc<Metrics>,
    ) -> Result<Owner, ServerError> {
        let (state, keeper, name) = (State::new(&config), Keeper::Nobody, place.name(&config));
        let mut owner = Owner { state, watches, keeper, pause: None, name, queue, config, metrics };
        match place {
            Place::Memory => {}
            Place::Exclusive(mut storage) => {
                let extent = owner.recover(&mut *storage)?;
                // A folder that cannot be written is better known now than at the first commit.
                storage.append(extent.end, &[]).map_err(|error| owner.refusal(&error))?;
                owner.keeper = Keeper::Log(Log::start(storage, extent, owner.metrics.clone())?);
            }
            Place::Shared(address) => {
                let (config, metrics) = (owner.config.clone(), owner.metrics.clone());
                let replica = Replica::open(*address, config, metrics).and_then(|mut it| {
                    it.catch_up(&mut owner.state, Mark::default(), |_| {})?;
                    Ok(Box::new(it))
                });
                owner.keeper = Keeper::Replica(replica.map_err(|error| owner.refusal(&error))?);
            }
        }
        owner.equip();
        Ok(owner)
    }

    pub(super) fn revision(&self) -> u64 {
        self.state.database.revision().0
    }

    /// The end of a shared log, and the name of its store.
    pub(super) fn head(&self) -> Option<(Head, String)> {
        let Keeper::Replica(replica) = &self.keeper else { return None };
        Some((replica.head.clone(), self.name.clone()))
    }

    fn step(&mut self, command: Command) -> Result<(), ServerError> {
        if let Some(cause) = self.log_failure() {
            let started = Instant::now();
            self.rebuild()?;
            self.pause = Some((Instant::now() + MIN_PAUSE.max(started.elapsed() * 10), cause));
        }
        self.attend(command)
    }

    fn log_failure(&self) -> Option<String> {
        if let Keeper::Log(log) = &self.keeper { log.failure() } else { None }
    }

    fn stop(mut self) -> Result<(), ServerError> {
        if let Keeper::Log(log) = std::mem::replace(&mut self.keeper, Keeper::Nobody) {
            log.stop().map_err(|error| self.refusal(&error))?;
        }
        Ok(())
    }

    fn attend(&mut self, mut command: Command) -> Result<(), ServerError> {
        let started = Instant::now();
        let outcome = match self.prepare(&command).and_then(|()| self.execute(&mut command)) {
            Ok(stored) => Ok(stored),
            Err(Setback::Failed(failure)) => Err(failure),
            Err(Setback::Fatal(error)) => return Err(error),
            Err(Setback::Overtaken) => {
                self.metrics.lost_races.inc();
                self.queue.run_again(command.after_loss(started.elapsed()), Duration::ZERO);
                return Ok(());
            }
            Err(Setback::Reserved) => {
                let pause = command.pause();
                self.queue.run_again(command, pause);
                return Ok(());
            }
        };
        let (panicked, stored) =
            (matches!(outcome, Err(Failure::Internal)), matches!(outcome, Ok(true)));
        self.queue.finish();
        let _ = command.done.send(outcome.map(|_| self.barrier()));
        let panicked = panicked || self.update_watches().is_err();
        match &mut self.keeper {
            _ if panicked => {
                self.metrics.panics.inc();
                self.rebuild()?;
            }
            Keeper::Log(log) => log.snapshot_if_due(&mut self.state),
            Keeper::Replica(replica) if stored => replica.snapshot_if_due(&mut self.state),
            Keeper::Replica(replica) if command.reservation.is_some() && self.pause.is_none() => {
                let _ = replica.reserve(Duration::ZERO);
            }
            _ => {}
        }
        Ok(())
    }

    fn prepare(&mut self, command: &Command) -> Result<(), Setback> {
        match self.keeper {
            Keeper::Replica(_) => self.prepare_shared(command),
            _ if command.ticket.task.kind.writes() => self.check_pause(Instant::now()),
            _ => Ok(()),
        }
    }

    fn check_pause(&self, time: Instant) -> Result<(), Setback> {
        match &self.pause {
            Some((until, cause)) if time < *until => {
                Err(Setback::Failed(Failure::StorageUnavailable(format!("{} {cause}", self.name))))
            }
            _ => Ok(()),
        }
    }

    /// Says whether the command added to a shared log.
    fn execute(&mut self, command: &mut Command) -> Result<bool, Setback> {
        let (ticket, started) = (&*command.ticket, Instant::now());
        let task = &ticket.task;
        let mut limits = Limits::default().cancellation(ticket.cancellation.clone());
        if let Some(deadline) = task.deadline.or_after(Some(self.config.max_query)).instant() {
            limits = limits.deadline(deadline);
        }
        let before = self.state.database.revision();
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            (command.work)(&mut self.state, &limits);
            let stored = self.hand_over()?;
            self.metrics.commits.inc_by((self.state.database.revision() > before).into());
            self.state.confirm(&limits);
            Ok(stored)
        }));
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
        outcome.unwrap_or_else(|panic| {
            let message = panic.downcast_ref::<String>().map(String::as_str);
            let cause = message.or(panic.downcast_ref::<&str>().copied());
            tracing::error!(text = task.text, cause, "the engine panicked; rebuilding the state");
            Err(Setback::Failed(Failure::Internal))
        })
    }

    /// The command's caller does not wait for this. Fails if the engine panics.
    fn update_watches(&mut self) -> std::thread::Result<()> {
        if matches!(&self.keeper, Keeper::Replica(replica) if replica.reached().is_none()) {
            return Ok(());
        }
        let (barrier, database) = (self.barrier(), &mut self.state.database);
        catch_unwind(AssertUnwindSafe(|| self.watches.publish(database, barrier))).inspect_err(
            |_| tracing::error!("the engine panicked on a watch; rebuilding the state"),
        )
    }

    fn barrier(&self) -> Option<Barrier> {
        if let Keeper::Log(log) = &self.keeper { Some(log.barrier()) } else { None }
    }

    fn hand_over(&mut self) -> Result<bool, Setback> {
        let replaced = self.state.take_replaced();
        let stored = match &mut self.keeper {
            Keeper::Nobody => Ok(false),
            Keeper::Log(log) => {
                log.record(&mut self.state, replaced);
                Ok(false)
            }
            Keeper::Replica(replica) => replica.store(&mut self.state, replaced),
        };
        let stored = stored.map_err(|error| self.setback(error))?;
        if replaced {
            self.equip()
        } else {
            self.publish()
        }
        Ok(stored)
    }

    /// Readies a database that is new to this thread.
    fn equip(&mut self) {
        self.watches.abandon();
        let database = &mut self.state.database;
        if !matches!(self.keeper, Keeper::Nobody) {
            database.keep_records();
            database.hold_commits();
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
        match &self.keeper {
            Keeper::Nobody => {}
            Keeper::Log(log) => self.queue.set_barrier(log.barrier()),
            Keeper::Replica(replica) => {
                self.queue.set_reached(replica.reached().unwrap_or_default())
            }
        }
    }

    fn refusal(&self, error: &StorageError) -> ServerError {
        ServerError::Storage(format!("{} {error}", self.name))
    }
}
