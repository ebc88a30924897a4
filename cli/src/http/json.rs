//! `POST /v1/query` and `POST /v1/update`.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::time::Duration;

use axum::body::Body;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use entail_client::{Batch, Clause, Messages, Page, Query, Term, Update};
use futures_util::stream;
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::{Call, Refusal, blocking};
use crate::output::jsonl;

type Parameters = BTreeMap<String, Box<RawValue>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct QueryRequest {
    goal: String,
    #[serde(default)]
    parameters: Parameters,
    #[serde(default)]
    limit: u64,
    #[serde(default)]
    writable: bool,
    timeout_seconds: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct UpdateRequest {
    updates: Vec<Change>,
    #[serde(default)]
    idempotency_key: String,
    timeout_seconds: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Change {
    assert: Option<String>,
    retract: Option<String>,
    retract_all: Option<String>,
    #[serde(default)]
    parameters: Parameters,
}

/// One JSON object, sent a page at a time. One that is cut off is not valid JSON.
pub(super) async fn query(call: Call<QueryRequest>) -> Result<Response, Refusal> {
    let QueryRequest { goal, parameters, limit, writable, timeout_seconds } = call.request;
    let query = Query::new(goal).limit(limit).writable(writable);
    let query = timeout(timeout_seconds)?.into_iter().fold(query, Query::timeout);
    let parameters = blocking(move || terms(parameters)).await??;
    let query = parameters.into_iter().fold(query, |it, (name, value)| it.parameter(name, value));
    let pieces = stream::try_unfold(call.client.query(query).await?, async |mut answers| {
        let Some(page) = answers.next_page().await.map_err(io::Error::other)? else {
            return Ok(None);
        };
        io::Result::Ok(Some((piece(&page)?, answers)))
    });
    Ok(([(CONTENT_TYPE, "application/json")], Body::from_stream(pieces)).into_response())
}

fn piece(page: &Page) -> io::Result<Vec<u8>> {
    let (mut out, summary) = (Vec::new(), &page.summary);
    if page.position == 0 {
        write!(
            out,
            r#"{{"revision":{},"variables":{},"#,
            summary.revision,
            json!(summary.variables)
        )?;
        if summary.limit_reached {
            write!(out, r#""limit_reached":true,"#)?;
        }
        if !summary.messages.output.is_empty() {
            write!(out, r#""output":{},"#, json!(summary.messages.output))?;
        }
        if !summary.messages.warnings.is_empty() {
            let warnings = Vec::from_iter(summary.messages.warnings.iter().map(jsonl::warning));
            write!(out, r#""warnings":{},"#, json!(warnings))?;
        }
        write!(out, r#""answers":["#)?;
    }
    for (answer, position) in page.answers.iter().zip(page.position..) {
        out.extend(if position == 0 { "\n" } else { ",\n" }.bytes());
        jsonl::answer(&mut out, b"{", answer)?;
        out.pop();
    }
    out.extend(if page.last { "]}\n" } else { "" }.bytes());
    Ok(out)
}

pub(super) async fn update(call: Call<UpdateRequest>) -> Result<Response, Refusal> {
    let UpdateRequest { updates, idempotency_key, timeout_seconds } = call.request;
    let batch = blocking(move || updates.into_iter().map(change).collect::<Result<Batch, _>>());
    let batch = batch.await??.idempotency_key(idempotency_key);
    let commit = call
        .client
        .apply(timeout(timeout_seconds)?.into_iter().fold(batch, Batch::timeout))
        .await?;
    let mut body = json!({
        "revision": commit.revision.0,
        "asserted": commit.asserted,
        "retracted": commit.retracted,
        "repeated": commit.repeated,
    });
    let Messages { warnings, omitted_warnings, .. } = commit.messages;
    if !warnings.is_empty() {
        body["warnings"] = warnings.iter().map(jsonl::warning).collect();
    }
    if omitted_warnings > 0 {
        body["omitted_warnings"] = json!(omitted_warnings);
    }
    Ok(reply(body))
}

fn change(Change { assert, retract, retract_all, parameters }: Change) -> Result<Update, Refusal> {
    let parameters = terms(parameters)?;
    let clause = |text| {
        Clause::template(text, parameters.iter().map(|(name, value)| (&**name, value.clone())))
    };
    match (assert, retract, retract_all) {
        (Some(text), None, None) => Ok(Update::Assert(clause(text))),
        (None, Some(text), None) => Ok(Update::Retract(clause(text))),
        (None, None, Some(text)) => Ok(Update::RetractAll(clause(text))),
        _ => Err(Refusal::invalid("an update has one of `assert`, `retract` and `retract_all`")),
    }
}

fn terms(parameters: Parameters) -> Result<Vec<(String, Term)>, Refusal> {
    let read =
        |(name, value): (String, Box<RawValue>)| match entail_formats::json::read_term(value.get())
        {
            Ok(term) => Ok((name, term)),
            Err(why) => Err(Refusal::invalid(format!("the parameter {name}: {why}"))),
        };
    parameters.into_iter().map(read).collect()
}

fn timeout(seconds: Option<f64>) -> Result<Option<Duration>, Refusal> {
    let positive = |seconds| Duration::try_from_secs_f64(seconds).ok().filter(|it| !it.is_zero());
    let refusal = || Refusal::invalid("timeout_seconds must be a positive number");
    seconds.map(|seconds| positive(seconds).ok_or_else(refusal)).transpose()
}

pub(super) fn reply(value: Value) -> Response {
    ([(CONTENT_TYPE, "application/json")], format!("{value}\n")).into_response()
}
