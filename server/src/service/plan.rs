//! Plans or profiles a goal on a worker.

use entail_proto::v1;

use super::{Call, Service, decode};
use crate::failure::Failure;
use crate::task::Kind;
use crate::wire::{plan, request};

impl Service {
    pub(super) async fn plan_goal(
        &self,
        v1::PlanRequest { query, profile }: v1::PlanRequest,
        call: &Call,
    ) -> Result<v1::PlanResponse, Failure> {
        let query = request::required(query, "query")?;
        request::refuse("a plan", &[("writable", query.writable), ("residual", query.residual)])?;
        let task =
            call.task(Kind::Plan, &query.goal, query.timeout)?.min_revision(query.min_revision);
        let (query, what_if) = decode(query, request::query).await?;
        let planned = self.dispatcher.read(task, !what_if.is_empty(), move |database, limits| {
            let (updates, mut warnings) = what_if.read(database)?;
            database.check_goal(&query, limits, &mut warnings)?;
            let query = query.what_if(updates);
            let plan = if profile {
                database.profile(&query, limits)
            } else {
                database.plan(&query, limits)
            };
            Ok((plan?, database.revision(), warnings))
        });
        let (plan, revision, warnings) = planned.await?;
        Ok(plan::encode(plan, revision, &warnings))
    }
}
