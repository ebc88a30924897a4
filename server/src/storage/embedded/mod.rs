//! The log and the snapshot in a redb file.
//!
//! The file is read through a [`Rehearsal`] until the first write. After any error it is closed,
//! as redb requires, and the next call opens it again.

mod header;
mod save;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use redb::{
    CompactionMode, Database, ReadableDatabase, ReadableTable, StorageBackend, Table,
    TableDefinition, WriteTransaction,
};

use super::pieces::for_each_run;
use super::rehearsal::{Direct, Disk, Rehearsal};
use super::{FORMAT, History, Part, Position, Stage, Storage, StorageError, Visit, check_format};
use header::{FLAGS_OFFSET, flags_of_later_commit};
use save::{SaveStep, delete_leftovers, has_leftovers};

/// A position, and the number of a piece of what is stored there.
type Piece = (u64, u32);

const META: TableDefinition<&str, u64> = TableDefinition::new("meta");
const LOG: TableDefinition<Piece, &[u8]> = TableDefinition::new("log");
const SNAPSHOT: TableDefinition<Piece, &[u8]> = TableDefinition::new("snapshot");
const FORMAT_KEY: &str = "format";
const END_KEY: &str = "end";

/// redb gives a value a power of two of bytes, its own header included.
const PIECE_BYTES: usize = (64 << 10) - 256;
/// A snapshot is best saved in parts of this size, which is that of a step.
pub(crate) const PART_BYTES: usize = STEP_BYTES / PIECE_BYTES * PIECE_BYTES;
/// Nothing is read twice but the top of each tree.
const CACHE_BYTES: usize = 4 << 20;
/// Free space that is never worth a compaction.
const TOLERATED_BYTES: u64 = 32 << 20;
/// What one step of a save writes or removes. Writing it takes 2 ms on a disk where an append takes 0.5 ms.
const STEP_BYTES: usize = 1 << 20;
/// What a row counts for beside its bytes. A step that removes small entries then takes under 1 ms.
const ROW_BYTES: usize = 1 << 10;
/// A step also does this many times what was appended since the last. A save writes a snapshot, and
/// removes one and a log, so the log then grows by at most two thirds of a snapshot during a save.
const CATCH_UP: usize = 4;

pub(crate) struct Embedded {
    handle: Handle,
    disk: Disk,
    /// [`STEP_BYTES`], unless a test turns it.
    pub(super) step_bytes: usize,
    /// Since the last step, with [`ROW_BYTES`] for each entry.
    appended_bytes: usize,
    /// What has been written of the snapshot that is being saved.
    saved_bytes: u64,
    /// Whether this process has written to the disk. Pages whose sync failed may then be readable and yet
    /// not durable, so an unfinished commit must not be taken for whole.
    has_written: bool,
    _lock: Option<File>,
}

enum Handle {
    Closed,
    /// With the flags that the header must be given, if they are not its own.
    Rehearsing(Database, Option<u8>),
    Open(Database),
}

impl Embedded {
    pub(crate) fn on(disk: Disk, lock: Option<File>) -> Embedded {
        Embedded {
            handle: Handle::Closed,
            disk,
            step_bytes: STEP_BYTES,
            appended_bytes: 0,
            saved_bytes: 0,
            has_written: false,
            _lock: lock,
        }
    }

    /// Makes an empty store of an empty disk.
    pub(crate) fn format(&mut self) -> Result<(), StorageError> {
        self.write(|transaction| {
            transaction.open_table(LOG)?;
            transaction.open_table(SNAPSHOT)?;
            transaction.open_table(META)?.insert(END_KEY, 0)?;
            raise_format(transaction)
        })
    }

    fn readable(&mut self) -> Result<&Database, StorageError> {
        if let Handle::Closed = self.handle {
            // What a killed process wrote can be read before it is durable, and must not be served.
            self.disk.sync_data()?;
            let (mut database, mut flags) = (self.rehearse(None)?, None);
            if let Some(later) = flags_of_later_commit(&*self.disk)?.filter(|_| !self.has_written) {
                match self.rehearse(Some(later)) {
                    Ok(whole) => (database, flags) = (whole, Some(later)),
                    Err(StorageError::Damaged(_)) => {}
                    Err(error) => return Err(error),
                }
            }
            check_format(setting(&database.begin_read()?.open_table(META)?, FORMAT_KEY)?)?;
            self.handle = Handle::Rehearsing(database, flags);
        }
        match &self.handle {
            Handle::Rehearsing(database, _) | Handle::Open(database) => Ok(database),
            Handle::Closed => unreachable!("it was just opened"),
        }
    }

    /// Opens the file and checks all its pages, as if its header had these flags.
    fn rehearse(&self, flags: Option<u8>) -> Result<Database, StorageError> {
        let rehearsal = Rehearsal::new(self.disk.clone())?;
        rehearsal.write(FLAGS_OFFSET, flags.as_slice())?;
        guarded(|| {
            Ok(builder().set_check_integrity_on_open(true).create_with_backend(rehearsal)?)
        })
    }

    fn write<T>(
        &mut self,
        change: impl FnOnce(&WriteTransaction) -> Result<T, StorageError>,
    ) -> Result<T, StorageError> {
        self.with_open(|database| commit(database, change))
    }

    fn with_open<T>(
        &mut self,
        work: impl FnOnce(&mut Database) -> Result<T, StorageError>,
    ) -> Result<T, StorageError> {
        let mut database = match std::mem::replace(&mut self.handle, Handle::Closed) {
            Handle::Open(database) => database,
            other => {
                self.has_written = true;
                if let Handle::Rehearsing(_, Some(flags)) = other {
                    self.disk.write(FLAGS_OFFSET, &[flags])?;
                }
                drop(other);
                let database = builder().create_with_backend(Direct(self.disk.clone()))?;
                // If a save failed on a full disk, the log needs the room that it took.
                if has_leftovers(&database)? {
                    commit(&database, delete_leftovers)?;
                }
                database
            }
        };
        let result = work(&mut database)?;
        self.handle = Handle::Open(database);
        Ok(result)
    }

    fn inspect<T>(
        &mut self,
        work: impl FnOnce(&Database) -> Result<T, StorageError>,
    ) -> Result<T, StorageError> {
        guarded(|| work(self.readable()?))
    }
}

impl History for Embedded {
    fn load_snapshot(&mut self, visit: &mut Visit<'_>) -> Result<(), StorageError> {
        self.inspect(|database| visit_from(&database.begin_read()?.open_table(SNAPSHOT)?, 0, visit))
    }

    fn read(&mut self, after: Position, visit: &mut Visit<'_>) -> Result<(), StorageError> {
        self.inspect(|database| {
            let (transaction, mut last) = (database.begin_read()?, after);
            let missing = |last: Position| damaged(format!("entry {} is missing", last.next().0));
            visit_from(&transaction.open_table(LOG)?, after.next().0, &mut |at, pieces| {
                if at != last.next() {
                    return Err(missing(last));
                }
                last = at;
                visit(at, pieces)
            })?;
            let end = setting(&transaction.open_table(META)?, END_KEY)?;
            if last.0 == end { Ok(()) } else { Err(missing(last)) }
        })
    }
}

impl Storage for Embedded {
    fn append(&mut self, after: Position, entries: &[Vec<u8>]) -> Result<(), StorageError> {
        let bytes = entries.iter().map(|entry| entry.len() + ROW_BYTES).sum();
        self.appended_bytes = self.appended_bytes.saturating_add(bytes);
        self.write(|transaction| {
            // A server that starts appends nothing, to see that it can. An older one may still take over.
            if !entries.is_empty() {
                raise_format(transaction)?;
            }
            let end = after.0 + entries.len() as u64;
            let mut meta = transaction.open_table(META)?;
            if meta.insert(END_KEY, end)?.map(|old| old.value()) != Some(after.0) {
                return Err(damaged(format!("its log does not end at entry {}", after.0)));
            }
            let mut log = transaction.open_table(LOG)?;
            (after.0 + 1..).zip(entries).try_for_each(|(at, entry)| insert(&mut log, at, entry))
        })
    }

    fn save_step(
        &mut self,
        at: Position,
        parts: &mut dyn Iterator<Item = Part>,
        stage: Stage,
    ) -> Result<Stage, StorageError> {
        let appended = std::mem::take(&mut self.appended_bytes);
        let allowance =
            self.step_bytes + if stage == Stage::Start { 0 } else { CATCH_UP * appended };
        let mut size = if stage == Stage::Start { 0 } else { self.saved_bytes };
        let parts = &mut parts.inspect(|part| size += part.bytes.len() as u64);
        let stage = self.write(|transaction| {
            raise_format(transaction)?;
            SaveStep { transaction, at, parts, allowance }.run(stage)
        })?;
        self.saved_bytes = size;
        // Two snapshots and a log are in use at a time, and redb doubles a file that it outgrows.
        if stage == Stage::Saved && self.disk.len()? > TOLERATED_BYTES + 6 * size {
            self.with_open(|database| Ok(database.compact(CompactionMode::Balanced)?))?;
        }
        Ok(stage)
    }
}

fn raise_format(transaction: &WriteTransaction) -> Result<(), StorageError> {
    transaction.open_table(META)?.insert(FORMAT_KEY, FORMAT)?;
    Ok(())
}

/// redb can panic on a file that it did not write.
fn guarded<T>(work: impl FnOnce() -> Result<T, StorageError>) -> Result<T, StorageError> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(damaged("its pages cannot be read")))
}

fn commit<T>(
    database: &Database,
    change: impl FnOnce(&WriteTransaction) -> Result<T, StorageError>,
) -> Result<T, StorageError> {
    let mut transaction = database.begin_write()?;
    // Otherwise redb takes a damaged latest commit for an unfinished one, and drops it.
    transaction.set_two_phase_commit(true);
    let result = change(&transaction)?;
    transaction.commit()?;
    Ok(result)
}

fn builder() -> redb::Builder {
    let mut builder = Database::builder();
    builder.set_cache_size(CACHE_BYTES);
    builder
}

fn setting(meta: &impl ReadableTable<&'static str, u64>, key: &str) -> Result<u64, StorageError> {
    Ok(meta.get(key)?.ok_or_else(|| damaged(format!("it has no `{key}`")))?.value())
}

fn insert(table: &mut Table<Piece, &[u8]>, at: u64, bytes: &[u8]) -> Result<(), StorageError> {
    for (number, piece) in (0..).zip(bytes.chunks(PIECE_BYTES)) {
        table.insert((at, number), piece)?;
    }
    Ok(())
}

/// Visits the pieces of each position from `first` on.
fn visit_from(
    table: &impl ReadableTable<Piece, &'static [u8]>,
    first: u64,
    visit: &mut Visit<'_>,
) -> Result<(), StorageError> {
    let rows = table.range((first, 0)..)?.map(|row| {
        let (key, piece) = row?;
        Ok((Position(key.value().0), piece.value().into()))
    });
    for_each_run(rows, visit)
}

fn damaged(why: impl Into<String>) -> StorageError {
    StorageError::Damaged(why.into())
}

fn of_redb(error: redb::Error) -> StorageError {
    use io::ErrorKind::{InvalidData, UnexpectedEof};
    match error {
        redb::Error::Io(error) if matches!(error.kind(), InvalidData | UnexpectedEof) => {
            damaged(error.to_string())
        }
        redb::Error::Io(error) => error.into(),
        redb::Error::Corrupted(why) => damaged(why),
        redb::Error::UpgradeRequired(_) => {
            damaged("its header has a version that Entail never wrote")
        }
        redb::Error::TableDoesNotExist(_) => damaged("its file is empty, or is not of Entail"),
        other => io::Error::other(other.to_string()).into(),
    }
}

macro_rules! from_redb {
    ($($error:ident),*) => {$(
        impl From<redb::$error> for StorageError {
            fn from(error: redb::$error) -> StorageError {
                of_redb(error.into())
            }
        }
    )*};
}

from_redb!(CommitError, CompactionError, DatabaseError, StorageError, TableError, TransactionError);

impl From<redb::BackendError> for StorageError {
    fn from(error: redb::BackendError) -> StorageError {
        redb::StorageError::from(error).into()
    }
}
