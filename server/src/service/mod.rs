//! What the RPCs share: the writer, the cursors, and the way from a request to a snapshot.
//!
//! Work that grows with the size of a request or a result runs on the writer or on a blocking
//! thread, never on the async runtime, which must stay free for health checks and cancellations.

mod rpc;
mod script;
mod stream;
mod upload;

use std::convert::Infallible;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use entail_engine::{Answers, Commit};
use entail_proto::v1;
use prost::Message;
use tokio_util::sync::CancellationToken;

use crate::config::Config;
use crate::cursors::Cursors;
use crate::deadline::{self, Deadline};
use crate::failure::Failure;
use crate::wire::{page, request};
use crate::writer::Writer;
use upload::Source;

/// Requests up to this size are decoded in place, which is quicker than changing threads.
const SMALL_REQUEST_BYTES: usize = 16 << 10;

#[derive(Clone)]
pub(crate) struct Service {
    writer: Writer,
    cursors: Arc<Cursors>,
    max_source_bytes: usize,
    shutdown: CancellationToken,
}

impl Service {
    pub(crate) fn start(config: &Config, shutdown: CancellationToken) -> io::Result<Service> {
        Ok(Service {
            writer: Writer::start(config.queue_length, shutdown.clone())?,
            cursors: Arc::new(Cursors::new(config.max_cursors, config.cursor_idle)),
            max_source_bytes: config.max_source_bytes,
            shutdown,
        })
    }

    pub(crate) fn writer(&self) -> &Writer {
        &self.writer
    }

    /// Frees idle cursors for as long as it is polled.
    pub(crate) async fn expire_cursors(&self) -> Infallible {
        loop {
            tokio::time::sleep(self.cursors.idle_timeout().min(Duration::from_secs(1))).await;
            let cursors = Arc::clone(&self.cursors);
            let _ = tokio::task::spawn_blocking(move || cursors.sweep()).await;
        }
    }

    async fn evaluate(&self, query: Option<v1::Query>, call: Deadline) -> Result<Answers, Failure> {
        let query = request::required(query, "query")?;
        let deadline = call.or_after(deadline::timeout(query.timeout)?);
        let query = decode(query, request::query).await?;
        self.writer.run(deadline, move |database, limits| Ok(database.query(&query, limits)?)).await
    }

    async fn commit(&self, batch: Option<v1::Batch>, call: Deadline) -> Result<Commit, Failure> {
        let batch = request::required(batch, "batch")?;
        let deadline = call.or_after(deadline::timeout(batch.timeout)?);
        let batch = decode(batch, request::batch).await?;
        self.writer.run(deadline, |database, limits| batch.apply(database, limits)).await
    }

    async fn load_source(
        &self,
        Source { name, text }: Source,
        timeout: Option<prost_types::Duration>,
        call: Deadline,
    ) -> Result<Commit, Failure> {
        let deadline = call.or_after(deadline::timeout(timeout)?);
        let writer = &self.writer;
        writer.run(deadline, move |database, limits| Ok(database.load(&name, &text, limits)?)).await
    }

    /// Gives up on `work`, which may be waiting for the client, at the deadline or at shutdown.
    async fn bounded<T>(
        &self,
        call: Deadline,
        work: impl Future<Output = Result<T, Failure>>,
    ) -> Result<T, Failure> {
        tokio::select! {
            biased;
            () = self.shutdown.cancelled() => Err(Failure::ShuttingDown),
            () = call.passed() => Err(Failure::CallTimedOut),
            result = work => result,
        }
    }
}

async fn encode_page(answers: Answers, position: u64, size: u32) -> Result<v1::Page, Failure> {
    if answers.is_empty() || answers.variables().is_empty() {
        return page::page(&answers, position, size);
    }
    off_runtime(move || page::page(&answers, position, size)).await
}

async fn decode<M: Message + 'static, T: Send + 'static>(
    message: M,
    convert: fn(M) -> Result<T, Failure>,
) -> Result<T, Failure> {
    if message.encoded_len() <= SMALL_REQUEST_BYTES {
        return convert(message);
    }
    off_runtime(move || convert(message)).await
}

async fn off_runtime<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Failure> + Send + 'static,
) -> Result<T, Failure> {
    tokio::task::spawn_blocking(work).await.unwrap_or(Err(Failure::Internal))
}
