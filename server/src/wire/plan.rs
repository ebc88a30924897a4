//! Plans and profiles for the wire.

use entail_engine::{Evaluator, Messages, Plan, PlanNode, PlanNodeKind, Profile, Revision};
use entail_proto::v1;

use crate::wire::messages::messages;

pub(crate) fn encode(plan: Plan, revision: Revision, warnings: &Messages) -> v1::PlanResponse {
    v1::PlanResponse {
        revision: revision.0,
        nodes: plan.nodes.into_iter().map(node).collect(),
        trial_steps: plan.trial_steps,
        truncated: plan.truncated,
        profile: plan.profile.map(profile),
        messages: messages(warnings),
    }
}

fn profile(profile: Profile) -> v1::Profile {
    let mut wire = v1::Profile::default();
    wire.nodes = profile.nodes.into_iter().map(node).collect();
    (wire.answers, wire.elapsed) = (profile.answers, profile.elapsed.try_into().ok());
    wire
}

fn node(node: PlanNode) -> v1::PlanNode {
    let kind = match node.kind {
        PlanNodeKind::Goal => v1::PlanNodeKind::Goal,
        PlanNodeKind::Predicate => v1::PlanNodeKind::Predicate,
        PlanNodeKind::Unfolded => v1::PlanNodeKind::Unfolded,
        PlanNodeKind::Rule => v1::PlanNodeKind::Rule,
        PlanNodeKind::Join => v1::PlanNodeKind::Join,
        PlanNodeKind::Step => v1::PlanNodeKind::Step,
        _ => v1::PlanNodeKind::Unspecified,
    };
    let evaluator = match node.evaluator {
        Some(Evaluator::Datalog) => v1::Evaluator::Datalog,
        Some(Evaluator::Slg) => v1::Evaluator::Slg,
        Some(Evaluator::Prolog) => v1::Evaluator::Prolog,
        _ => v1::Evaluator::Unspecified,
    };
    let mut wire = v1::PlanNode::default();
    (wire.depth, wire.kind, wire.evaluator) = (node.depth as u32, kind.into(), evaluator.into());
    (wire.text, wire.method) = (node.text, node.method);
    (wire.file, wire.line) = node.origin.unwrap_or_default();
    (wire.estimated_rows, wire.rows, wire.rounds) = (node.estimated_rows, node.rows, node.rounds);
    wire.time = node.time.and_then(|time| time.try_into().ok());
    wire
}
