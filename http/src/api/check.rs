//! `POST /v1/check`.

use entail_interface::json::TruthValue;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::fields::{Goal, MinRevision, Notes, Parameters, Timeout, WhatIf};
use crate::Refusal;
use crate::call::Call;
use crate::reply::Json;

/// Every variable of the goal that does not start with `_` must have a value that is not null, in `parameters`
/// or in each check. Otherwise the whole request is an `instantiation_error`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(example = serde_json::json!({"goal": "X < Y", "each": [{"X": 1, "Y": 2}]}))]
pub(super) struct CheckRequest {
    goal: Goal,
    #[serde(default)]
    parameters: Parameters,
    /// The values of each check, for at most 100,000. Without it there is one check, of `parameters` alone.
    each: Option<Vec<Parameters>>,
    #[serde(default)]
    what_if: WhatIf,
    #[serde(default)]
    min_revision: MinRevision,
    #[serde(default)]
    timeout_seconds: Timeout,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct CheckResponse {
    /// The revision that all the results are of.
    revision: u64,
    /// One for each check, in order.
    results: Vec<CheckResult>,
    #[serde(flatten)]
    notes: Notes,
}

#[derive(Serialize, JsonSchema)]
struct CheckResult {
    /// The goal is true, and not false or undefined. Grant on this alone.
    holds: bool,
    truth: TruthValue,
}

pub(super) async fn check(call: Call<CheckRequest>) -> Result<Json<CheckResponse>, Refusal> {
    let CheckRequest { goal, parameters, each, what_if, min_revision, timeout_seconds } =
        call.request;
    let query = what_if.of(timeout_seconds.of(goal.with(parameters.without_null()?)), true)?;
    let each = each.unwrap_or_else(|| vec![Parameters::default()]).into_iter();
    let each = each.map(|values| values.without_null().map(Parameters::into_values));
    let each = each.collect::<Result<Vec<_>, _>>()?;
    let checks = min_revision.of(&call.client).check_each(query, each).await?;
    let result = |it: &entail_client::CheckResult| CheckResult {
        holds: it.holds,
        truth: TruthValue::of_check(it),
    };
    Ok(Json(CheckResponse {
        revision: checks.revision.0,
        results: checks.results.iter().map(result).collect(),
        notes: Notes::of(&checks.messages),
    }))
}
