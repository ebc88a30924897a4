//! Updates, and applying them in atomic batches, one at a time or as a stream.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use entail_proto::v1::{self, Action, precondition, update};
use futures_util::stream::{self, BoxStream, Stream, StreamExt, TryStreamExt};

use crate::client::{Client, Revision, Rpc, wire_timeout};
use crate::error::{Error, promised};
use crate::query::Query;
use crate::term::Term;
use crate::upload::Upload;

/// Small enough for any gRPC server or proxy, and for other clients to get their turn soon.
const SPLIT_BYTES: usize = 1 << 20;

/// A fact, a rule or a head. A [`Term`] converts to one.
#[derive(Clone, Debug)]
pub struct Clause(update::Clause);

/// One change to the facts or rules.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Update {
    /// Adds the clause after its predicate's others. A fact that is there changes nothing.
    Assert(Clause),
    /// Adds the clause before its predicate's others.
    AssertFirst(Clause),
    /// Removes the first clause that unifies, if any does.
    Retract(Clause),
    /// Removes every clause whose head unifies.
    RetractAll(Clause),
}

/// What must be so for a batch to be applied. Of a query, only the goal and its parameters count.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Precondition {
    /// The database is at exactly this revision.
    Revision(Revision),
    /// The goal has a true answer.
    Holds(Query),
    /// The goal has no answer, true or undefined.
    Fails(Query),
    /// The goal holds as in [`Client::check`], which refuses a variable without a value.
    Check(Query),
}

/// Updates that are applied in order as one commit: all of them, or none.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Batch(v1::Batch);

/// What a commit did.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Commit {
    /// The revision after it, which stays the same if nothing changed.
    pub revision: Revision,
    /// The clauses added.
    pub asserted: u64,
    /// The clauses removed.
    pub retracted: u64,
    /// The batch's idempotency key was known, so this tells of the first time that it was sent.
    pub repeated: bool,
    /// What the directives of a source text wrote, and the warnings about the request.
    pub messages: v1::Messages,
}

impl Clause {
    /// A clause in Prolog text. Give values from outside with [`Clause::template`] instead.
    pub fn text(text: impl Into<String>) -> Clause {
        Clause::template(text, [])
    }

    /// A clause in Prolog text, with values for some of its variables.
    pub fn template<'a>(
        text: impl Into<String>,
        parameters: impl IntoIterator<Item = (&'a str, Term)>,
    ) -> Clause {
        let parameters = parameters.into_iter().map(|(name, value)| (name.into(), value.to_wire()));
        let text = v1::ClauseText { text: text.into(), parameters: parameters.collect() };
        Clause(update::Clause::Text(text))
    }
}

impl From<Term> for Clause {
    fn from(term: Term) -> Clause {
        Clause(update::Clause::Term(term.to_wire()))
    }
}

impl Update {
    pub(crate) fn into_wire(self) -> v1::Update {
        let (action, clause) = match self {
            Update::Assert(clause) => (Action::Assert, clause),
            Update::AssertFirst(clause) => (Action::AssertFirst, clause),
            Update::Retract(clause) => (Action::Retract, clause),
            Update::RetractAll(head) => (Action::RetractAll, head),
        };
        v1::Update { action: action.into(), clause: Some(clause.0) }
    }
}

impl Batch {
    /// No updates.
    pub fn new() -> Batch {
        Batch::default()
    }

    /// Adds an update.
    pub fn with(mut self, update: Update) -> Batch {
        self.0.updates.push(update.into_wire());
        self
    }

    /// Adds an [`Update::Assert`].
    pub fn assert(self, clause: impl Into<Clause>) -> Batch {
        self.with(Update::Assert(clause.into()))
    }

    /// Adds an [`Update::Retract`].
    pub fn retract(self, clause: impl Into<Clause>) -> Batch {
        self.with(Update::Retract(clause.into()))
    }

    /// Adds an [`Update::RetractAll`].
    pub fn retract_all(self, head: impl Into<Clause>) -> Batch {
        self.with(Update::RetractAll(head.into()))
    }

    /// Applies nothing unless this is met just before the updates.
    pub fn require(mut self, precondition: Precondition) -> Batch {
        let goal = |Query(query)| v1::Goal { text: query.goal, parameters: query.parameters };
        let kind = match precondition {
            Precondition::Revision(revision) => precondition::Kind::Revision(revision.0),
            Precondition::Holds(query) => precondition::Kind::Holds(goal(query)),
            Precondition::Fails(query) => precondition::Kind::Fails(goal(query)),
            Precondition::Check(query) => precondition::Kind::Check(goal(query)),
        };
        self.0.preconditions.push(v1::Precondition { kind: Some(kind) });
        self
    }

    /// Refuses a text that is probably a mistake: one with a variable that has no value and does not start with
    /// `_`, a fact of an unknown predicate, or a value of a type that its column does not have.
    pub fn strict(mut self, strict: bool) -> Batch {
        self.0.strict = strict;
        self
    }

    /// Makes it safe to send the batch again when its outcome is unknown: it is applied once.
    pub fn idempotency_key(mut self, key: impl Into<String>) -> Batch {
        self.0.idempotency_key = key.into();
        self
    }

    /// Gives up after this long, counting any wait for other requests.
    pub fn timeout(mut self, timeout: Duration) -> Batch {
        self.0.timeout = wire_timeout(timeout);
        self
    }

    /// Cuts updates that need not be atomic together into batches of at most `count` updates and
    /// 1 MiB. A larger update gets a batch of its own.
    pub fn split(
        updates: impl IntoIterator<Item = Update>,
        count: usize,
    ) -> impl Iterator<Item = Batch> {
        let size = |update: &v1::Update| prost::encoding::message::encoded_len(1, update);
        let mut rest = updates.into_iter().map(Update::into_wire).peekable();
        std::iter::from_fn(move || {
            let mut updates = vec![rest.next()?];
            let mut bytes = size(&updates[0]);
            while updates.len() < count
                && let Some(update) = rest.next_if(|next| bytes + size(next) <= SPLIT_BYTES)
            {
                bytes += size(&update);
                updates.push(update);
            }
            Some(Batch(v1::Batch { updates, ..Default::default() }))
        })
    }
}

impl FromIterator<Update> for Batch {
    fn from_iter<I: IntoIterator<Item = Update>>(updates: I) -> Batch {
        updates.into_iter().fold(Batch::new(), Batch::with)
    }
}

impl Commit {
    pub(crate) fn from_wire(revision: u64, changes: Option<v1::Changes>) -> Result<Commit, Error> {
        let v1::Changes { asserted, retracted } = promised(changes, "changes")?;
        Ok(Commit {
            revision: Revision(revision),
            asserted,
            retracted,
            repeated: false,
            messages: v1::Messages::default(),
        })
    }
}

impl Client {
    /// Applies a batch as one commit. With several servers, it gets an idempotency key if it has
    /// none, and is sent to the next if one fails.
    pub async fn apply(&self, batch: Batch) -> Result<Commit, Error> {
        let Batch(mut batch) = batch;
        let send = |mut rpc: Rpc, batch| async move {
            Ok(rpc.apply(v1::ApplyRequest { batch: Some(batch) }).await?.into_inner())
        };
        let response = if self.servers.len() == 1 {
            send(self.rpc(), batch).await?
        } else {
            if batch.idempotency_key.is_empty() {
                batch.idempotency_key = uuid::Uuid::new_v4().simple().to_string();
            }
            self.repeat(None, |rpc| send(rpc, batch.clone())).await?
        };
        let commit = Commit::from_wire(self.saw(response.revision), response.changes)?;
        let messages = response.messages.unwrap_or_default();
        Ok(Commit { repeated: response.repeated, messages, ..commit })
    }

    /// Sends batches without waiting for each, and yields their commits in order. The first batch
    /// that fails ends the stream with its error, and no later one is applied.
    pub async fn apply_stream(
        &self,
        batches: impl Stream<Item = Batch> + Send + 'static,
    ) -> Result<BoxStream<'static, Result<Commit, Error>>, Error> {
        let sent = Arc::new(AtomicU64::new(0));
        let counter = Arc::clone(&sent);
        let requests = batches.map(move |batch| {
            counter.fetch_add(1, Ordering::AcqRel);
            v1::StreamApplyRequest { batch: Some(batch.0) }
        });
        let responses = self.rpc().stream_apply(Upload::of(requests)).await?.into_inner();
        let commits =
            stream::try_unfold((responses, sent, 0), async |(mut responses, sent, acks)| {
                let Some(ack) = responses.message().await? else {
                    let complete = acks == sent.load(Ordering::Acquire);
                    return if complete { Ok(None) } else { Err(Error::cut_off()) };
                };
                let commit = Commit::from_wire(ack.revision, ack.changes)?;
                let (repeated, messages) = (ack.repeated, ack.messages.unwrap_or_default());
                Ok(Some((Commit { repeated, messages, ..commit }, (responses, sent, acks + 1))))
            });
        let client = self.clone();
        Ok(commits.inspect_ok(move |commit| _ = client.saw(commit.revision.0)).boxed())
    }
}
