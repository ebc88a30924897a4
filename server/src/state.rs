//! All that a server keeps, as it stands in memory, and how entries lead to it and from it.

use entail_engine::{Database, Limits, Snapshot};

use crate::config::Config;
use crate::receipts::{Key, Receipt, Receipts};
use crate::storage::entry::Entry;
use crate::storage::{Position, Storage, StorageError};

/// A log this short is replayed in a moment, whatever the snapshot's size.
const MIN_LOG_BYTES: usize = if cfg!(test) { 300 } else { 2 << 20 };

pub(crate) struct State {
    pub(crate) database: Database,
    receipts: Receipts,
    /// The receipt that the running command gave, which counts once its commit does.
    issued: Option<(Key, Receipt)>,
    /// The running command put this state in place of another, so no entry leads to it.
    replaced: bool,
}

/// A state at one moment, which can be encoded on any thread.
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

impl State {
    pub(crate) fn new(config: &Config) -> State {
        let receipts = Receipts::new(config.max_idempotency_keys);
        let mut database = Database::new();
        database.set_memory_budget(config.memory_budget);
        State { database, receipts, issued: None, replaced: false }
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
    ) -> Result<(State, Extent), StorageError> {
        let (mut state, mut extent) = (State::new(config), Extent::default());
        if let Some((at, bytes)) = storage.load_snapshot()? {
            state.follow(Entry::decode(at, &bytes)?)?;
            (extent.end, extent.snapshot_bytes) = (at, bytes.len());
        }
        state.catch_up(storage, &mut extent, |_| {})?;
        Ok((state, extent))
    }

    /// Follows the entries beyond `extent`, which grows with each.
    pub(crate) fn catch_up(
        &mut self,
        storage: &mut dyn Storage,
        extent: &mut Extent,
        mut after_each: impl FnMut(&mut Database),
    ) -> Result<(), StorageError> {
        storage.read(extent.end, &mut |at, bytes| {
            self.follow(Entry::decode(at, bytes)?)?;
            extent.add(bytes);
            after_each(&mut self.database);
            Ok(())
        })
    }

    pub(crate) fn receipt(&self, key: Key) -> Option<Receipt> {
        self.receipts.get(key)
    }

    /// The receipt is stored together with the commit that the running command made, if it made one.
    pub(crate) fn issue(&mut self, key: Key, receipt: Receipt) {
        self.issued = Some((key, receipt));
    }

    /// Makes what the running command did final.
    pub(crate) fn confirm(&mut self, limits: &Limits) {
        if let Some((key, receipt)) = self.issued.take() {
            self.receipts.insert(key, receipt);
        }
        self.database.confirm(limits);
    }

    /// Undoes what the running command did, which storage has refused.
    pub(crate) fn revoke(&mut self) {
        self.issued = None;
        self.database.revoke();
    }

    pub(crate) fn replace(&mut self, other: State) {
        *self = State { replaced: true, ..other };
    }

    pub(crate) fn take_replaced(&mut self) -> bool {
        std::mem::take(&mut self.replaced)
    }

    /// The entries for what the last command did, for a log that ends at `end`.
    pub(crate) fn take_entries(&mut self, end: Position) -> Vec<Vec<u8>> {
        let mut records = self.database.take_records();
        // A batch that changed nothing might change something if it ran again.
        if records.is_empty() && self.issued.is_some() {
            records.push((self.database.revision(), Vec::new()));
        }
        let encode = |(position, (revision, record)): (_, (_, Vec<u8>))| {
            let receipts = Vec::from_iter(self.issued);
            Entry { revision, receipts, record: &record }.encode(Position(position))
        };
        (end.next().0..).zip(records).map(encode).collect()
    }

    pub(crate) fn image(&mut self) -> Image {
        Image { snapshot: self.database.snapshot(), receipts: self.receipts.to_vec() }
    }

    fn follow(&mut self, entry: Entry<'_>) -> Result<(), StorageError> {
        self.database.replay(entry.revision, entry.record).map_err(StorageError::Unloadable)?;
        entry.receipts.into_iter().for_each(|(key, receipt)| self.receipts.insert(key, receipt));
        Ok(())
    }
}

impl Image {
    pub(crate) fn into_entry<T>(self, consume: impl FnOnce(Entry<'_>) -> T) -> T {
        let (revision, record) = (self.snapshot.revision(), self.snapshot.to_record());
        drop(self.snapshot);
        consume(Entry { revision, receipts: self.receipts, record: &record })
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
