//! The data folder: one redb file, and a lock that keeps a second server out.

use std::fs::{self, DirBuilder, File, OpenOptions, TryLockError};
use std::io;
use std::path::Path;
use std::sync::Arc;

use redb::backends::FileBackend;

use super::{Embedded, StorageError};

const DATABASE: &str = "entail.redb";
const UNFINISHED: &str = "entail.redb.new";
const LOCK: &str = "lock";

impl Embedded {
    /// Takes the folder for as long as the store lives, and creates it if need be.
    pub(crate) fn open(folder: &Path) -> Result<Embedded, StorageError> {
        let mut builder = DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder.recursive(true).create(folder)?;

        let lock = writable().create(true).open(folder.join(LOCK))?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => StorageError::InUse,
            TryLockError::Error(error) => error.into(),
        })?;
        if !fs::exists(folder.join(DATABASE))? {
            create(folder)?;
        }
        let file = writable().open(folder.join(DATABASE))?;
        Ok(Embedded::on(Arc::new(FileBackend::new(file)), Some(lock)))
    }
}

/// The file gets its name only once it is whole, so any other file of that name is damaged.
fn create(folder: &Path) -> Result<(), StorageError> {
    let file = writable().create(true).truncate(true).open(folder.join(UNFINISHED))?;
    Embedded::on(Arc::new(FileBackend::new(file)), None).format()?;
    fs::rename(folder.join(UNFINISHED), folder.join(DATABASE))?;
    sync_names(folder)?;
    // A parent that cannot be read was not written by this server either.
    let _ = sync_names(&folder.join(".."));
    Ok(())
}

fn writable() -> OpenOptions {
    let mut options = OpenOptions::new();
    options.read(true).write(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options
}

fn sync_names(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}
