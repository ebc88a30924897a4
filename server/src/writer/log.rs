//! The thread that makes entries durable, while the writer goes on with the next command.
//!
//! Whatever arrives during one sync shares the next. At its first failure the thread ends, and
//! every [`Barrier`] beyond the last durable entry fails. A version is published before its barrier opens.
//!
//! A snapshot is saved in steps as another thread encodes it, and the entries that wait are appended
//! before each.

use std::collections::VecDeque;
use std::io;
use std::sync::mpsc::{self, Receiver, SyncSender, TryRecvError};
use std::sync::{Arc, Mutex, OnceLock};
use std::thread::{self, JoinHandle};
use std::time::Instant;

use tokio::sync::watch;

use crate::failure::Failure;
use crate::hub::Hub;
use crate::locks::lock;
use crate::metrics::Metrics;
use crate::state::{Extent, Version};
use crate::storage::{Cutter, PART_BYTES, Part, Position, Stage, Storage, StorageError};

/// The writer waits once it is this many entries ahead of the disk.
const MAX_UNSYNCED: usize = 1024;

pub(super) struct Log {
    messages: SyncSender<Message>,
    thread: JoinHandle<Box<dyn Storage>>,
    extent: Extent,
    progress: Barrier,
    unpublished: Arc<Unpublished>,
    /// Encodes a snapshot, and ends with its size unless the save was given up.
    encoder: Option<JoinHandle<Option<usize>>>,
}

/// Opens once all that a command may have seen is durable.
#[derive(Clone)]
pub(crate) struct Barrier {
    needed: Position,
    durable: watch::Receiver<Position>,
    failure: Arc<OnceLock<String>>,
}

/// The end of what is durable, and the versions beyond it with their positions.
struct Unpublished(Mutex<(Position, VecDeque<(Position, Version)>)>, Arc<Hub>);

enum Message {
    Entry(Vec<u8>),
    Snapshot(Position, Receiver<Part>),
    /// A part of a snapshot is ready.
    Wake,
    Stop,
}

struct Syncer {
    storage: Box<dyn Storage>,
    durable: watch::Sender<Position>,
    /// Hears of each new end first.
    on_durable: Box<dyn Fn(Position) + Send>,
    /// The snapshot that is being saved, and the latest of those that came meanwhile.
    saves: VecDeque<Save>,
    metrics: Arc<Metrics>,
}

struct Save {
    at: Position,
    parts: Receiver<Part>,
    /// The next of them, if it has been taken out.
    ready: Option<Part>,
    stage: Stage,
}

impl Log {
    pub(super) fn start(
        storage: Box<dyn Storage>,
        extent: Extent,
        hub: Arc<Hub>,
    ) -> io::Result<Log> {
        let (messages, inbox) = mpsc::sync_channel(MAX_UNSYNCED);
        let (sender, durable) = watch::channel(extent.end);
        let progress = Barrier { needed: extent.end, durable, failure: Arc::default() };
        let failure = Arc::clone(&progress.failure);
        let metrics = Arc::clone(&hub.metrics);
        let unpublished = Arc::new(Unpublished((extent.end, VecDeque::new()).into(), hub));
        let waiting = Arc::clone(&unpublished);
        let mut syncer = Syncer {
            storage,
            on_durable: Box::new(move |end| waiting.update(Some(end), [])),
            durable: sender,
            saves: VecDeque::new(),
            metrics,
        };
        let thread = thread::Builder::new().name("log".into()).spawn(move || {
            if let Err(error) = syncer.run(&inbox) {
                tracing::error!("the data folder {error}");
                syncer.metrics.storage_failures.inc();
                failure.get_or_init(|| error.to_string());
            }
            syncer.storage
        })?;
        Ok(Log { messages, thread, extent, progress, unpublished, encoder: None })
    }

    pub(super) fn end(&self) -> Position {
        self.extent.end
    }

    pub(super) fn durable_end(&self) -> Position {
        *self.progress.durable.borrow()
    }

    /// Sends entries on their way to the disk, after which the versions are published.
    pub(super) fn append(&mut self, entries: Vec<Vec<u8>>, versions: Vec<Version>) {
        entries.iter().for_each(|entry| self.extent.add(entry.len()));
        self.unpublished.update(None, versions.into_iter().map(|it| (self.extent.end, it)));
        entries.into_iter().for_each(|entry| self.send(Message::Entry(entry)));
    }

    /// The same for a version that no entry leads to.
    pub(super) fn replace(&mut self, version: &Version) {
        let at = self.extent.end.next();
        self.unpublished.update(None, [(at, version.clone())]);
        let (encode, save) = self.prepare_save(at, version);
        self.send(save);
        self.extent = Extent { end: at, snapshot_bytes: encode().unwrap_or(0), log_bytes: 0 };
    }

    /// The version must be that at the end of the log.
    pub(super) fn snapshot_if_due(&mut self, version: &Version) {
        if let Some(encoder) = self.encoder.take_if(|encoder| encoder.is_finished()) {
            let size = encoder.join().ok().flatten();
            self.extent.snapshot_bytes = size.unwrap_or(self.extent.snapshot_bytes);
        }
        if self.encoder.is_some() || !self.extent.wants_snapshot() {
            return;
        }
        self.extent.log_bytes = 0;
        let (encode, save) = self.prepare_save(self.extent.end, version);
        match thread::Builder::new().name("snapshot".into()).spawn(encode) {
            Ok(encoder) => {
                self.encoder = Some(encoder);
                self.send(save);
            }
            Err(error) => tracing::warn!("no snapshot: {error}"),
        }
    }

    /// The work of encoding a snapshot, which keeps just ahead of its save, and the message that starts that.
    fn prepare_save(
        &self,
        at: Position,
        version: &Version,
    ) -> (impl FnOnce() -> Option<usize> + use<>, Message) {
        let (sender, parts) = mpsc::sync_channel(1);
        let (version, messages) = (version.clone(), self.messages.clone());
        let encode = move || {
            let image = version.into_image();
            // With a full inbox the thread is awake anyway.
            let mut send = |part| sender.send(part).map(|()| _ = messages.try_send(Message::Wake));
            Cutter::new(PART_BYTES, &mut send).cut(&|out| image.encode(at, out)).ok()
        };
        (encode, Message::Snapshot(at, parts))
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

impl Unpublished {
    fn update(&self, end: Option<Position>, new: impl IntoIterator<Item = (Position, Version)>) {
        let (durable, versions) = &mut *lock(&self.0);
        *durable = end.unwrap_or(*durable);
        versions.extend(new);
        let ready = std::iter::from_fn(|| versions.pop_front_if(|(at, _)| at <= durable));
        self.1.publish(ready.map(|(_, version)| version).collect());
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
        loop {
            let first = (!self.can_save()).then(|| inbox.recv().unwrap_or(Message::Stop));
            let mut group = Vec::new();
            for message in first.into_iter().chain(inbox.try_iter().take(MAX_UNSYNCED)) {
                match message {
                    Message::Entry(entry) => group.push(entry),
                    Message::Wake => {}
                    Message::Snapshot(at, parts) => {
                        self.append(&std::mem::take(&mut group))?;
                        self.start_save(at, parts)?;
                    }
                    Message::Stop => return self.append(&group).and_then(|()| self.finish_saves()),
                }
            }
            self.append(&std::mem::take(&mut group))?;
            if self.can_save() {
                self.save_step()?;
            }
        }
    }

    fn append(&mut self, group: &[Vec<u8>]) -> Result<(), StorageError> {
        if !group.is_empty() {
            let (end, started) = (*self.durable.borrow(), Instant::now());
            self.storage.append(end, group)?;
            self.metrics.sync_seconds.observe(started.elapsed().as_secs_f64());
            self.advance(Position(end.0 + group.len() as u64));
        }
        Ok(())
    }

    fn advance(&self, end: Position) {
        if end > *self.durable.borrow() {
            (self.on_durable)(end);
            self.durable.send_replace(end);
        }
    }

    fn start_save(&mut self, at: Position, parts: Receiver<Part>) -> Result<(), StorageError> {
        // A restore is beyond the end of the log, so no entry can be appended until it is saved.
        let is_restore = at > *self.durable.borrow();
        self.saves.truncate(if is_restore { 0 } else { 1 });
        self.saves.push_back(Save { at, parts, ready: None, stage: Stage::Start });
        if is_restore { self.finish_saves() } else { Ok(()) }
    }

    fn finish_saves(&mut self) -> Result<(), StorageError> {
        while !self.saves.is_empty() {
            self.save_step()?;
        }
        Ok(())
    }

    /// Whether a save can take a step without waiting for its encoder.
    fn can_save(&mut self) -> bool {
        let Some(save) = self.saves.front_mut() else { return false };
        if save.stage == Stage::Trimming || save.ready.is_some() {
            return true;
        }
        !matches!(save.parts.try_recv().map(|it| save.ready = Some(it)), Err(TryRecvError::Empty))
    }

    fn save_step(&mut self) -> Result<(), StorageError> {
        let Some(save) = self.saves.front_mut() else { return Ok(()) };
        let mut parts = save.ready.take().into_iter().chain(&save.parts);
        save.stage = self.storage.save_step(save.at, &mut parts, save.stage)?;
        if let Some(Save { at, .. }) = self.saves.pop_front_if(|it| it.stage == Stage::Saved) {
            self.metrics.snapshots.inc();
            self.advance(at);
            tracing::debug!(position = at.0, "saved a snapshot");
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storage::{History, Visit};
    use Message::{Entry, Snapshot};

    /// Notes each write. A save takes three steps, and one list of messages arrives during each.
    struct Recorder {
        writes: mpsc::Sender<String>,
        messages: mpsc::Sender<Message>,
        arrivals: std::vec::IntoIter<Vec<Message>>,
    }

    impl History for Recorder {
        fn load_snapshot(&mut self, _: &mut Visit<'_>) -> Result<(), StorageError> {
            unreachable!()
        }

        fn read(&mut self, _: Position, _: &mut Visit<'_>) -> Result<(), StorageError> {
            unreachable!()
        }
    }

    impl Storage for Recorder {
        fn append(&mut self, after: Position, _: &[Vec<u8>]) -> Result<(), StorageError> {
            self.writes.send(format!("append {}", after.next().0)).unwrap();
            Ok(())
        }

        fn save_step(
            &mut self,
            at: Position,
            _: &mut dyn Iterator<Item = Part>,
            stage: Stage,
        ) -> Result<Stage, StorageError> {
            self.writes.send(format!("{stage:?} {}", at.0)).unwrap();
            for message in self.arrivals.next().unwrap_or(vec![Message::Stop]) {
                self.messages.send(message).unwrap();
            }
            Ok(match stage {
                Stage::Start => Stage::Writing,
                Stage::Writing => Stage::Trimming,
                Stage::Trimming | Stage::Saved => Stage::Saved,
            })
        }
    }

    fn snapshot(at: u64) -> Message {
        Snapshot(Position(at), mpsc::channel().1)
    }

    /// The writes of a syncer whose log ends at 1, and which gets a snapshot of that first.
    fn writes(arrivals: Vec<Vec<Message>>) -> String {
        let ((writes, written), (messages, inbox)) = (mpsc::channel(), mpsc::channel());
        messages.send(snapshot(1)).unwrap();
        let mut syncer = Syncer {
            storage: Box::new(Recorder { writes, messages, arrivals: arrivals.into_iter() }),
            durable: watch::Sender::new(Position(1)),
            on_durable: Box::new(drop),
            saves: VecDeque::new(),
            metrics: Arc::new(Metrics::new()),
        };
        syncer.run(&inbox).unwrap();
        Vec::from_iter(written.try_iter()).join(", ")
    }

    #[test]
    fn an_entry_waits_for_one_step_of_a_save() {
        let writes = writes(vec![vec![Entry(vec![])], vec![Entry(vec![])]]);
        assert_eq!(writes, "Start 1, append 2, Writing 1, append 3, Trimming 1");
    }

    #[test]
    fn of_the_snapshots_that_come_during_a_save_the_latest_is_saved_next() {
        let writes = writes(vec![vec![Entry(vec![]), snapshot(2), Entry(vec![]), snapshot(3)]]);
        let saves = "Writing 1, Trimming 1, Start 3, Writing 3, Trimming 3";
        assert_eq!(writes, format!("Start 1, append 2, append 3, {saves}"));
    }

    #[test]
    fn a_restore_displaces_older_snapshots_and_is_saved_before_the_next_entry() {
        let writes = writes(vec![vec![Entry(vec![]), snapshot(2), snapshot(3), Entry(vec![])]]);
        assert_eq!(writes, "Start 1, append 2, Start 3, Writing 3, Trimming 3, append 4");
    }
}
