//! The nodes of a plan in words and as JSON.

use std::time::Duration;

use entail_client::{Evaluator, Plan, PlanNode, PlanNodeKind};
use serde::Serialize;

/// A node of a plan or of its profile.
#[derive(Serialize)]
pub struct Line<'a> {
    part: &'static str,
    depth: u32,
    kind: &'static str,
    text: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    evaluator: Option<String>,
    #[serde(skip_serializing_if = "str::is_empty")]
    method: &'a str,
    #[serde(skip_serializing_if = "str::is_empty")]
    file: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    estimated_rows: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rows: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rounds: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    milliseconds: Option<f64>,
}

/// Those of the plan, and then those of the profile.
pub fn lines(plan: &Plan) -> impl Iterator<Item = Line<'_>> {
    let planned = plan.nodes.iter().map(|it| ("plan", it));
    let measured = plan.profile.iter().flat_map(|it| &it.nodes).map(|it| ("profile", it));
    planned.chain(measured).map(|(part, node)| Line {
        part,
        depth: node.depth,
        kind: kind(node),
        text: &node.text,
        evaluator: evaluator(node).map(str::to_lowercase),
        method: &node.method,
        file: &node.file,
        line: (!node.file.is_empty()).then_some(node.line),
        estimated_rows: node.estimated_rows.filter(|it| it.is_finite()),
        rows: node.rows,
        rounds: node.rounds,
        milliseconds: milliseconds(node.time),
    })
}

pub fn milliseconds(time: Option<impl TryInto<Duration>>) -> Option<f64> {
    Some(time?.try_into().ok()?.as_micros() as f64 / 1000.0)
}

pub fn evaluator(node: &PlanNode) -> Option<&'static str> {
    match node.evaluator() {
        Evaluator::Datalog => Some("Datalog"),
        Evaluator::Slg => Some("SLG"),
        Evaluator::Prolog => Some("Prolog"),
        _ => None,
    }
}

fn kind(node: &PlanNode) -> &'static str {
    match node.kind() {
        PlanNodeKind::Goal => "goal",
        PlanNodeKind::Predicate => "predicate",
        PlanNodeKind::Unfolded => "unfolded",
        PlanNodeKind::Rule => "rule",
        PlanNodeKind::Join => "join",
        PlanNodeKind::Step => "step",
        _ => "unknown",
    }
}
