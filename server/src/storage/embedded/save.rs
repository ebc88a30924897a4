//! A snapshot is saved in steps of one transaction each, so that an append waits for one step at most.
//! Its pieces go to a draft table, which is renamed in the transaction that adds the last of them. Only
//! then are the old snapshot and log removed. Nothing reads the draft, the retired snapshot or the log
//! before the snapshot, so every step leaves a whole store.

use std::io;

use redb::{
    Database, ReadableDatabase, ReadableTable, ReadableTableMetadata, TableDefinition, TableHandle,
    WriteTransaction,
};

use super::{END_KEY, LOG, META, PIECE_BYTES, Piece, ROW_BYTES, SNAPSHOT, setting};
use crate::storage::{Part, Position, Stage, StorageError};

/// The first pieces of the next snapshot.
const DRAFT: TableDefinition<Piece, &[u8]> = TableDefinition::new("draft");
/// The last pieces of the snapshot before.
const RETIRED: TableDefinition<Piece, &[u8]> = TableDefinition::new("retired");

/// One transaction of a save.
pub(super) struct SaveStep<'a> {
    pub(super) transaction: &'a WriteTransaction,
    pub(super) at: Position,
    pub(super) parts: &'a mut dyn Iterator<Item = Part>,
    /// The bytes that it may still write or remove.
    pub(super) allowance: usize,
}

impl SaveStep<'_> {
    /// Goes through as many stages as the allowance covers, so a small snapshot takes one step.
    pub(super) fn run(mut self, mut stage: Stage) -> Result<Stage, StorageError> {
        if stage == Stage::Start {
            delete_leftovers(self.transaction)?;
            stage = Stage::Writing;
        }
        if stage == Stage::Writing && self.extend_draft()? {
            self.adopt_draft()?;
            stage = Stage::Trimming;
        }
        if stage == Stage::Trimming && self.trim(RETIRED, u64::MAX)? && self.trim(LOG, self.at.0)? {
            self.transaction.delete_table(RETIRED)?;
            stage = Stage::Saved;
        }
        Ok(stage)
    }

    /// Adds the next part, and any more that the allowance covers. Says whether the draft is whole.
    fn extend_draft(&mut self) -> Result<bool, StorageError> {
        let mut draft = self.transaction.open_table(DRAFT)?;
        loop {
            let part = self.parts.next();
            let part = part.ok_or_else(|| io::Error::other("a snapshot was left unfinished"))?;
            for (number, piece) in (draft.len()? as u32..).zip(part.bytes.chunks(PIECE_BYTES)) {
                self.spend(piece.len());
                draft.insert((self.at.0, number), piece)?;
            }
            if part.is_last || self.allowance < part.bytes.len() {
                return Ok(part.is_last);
            }
        }
    }

    fn adopt_draft(&self) -> Result<(), StorageError> {
        self.transaction.rename_table(SNAPSHOT, RETIRED)?;
        self.transaction.rename_table(DRAFT, SNAPSHOT)?;
        let mut meta = self.transaction.open_table(META)?;
        let end = setting(&meta, END_KEY)?.max(self.at.0);
        meta.insert(END_KEY, end)?;
        Ok(())
    }

    /// Removes the first pieces of positions up to `last`, and says whether none is left.
    fn trim(
        &mut self,
        table: TableDefinition<Piece, &[u8]>,
        last: u64,
    ) -> Result<bool, StorageError> {
        let mut table = self.transaction.open_table(table)?;
        let mut first_kept = None;
        for row in table.range(..=(last, u32::MAX))? {
            let (key, piece) = row?;
            if !self.spend(piece.value().len()) {
                first_kept = Some(key.value());
                break;
            }
        }
        table.retain_in(..first_kept.unwrap_or((last, u32::MAX)), |_, _| false)?;
        Ok(first_kept.is_none())
    }

    /// Charges for one row, unless nothing is left. The last row may overdraw, so every step gets on.
    fn spend(&mut self, bytes: usize) -> bool {
        let had_any = self.allowance > 0;
        self.allowance = self.allowance.saturating_sub(bytes + ROW_BYTES);
        had_any
    }
}

/// Whether the tables of a save that did not end are there.
pub(super) fn has_leftovers(database: &Database) -> Result<bool, StorageError> {
    let (transaction, names) = (database.begin_read()?, [DRAFT.name(), RETIRED.name()]);
    Ok(transaction.list_tables()?.any(|table| names.contains(&table.name())))
}

pub(super) fn delete_leftovers(transaction: &WriteTransaction) -> Result<(), StorageError> {
    transaction.delete_table(DRAFT)?;
    transaction.delete_table(RETIRED)?;
    Ok(())
}
