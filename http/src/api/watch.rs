//! `/v1/watch`: one server-sent event for each change.
//!
//! An event is written as its pages come, so a large one is never whole in memory. A client drops an event that
//! was cut off, and so never applies half of a change.

use std::io;

use axum::http::HeaderMap;
use entail_client::{Error, Revision, Watch, WatchEvent};
use futures_util::StreamExt;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::fields::{Answer, Goal, Notes, Parameters, Timeout};
use crate::Refusal;
use crate::call::Call;
use crate::reply::{Events, Later, add_answer, line, opening};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct WatchRequest {
    goal: Goal,
    #[serde(default)]
    parameters: Parameters,
    /// The id of the last event that was applied, to be sent only what has changed since.
    after: Option<String>,
    /// For the first answers.
    #[serde(default)]
    timeout_seconds: Timeout,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct WatchUrl {
    goal: Goal,
    /// The same object as in a `POST`, as JSON text.
    #[schemars(with = "String", default, extend("contentMediaType" = "application/json"))]
    parameters: Option<String>,
    /// The id of the last event that was applied. A `Last-Event-ID` header takes its place.
    #[schemars(with = "String", default)]
    after: Option<String>,
}

/// The net change to the answers. One without changes comes after 10 s without any other.
#[derive(Serialize, JsonSchema)]
pub(super) struct WatchChange {
    /// The revision that the answers are of, once this is applied.
    revision: u64,
    /// Forget the answers held, since this adds all that there are. So it is at first, unless the watch resumes.
    reset: bool,
    #[serde(flatten)]
    notes: Notes,
    /// Removals first. A change of truth value is a removal and an addition.
    #[schemars(with = "Vec<Answer>")]
    changes: Later<Answer>,
}

/// How much of an event has been written.
#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Nothing,
    Opening,
    Answers,
}

pub(super) async fn watch(call: Call<WatchRequest>) -> Result<Events<WatchChange>, Refusal> {
    let WatchRequest { goal, parameters, after, timeout_seconds } = call.request;
    let mut watch = Watch::new(timeout_seconds.of(goal.with(parameters))).paged();
    if let Some(id) = after {
        let unknown = || Refusal::invalid("`after` is not the id of an event");
        let (revision, fingerprint) = read_id(&id).ok_or_else(unknown)?;
        watch = watch.after(revision).fingerprint(fingerprint);
    }
    let (pages, mut progress) = (call.client.watch(watch).await?, Progress::Nothing);
    Ok(Events::from(pages.map(move |page| progress.write(page))))
}

pub(super) async fn watch_by_url(
    Call { client, site, request }: Call<WatchUrl>,
    headers: HeaderMap,
) -> Result<Events<WatchChange>, Refusal> {
    let parameters = serde_json::from_str(request.parameters.as_deref().unwrap_or("{}"));
    let parameters = parameters.map_err(|why| Refusal::invalid(format!("`parameters`: {why}")))?;
    let last = headers.get("last-event-id").map(|it| it.to_str().unwrap_or_default().into());
    let (goal, after) = (request.goal, last.or(request.after));
    let request = WatchRequest { goal, parameters, after, timeout_seconds: Timeout(None) };
    watch(Call { client, site, request }).await
}

fn read_id(id: &str) -> Option<(Revision, u64)> {
    let (revision, fingerprint) = id.split_once('-')?;
    Some((Revision(revision.parse().ok()?), u64::from_str_radix(fingerprint, 16).ok()?))
}

impl Progress {
    fn write(&mut self, page: Result<WatchEvent, Error>) -> io::Result<Vec<u8>> {
        let page = match page {
            Ok(page) => page,
            Err(error) if *self == Progress::Nothing => {
                return Ok(
                    [b"event: failure\ndata: ", &*line(&Refusal::from(error)), b"\n"].concat()
                );
            }
            Err(error) => return Err(io::Error::other(error)),
        };
        let (revision, mut out) = (page.revision.0, Vec::new());
        if *self == Progress::Nothing {
            let notes = Notes::of(&page.messages);
            out.extend(b"data: ");
            out.extend(opening(&WatchChange { revision, reset: page.reset, notes, changes: [] }));
            *self = Progress::Opening;
        }
        for (change, answers) in [("removed", &page.removed), ("added", &page.added)] {
            for answer in answers {
                let separator = if *self == Progress::Answers { "," } else { "" };
                add_answer(&mut out, separator, Some(change), answer);
                *self = Progress::Answers;
            }
        }
        if page.last {
            // A client takes an id as soon as it has read it, so it comes after the data.
            out.extend(format!("]}}\nid: {revision}-{:016x}\n\n", page.fingerprint).bytes());
            *self = Progress::Nothing;
        }
        Ok(out)
    }
}
