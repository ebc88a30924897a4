//! The writer of a database that no other server has: in memory, or in a data folder.
//!
//! It does not wait for the disk. It goes on from its own latest version, and the log publishes each once
//! it is durable.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::group::Group;
use super::log::Log;
use super::{Command, Standing};
use crate::config::Config;
use crate::failure::Failure;
use crate::hub::Hub;
use crate::metrics::Metrics;
use crate::server::ServerError;
use crate::state::{Extent, State, Version};
use crate::storage::{Position, Storage, StorageError};
use crate::workers::Use;

/// After a failed write, writes are refused for this long, or for ten times as long as opening the store
/// again took. Otherwise a full disk would keep a core busy.
const MIN_PAUSE: Duration = if cfg!(test) { Duration::ZERO } else { Duration::from_secs(1) };

pub(super) struct Exclusive {
    pub(super) hub: Arc<Hub>,
    /// The version after the last command, durable or not.
    tip: Version,
    log: Option<Log>,
    /// Until when nothing is asked of storage, and why.
    pause: Option<(Instant, String)>,
    /// The name of the storage, for messages.
    name: String,
}

impl Exclusive {
    pub(super) fn open(
        storage: Option<Box<dyn Storage>>,
        name: String,
        config: Arc<Config>,
        metrics: Arc<Metrics>,
    ) -> Result<Exclusive, ServerError> {
        let Some(mut storage) = storage else {
            let tip = State::new(&config).into_version();
            let hub = Hub::start(tip.clone(), config, metrics)?;
            return Ok(Exclusive { hub, tip, log: None, pause: None, name });
        };
        let (tip, extent) = recover(None, &mut *storage, &name, &config)?;
        // A folder that cannot be written is better known now than at the first commit.
        storage.append(extent.end, &[]).map_err(|error| refusal(&name, &error))?;
        let hub = Hub::start(tip.clone(), config, metrics)?;
        let log = Some(Log::start(storage, extent, hub.clone())?);
        Ok(Exclusive { hub, tip, log, pause: None, name })
    }

    pub(super) fn attend(&mut self, mut command: Command) -> Result<(), ServerError> {
        if let Some(cause) = self.log.as_ref().and_then(Log::failure) {
            let started = Instant::now();
            self.rebuild()?;
            self.pause = Some((Instant::now() + MIN_PAUSE.max(started.elapsed() * 10), cause));
        }
        let outcome = self.commit(&mut command);
        command.finish(outcome.map(|()| {
            self.log.as_ref().map_or(Standing::Final, |it| Standing::Behind(it.barrier()))
        }));
        self.log.iter_mut().for_each(|log| log.snapshot_if_due(&self.tip));
        Ok(())
    }

    pub(super) fn stop(self) -> Result<(), ServerError> {
        self.log.map(Log::stop).transpose().map(drop).map_err(|error| refusal(&self.name, &error))
    }

    fn commit(&mut self, command: &mut Command) -> Result<(), Failure> {
        if let Some((_, cause)) = self.pause.as_ref().filter(|(until, _)| Instant::now() < *until) {
            return Err(Failure::StorageUnavailable(format!("{} {cause}", self.name)));
        }
        let mut group = Group::begin(&self.hub, self.tip.clone(), self.log.as_ref().map(Log::end));
        group.run(command, self.hub.config.max_query)?;
        let (entries, is_replaced) =
            (std::mem::take(&mut group.entries), group.replacement.is_some());
        let versions = group.confirm();
        self.tip = versions.last().unwrap_or(&self.tip).clone();
        match &mut self.log {
            None => self.hub.publish(versions),
            Some(log) if is_replaced => log.replace(&self.tip),
            Some(log) => log.append(entries, versions),
        }
        Ok(())
    }

    /// A write that failed may be in the log or not, so the log is read on from the version that reads see.
    fn rebuild(&mut self) -> Result<(), ServerError> {
        let Some(log) = self.log.take() else { return Ok(()) };
        let end = log.durable_end();
        let mut storage = log.stop().map_err(|error| refusal(&self.name, &error))?;
        self.tip = self.hub.pool.latest();
        // No read may meet the writer's worker with what was lost.
        _ = self.hub.pool.lease_blocking(Use::Write).run(&self.tip.edition, |_| ());
        let known = Some((end, &self.tip));
        let (tip, extent) = recover(known, &mut *storage, &self.name, &self.hub.config)?;
        self.hub.publish(vec![tip.clone()]);
        // If it was a snapshot that failed, the next try should not come at once.
        let log = Log::start(storage, Extent { log_bytes: 0, ..extent }, self.hub.clone())?;
        (self.tip, self.log) = (tip, Some(log));
        Ok(())
    }
}

fn recover(
    known: Option<(Position, &Version)>,
    storage: &mut dyn Storage,
    name: &str,
    config: &Config,
) -> Result<(Version, Extent), ServerError> {
    let started = Instant::now();
    let (version, extent) =
        State::resume(known, storage, config).map_err(|error| refusal(name, &error))?;
    let (revision, seconds) = (version.edition.revision().0, started.elapsed().as_secs_f64());
    tracing::info!(revision, seconds, "read {name}");
    Ok((version, extent))
}

pub(super) fn refusal(name: &str, error: &StorageError) -> ServerError {
    ServerError::Storage(format!("{name} {error}"))
}
