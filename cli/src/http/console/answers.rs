//! Answers for the console, as Prolog text: through a cursor, or as the changes of a watch.

use std::collections::{BTreeMap, VecDeque};
use std::convert::Infallible;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use axum::body::Body;
use axum::http::HeaderValue;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use entail_client::{Answer, Cursor, ErrorKind, Query, Truth};
use futures_util::StreamExt;
use serde::Deserialize;
use serde_json::{Value, json};

use super::program::warnings;
use crate::http::json::reply;
use crate::http::{Call, Refusal};
use crate::prefixes::Prefixes;
use crate::term;

/// A tab that is closed does not close its cursor, so a token's oldest makes room.
const MAX_CURSORS: usize = 256;

#[derive(Default)]
pub(super) struct Cursors(Mutex<VecDeque<Held>>);

struct Held {
    id: String,
    /// The cursor calls with this token, so it is only for a request that has the same.
    token: Option<HeaderValue>,
    cursor: Arc<Cursor>,
}

#[derive(Deserialize)]
pub(super) struct Goal {
    goal: String,
    #[serde(default)]
    size: u32,
}

#[derive(Deserialize)]
pub(super) struct Place {
    cursor: String,
    #[serde(default)]
    position: u64,
    #[serde(default)]
    size: u32,
}

impl Cursors {
    fn lock(&self) -> MutexGuard<'_, VecDeque<Held>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Held {
    fn is_for(&self, call: &Call<Place>) -> bool {
        self.id == call.request.cursor && self.token == call.token
    }
}

pub(super) async fn open(call: Call<Goal>) -> Result<Response, Refusal> {
    let cursor = call.client.open_cursor(Query::new(call.request.goal).writable(true)).await?;
    let page = cursor.fetch(0, call.request.size).await?;
    let id = (!page.last).then(|| uuid::Uuid::new_v4().to_string());
    if let Some(id) = id.clone() {
        let mut held = call.site.console.cursors.lock();
        held.push_front(Held { id, token: call.token.clone(), cursor: Arc::new(cursor) });
        let mut own = 0;
        held.retain(|it| {
            own += usize::from(it.token == call.token);
            it.token != call.token || own <= MAX_CURSORS
        });
    }
    Ok(reply(json!({
        "cursor": id,
        "variables": page.summary.variables,
        "count": page.summary.answer_count,
        "rows": rows(&page.answers, &page.summary.prefixes),
        "revision": page.summary.revision.0,
        "elapsed_ms": page.summary.elapsed.as_secs_f64() * 1000.0,
        "tables_evaluated": page.summary.tables_evaluated,
        "output": page.summary.messages.output,
        "warnings": Vec::from_iter(warnings(&page.summary.messages)),
    })))
}

pub(super) async fn page(call: Call<Place>) -> Result<Response, Refusal> {
    let cursors = &call.site.console.cursors;
    let cursor = cursors.lock().iter().find(|it| it.is_for(&call)).map(|it| Arc::clone(&it.cursor));
    let gone = || {
        Refusal::invalid("these answers are gone; run the goal again")
            .of_kind(ErrorKind::UnknownCursor)
    };
    let page = cursor.ok_or_else(gone)?.fetch(call.request.position, call.request.size).await?;
    Ok(reply(json!({"rows": rows(&page.answers, &page.summary.prefixes)})))
}

pub(super) async fn close(call: Call<Place>) -> Response {
    call.site.console.cursors.lock().retain(|it| !it.is_for(&call));
    reply(json!({}))
}

/// A line for each change. The server is this very process, so there is none to reconnect to.
pub(super) async fn watch(call: Call<Goal>) -> Result<Response, Refusal> {
    let watch = entail_client::Watch::new(call.request.goal).reconnect_for(Default::default());
    let lines = call.client.watch(watch).await?.map(|event| {
        Ok::<_, Infallible>(event.map_or_else(
            |error| Refusal::from(error).line(),
            |event| {
                let change = json!({
                    "revision": event.revision.0,
                    "reset": event.reset,
                    "variables": event.variables,
                    "added": rows(&event.added, &event.prefixes),
                    "removed": rows(&event.removed, &event.prefixes),
                    "warnings": Vec::from_iter(warnings(&event.messages)),
                });
                format!("{change}\n").into()
            },
        ))
    });
    Ok(([(CONTENT_TYPE, "application/jsonl")], Body::from_stream(lines)).into_response())
}

/// The values keep their whole IRIs, since the console sends them back to have an answer explained.
fn rows(answers: &[Answer], declared: &BTreeMap<String, String>) -> Value {
    let prefixes = Prefixes::of(declared);
    let row = |answer: &Answer| {
        let mut row = json!({
            "truth": if answer.truth() == Truth::True { "true" } else { "undefined" },
            "values": Vec::from_iter(answer.bindings().map(|(_, value)| term::text(value))),
            "constraints": Vec::from_iter(answer.constraints().iter().map(|it| prefixes.text(it))),
        });
        if !declared.is_empty() {
            row["shown"] = answer.bindings().map(|(_, value)| prefixes.text(value)).collect();
        }
        row
    };
    answers.iter().map(row).collect()
}
