//! Keeps the latest version in step with a log that other servers write too.
//!
//! It has a connection and a worker of its own, so it reads on while the writer is busy or hung. Both
//! advance one [`Tip`]. If both take in an entry, the first counts.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use entail_engine::Database;

use super::Queue;
use super::exclusive::refusal;
use crate::config::Config;
use crate::failure::Failure;
use crate::hub::Hub;
use crate::locks::lock;
use crate::metrics::Metrics;
use crate::server::ServerError;
use crate::state::{Extent, State, Version};
use crate::storage::entry::Reader;
use crate::storage::{Address, Head, Mark, Postgres, Stamp, StorageError};
use crate::workers::{Role, Use};

/// The log can be compacted between reading a snapshot and reading on, but hardly this often.
const RELOAD_TRIES: usize = 4;
const GAP: &str = "its log does not go on from its snapshot";
/// The log may end with this server's own commit, whose answer is on its way. Replaying that would be a
/// waste, so it gets this long.
const OWN_COMMIT_PATIENCE: Duration = Duration::from_millis(100);

pub(crate) struct Follower {
    pub(super) hub: Arc<Hub>,
    pub(crate) head: Head,
    /// Of the store, for messages.
    name: String,
    progress: Mutex<Progress>,
    commit_ended: Condvar,
    /// Whoever has it reads the log for all.
    reader: Arc<tokio::sync::Mutex<Postgres>>,
    /// The place of the worker that replays entries.
    replayer: usize,
    /// Closed if the server cannot go on.
    queue: Arc<Queue>,
    /// Why it cannot.
    fatal: Mutex<Option<ServerError>>,
}

/// The end of the log, as far as this server has it.
#[derive(Clone)]
pub(super) struct Tip {
    pub(super) version: Version,
    pub(super) extent: Extent,
    pub(super) stamp: Stamp,
}

struct Progress {
    tip: Tip,
    /// The latest of the head's epochs since whose start the log has been read.
    epoch: u64,
    is_committing: bool,
    /// When storage last failed, and why.
    failure: Option<(Instant, String)>,
}

impl Follower {
    pub(super) fn open(
        address: Address,
        queue: Arc<Queue>,
        config: Arc<Config>,
        metrics: Arc<Metrics>,
    ) -> Result<(Arc<Follower>, Postgres), ServerError> {
        let name = address.name();
        let mut store = Postgres::open(address).map_err(|it| refusal(&name, &it))?;
        let gap = || StorageError::Damaged(GAP.into());
        let tip = reload(&mut store, &config, &metrics).and_then(|tip| tip.ok_or_else(gap));
        let (tip, head) = (tip.map_err(|it| refusal(&name, &it))?, store.start_head()?);
        let hub = Hub::start(tip.version.clone(), config, metrics)?;
        let progress = Progress { tip, epoch: 0, is_committing: false, failure: None }.into();
        let (reader, commit_ended) = (Arc::new(store.sibling().into()), Condvar::new());
        let (replayer, fatal) = (hub.pool.add(Role::Replay), Mutex::default());
        let follower =
            Follower { hub, head, name, progress, commit_ended, reader, replayer, queue, fatal };
        Ok((Arc::new(follower), store))
    }

    pub(super) fn reached(&self) -> Mark {
        lock(&self.progress).reached()
    }

    pub(super) fn tip(&self) -> Tip {
        lock(&self.progress).tip.clone()
    }

    /// Makes the latest version one that has all up to a mark, for a request that came at this time.
    pub(crate) async fn reach(
        self: &Arc<Self>,
        needs: Mark,
        arrived: Instant,
    ) -> Result<(), Failure> {
        if self.reached() >= needs {
            return Ok(());
        }
        let (mut store, follower) = (self.reader.clone().lock_owned().await, Arc::clone(self));
        if self.reached() >= needs {
            return Ok(());
        }
        let read = tokio::task::spawn_blocking(move || {
            let is_awaited = |it: &mut Progress| it.is_committing && it.reached() < needs;
            let progress = lock(&follower.progress);
            let waited =
                follower.commit_ended.wait_timeout_while(progress, OWN_COMMIT_PATIENCE, is_awaited);
            let is_behind = waited.unwrap_or_else(PoisonError::into_inner).0.reached() < needs;
            if is_behind { follower.catch_up(&mut store, needs, arrived) } else { Ok(()) }
        });
        read.await.unwrap_or(Err(Failure::Internal))
    }

    /// For the writer: reads the log to its end, which is at least a mark.
    pub(super) fn read_on(&self, needs: Mark, arrived: Instant) -> Result<(), Failure> {
        self.catch_up(&mut self.reader.blocking_lock(), needs, arrived)
    }

    /// Those that waited through a failure do not each wait for one of their own.
    pub(super) fn check_since(&self, arrived: Instant) -> Result<(), Failure> {
        match &lock(&self.progress).failure {
            Some((time, cause)) if arrived < *time => {
                Err(Failure::StorageUnavailable(cause.clone()))
            }
            _ => Ok(()),
        }
    }

    /// Runs the writer's commit, which returns the versions that it made after `base` and their tip.
    pub(super) fn commit(
        &self,
        base: &Tip,
        commit: impl FnOnce() -> Result<(Vec<Version>, Tip), StorageError>,
    ) -> Result<(), StorageError> {
        lock(&self.progress).is_committing = true;
        let outcome = commit().map(|(versions, tip)| {
            let is_stored = tip.stamp != base.stamp;
            let is_empty = versions.is_empty() && !is_stored;
            (is_stored, is_empty || self.advance(base, versions, tip))
        });
        lock(&self.progress).is_committing = false;
        self.commit_ended.notify_all();
        match outcome? {
            (_, true) => Ok(()),
            // The reader came first to these entries, and must have them all before anyone is told.
            (true, false) => self.read_on(Mark::default(), Instant::now()).or(Ok(())),
            // What is not in the log, such as an abolition, must be done again.
            (false, false) => Err(StorageError::Overtaken),
        }
    }

    pub(super) fn note_sizes(&self, snapshot_bytes: usize, log_bytes: usize) {
        let extent = &mut lock(&self.progress).tip.extent;
        *extent = Extent { snapshot_bytes, log_bytes, ..*extent };
    }

    /// What a request is told of an error. One that will not pass also ends the server.
    pub(super) fn failure(&self, error: &StorageError) -> Failure {
        let described = format!("{} {error}", self.name);
        let failure = match error {
            StorageError::Unavailable(_) => Failure::StorageUnavailable(described.clone()),
            StorageError::InDoubt(_) => Failure::NotStored(described.clone()),
            _ => return self.give_up(refusal(&self.name, error)),
        };
        tracing::error!("{described}");
        self.hub.metrics.storage_failures.inc();
        lock(&self.progress).failure = Some((Instant::now(), described));
        failure
    }

    /// What a request is told while the head has storage as away.
    pub(crate) fn away(&self, cause: &str) -> Failure {
        Failure::StorageUnavailable(format!("{} is away: {cause}", self.name))
    }

    pub(super) fn take_fatal(&self) -> Option<ServerError> {
        lock(&self.fatal).take()
    }

    fn give_up(&self, error: ServerError) -> Failure {
        lock(&self.fatal).get_or_insert(error);
        self.queue.close();
        Failure::ShuttingDown
    }

    fn catch_up(&self, store: &mut Postgres, needs: Mark, arrived: Instant) -> Result<(), Failure> {
        self.check_since(arrived)?;
        let read = catch_unwind(AssertUnwindSafe(|| match self.replay(store) {
            Err(StorageError::Discontinued) => self.reload(store),
            outcome => outcome,
        }));
        let read = read.map_err(|_| self.give_up(ServerError::WriterPanicked))?;
        read.map_err(|error| self.failure(&error))?;
        let mut progress = lock(&self.progress);
        (progress.epoch, progress.failure) = (progress.epoch.max(needs.epoch), None);
        Ok(())
    }

    /// Watches hear of each commit, as they would on the server that made it.
    fn replay(&self, store: &mut Postgres) -> Result<(), StorageError> {
        let mut is_overtaken = true;
        while std::mem::take(&mut is_overtaken) {
            let mut tip = self.tip();
            store.go_to(tip.stamp);
            let mut lease = None;
            store.read_stamped(&mut |stamp, pieces| {
                if is_overtaken {
                    return Ok(());
                }
                let entry = Reader::new(stamp.position(), pieces);
                let lease = lease
                    .get_or_insert_with(|| self.hub.pool.lease_blocking(Use::Own(self.replayer)));
                let replay = |database: &mut Database| {
                    let replayed = entry.replay(database, self.hub.config.max_idempotency_keys);
                    replayed.map(|replayed| (replayed, database.edition()))
                };
                let replayed =
                    lease.run(&tip.version.edition, replay).unwrap_or_else(|it| panic!("{it}"));
                let (replayed, edition) = replayed.map_err(|error| match error {
                    // Goals may give memory back before the next try.
                    StorageError::OutOfMemory => {
                        StorageError::Unavailable(format!("its next commit {error}"))
                    }
                    other => other,
                })?;
                let version = tip.version.then(edition, &replayed.receipts);
                let mut next = Tip { version: version.clone(), extent: tip.extent, stamp };
                next.extent.add(replayed.size);
                is_overtaken = !self.advance(&tip, vec![version], next.clone());
                tip = next;
                Ok(())
            })?;
        }
        Ok(())
    }

    /// The old state serves reads until the new one is whole.
    fn reload(&self, store: &mut Postgres) -> Result<(), StorageError> {
        loop {
            let (old, new) = (self.tip(), reload(store, &self.hub.config, &self.hub.metrics)?);
            let Some(new) = new else {
                // A dump may be in the middle of being restored.
                self.head.raise_alarm(GAP.into());
                return Err(StorageError::Unavailable(GAP.into()));
            };
            self.head.begin_epoch();
            let (before, after) = (old.version.edition.revision(), new.version.edition.revision());
            if self.advance(&old, vec![new.version.clone()], new) {
                if after < before {
                    tracing::warn!(
                        "the log ends before revision {}, which this server had",
                        before.0
                    );
                }
                return Ok(());
            }
            // The writer got a commit in, so its tip may be good.
            match self.replay(store) {
                Err(StorageError::Discontinued) => {}
                outcome => return outcome,
            }
        }
    }

    /// Publishes what follows a tip, unless another thread has. Says whether it did.
    fn advance(&self, from: &Tip, versions: Vec<Version>, to: Tip) -> bool {
        let mut progress = lock(&self.progress);
        let is_next = progress.tip.stamp == from.stamp
            && progress.tip.version.edition.is(&from.version.edition);
        if is_next {
            self.hub.publish(versions);
            self.head.note_tip(to.stamp);
            progress.tip = to;
        }
        is_next
    }
}

impl Progress {
    fn reached(&self) -> Mark {
        Mark { epoch: self.epoch, position: self.tip.extent.end }
    }
}

/// `None` if the log does not go on from the snapshot.
fn reload(
    store: &mut Postgres,
    config: &Config,
    metrics: &Metrics,
) -> Result<Option<Tip>, StorageError> {
    let started = Instant::now();
    let mut tries = (0..RELOAD_TRIES).map(|_| State::recover(store, config));
    let recovered = tries.find(|it| !matches!(it, Err(StorageError::Discontinued)));
    let Some((version, extent)) = recovered.transpose()? else { return Ok(None) };
    metrics.reloads.inc();
    let (revision, seconds) = (version.edition.revision().0, started.elapsed().as_secs_f64());
    tracing::info!(revision, seconds, "read the snapshot and the log");
    Ok(Some(Tip { version, extent, stamp: store.stamp() }))
}
