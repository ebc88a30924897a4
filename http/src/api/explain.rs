//! `POST /v1/explain`.

use entail_interface::json::is_default;
use entail_interface::proof;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::fields::{Goal, MinRevision, Notes, Parameters, Timeout, WhatIf};
use crate::Refusal;
use crate::call::{Call, blocking};
use crate::reply::{Written, line};

/// As for `entail explain`.
const DEFAULT_LIMIT: u64 = 10;
const DEFAULT_MAX_NODES: u32 = 1000;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct ExplainRequest {
    goal: Goal,
    #[serde(default)]
    parameters: Parameters,
    /// The most answers to explain, where 0 is 10.
    #[serde(default)]
    limit: u64,
    /// The most nodes, where 0 is 1,000.
    #[serde(default)]
    max_nodes: u32,
    #[serde(default)]
    what_if: WhatIf,
    #[serde(default)]
    min_revision: MinRevision,
    #[serde(default)]
    timeout_seconds: Timeout,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct ExplainResponse {
    /// The revision that the proof is of.
    revision: u64,
    /// How many answers it explains. With none, the first node says why the goal is false.
    count: usize,
    /// The goal may have more answers.
    #[serde(skip_serializing_if = "is_default")]
    limit_reached: bool,
    #[serde(flatten)]
    notes: Notes,
    /// A tree for each answer, depth first.
    nodes: Vec<proof::Node>,
}

pub(super) async fn explain(
    call: Call<ExplainRequest>,
) -> Result<Written<ExplainResponse>, Refusal> {
    let asked = call.request;
    let limit = if asked.limit == 0 { DEFAULT_LIMIT } else { asked.limit };
    let max_nodes = if asked.max_nodes == 0 { DEFAULT_MAX_NODES } else { asked.max_nodes };
    let query = asked.timeout_seconds.of(asked.goal.with(asked.parameters).limit(limit));
    let (client, query) = (asked.min_revision.of(&call.client), asked.what_if.of(query, false)?);
    let proof = client.explain_within(query, max_nodes).await?;
    let body = blocking(move || {
        line(&ExplainResponse {
            revision: proof.revision.0,
            count: proof::answer_count(&proof),
            limit_reached: proof.more_answers,
            notes: Notes::of(&proof.messages),
            nodes: proof::nodes(&proof).collect(),
        })
    });
    Ok(Written::whole(body.await?))
}
