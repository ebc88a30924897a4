//! Answers for the console, as Prolog text: through a cursor, or as the changes of a watch.

use std::collections::BTreeMap;
use std::convert::Infallible;

use axum::body::Body;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use entail_client::{Answer, Query, Watch};
use entail_interface::json::TruthValue;
use entail_interface::{Prefixes, term};
use futures_util::StreamExt;
use serde::Deserialize;
use serde_json::{Value, json};

use super::Reply;
use super::program::warnings;
use crate::Refusal;
use crate::call::Call;
use crate::reply::{Json, line};

#[derive(Deserialize)]
pub(super) struct Goal {
    goal: String,
    #[serde(default)]
    size: u32,
    /// For a goal that the user did not type, such as a link's.
    #[serde(default)]
    read_only: bool,
}

#[derive(Deserialize)]
pub(super) struct Place {
    cursor: String,
    #[serde(default)]
    position: u64,
    #[serde(default)]
    size: u32,
}

pub(super) async fn open(Call { client, request, .. }: Call<Goal>) -> Reply {
    let cursor = client.open_cursor(Query::new(request.goal).writable(!request.read_only)).await?;
    let page = cursor.fetch(0, request.size).await?;
    let has_table = !page.answers.is_empty() && !page.summary.variables.is_empty();
    Ok(Json(json!({
        "cursor": has_table.then(|| cursor.detach()),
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

pub(super) async fn page(Call { client, request, .. }: Call<Place>) -> Reply {
    let page = client.fetch_cursor(&request.cursor, request.position, request.size).await?;
    Ok(Json(json!({"rows": rows(&page.answers, &page.summary.prefixes)})))
}

pub(super) async fn close(Call { client, request, .. }: Call<Place>) -> Reply {
    client.close_cursor(&request.cursor).await?;
    Ok(Json(json!({})))
}

/// A line for each page of a change.
pub(super) async fn watch(Call { client, request, .. }: Call<Goal>) -> Result<Response, Refusal> {
    let lines = client.watch(Watch::new(request.goal).paged()).await?.map(|page| {
        Ok::<_, Infallible>(match page {
            Err(error) => line(&Refusal::from(error)),
            Ok(page) => line(&json!({
                "revision": page.revision.0,
                "reset": page.reset,
                "last": page.last,
                "variables": page.variables,
                "added": rows(&page.added, &page.prefixes),
                "removed": rows(&page.removed, &page.prefixes),
                "warnings": Vec::from_iter(warnings(&page.messages)),
            })),
        })
    });
    Ok(([(CONTENT_TYPE, "application/jsonl")], Body::from_stream(lines)).into_response())
}

/// The values keep their whole IRIs, since the console sends them back to have an answer explained.
fn rows(answers: &[Answer], declared: &BTreeMap<String, String>) -> Value {
    let prefixes = Prefixes::of(declared);
    let row = |answer: &Answer| {
        let mut row = json!({
            "truth": TruthValue::of(Some(answer.truth())),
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
