//! Where a database is kept: a log of entries, and a snapshot that stands for the oldest of them.
//!
//! A store knows nothing of what the bytes mean. [`entry`] gives them their form and their checksum.

mod embedded;
pub(crate) mod entry;
mod folder;
mod pieces;
mod postgres;
mod rehearsal;
#[cfg(test)]
pub(crate) mod simulated;

use std::io;

pub(crate) use embedded::{Embedded, PART_BYTES};
pub(crate) use pieces::{Cutter, Encode, Part, Pieces};
pub(crate) use postgres::{Address, Head, Mark, Postgres, Stamp};

/// The version of all that is stored, in a data folder, in PostgreSQL and in a backup.
pub(crate) const FORMAT: u64 = 2;

/// Each format only adds to the one before, so an older store is read as it is. Its first commit raises its
/// number, and no older version opens it after that.
fn check_format(found: u64) -> Result<(), StorageError> {
    if (1..=FORMAT).contains(&found) { Ok(()) } else { Err(StorageError::OtherFormat(found)) }
}

/// The number of entries in a log, those that a snapshot has replaced included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position(pub(crate) u64);

/// What a state is read from. A visitor need not read the pieces that it is offered.
pub(crate) trait History {
    /// Visits the latest snapshot, if there is one, at the position of the last entry that it stands for.
    fn load_snapshot(&mut self, visit: &mut Visit<'_>) -> Result<(), StorageError>;

    /// Visits every entry after a position, in order.
    fn read(&mut self, after: Position, visit: &mut Visit<'_>) -> Result<(), StorageError>;
}

/// A store that one server has to itself. A write is whole or absent, and durable once it returns. One
/// that fails may be either, and a later read says which.
pub(crate) trait Storage: History + Send {
    /// Adds entries, provided that the log ends at `after`.
    fn append(&mut self, after: Position, entries: &[Vec<u8>]) -> Result<(), StorageError>;

    /// Does one short step of saving a snapshot, and returns the stage for the next. The snapshot replaces
    /// the entries up to `at`. That may be beyond the end of the log, which then ends there.
    ///
    /// Until it has had the last part, a step takes one, and more only to catch up with the log. Entries
    /// may be appended between steps. A save may be given up after any step, and another started.
    fn save_step(
        &mut self,
        at: Position,
        parts: &mut dyn Iterator<Item = Part>,
        stage: Stage,
    ) -> Result<Stage, StorageError>;
}

/// How far the saving of a snapshot has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    Start,
    /// The old snapshot is still the one that is loaded.
    Writing,
    /// The new snapshot is in force, and what it replaced is being removed.
    Trimming,
    Saved,
}

pub(crate) type Visit<'a> = dyn FnMut(Position, &mut Pieces<'_>) -> Result<(), StorageError> + 'a;

/// Each message ends a sentence: it is printed after the name of the store or backup.
#[derive(Debug, thiserror::Error)]
pub(crate) enum StorageError {
    #[error("is in use by another server")]
    InUse,
    #[error("has format {0}, and this version of Entail reads only formats 1 to {FORMAT}")]
    OtherFormat(u64),
    #[error("is damaged: {0}")]
    Damaged(String),
    #[error("holds what this version of Entail cannot load: {0}")]
    Unloadable(entail_engine::Error),
    #[error("does not fit in what is left of the server's {} MiB of memory", memory_limit() >> 20)]
    OutOfMemory,
    #[error("cannot be used: {}", describe(.0))]
    Io(#[from] io::Error),
    /// Nothing was written.
    #[error("cannot be used: {0}")]
    Unavailable(String),
    #[error("was lost during a commit: {0}")]
    InDoubt(String),
    #[error("has taken another server's commit first")]
    Overtaken,
    /// The log was compacted, replaced or rewound, so a snapshot must be read.
    #[error("no longer has the entry that this server last read")]
    Discontinued,
}

impl Position {
    pub(crate) fn next(self) -> Position {
        Position(self.0 + 1)
    }
}

fn memory_limit() -> usize {
    entail_engine::memory::limit().unwrap_or(usize::MAX)
}

fn describe(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "the disk is full".into(),
        io::ErrorKind::FileTooLarge => "its file has reached the limit on the size of files".into(),
        _ => error.to_string(),
    }
}
