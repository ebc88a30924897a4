//! Dumps, backups and restores. The first two take no worker, and the writer only swaps in a finished state.

use std::sync::{Arc, Mutex};

use entail_engine::Revision;
use entail_proto::v1;
use tonic::Streaming;

use super::stream::Outbox;
use super::{Call, Service, off_runtime};
use crate::failure::Failure;
use crate::state::{Image, State};
use crate::storage::entry::Entry;
use crate::task::{Kind, Task};
use crate::wire::request::required;

/// Each holds a thread and a snapshot for as long as its client takes.
pub(super) const MAX_EXPORTS: usize = 8;
const CHUNK_BYTES: usize = 1 << 20;

/// Cuts bytes into the chunks of a response, on a blocking thread.
pub(super) struct Chunker<T> {
    outbox: Outbox<T>,
    wrap: fn(u64, Option<v1::Chunk>) -> T,
    revision: u64,
    data: Vec<u8>,
}

pub(super) fn dump<T>(image: Image, out: &mut Chunker<T>) -> Result<(), Failure> {
    image.snapshot.lines().try_for_each(|line| out.write(line?.as_bytes()))
}

pub(super) fn backup<T>(image: Image, out: &mut Chunker<T>) -> Result<(), Failure> {
    out.write(&image.into_entry(|entry| entry.to_backup()))
}

impl Service {
    pub(super) async fn export<T: Send + 'static>(
        self,
        task: Task,
        outbox: Outbox<T>,
        write: fn(Image, &mut Chunker<T>) -> Result<(), Failure>,
        wrap: fn(u64, Option<v1::Chunk>) -> T,
    ) -> Result<(), Failure> {
        let permit = Arc::clone(&self.exports).try_acquire_owned();
        let permit = permit.map_err(|_| Failure::TooManyExports(MAX_EXPORTS))?;
        let version = self.dispatcher.version(task).await?;
        off_runtime(move || {
            let image = version.into_image();
            let (revision, _permit) = (image.snapshot.revision().0, permit);
            let mut chunker = Chunker { outbox, wrap, revision, data: Vec::new() };
            write(image, &mut chunker)?;
            chunker.flush(true)
        })
        .await
    }

    /// Revisions go on from the higher of the two, so that none ever names two states.
    pub(super) async fn restore_backup(
        &self,
        upload: Streaming<v1::RestoreRequest>,
        call: &Call,
    ) -> Result<Revision, Failure> {
        let (bytes, replace) = self.bounded(call.deadline, self.receive_backup(upload)).await?;
        let (bytes, config) = (Arc::new(bytes), Arc::clone(&self.config));
        let read = move || {
            let state = Entry::from_backup(&bytes).and_then(|it| State::from_entry(it, &config));
            state.map_err(|error| Failure::InvalidRequest(format!("the backup {error}")))
        };
        let ready = Arc::new(Mutex::new(Some(off_runtime(read.clone()).await?)));
        let swapped =
            self.dispatcher.transact(call.task(Kind::Restore, "", None)?, move |state, _| {
                if !replace && !state.database.predicates().is_empty() {
                    let reason =
                        "the database is not empty; ask to replace it, and all it has is lost";
                    return Err(Failure::Unmet(reason.into()));
                }
                // A run that lost a race has used it up.
                let mut restored =
                    ready.lock().ok().and_then(|mut it| it.take()).map_or_else(read, Ok)?;
                let highest = state.database.revision().max(restored.database.revision());
                let revision = Revision(highest.0.saturating_add(1));
                restored.database.replay(revision, &[])?;
                state.replacement = Some(restored.into_version());
                Ok(revision)
            });
        swapped.await
    }

    async fn receive_backup(
        &self,
        mut upload: Streaming<v1::RestoreRequest>,
    ) -> Result<(Vec<u8>, bool), Failure> {
        let (mut bytes, mut replace) = (Vec::new(), None);
        loop {
            let message = upload.message().await?.ok_or_else(super::upload::unfinished)?;
            let replace = *replace.get_or_insert(message.replace);
            let chunk = required(message.chunk, "chunk")?;
            bytes.extend_from_slice(&chunk.data);
            self.check_upload("the backup", bytes.len())?;
            if chunk.last {
                return Ok((bytes, replace));
            }
        }
    }
}

impl<T> Chunker<T> {
    fn write(&mut self, mut bytes: &[u8]) -> Result<(), Failure> {
        while let Some(fitting) = bytes.split_off(..CHUNK_BYTES - self.data.len()) {
            self.data.extend_from_slice(fitting);
            self.flush(false)?;
        }
        self.data.extend_from_slice(bytes);
        Ok(())
    }

    fn flush(&mut self, last: bool) -> Result<(), Failure> {
        let chunk = v1::Chunk { data: std::mem::take(&mut self.data), last };
        self.outbox.blocking_send((self.wrap)(self.revision, Some(chunk)))
    }
}
