//! Dumps, backups and restores. The first two take no worker, and the writer only swaps in a finished state.

use std::sync::Arc;

use entail_engine::Revision;
use entail_proto::v1;
use tokio::sync::mpsc;
use tonic::Streaming;

use super::stream::Outbox;
use super::{Call, Service, off_runtime};
use crate::config::Config;
use crate::failure::Failure;
use crate::state::{Image, State, Version};
use crate::storage::entry::Reader;
use crate::storage::{Cutter, Part, StorageError};
use crate::task::{Kind, Task};
use crate::wire::request::required;

/// Of dumps, and likewise of backups. Each holds a thread and a snapshot for as long as its client takes.
pub(super) const MAX_EXPORTS: usize = 8;
/// A client shows progress only by taking a whole chunk. This is what a pipe holds on Linux.
const CHUNK_BYTES: usize = 64 << 10;

/// Cuts bytes into the chunks of a response, on a blocking thread.
type Chunker<'a> = Cutter<'a, Failure>;

pub(super) fn dump(image: &Image, mut out: Chunker<'_>) -> Result<usize, Failure> {
    image.snapshot.lines().try_for_each(|line| out.put(line?.as_bytes()))?;
    out.finish()
}

pub(super) fn backup(image: &Image, out: Chunker<'_>) -> Result<usize, Failure> {
    out.cut(&|out| image.encode_backup(out))
}

impl Service {
    pub(super) async fn export<T: Send + 'static>(
        self,
        task: Task,
        outbox: Outbox<T>,
        write: fn(&Image, Chunker<'_>) -> Result<usize, Failure>,
        wrap: fn(u64, Option<v1::Chunk>) -> T,
    ) -> Result<(), Failure> {
        let slots = if outbox.kind() == Kind::Backup { &self.backups } else { &self.dumps };
        let permit = slots.take(&task.caller, 1);
        let permit = permit.ok_or(Failure::TooManyExports(MAX_EXPORTS, outbox.kind().name()))?;
        let version = self.dispatcher.version(task).await?;
        off_runtime(move || {
            let image = version.into_image();
            let (revision, _permit) = (image.snapshot.revision().0, permit);
            let mut send = |Part { bytes, is_last }| {
                outbox.blocking_send(wrap(revision, Some(v1::Chunk { data: bytes, last: is_last })))
            };
            write(&image, Chunker::new(CHUNK_BYTES, &mut send)).map(drop)
        })
        .await
    }

    /// Revisions go on from the higher of the two, so that none ever names two states.
    pub(super) async fn restore_backup(
        &self,
        upload: Streaming<v1::RestoreRequest>,
        call: &Call,
    ) -> Result<Revision, Failure> {
        let ((sender, chunks), config) = (mpsc::channel(1), Arc::clone(&self.config));
        let read = off_runtime(move || read_backup(chunks, &config));
        let both = async { tokio::try_join!(self.receive_backup(upload, sender), read) };
        let (replace, restored) = self.bounded(call.deadline, both).await?;
        let swapped =
            self.dispatcher.transact(call.task(Kind::Restore, "", None)?, move |state, _| {
                if !replace && !state.database.predicates().is_empty() {
                    let reason =
                        "the database is not empty; ask to replace it, and all it has is lost";
                    return Err(Failure::Unmet(reason.into()));
                }
                let highest = state.database.revision().max(restored.edition.revision());
                let revision = Revision(highest.0.saturating_add(1));
                state.replacement = Some(restored.at_revision(revision)?);
                Ok(revision)
            });
        swapped.await
    }

    /// Passes on the chunks, and returns whether they are to replace a database.
    async fn receive_backup(
        &self,
        mut upload: Streaming<v1::RestoreRequest>,
        chunks: mpsc::Sender<v1::Chunk>,
    ) -> Result<bool, Failure> {
        let (mut size, mut replace) = (0, None);
        loop {
            let message = upload.message().await?.ok_or_else(super::upload::unfinished)?;
            let replace = *replace.get_or_insert(message.replace);
            let chunk = required(message.chunk, "chunk")?;
            let is_last = chunk.last;
            size += chunk.data.len();
            self.check_upload("the backup", size)?;
            // A reader that has gone has an error of its own.
            if chunks.send(chunk).await.is_err() || is_last {
                return Ok(replace);
            }
        }
    }
}

/// Builds a state while its backup arrives. If the upload fails, so does this.
fn read_backup(mut chunks: mpsc::Receiver<v1::Chunk>, config: &Config) -> Result<Version, Failure> {
    let mut is_whole = false;
    let mut pieces = std::iter::from_fn(|| {
        (!is_whole).then(|| {
            let chunk = chunks.blocking_recv();
            let chunk = chunk.ok_or_else(|| StorageError::Damaged("it is cut short".into()))?;
            is_whole = chunk.last;
            Ok(chunk.data)
        })
    });
    let restored = Reader::of_backup(&mut pieces).and_then(|it| State::restore(it, config));
    restored.map_err(|error| match error {
        StorageError::OutOfMemory => {
            Failure::TooLarge(format!("the backup {error}, beside the database that it replaces"))
        }
        _ => Failure::InvalidRequest(format!("the backup {error}")),
    })
}
