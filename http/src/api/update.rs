//! `POST /v1/update`.

use entail_client::{Batch, Revision};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::fields::{Change, Goal, Notes, Parameters, Timeout};
use super::openapi::one_of;
use crate::Refusal;
use crate::call::{Call, blocking};
use crate::reply::Json;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct UpdateRequest {
    /// Applied in order, as one commit: all of them, or none.
    updates: Vec<Change>,
    /// Unless all of these are met just before the updates, none is applied, and the status is 409.
    #[serde(default)]
    preconditions: Vec<Precondition>,
    /// Refuse what is probably a mistake: a variable that does not start with `_` and has no value or null, a
    /// fact of an unknown predicate, or a value of a type that its column does not have.
    #[serde(default)]
    strict: bool,
    /// Up to 256 bytes. A request that is sent again with its key is applied once.
    #[serde(default)]
    idempotency_key: String,
    #[serde(default)]
    timeout_seconds: Timeout,
}

/// It has exactly one of `revision`, `check` and `fails`. A goal that is undefined meets neither of the last two.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("oneOf" = one_of(&["revision", "check", "fails"])))]
#[schemars(example = serde_json::json!({"check": "1 < 2"}))]
struct Precondition {
    /// The database is at exactly this revision.
    revision: Option<u64>,
    /// This goal holds as in `/v1/check`, which refuses a variable without a value.
    check: Option<Goal>,
    /// This goal has no answer. Unless the request is `strict`, a variable without a value matches anything.
    fails: Option<Goal>,
    #[serde(default)]
    parameters: Parameters,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct UpdateResponse {
    /// The clauses added.
    asserted: u64,
    /// The idempotency key was known, so nothing was done, and the other fields are of the first time.
    repeated: bool,
    /// The clauses removed.
    retracted: u64,
    /// The revision after the commit. It stays the same if nothing changed.
    revision: u64,
    #[serde(flatten)]
    notes: Notes,
}

pub(super) async fn update(call: Call<UpdateRequest>) -> Result<Json<UpdateResponse>, Refusal> {
    let request = call.request;
    let commit = call.client.apply(blocking(|| request.into_batch()).await??).await?;
    Ok(Json(UpdateResponse {
        asserted: commit.asserted,
        repeated: commit.repeated,
        retracted: commit.retracted,
        revision: commit.revision.0,
        notes: Notes::of(&commit.messages),
    }))
}

impl UpdateRequest {
    fn into_batch(self) -> Result<Batch, Refusal> {
        let updates = self.updates.into_iter().map(|it| it.update(self.strict));
        let mut batch = updates.collect::<Result<Batch, _>>()?;
        for precondition in self.preconditions {
            batch = batch.require(precondition.read()?);
        }
        let batch = batch.strict(self.strict).idempotency_key(self.idempotency_key);
        Ok(self.timeout_seconds.0.into_iter().fold(batch, Batch::timeout))
    }
}

impl Precondition {
    fn read(self) -> Result<entail_client::Precondition, Refusal> {
        use entail_client::Precondition::{Check, Fails, Revision as At};
        let parameters = self.parameters.without_null()?;
        match (self.revision, self.check, self.fails) {
            (Some(revision), None, None) => Ok(At(Revision(revision))),
            (None, Some(goal), None) => Ok(Check(goal.with(parameters))),
            (None, None, Some(goal)) => Ok(Fails(goal.with(parameters))),
            _ => Err(Refusal::invalid("a precondition has one of `revision`, `check` and `fails`")),
        }
    }
}
