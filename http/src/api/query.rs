//! `POST /v1/query`.

use std::io;

use entail_client::{Client, Page, Query, Summary};
use entail_interface::json::is_default;
use futures_util::stream;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::fields::{Answer, Goal, MinRevision, Notes, Parameters, Timeout, WhatIf};
use crate::Refusal;
use crate::call::Call;
use crate::reply::{Later, Written, add_lines, opening};

/// A variable without a value is one that the answers bind, so decide on access with `/v1/check`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct QueryRequest {
    goal: Goal,
    #[serde(default)]
    parameters: Parameters,
    /// The most answers, where 0 is no limit.
    #[serde(default)]
    limit: u64,
    /// Let the goal assert and retract. Its updates are committed before any answer is sent.
    #[serde(default)]
    writable: bool,
    /// Give each undefined answer the clauses that it hangs on.
    #[serde(default)]
    residual: bool,
    #[serde(default)]
    what_if: WhatIf,
    #[serde(default)]
    min_revision: MinRevision,
    #[serde(default)]
    timeout_seconds: Timeout,
}

/// It is sent a page at a time, and is not valid JSON if it is cut off.
#[derive(Serialize, JsonSchema)]
pub(super) struct QueryResponse {
    #[serde(flatten)]
    heading: Heading,
    /// True ones first.
    #[schemars(with = "Vec<Answer>")]
    answers: Later<Answer>,
}

/// What is known of a goal's answers once it has been evaluated.
#[derive(Serialize, JsonSchema)]
pub(super) struct Heading {
    /// The revision that the answers are of.
    revision: u64,
    /// The goal's variables, without parameters and those that start with `_`.
    variables: Vec<String>,
    /// The goal was stopped at its limit, so it may have more answers.
    #[serde(skip_serializing_if = "is_default")]
    limit_reached: bool,
    #[serde(flatten)]
    notes: Notes,
}

impl QueryRequest {
    /// With the client that is to ask it.
    pub(super) fn into_query(self, client: &Client) -> Result<(Client, Query), Refusal> {
        let query = self.goal.with(self.parameters).limit(self.limit);
        let query = self.timeout_seconds.of(query.writable(self.writable).residual(self.residual));
        Ok((self.min_revision.of(client), self.what_if.of(query, false)?))
    }
}

impl Heading {
    pub(super) fn of(summary: &Summary) -> Heading {
        Heading {
            revision: summary.revision.0,
            variables: summary.variables.clone(),
            limit_reached: summary.limit_reached,
            notes: Notes::of(&summary.messages),
        }
    }
}

pub(super) async fn query(call: Call<QueryRequest>) -> Result<Written<QueryResponse>, Refusal> {
    let (client, query) = call.request.into_query(&call.client)?;
    Ok(Written::from(stream::try_unfold(client.query(query).await?, async |mut answers| {
        let page = answers.next_page().await.map_err(io::Error::other)?;
        Ok(page.map(|page| (piece(&page), answers)))
    })))
}

fn piece(page: &Page) -> Vec<u8> {
    let mut out = match page.position {
        0 => opening(&QueryResponse { heading: Heading::of(&page.summary), answers: [] }),
        _ => Vec::new(),
    };
    add_lines(&mut out, &page.answers, page.position == 0);
    out.extend(if page.last { "]}\n" } else { "" }.bytes());
    out
}
