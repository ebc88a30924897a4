//! Watches: a goal's answers, and then each change to them, across lost connections and servers.
//!
//! A server that cannot resume sends all the answers again. The watch keeps the answers that it has
//! reported, so that its reader still gets only what changed.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use entail_proto::v1;
use futures_util::stream::{self, BoxStream, StreamExt};
use prost::Message;
use tonic::Streaming;

use crate::answer::{Answer, Summary};
use crate::client::{Client, Revision, wire_timeout};
use crate::error::{Error, ErrorKind};
use crate::query::Query;
use crate::servers::RoutingKey;

const DEFAULT_PATIENCE: Duration = Duration::from_secs(30);
const FIRST_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

/// A goal to watch, and how. A [`Query`] or plain text converts to one.
#[derive(Clone, Debug)]
#[must_use]
pub struct Watch {
    request: v1::WatchRequest,
    patience: Duration,
    is_paged: bool,
}

/// The net change to a watched goal's answers, up to a revision. An empty one marks progress.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WatchEvent {
    /// The revision that the answers are of, once this is applied.
    pub revision: Revision,
    /// Forget the answers held: `added` is all that there are. So it is at first, unless the watch
    /// resumes. Later it happens only to a watch that began [after](Watch::after) a revision, or when
    /// a server has lost revisions.
    pub reset: bool,
    /// The goal's variables, as in [`Summary::variables`].
    pub variables: Vec<String>,
    /// The answers that are gone. A change of truth value is a removal and an addition.
    pub removed: Vec<Answer>,
    /// The answers that are new.
    pub added: Vec<Answer>,
    /// The warnings about the goal. They come with the first event from each server that takes the watch.
    pub messages: v1::Messages,
    /// As in [`Summary::prefixes`], when the server took the watch.
    pub prefixes: Arc<BTreeMap<String, String>>,
    /// A hash of all the answers at this revision, for [`Watch::fingerprint`].
    pub fingerprint: u64,
    /// False only in a [paged](Watch::paged) watch, if more of this change follows.
    #[doc(hidden)]
    pub last: bool,
}

struct Follower {
    client: Client,
    watch: Watch,
    responses: Option<Streaming<v1::WatchResponse>>,
    variables: Vec<String>,
    prefixes: Arc<BTreeMap<String, String>>,
    /// The answers so far, encoded, if all of them came through this watch.
    held: Option<HashSet<Vec<u8>>>,
}

impl Watch {
    /// Of a query, only the goal, its parameters and the timeout for the first answers may be set.
    pub fn new(query: impl Into<Query>) -> Watch {
        let request = v1::WatchRequest { query: Some(query.into().0), ..Default::default() };
        Watch { request, patience: DEFAULT_PATIENCE, is_paged: false }
    }

    /// Resumes for a reader that holds the answers of this revision. If the server no longer knows
    /// what has changed since, the first event is a [reset](WatchEvent::reset).
    pub fn after(mut self, revision: Revision) -> Watch {
        self.request.after_revision = Some(revision.0);
        self
    }

    /// With [`after`](Watch::after), the fingerprint of that revision's event. The server then resumes only if
    /// it means the same answers, and not those of a database that has since been replaced.
    pub fn fingerprint(mut self, fingerprint: u64) -> Watch {
        self.request.after_fingerprint = Some(fingerprint);
        self
    }

    /// For a relay, which must hold no answers: a change comes in pages, up to one that is
    /// [`last`](WatchEvent::last), and a lost connection ends the watch.
    #[doc(hidden)]
    pub fn paged(self) -> Watch {
        Watch { is_paged: true, ..self }
    }

    /// Asks for an empty event after this long without any other. The default is 10 s.
    pub fn progress_interval(mut self, interval: Duration) -> Watch {
        self.request.progress_interval = wire_timeout(interval);
        self
    }

    /// Ends the watch with an error once no server has taken it for this long. The default is 30 s.
    pub fn reconnect_for(self, patience: Duration) -> Watch {
        Watch { patience, ..self }
    }
}

impl<T: Into<Query>> From<T> for Watch {
    fn from(query: T) -> Watch {
        Watch::new(query)
    }
}

impl Client {
    /// Yields a goal's answers, and then the changes to them in order. The stream ends only with an
    /// error, such as one that the goal raises at a later revision.
    pub async fn watch(
        &self,
        watch: impl Into<Watch>,
    ) -> Result<BoxStream<'static, Result<WatchEvent, Error>>, Error> {
        let (client, watch) = (self.clone(), watch.into());
        let mut follower = Follower {
            client,
            watch,
            responses: None,
            variables: Vec::new(),
            prefixes: Arc::default(),
            held: None,
        };
        let first = follower.group().await.and_then(|group| follower.event(group))?;
        let rest = stream::try_unfold(follower, async |mut follower| {
            Ok(Some((follower.next().await?, follower)))
        });
        Ok(stream::iter([Ok(first)]).chain(rest).boxed())
    }
}

impl Follower {
    async fn next(&mut self) -> Result<WatchEvent, Error> {
        let (mut lost_at, mut pause) = (None, FIRST_PAUSE);
        loop {
            let error = match self.group().await {
                Ok(group) => return self.event(group),
                Err(error) => error,
            };
            let may_pass = error.is_of_one_server() || error.kind() == ErrorKind::Overloaded;
            if !may_pass
                || self.watch.is_paged
                || lost_at.get_or_insert_with(Instant::now).elapsed() >= self.watch.patience
            {
                return Err(error);
            }
            tokio::time::sleep(pause).await;
            pause = LONGEST_PAUSE.min(pause * 2);
        }
    }

    /// The next whole group as one response, or for a paged watch the next response. An error leaves no call open.
    async fn group(&mut self) -> Result<v1::WatchResponse, Error> {
        let mut responses = match self.responses.take() {
            Some(responses) => responses,
            None => {
                let request = &self.watch.request;
                let key = request.query.as_ref().map(RoutingKey::of);
                let opened = self.client.repeat(key, |mut rpc| {
                    let request = request.clone();
                    async move { Ok(rpc.watch(request).await?.into_inner()) }
                });
                opened.await?
            }
        };
        let mut group = responses.message().await?.ok_or_else(Error::cut_off)?;
        while !group.last && !self.watch.is_paged {
            let more = responses.message().await?.ok_or_else(Error::cut_off)?;
            group.removed.extend(more.removed);
            group.added.extend(more.added);
            group.last = more.last;
        }
        self.responses = Some(responses);
        Ok(group)
    }

    fn event(&mut self, mut group: v1::WatchResponse) -> Result<WatchEvent, Error> {
        let request = &mut self.watch.request;
        let goes_on = request.after_revision.replace(group.revision) <= Some(group.revision);
        request.after_fingerprint = Some(group.fingerprint);
        if !group.variables.is_empty() {
            self.variables = std::mem::take(&mut group.variables);
        }
        if !group.prefixes.is_empty() {
            self.prefixes = Arc::new(std::mem::take(&mut group.prefixes));
        }
        if group.reset && !self.watch.is_paged {
            let all: HashSet<Vec<u8>> = group.added.iter().map(Message::encode_to_vec).collect();
            if let Some(old) = self.held.take().filter(|_| goes_on) {
                group.added.retain(|answer| !old.contains(&answer.encode_to_vec()));
                let gone = old.difference(&all).map(|bytes| v1::Answer::decode(&bytes[..]));
                group.removed = gone.collect::<Result<_, _>>().map_err(Error::protocol)?;
                group.reset = false;
            }
            self.held = Some(all);
        } else if let Some(held) = &mut self.held {
            group.removed.iter().for_each(|answer| _ = held.remove(&answer.encode_to_vec()));
            held.extend(group.added.iter().map(Message::encode_to_vec));
        }
        let summary = v1::Summary { variables: self.variables.clone(), ..Default::default() };
        let summary = Summary::from_wire(self.client.saw(group.revision), Some(summary))?;
        Ok(WatchEvent {
            revision: summary.revision,
            reset: group.reset,
            variables: self.variables.clone(),
            removed: answers(group.removed, &summary)?,
            added: answers(group.added, &summary)?,
            messages: group.messages.unwrap_or_default(),
            prefixes: Arc::clone(&self.prefixes),
            fingerprint: group.fingerprint,
            last: group.last,
        })
    }
}

fn answers(wire: Vec<v1::Answer>, summary: &Arc<Summary>) -> Result<Vec<Answer>, Error> {
    wire.into_iter().map(|answer| Answer::from_wire(answer, summary)).collect()
}
