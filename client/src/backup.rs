//! The whole database at once: as Prolog text, or as a backup that can be restored.

use entail_proto::v1;
use futures_util::stream::{self, BoxStream, Stream, StreamExt, TryStreamExt};
use tonic::Status;

use crate::client::{Client, Revision};
use crate::error::{Error, promised};
use crate::upload::Upload;

const CHUNK_BYTES: usize = 256 << 10;

/// A dump or a backup, as it arrives.
pub struct Export {
    revision: Revision,
    first: Option<v1::Chunk>,
    /// Until the last chunk has been read.
    rest: Option<BoxStream<'static, Result<Option<v1::Chunk>, Status>>>,
}

impl Export {
    async fn start(
        responses: impl Stream<Item = Result<(u64, Option<v1::Chunk>), Status>> + Send + 'static,
    ) -> Result<Export, Error> {
        let mut responses = responses.boxed();
        let (revision, first) = responses.try_next().await?.ok_or_else(Error::cut_off)?;
        let rest = Some(responses.map_ok(|(_, chunk)| chunk).boxed());
        Ok(Export { revision: Revision(revision), first: Some(promised(first, "chunk")?), rest })
    }

    /// The revision that it is of.
    pub fn revision(&self) -> Revision {
        self.revision
    }

    /// The next bytes, or `None` once it is complete.
    pub async fn next_chunk(&mut self) -> Result<Option<Vec<u8>>, Error> {
        let Some(rest) = &mut self.rest else { return Ok(None) };
        let chunk = match self.first.take() {
            Some(first) => first,
            None => promised(rest.try_next().await?.ok_or_else(Error::cut_off)?, "chunk")?,
        };
        self.rest.take_if(|_| chunk.last);
        Ok(Some(chunk.data))
    }
}

impl Client {
    /// Prolog text that makes the same clauses, declarations, operators and flags.
    pub async fn dump(&self) -> Result<Export, Error> {
        let begun = self.read(None, |mut rpc, min_revision| async move {
            let responses = rpc.dump(v1::DumpRequest { min_revision }).await?.into_inner();
            Export::start(responses.map_ok(|it| (it.revision, it.chunk))).await
        });
        begun.await
    }

    /// All that the database keeps, with its sources and idempotency keys.
    pub async fn backup(&self) -> Result<Export, Error> {
        let begun = self.read(None, |mut rpc, min_revision| async move {
            let responses = rpc.backup(v1::BackupRequest { min_revision }).await?.into_inner();
            Export::start(responses.map_ok(|it| (it.revision, it.chunk))).await
        });
        begun.await
    }

    /// Makes the database what a backup holds. Without `replace`, it must have no predicates.
    pub async fn restore(&self, backup: Vec<u8>, replace: bool) -> Result<Revision, Error> {
        self.restore_stream(stream::iter([backup]), replace).await
    }

    /// Like [`Client::restore`], for a backup that is sent as it is read, in parts of any size. If the stream
    /// ends early, the backup is refused as damaged.
    pub async fn restore_stream(
        &self,
        parts: impl Stream<Item = Vec<u8>> + Send + 'static,
        replace: bool,
    ) -> Result<Revision, Error> {
        let chunks = parts.flat_map(|part| {
            stream::iter((0..part.len()).step_by(CHUNK_BYTES).map(move |start| {
                let data = part[start..part.len().min(start + CHUNK_BYTES)].into();
                v1::Chunk { data, last: false }
            }))
        });
        let chunks = chunks.chain(stream::iter([v1::Chunk { data: Vec::new(), last: true }]));
        let requests = chunks.map(move |chunk| v1::RestoreRequest { chunk: Some(chunk), replace });
        let response = self.rpc().restore(Upload::of(requests)).await?;
        Ok(Revision(self.saw(response.into_inner().revision)))
    }
}
