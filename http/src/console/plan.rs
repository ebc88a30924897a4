//! A goal's plan, and what a run of it takes.

use entail_interface::plan::{lines, milliseconds};
use serde::Deserialize;
use serde_json::json;

use super::Reply;
use crate::call::Call;
use crate::reply::Json;

#[derive(Deserialize)]
pub(super) struct Asked {
    goal: String,
    profile: bool,
}

pub(super) async fn plan(Call { client, request, .. }: Call<Asked>) -> Reply {
    let goal = request.goal;
    let plan = if request.profile { client.profile(goal).await } else { client.plan(goal).await }?;
    let profile = plan.profile.as_ref();
    Ok(Json(json!({
        "lines": Vec::from_iter(lines(&plan)),
        "truncated": plan.truncated,
        "run": profile.map(|it| json!({"answers": it.answers, "milliseconds": milliseconds(it.elapsed)})),
    })))
}
