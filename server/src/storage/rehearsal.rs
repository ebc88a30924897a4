//! Two ways to lend a disk to redb: as it is, or with writes kept in memory.
//!
//! redb writes to a file when it opens it, and repairs it after a crash. Rehearsing that leaves a
//! file untouched if it is then refused, and lets it be read when the disk is full.

use std::sync::{Arc, Mutex, MutexGuard};

use redb::{BackendError, StorageBackend};

use crate::locks::lock;

pub(super) type Disk = Arc<dyn StorageBackend>;

/// Passes everything on but the closing, so that the disk can be lent again.
#[derive(Debug)]
pub(super) struct Direct(pub(super) Disk);

#[derive(Debug)]
pub(super) struct Rehearsal {
    disk: Disk,
    changes: Mutex<Changes>,
}

#[derive(Debug)]
struct Changes {
    length: u64,
    /// The disk's own bytes end here, having been cut off or never been there.
    original_length: u64,
    writes: Vec<(u64, Vec<u8>)>,
}

impl StorageBackend for Direct {
    fn len(&self) -> Result<u64, BackendError> {
        self.0.len()
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        self.0.read(offset, out)
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        self.0.set_len(length)
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        self.0.sync_data()
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        self.0.write(offset, data)
    }
}

impl Rehearsal {
    pub(super) fn new(disk: Disk) -> Result<Rehearsal, BackendError> {
        let length = disk.len()?;
        let changes = Changes { length, original_length: length, writes: Vec::new() };
        Ok(Rehearsal { disk, changes: Mutex::new(changes) })
    }

    fn changes(&self) -> MutexGuard<'_, Changes> {
        lock(&self.changes)
    }
}

impl StorageBackend for Rehearsal {
    fn len(&self) -> Result<u64, BackendError> {
        Ok(self.changes().length)
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        let (changes, end) = (self.changes(), offset.saturating_add(out.len() as u64));
        if end > changes.length {
            return Err(std::io::Error::from(std::io::ErrorKind::UnexpectedEof).into());
        }
        let original = changes.original_length.clamp(offset, end) - offset;
        let (original, beyond) = out.split_at_mut(original as usize);
        if !original.is_empty() {
            self.disk.read(offset, original)?;
        }
        beyond.fill(0);
        for (start, data) in &changes.writes {
            let (from, to) = (offset.max(*start), end.min(start + data.len() as u64));
            if from < to {
                out[(from - offset) as usize..(to - offset) as usize]
                    .copy_from_slice(&data[(from - start) as usize..(to - start) as usize]);
            }
        }
        Ok(())
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        let mut changes = self.changes();
        (changes.length, changes.original_length) = (length, changes.original_length.min(length));
        for (start, data) in &mut changes.writes {
            data.truncate(length.saturating_sub(*start) as usize);
        }
        Ok(())
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        self.changes().writes.push((offset, data.into()));
        Ok(())
    }
}
