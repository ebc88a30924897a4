//! What the RPCs share: the dispatcher, the cursors, and the way from a request to a snapshot.
//!
//! Work that grows with the size of a request or a result runs on the writer or on a blocking
//! thread, never on the async runtime, which must stay free for health checks and cancellations.

mod activity;
mod backup;
mod check;
mod explain;
mod import;
mod inspection;
mod plan;
mod rpc;
mod script;
mod sources;
mod stream;
mod upload;
mod watch;

use std::convert::Infallible;
use std::sync::Arc;
use std::time::{Duration, Instant};

use entail_engine::Answers;
use entail_proto::v1;
use prost::Message;
use tokio_util::sync::CancellationToken;

use crate::access::{Caller, Role};
use crate::config::Config;
use crate::cursors::Cursors;
use crate::deadline::{self, Deadline};
use crate::dispatch::Dispatcher;
use crate::failure::Failure;
use crate::metrics::Metrics;
use crate::quota::Quota;
use crate::state::Transaction;
use crate::task::{Kind, Task};
use crate::wire::batch::{Applied, Batch};
use crate::wire::{page, request};

/// Requests up to this size are decoded in place, which is quicker than changing threads.
const SMALL_REQUEST_BYTES: usize = 16 << 10;

#[derive(Clone)]
pub(crate) struct Service {
    dispatcher: Arc<Dispatcher>,
    cursors: Arc<Cursors>,
    /// Apart from backups, so that no number of dumps keeps one out.
    dumps: Arc<Quota>,
    backups: Arc<Quota>,
    watches: Arc<Quota>,
    last_seen: Arc<inspection::LastSeen>,
    config: Arc<Config>,
    metrics: Arc<Metrics>,
    shutdown: CancellationToken,
}

/// Who a request is from, and when it must be given up.
#[derive(Clone)]
struct Call {
    caller: Caller,
    deadline: Deadline,
}

impl Call {
    /// A reader's goal is read-only whatever it asks for, so the engine refuses each of its updates.
    fn writes(&self, query: Option<&v1::Query>) -> bool {
        query.is_some_and(|query| query.writable) && self.caller.may(Role::Write)
    }

    /// A command of this call, which has its own timeout too.
    fn task(
        &self,
        kind: Kind,
        text: &str,
        timeout: Option<prost_types::Duration>,
    ) -> Result<Task, Failure> {
        let deadline = self.deadline.or_after(deadline::timeout(timeout)?);
        Ok(Task::new(kind, text, &self.caller, deadline))
    }

    /// A look at the clauses or the sources.
    fn inspection(&self, min_revision: Option<u64>) -> Task {
        Task::new(Kind::Inspection, "", &self.caller, self.deadline).min_revision(min_revision)
    }
}

impl Service {
    pub(crate) fn new(
        dispatcher: Arc<Dispatcher>,
        config: Arc<Config>,
        metrics: Arc<Metrics>,
        shutdown: CancellationToken,
    ) -> Service {
        let cursors = Arc::new(Cursors::new(&config));
        Service {
            dispatcher,
            cursors,
            dumps: Quota::new(backup::MAX_EXPORTS),
            backups: Quota::new(backup::MAX_EXPORTS),
            watches: Quota::new(config.max_watches),
            last_seen: Arc::default(),
            config,
            metrics,
            shutdown,
        }
    }

    /// Frees idle cursors for as long as it is polled.
    pub(crate) async fn expire_cursors(&self) -> Infallible {
        loop {
            tokio::time::sleep(self.cursors.idle_timeout().min(Duration::from_secs(1))).await;
            let cursors = Arc::clone(&self.cursors);
            let _ = tokio::task::spawn_blocking(move || cursors.sweep()).await;
        }
    }

    async fn evaluate(&self, query: Option<v1::Query>, call: &Call) -> Result<Answers, Failure> {
        let mut query = request::required(query, "query")?;
        request::refuse(
            "a writable goal",
            &[("what_if", query.writable && !query.what_if.is_empty())],
        )?;
        query.writable = call.writes(Some(&query));
        let kind = if query.writable { Kind::WritableQuery } else { Kind::Query };
        let task = call.task(kind, &query.goal, query.timeout)?.min_revision(query.min_revision);
        let is_small = query.encoded_len() <= SMALL_REQUEST_BYTES;
        let (query, what_if) = decode(query, request::query).await?;
        if kind.writes() {
            let work = move |state: &mut Transaction<'_>, limits: &_| {
                Ok(state.database.query(&query, limits)?)
            };
            return self.dispatcher.transact(task, work).await;
        }
        if what_if.is_empty() {
            return self.dispatcher.query(task, query, is_small).await;
        }
        let supposed = self.dispatcher.read(task, true, |database, limits| {
            let (updates, warnings) = what_if.read(database)?;
            Ok(database.query(&query.what_if(updates), limits)?.with_warnings(warnings))
        });
        supposed.await
    }

    async fn fetch(
        &self,
        asked: v1::FetchCursorRequest,
        call: &Call,
    ) -> Result<v1::FetchCursorResponse, Failure> {
        let arrived = Instant::now();
        let fetched = async {
            let answers = self.cursors.answers(&asked.cursor_id, &call.caller)?;
            let revision = answers.revision().0;
            let page = Some(encode_page(answers, asked.position, asked.page_size).await?);
            Ok(v1::FetchCursorResponse { revision, page })
        };
        let fetched = fetched.await;
        self.metrics.count("fetch", arrived, fetched.as_ref().err());
        fetched
    }

    async fn commit(&self, batch: Option<v1::Batch>, call: &Call) -> Result<Applied, Failure> {
        let (batch, caller) = (request::required(batch, "batch")?, call.caller.clone());
        let task = call.task(Kind::Batch, "", batch.timeout)?;
        let batch = decode(batch, move |batch| Batch::decode(batch, &caller)).await?;
        self.dispatcher.transact(task, |state, limits| batch.apply(state, limits)).await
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
    encode(answers, move |answers| page::page(answers, position, size)).await
}

async fn encode<T: Send + 'static>(
    answers: Answers,
    convert: impl FnOnce(&Answers) -> Result<T, Failure> + Send + 'static,
) -> Result<T, Failure> {
    if answers.is_small() {
        return convert(&answers);
    }
    off_runtime(move || convert(&answers)).await
}

async fn decode<M: Message + 'static, T: Send + 'static>(
    message: M,
    convert: impl FnOnce(M) -> Result<T, Failure> + Send + 'static,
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
