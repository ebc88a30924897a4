//! All that a server keeps, as it stands in memory, and how entries lead to it and from it.

use std::sync::{Arc, Mutex};

use entail_engine::{Database, Edition, Snapshot};

use crate::config::Config;
use crate::locks::lock;
use crate::receipts::{Key, Receipt, Receipts};
use crate::storage::entry::Entry;
use crate::storage::{Position, Storage, StorageError};

/// A log this short is replayed in a moment, whatever the snapshot's size.
const MIN_LOG_BYTES: usize = if cfg!(test) { 300 } else { 2 << 20 };
/// So many are copied in some tens of microseconds, which is all that the writer may have to wait.
const RECEIPTS_PER_COPY: usize = 4096;

/// The state after some entry. It never changes, and is cheap to clone.
#[derive(Clone)]
pub(crate) struct Version {
    pub(crate) edition: Edition,
    /// Shared with later versions, which add to it.
    receipts: Arc<Mutex<Receipts>>,
    /// How many had been given, the forgotten ones included.
    receipt_count: usize,
}

/// A state that is being read from entries.
pub(crate) struct State {
    pub(crate) database: Database,
    pub(crate) version: Version,
}

/// What a command that may commit works on.
pub(crate) struct Transaction<'a> {
    pub(crate) database: &'a mut Database,
    /// The last version that storage has taken, and the receipts of the commands since.
    pub(crate) earlier: (&'a Version, &'a [(Key, Receipt)]),
    /// The receipt that the command gives, which is stored together with its commit.
    pub(crate) issued: Option<(Key, Receipt)>,
    /// What the command puts in place of the state. No entry leads to it.
    pub(crate) replacement: Option<Version>,
}

/// A version in a form that can be encoded.
pub(crate) struct Image {
    pub(crate) snapshot: Snapshot,
    receipts: Vec<(Key, Receipt)>,
}

/// Where a log ends, and how large its parts are.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extent {
    pub(crate) end: Position,
    pub(crate) snapshot_bytes: usize,
    pub(crate) log_bytes: usize,
}

impl Version {
    /// The version after one more entry. Two threads that both take in an entry record its receipts once.
    pub(crate) fn then(&self, edition: Edition, issued: &[(Key, Receipt)]) -> Version {
        let receipts = Arc::clone(&self.receipts);
        for (number, &(key, receipt)) in (self.receipt_count..).zip(issued) {
            let mut known = lock(&receipts);
            if known.count() == number {
                known.insert(key, receipt);
            }
        }
        Version { edition, receipts, receipt_count: self.receipt_count + issued.len() }
    }

    /// Takes time proportional to the number of clauses, and holds up nobody. The version is let go, so that
    /// it keeps no old pages alive while the image is encoded.
    pub(crate) fn into_image(self) -> Image {
        let mut receipts = Vec::new();
        let mut next = 0;
        while next < self.receipt_count {
            let known = lock(&self.receipts);
            let first = next.max(known.forgotten());
            next = self.receipt_count.min(first + RECEIPTS_PER_COPY);
            receipts.extend((first..next).map(|number| known.numbered(number)));
        }
        Image { snapshot: Database::at(&self.edition).snapshot(), receipts }
    }
}

impl State {
    pub(crate) fn new(config: &Config) -> State {
        let receipts = Arc::new(Mutex::new(Receipts::new(config.max_idempotency_keys)));
        let mut database = Database::new();
        database.set_memory_budget(config.memory_budget);
        let version = Version { edition: database.edition(), receipts, receipt_count: 0 };
        State { database, version }
    }

    /// The state that a snapshot or a backup stands for.
    pub(crate) fn from_entry(entry: Entry<'_>, config: &Config) -> Result<State, StorageError> {
        let mut state = State::new(config);
        state.follow(entry)?;
        Ok(state)
    }

    pub(crate) fn recover(
        storage: &mut dyn Storage,
        config: &Config,
    ) -> Result<(Version, Extent), StorageError> {
        let (mut state, mut extent) = (State::new(config), Extent::default());
        if let Some((at, bytes)) = storage.load_snapshot()? {
            state.follow(Entry::decode(at, &bytes)?)?;
            (extent.end, extent.snapshot_bytes) = (at, bytes.len());
        }
        storage.read(extent.end, &mut |at, bytes| {
            extent.add(bytes);
            state.follow(Entry::decode(at, bytes)?)
        })?;
        Ok((state.into_version(), extent))
    }

    /// It takes no edition, since the next entry would then have to copy what it writes.
    fn follow(&mut self, entry: Entry<'_>) -> Result<(), StorageError> {
        self.database.replay(entry.revision, entry.record).map_err(StorageError::Unloadable)?;
        self.version = self.version.then(self.version.edition.clone(), &entry.receipts);
        Ok(())
    }

    pub(crate) fn into_version(mut self) -> Version {
        Version { edition: self.database.edition(), ..self.version }
    }
}

impl Transaction<'_> {
    pub(crate) fn receipt(&self, key: Key) -> Option<Receipt> {
        let (version, since) = self.earlier;
        let recent = since.iter().find(|(known, _)| *known == key).map(|&(_, receipt)| receipt);
        recent.or_else(|| lock(&version.receipts).get(key, version.receipt_count))
    }
}

impl Image {
    pub(crate) fn into_entry<T>(self, consume: impl FnOnce(Entry<'_>) -> T) -> T {
        let (revision, record) = (self.snapshot.revision(), self.snapshot.to_record());
        drop(self.snapshot);
        consume(Entry { revision, receipts: self.receipts, record: &record })
    }

    /// As the snapshot at a position.
    pub(crate) fn encode(self, at: Position) -> Vec<u8> {
        self.into_entry(|entry| entry.encode(at))
    }
}

impl Extent {
    pub(crate) fn add(&mut self, entry: &[u8]) {
        self.end = self.end.next();
        self.log_bytes += entry.len();
    }

    /// Keeps the log in proportion to the live data, at a cost in proportion to the log.
    pub(crate) fn wants_snapshot(&self) -> bool {
        self.log_bytes >= MIN_LOG_BYTES.max(self.snapshot_bytes / 2)
    }
}
