//! The thread that makes entries durable, while the writer goes on with the next command.
//!
//! Whatever arrives during one sync shares the next. At its first failure the thread ends, and
//! every [`Barrier`] beyond the last durable entry fails.

use std::io;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};
use std::time::Instant;

use tokio::sync::watch;

use crate::failure::Failure;
use crate::metrics::Metrics;
use crate::state::{Extent, State};
use crate::storage::{Position, Storage, StorageError};

/// The writer waits once it is this many entries ahead of the disk.
const MAX_UNSYNCED: usize = 1024;

pub(super) struct Log {
    messages: SyncSender<Message>,
    thread: JoinHandle<Box<dyn Storage>>,
    extent: Extent,
    progress: Barrier,
    /// Encodes a snapshot, and ends with its size.
    encoder: Option<JoinHandle<usize>>,
}

/// Opens once all that a command may have seen is durable.
#[derive(Clone)]
pub(crate) struct Barrier {
    needed: Position,
    durable: watch::Receiver<Position>,
    failure: Arc<OnceLock<String>>,
}

enum Message {
    Entry(Vec<u8>),
    Snapshot(Position, Vec<u8>),
    Stop,
}

struct Syncer {
    storage: Box<dyn Storage>,
    durable: watch::Sender<Position>,
    latest_snapshot: Position,
    metrics: Arc<Metrics>,
}

impl Log {
    pub(super) fn start(
        storage: Box<dyn Storage>,
        extent: Extent,
        metrics: Arc<Metrics>,
    ) -> io::Result<Log> {
        let (messages, inbox) = mpsc::sync_channel(MAX_UNSYNCED);
        let (sender, durable) = watch::channel(extent.end);
        let progress = Barrier { needed: extent.end, durable, failure: Arc::default() };
        let failure = Arc::clone(&progress.failure);
        let mut syncer = Syncer { storage, durable: sender, latest_snapshot: Position(0), metrics };
        let thread = thread::Builder::new().name("log".into()).spawn(move || {
            if let Err(error) = syncer.run(&inbox) {
                tracing::error!("the data folder {error}");
                syncer.metrics.storage_failures.inc();
                failure.get_or_init(|| error.to_string());
            }
            syncer.storage
        })?;
        Ok(Log { messages, thread, extent, progress, encoder: None })
    }

    /// Sends what the last command did on its way to the disk.
    pub(super) fn record(&mut self, state: &mut State, replaced: bool) {
        if replaced {
            let at = self.extent.end.next();
            let bytes = state.image().into_entry(|entry| entry.encode(at));
            self.extent = Extent { end: at, snapshot_bytes: bytes.len(), log_bytes: 0 };
            self.send(Message::Snapshot(at, bytes));
        }
        for entry in state.take_entries(self.extent.end) {
            self.extent.add(&entry);
            self.send(Message::Entry(entry));
        }
    }

    pub(super) fn snapshot_if_due(&mut self, state: &mut State) {
        if let Some(encoder) = self.encoder.take_if(|encoder| encoder.is_finished()) {
            self.extent.snapshot_bytes = encoder.join().unwrap_or_default();
        }
        if self.encoder.is_some() || !self.extent.wants_snapshot() {
            return;
        }
        self.extent.log_bytes = 0;
        let (end, image, messages) = (self.extent.end, state.image(), self.messages.clone());
        let encoder = thread::Builder::new().name("snapshot".into()).spawn(move || {
            let bytes = image.into_entry(|entry| entry.encode(end));
            let size = bytes.len();
            let _ = messages.send(Message::Snapshot(end, bytes));
            size
        });
        self.encoder = encoder.inspect_err(|error| tracing::warn!("no snapshot: {error}")).ok();
    }

    pub(super) fn barrier(&self) -> Barrier {
        Barrier { needed: self.extent.end, ..self.progress.clone() }
    }

    /// Why the thread has ended, if it has.
    pub(super) fn failure(&self) -> Option<String> {
        self.progress.durable.has_changed().is_err().then(|| self.progress.cause())
    }

    /// Waits until all that was sent is durable or lost.
    pub(super) fn stop(mut self) -> Result<Box<dyn Storage>, StorageError> {
        self.encoder.take().map(JoinHandle::join);
        self.send(Message::Stop);
        self.thread.join().map_err(|_| io::Error::other("its thread panicked").into())
    }

    /// If the thread has ended, the barriers say so.
    fn send(&self, message: Message) {
        let _ = self.messages.send(message);
    }
}

impl Barrier {
    pub(crate) async fn passed(mut self) -> Result<(), Failure> {
        let reached = self.durable.wait_for(|durable| *durable >= self.needed).await.is_ok();
        if reached {
            Ok(())
        } else {
            Err(Failure::NotStored(format!("the data folder {}", self.cause())))
        }
    }

    fn cause(&self) -> String {
        self.failure.get().map_or("failed".into(), String::clone)
    }
}

impl Syncer {
    fn run(&mut self, inbox: &Receiver<Message>) -> Result<(), StorageError> {
        while let Ok(first) = inbox.recv() {
            let mut group = Vec::new();
            for message in [first].into_iter().chain(inbox.try_iter().take(MAX_UNSYNCED)) {
                match message {
                    Message::Entry(entry) => group.push(entry),
                    Message::Snapshot(at, bytes) => {
                        self.append(&std::mem::take(&mut group))?;
                        self.save(at, &bytes)?;
                    }
                    Message::Stop => return self.append(&group),
                }
            }
            self.append(&group)?;
        }
        Ok(())
    }

    fn append(&mut self, group: &[Vec<u8>]) -> Result<(), StorageError> {
        if !group.is_empty() {
            let (end, started) = (*self.durable.borrow(), Instant::now());
            self.storage.append(end, group)?;
            self.metrics.sync_seconds.observe(started.elapsed().as_secs_f64());
            self.durable.send_replace(Position(end.0 + group.len() as u64));
        }
        Ok(())
    }

    /// A snapshot that was being encoded during a restore is older than the restore's.
    fn save(&mut self, at: Position, bytes: &[u8]) -> Result<(), StorageError> {
        if at > self.latest_snapshot {
            self.storage.save_snapshot(at, bytes)?;
            self.latest_snapshot = at;
            self.metrics.snapshots.inc();
            self.durable.send_modify(|durable| *durable = at.max(*durable));
            tracing::debug!(position = at.0, bytes = bytes.len(), "saved a snapshot");
        }
        Ok(())
    }
}
