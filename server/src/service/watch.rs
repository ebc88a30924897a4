//! Sends one subscriber the groups of its feed.

use std::sync::Arc;
use std::time::Duration;

use entail_engine::{ErrorKind, Query};
use entail_proto::v1;
use tonic::Response;

use super::stream::{Outbox, Responses};
use super::{Call, Service, decode, encode_page};
use crate::deadline;
use crate::failure::Failure;
use crate::quota::Share;
use crate::task::Kind;
use crate::watches::{Body, Group, Held, Next, Opened};
use crate::wire::request;

const DEFAULT_PROGRESS: Duration = Duration::from_secs(10);
const MIN_PROGRESS: Duration = Duration::from_millis(10);

/// What a client asked to watch.
struct Subject {
    call: Call,
    text: String,
    query: Arc<Query>,
    timeout: Option<prost_types::Duration>,
    progress: Duration,
    _share: Share,
}

impl Service {
    pub(super) async fn open_watch(
        &self,
        asked: v1::WatchRequest,
        call: Call,
    ) -> Result<Response<Responses<v1::WatchResponse>>, Failure> {
        let query = request::required(asked.query, "query")?;
        request::refuse(
            "a watch",
            &[
                ("limit", query.limit > 0),
                ("writable", query.writable),
                ("residual", query.residual),
                ("what_if", !query.what_if.is_empty()),
            ],
        )?;
        let progress = deadline::timeout(asked.progress_interval)?;
        let share = self.watches.take(&call.caller, 1);
        let subject = Subject {
            _share: share.ok_or(Failure::TooManyWatches(self.watches.limit()))?,
            call,
            text: query.goal.clone(),
            timeout: query.timeout,
            progress: progress.unwrap_or(DEFAULT_PROGRESS).max(MIN_PROGRESS),
            query: Arc::new(decode(query, request::query).await?.0),
        };
        let fingerprint = asked.after_fingerprint;
        let held = asked.after_revision.map(|revision| Held { revision, fingerprint });
        let opened = self.subscribe(&subject, held).await?;
        let task = subject.call.task(Kind::Watch, &subject.text, None)?;
        Ok(self.respond(task, |it, outbox| it.follow(subject, opened, outbox)))
    }

    async fn subscribe(
        &self,
        Subject { call, text, query, timeout, .. }: &Subject,
        held: Option<Held>,
    ) -> Result<Opened, Failure> {
        let task = call.task(Kind::Watch, text, *timeout)?;
        self.dispatcher.subscribe(task, Arc::clone(query), held).await
    }

    async fn follow(
        self,
        subject: Subject,
        (mut subscription, mut heading, first): Opened,
        outbox: Outbox<v1::WatchResponse>,
    ) -> Result<(), Failure> {
        let mut group = Arc::new(first);
        loop {
            send(&group, std::mem::take(&mut heading), &outbox).await?;
            let held = Held { revision: group.revision, fingerprint: Some(group.fingerprint) };
            drop(group);
            let next = tokio::select! {
                biased;
                next = subscription.next(held.revision, subject.progress) => next,
                // Other servers may go on committing, so silence would pass for no change.
                failure = self.dispatcher.until_cut_off() => return Err(failure),
            };
            group = match next {
                Next::Group(group) => group,
                Next::Failed(revision, error) => {
                    return Err(match error.kind() {
                        ErrorKind::Timeout => {
                            Failure::WatchTooSlow(revision, self.config.max_watch_update)
                        }
                        _ => Failure::Part("at revision", revision as usize, error),
                    });
                }
                Next::Lost => {
                    drop(subscription);
                    let (again, _, first) = self.subscribe(&subject, Some(held)).await?;
                    subscription = again;
                    Arc::new(first)
                }
            };
        }
    }
}

/// `heading` goes with the first response.
async fn send(
    group: &Group,
    mut heading: v1::Summary,
    outbox: &Outbox<v1::WatchResponse>,
) -> Result<(), Failure> {
    let &Group { revision, fingerprint, reset, .. } = group;
    let mut response = |[removed, added]: [Vec<v1::Answer>; 2], last| {
        let v1::Summary { variables, messages, prefixes, .. } = std::mem::take(&mut heading);
        v1::WatchResponse {
            revision,
            reset,
            variables,
            removed,
            added,
            last,
            fingerprint,
            messages,
            prefixes,
        }
    };
    let snapshots = match &group.body {
        Body::Encoded(answers) => return outbox.send(response(answers.clone(), true)).await,
        Body::Snapshots(snapshots, _) => snapshots,
    };
    for (side, answers) in snapshots.iter().enumerate() {
        let mut position = 0;
        while position < answers.len() as u64 {
            let mut sides = <[Vec<v1::Answer>; 2]>::default();
            sides[side] = encode_page(answers.clone(), position, 0).await?.answers;
            position += sides[side].len() as u64;
            outbox.send(response(sides, false)).await?;
        }
    }
    outbox.send(response(Default::default(), true)).await
}
