//! The writer of a log that other servers write too.
//!
//! The commands that are waiting run as a group, and their entries go to the log in one transaction. If
//! another server has committed first, the worker goes back and all of them run again.

use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::follower::Tip;
use super::group::Group;
use super::{Command, Follower, Queue, Standing};
use crate::config::Config;
use crate::failure::Failure;
use crate::metrics::Metrics;
use crate::server::ServerError;
use crate::state::{Extent, Version};
use crate::storage::{Address, Mark, Postgres, StorageError};

/// A group takes no more commands once it has run this long, and gives each further one as long. So a quick
/// command is not kept from the log by a slow one behind it.
const GROUP_TIME: Duration = Duration::from_millis(10);

pub(super) struct Shared {
    pub(super) follower: Arc<Follower>,
    store: Postgres,
    snapshot: Option<JoinHandle<()>>,
}

impl Shared {
    pub(super) fn open(
        address: Address,
        queue: Arc<Queue>,
        config: Arc<Config>,
        metrics: Arc<Metrics>,
    ) -> Result<Shared, ServerError> {
        let (follower, store) = Follower::open(address, queue, config, metrics)?;
        Ok(Shared { follower, store, snapshot: None })
    }

    pub(super) fn attend(&mut self, first: Command, queue: &Queue) {
        match self.prepare(&first) {
            Ok(true) => {}
            Ok(false) => {
                let pause = first.pause();
                return queue.run_again(first, pause);
            }
            Err(failure) => return first.finish(Err(failure)),
        }
        let (follower, started) = (Arc::clone(&self.follower), Instant::now());
        let (reached, base) = (follower.reached(), follower.tip());
        let has_reserved = first.reservation.is_some();
        let mut group = Group::begin(&follower.hub, base.version.clone(), Some(base.extent.end));
        let mut commands = self.run_group((&mut group, reached), first, queue);
        let is_stored = !group.entries.is_empty() || group.replacement.is_some();
        match follower.commit(&base, || self.store(group, &base)) {
            Ok(()) => {
                let standing = || if is_stored { Standing::Final } else { Standing::AsOf(reached) };
                commands.into_iter().for_each(|command| command.finish(Ok(standing())));
            }
            Err(StorageError::Overtaken) => {
                follower.hub.metrics.lost_races.inc();
                commands.iter_mut().take(1).for_each(|first| first.lose_race(started.elapsed()));
                return commands.into_iter().for_each(|it| queue.run_again(it, Duration::ZERO));
            }
            Err(error) => {
                let failure = follower.failure(&error);
                return commands
                    .into_iter()
                    .for_each(|command| command.finish(Err(failure.copy())));
            }
        }
        if is_stored {
            self.snapshot_if_due();
        } else if has_reserved {
            _ = self.store.reserve(Duration::ZERO);
        }
    }

    /// Makes the tip as new as a command needs, and reserves the log for one that lost a race. Says whether
    /// it can run now.
    fn prepare(&mut self, command: &Command) -> Result<bool, Failure> {
        let (follower, arrived) = (&self.follower, command.ticket.arrived);
        follower.check_since(arrived)?;
        command.check_patience(follower.hub.config.max_query)?;
        let known = follower.head.known().map_err(|cause| follower.away(&cause))?;
        if let Some(time) = command.reservation
            && !self.store.reserve(time).map_err(|error| follower.failure(&error))?
        {
            return Ok(false);
        }
        // A write that has not seen all that is known of would lose its race.
        let needs = known.max(command.needs);
        if command.reservation.is_some() || follower.reached() < needs {
            follower.read_on(needs, arrived)?;
        }
        Ok(true)
    }

    /// For a group that has all of the log up to a mark. Returns the commands that stand or fall with it.
    fn run_group(
        &self,
        (group, reached): (&mut Group<'_>, Mark),
        mut first: Command,
        queue: &Queue,
    ) -> Vec<Command> {
        let (started, most) = (Instant::now(), self.follower.hub.config.max_query);
        if let Err(failure) = group.run(&mut first, most) {
            first.finish(Err(failure));
            return Vec::new();
        }
        let mut commands = vec![first];
        let may_join =
            |it: &Command| it.may_join && it.needs <= reached && it.check_patience(most).is_ok();
        while started.elapsed() < GROUP_TIME
            && group.replacement.is_none()
            && let Some(mut command) = queue.next_if(may_join)
        {
            match group.run(&mut command, GROUP_TIME.min(most)) {
                Ok(false) => commands.push(command),
                Ok(true) => queue.run_again(Command { may_join: false, ..command }, Duration::ZERO),
                Err(failure) => command.finish(Err(failure)),
            }
        }
        commands
    }

    fn store(&mut self, group: Group<'_>, base: &Tip) -> Result<(Vec<Version>, Tip), StorageError> {
        let (mut extent, started) = (base.extent, Instant::now());
        self.store.go_to(base.stamp);
        let stored = match &group.replacement {
            Some(version) => {
                // The size is asked of storage when the next snapshot seems due.
                extent = Extent { end: extent.end.next(), ..Extent::default() };
                let image = version.clone().into_image();
                self.store.replace(base.extent.end, &|out| image.encode(extent.end, out))
            }
            None => {
                group.entries.iter().for_each(|entry| extent.add(entry.len()));
                self.store.append(base.extent.end, &group.entries)
            }
        };
        if let Err(error) = stored {
            group.revoke();
            return Err(error);
        }
        if extent.end > base.extent.end {
            self.follower.hub.metrics.sync_seconds.observe(started.elapsed().as_secs_f64());
        }
        let versions = group.confirm();
        let version = versions.last().unwrap_or(&base.version).clone();
        Ok((versions, Tip { version, extent, stamp: self.store.stamp() }))
    }

    /// For the server that has just committed, so that not every server saves the same snapshot.
    fn snapshot_if_due(&mut self) {
        self.snapshot.take_if(|thread| thread.is_finished());
        let Tip { version, extent, stamp } = self.follower.tip();
        if self.snapshot.is_some() || !extent.wants_snapshot() {
            return;
        }
        // Another server may have saved one meanwhile.
        let Ok((snapshot_bytes, log_bytes)) = self.store.sizes() else { return };
        let is_due = Extent { snapshot_bytes, log_bytes, ..extent }.wants_snapshot();
        self.follower.note_sizes(snapshot_bytes, if is_due { 0 } else { log_bytes });
        if !is_due {
            return;
        }
        self.store.go_to(stamp);
        let (mut store, metrics) = (self.store.fork(), Arc::clone(&self.follower.hub.metrics));
        let thread = thread::Builder::new().name("snapshot".into()).spawn(move || {
            let image = version.into_image();
            match store.save_snapshot(extent.end, &|out| image.encode(extent.end, out)) {
                Ok(()) => _ = metrics.snapshots.inc(),
                Err(error) => tracing::warn!("no snapshot: PostgreSQL {error}"),
            }
        });
        self.snapshot = thread.inspect_err(|error| tracing::warn!("no snapshot: {error}")).ok();
    }
}
