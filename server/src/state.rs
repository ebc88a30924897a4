//! All that a server keeps, as it stands in memory, and how entries lead to it and from it.

use std::io::{self, Write};
use std::sync::{Arc, Mutex};

use entail_engine::{Database, Edition, Revision, Snapshot, memory};

use crate::config::Config;
use crate::locks::lock;
use crate::receipts::{Key, Receipt, Receipts, Sequence};
use crate::storage::entry::{self, Reader};
use crate::storage::{History, Position, StorageError};

/// A log this short is replayed in a moment, whatever the snapshot's size.
const MIN_LOG_BYTES: usize = if cfg!(test) { 300 } else { 2 << 20 };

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
    database: Database,
    version: Version,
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
    receipts: Sequence,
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

    /// The same, with receipts of its own. It has none of those of later versions, and they get none of its.
    pub(crate) fn branch(&self, most_receipts: usize) -> Version {
        let kept = lock(&self.receipts).first(self.receipt_count);
        let mut receipts = Receipts::new(most_receipts);
        kept.iter().for_each(|(key, receipt)| receipts.insert(key, receipt));
        let (edition, receipt_count) = (self.edition.clone(), receipts.count());
        Version { edition, receipts: Arc::new(receipts.into()), receipt_count }
    }

    /// The same state under another number.
    pub(crate) fn at_revision(&self, revision: Revision) -> Result<Version, entail_engine::Error> {
        let mut database = Database::at(&self.edition);
        database.replay(revision, &[])?;
        Ok(self.then(database.edition(), &[]))
    }

    /// It copies no clause. The version is let go, so that it keeps no old indexes alive while the image
    /// is encoded.
    pub(crate) fn into_image(self) -> Image {
        let receipts = lock(&self.receipts).first(self.receipt_count);
        // A worker takes memory for each predicate, so many dumps at once must not each have one.
        static ONE_WORKER: Mutex<()> = Mutex::new(());
        let _turn = lock(&ONE_WORKER);
        let snapshot = Database::at(&self.edition).snapshot();
        Image { snapshot, receipts }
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

    /// The version that a backup stands for.
    pub(crate) fn restore(backup: Reader<'_>, config: &Config) -> Result<Version, StorageError> {
        let mut state = State::new(config);
        state.follow(backup, config)?;
        Ok(state.into_version())
    }

    pub(crate) fn recover(
        history: &mut dyn History,
        config: &Config,
    ) -> Result<(Version, Extent), StorageError> {
        State::resume(None, history, config)
    }

    /// Reads on from a version that is known to be stored at a position, and so makes no second state
    /// unless a later snapshot has replaced that one.
    pub(crate) fn resume(
        known: Option<(Position, &Version)>,
        history: &mut dyn History,
        config: &Config,
    ) -> Result<(Version, Extent), StorageError> {
        let end = known.map_or(Position(0), |(at, _)| at);
        let (mut loaded, mut extent) = (None, Extent { end, ..Extent::default() });
        history.load_snapshot(&mut |at, pieces| {
            if known.is_some() && at <= end {
                let sizes = pieces.map(|piece| piece.map(|it| it.len()));
                extent.snapshot_bytes = sizes.sum::<Result<_, _>>()?;
            } else {
                let state = loaded.insert(State::new(config));
                extent.snapshot_bytes = state.follow(Reader::new(at, pieces), config)?;
                extent.end = at;
            }
            Ok(())
        })?;
        let resumed = || known.map(|(_, version)| State::at(version, config));
        let mut state = loaded.or_else(resumed).unwrap_or_else(|| State::new(config));
        history.read(extent.end, &mut |at, pieces| {
            // The engine looks at the memory only within long records.
            if known.is_none() && memory::room() == 0 {
                return Err(StorageError::OutOfMemory);
            }
            state.follow(Reader::new(at, pieces), config).map(|size| extent.add(size))
        })?;
        Ok((state.into_version(), extent))
    }

    /// It has none of the receipts of later versions, which may not have been stored.
    fn at(version: &Version, config: &Config) -> State {
        let version = version.branch(config.max_idempotency_keys);
        State { database: Database::at(&version.edition), version }
    }

    /// Returns the entry's size. It takes no edition, since the next entry would then have to copy what
    /// it writes.
    fn follow(&mut self, entry: Reader<'_>, config: &Config) -> Result<usize, StorageError> {
        let replayed = entry.replay(&mut self.database, config.max_idempotency_keys)?;
        self.version = self.version.then(self.version.edition.clone(), &replayed.receipts);
        Ok(replayed.size)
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
    /// Writes it as the snapshot at a position.
    pub(crate) fn encode(&self, at: Position, out: &mut dyn Write) -> io::Result<()> {
        let Image { snapshot, receipts } = self;
        entry::write(at, snapshot.revision(), receipts.iter(), &|it| snapshot.write_record(it), out)
    }

    pub(crate) fn encode_backup(&self, out: &mut dyn Write) -> io::Result<()> {
        entry::begin_backup(out)?;
        self.encode(Position(0), out)
    }
}

impl Extent {
    pub(crate) fn add(&mut self, entry_bytes: usize) {
        self.end = self.end.next();
        self.log_bytes += entry_bytes;
    }

    /// Keeps the log in proportion to the live data, at a cost in proportion to the log.
    pub(crate) fn wants_snapshot(&self) -> bool {
        self.log_bytes >= MIN_LOG_BYTES.max(self.snapshot_bytes / 2)
    }
}
