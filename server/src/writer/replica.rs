//! Keeps a state in step with a log that other servers write too.
//!
//! The state never has a commit that the log lacks, except while the writer waits for the log to take
//! it. One that is refused is revoked, so losing a race costs a transaction and no reload.

use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use entail_engine::Database;

use crate::config::Config;
use crate::metrics::Metrics;
use crate::state::{Extent, State};
use crate::storage::{Address, Head, Mark, Postgres, Storage, StorageError};

/// The log can be compacted between reading a snapshot and reading on, but hardly this often.
const RELOAD_TRIES: usize = 4;

pub(super) struct Replica {
    store: Postgres,
    pub(super) head: Head,
    /// `None` while the state cannot be trusted.
    extent: Option<Extent>,
    /// The latest of the head's connections since whose start the log has been read.
    connection: u64,
    snapshot: Option<JoinHandle<()>>,
    config: Arc<Config>,
    metrics: Arc<Metrics>,
}

impl Replica {
    /// The first [`catch_up`](Self::catch_up) reads the state.
    pub(super) fn open(
        address: Address,
        config: Arc<Config>,
        metrics: Arc<Metrics>,
    ) -> Result<Replica, StorageError> {
        let (store, head) = (Postgres::open(address.clone())?, Head::start(address)?);
        Ok(Replica { store, head, extent: None, connection: 0, snapshot: None, config, metrics })
    }

    pub(super) fn reached(&self) -> Option<Mark> {
        Some(Mark { connection: self.connection, position: self.extent?.end })
    }

    pub(super) fn distrust(&mut self) {
        self.extent = None;
    }

    /// Reads the log to its end, which is at least `mark`. Says whether the state is a new one.
    pub(super) fn catch_up(
        &mut self,
        state: &mut State,
        mark: Mark,
        after_each: impl FnMut(&mut Database),
    ) -> Result<bool, StorageError> {
        let outcome = match &mut self.extent {
            Some(extent) => state.catch_up(&mut self.store, extent, after_each),
            None => Err(StorageError::Discontinued),
        };
        let reloads = matches!(outcome, Err(StorageError::Discontinued));
        if reloads { self.reload(state) } else { outcome }?;
        self.connection = self.connection.max(mark.connection);
        Ok(reloads)
    }

    pub(super) fn reserve(&mut self, time: Duration) -> Result<bool, StorageError> {
        self.store.reserve(time)
    }

    /// Stores what the last command did, or undoes it. Says whether there was anything to store.
    pub(super) fn store(
        &mut self,
        state: &mut State,
        replaced: bool,
    ) -> Result<bool, StorageError> {
        let (mut extent, started) = (self.extent.expect("a command ran"), Instant::now());
        if replaced {
            // No log leads back from the new state, so if this fails the old one is read again.
            self.distrust();
            let at = extent.end.next();
            let bytes = state.image().into_entry(|entry| entry.encode(at));
            self.store.replace(extent.end, &bytes)?;
            extent = Extent { end: at, snapshot_bytes: bytes.len(), log_bytes: 0 };
        } else {
            let entries = state.take_entries(extent.end);
            if entries.is_empty() {
                return Ok(false);
            }
            self.store.append(extent.end, &entries).inspect_err(|_| state.revoke())?;
            entries.iter().for_each(|entry| extent.add(entry));
        }
        self.metrics.sync_seconds.observe(started.elapsed().as_secs_f64());
        self.extent = Some(extent);
        Ok(true)
    }

    /// For the server that has just committed, so that not every server saves the same snapshot.
    pub(super) fn snapshot_if_due(&mut self, state: &mut State) {
        self.snapshot.take_if(|thread| thread.is_finished());
        let Some(extent) = self.extent.as_mut().filter(|it| it.wants_snapshot()) else { return };
        if self.snapshot.is_some() {
            return;
        }
        // Another server may have saved one meanwhile.
        let Ok(sizes) = self.store.sizes() else { return };
        (extent.snapshot_bytes, extent.log_bytes) = sizes;
        if !extent.wants_snapshot() {
            return;
        }
        extent.log_bytes = 0;
        let (at, image, mut store) = (extent.end, state.image(), self.store.fork());
        let metrics = Arc::clone(&self.metrics);
        let thread = thread::Builder::new().name("snapshot".into()).spawn(move || {
            match store.save_snapshot(at, &image.into_entry(|entry| entry.encode(at))) {
                Ok(()) => _ = metrics.snapshots.inc(),
                Err(error) => tracing::warn!("no snapshot: PostgreSQL {error}"),
            }
        });
        self.snapshot = thread.inspect_err(|error| tracing::warn!("no snapshot: {error}")).ok();
    }

    fn reload(&mut self, state: &mut State) -> Result<(), StorageError> {
        let (before, started) = (state.database.revision().0, Instant::now());
        // Two copies of a large database might not fit.
        (self.extent, *state) = (None, State::new(&self.config));
        let mut tries = (0..RELOAD_TRIES).map(|_| State::recover(&mut self.store, &self.config));
        let recovered = tries.find(|it| !matches!(it, Err(StorageError::Discontinued)));
        let gap = || StorageError::Damaged("its log does not go on from its snapshot".into());
        let (recovered, extent) = recovered.ok_or_else(gap)??;
        (*state, self.extent) = (recovered, Some(extent));
        self.metrics.reloads.inc();
        let (revision, seconds) = (state.database.revision().0, started.elapsed().as_secs_f64());
        tracing::info!(revision, seconds, "read the snapshot and the log");
        if revision < before {
            tracing::warn!("the log ends before revision {before}, which this server had");
        }
        Ok(())
    }
}
