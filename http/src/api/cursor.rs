//! `POST /v1/cursor/...`. The server holds each cursor, so nothing is kept here.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::fields::Answer;
use super::query::{Heading, QueryRequest};
use crate::Refusal;
use crate::call::Call;
use crate::reply::{Json, Later, Written, add_lines, opening};

#[derive(Serialize, JsonSchema)]
pub(super) struct OpenResponse {
    /// Its id. Only this server knows it, and only for this token.
    cursor: String,
    /// The number of answers, which stay as they are whatever is updated later.
    count: u64,
    /// It expires after this long without a fetch.
    idle_timeout_seconds: f64,
    #[serde(flatten)]
    heading: Heading,
}

/// The same request always gives the same page, so it can be retried.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct FetchRequest {
    /// From `/v1/cursor/open`.
    cursor: String,
    /// The number of answers to skip, at most all of them.
    #[serde(default)]
    position: u64,
    /// The most answers, where 0 is as many as fit about 1 MiB. No page has more than that.
    #[serde(default)]
    page_size: u32,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct FetchResponse {
    /// The revision at which the cursor was opened.
    revision: u64,
    /// The position of the next page, or null after the last.
    next_position: Option<u64>,
    #[schemars(with = "Vec<Answer>")]
    answers: Later<Answer>,
}

/// It is no error if the cursor is gone already.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct CloseRequest {
    /// From `/v1/cursor/open`.
    cursor: String,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct CloseResponse {}

pub(super) async fn open(call: Call<QueryRequest>) -> Result<Json<OpenResponse>, Refusal> {
    let (client, query) = call.request.into_query(&call.client)?;
    let cursor = client.open_cursor(query).await?;
    Ok(Json(OpenResponse {
        count: cursor.summary().answer_count,
        idle_timeout_seconds: cursor.idle_timeout().as_secs_f64(),
        heading: Heading::of(cursor.summary()),
        cursor: cursor.detach(),
    }))
}

pub(super) async fn fetch(call: Call<FetchRequest>) -> Result<Written<FetchResponse>, Refusal> {
    let FetchRequest { cursor, position, page_size } = call.request;
    let page = call.client.fetch_cursor(&cursor, position, page_size).await?;
    let (revision, next_position) =
        (page.summary.revision.0, (!page.last).then(|| page.next_position()));
    let mut out = opening(&FetchResponse { revision, next_position, answers: [] });
    add_lines(&mut out, &page.answers, true);
    out.extend(b"]}\n");
    Ok(Written::whole(out))
}

pub(super) async fn close(call: Call<CloseRequest>) -> Result<Json<CloseResponse>, Refusal> {
    call.client.close_cursor(&call.request.cursor).await?;
    Ok(Json(CloseResponse {}))
}
