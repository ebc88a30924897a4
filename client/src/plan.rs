//! Plans: how a goal is evaluated, and what a run of it took.

use entail_proto::v1::{self, Messages, PlanNode, Profile};

use crate::client::{Client, Revision};
use crate::error::Error;
use crate::query::Query;

/// How a goal is evaluated when nothing has been derived yet.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The revision whose rules and facts were planned for.
    pub revision: Revision,
    /// The goal, and then each way in which it calls a predicate.
    pub nodes: Vec<PlanNode>,
    /// The steps that SLG gets for a table before the Datalog evaluator takes it over.
    pub trial_steps: u64,
    /// Whether nodes were left out for size, here or in the profile.
    pub truncated: bool,
    /// What a run took, if one was asked for.
    pub profile: Option<Profile>,
    /// The warnings about the goal and its hypothetical updates.
    pub messages: Messages,
}

impl Client {
    /// Plans a goal, and does not run it.
    pub async fn plan(&self, query: impl Into<Query>) -> Result<Plan, Error> {
        self.ask_for_plan(query.into(), false).await
    }

    /// The plan, and what a read-only run took. The run starts from nothing, with tables of its own.
    pub async fn profile(&self, query: impl Into<Query>) -> Result<Plan, Error> {
        self.ask_for_plan(query.into(), true).await
    }

    async fn ask_for_plan(&self, query: Query, profile: bool) -> Result<Plan, Error> {
        let planned = self.ask(query.0, |mut rpc, query| async move {
            Ok(rpc.plan(v1::PlanRequest { query: Some(query), profile }).await?.into_inner())
        });
        let v1::PlanResponse { revision, nodes, trial_steps, truncated, profile, messages } =
            planned.await?;
        self.saw(revision);
        let (revision, messages) = (Revision(revision), messages.unwrap_or_default());
        Ok(Plan { revision, nodes, trial_steps, truncated, profile, messages })
    }
}
