//! Proofs for the wire.

use std::collections::BTreeMap;

use entail_engine::{Messages, Proof, ProofNode, ProofRule, Reason, Revision};
use entail_proto::v1;

use super::{page, term};
use crate::wire::messages::messages;

pub(crate) fn encode(
    proof: Proof,
    revision: Revision,
    warnings: &Messages,
    prefixes: BTreeMap<String, String>,
) -> v1::ExplainResponse {
    v1::ExplainResponse {
        revision: revision.0,
        roots: places(&proof.roots),
        nodes: proof.nodes.iter().map(node).collect(),
        rules: proof.rules.into_iter().map(rule).collect(),
        more_answers: proof.more_answers,
        messages: messages(warnings),
        prefixes,
    }
}

fn node(node: &ProofNode) -> v1::ProofNode {
    let (reason, rule, same_as) = match node.reason {
        Reason::Fact => (v1::Reason::Fact, None, None),
        Reason::Rule(rule) => (v1::Reason::Rule, Some(rule as u32), None),
        Reason::Parts => (v1::Reason::Parts, None, None),
        Reason::Negation => (v1::Reason::Negation, None, None),
        Reason::Builtin => (v1::Reason::Builtin, None, None),
        Reason::Unproved => (v1::Reason::Unproved, None, None),
        Reason::Table => (v1::Reason::Table, None, None),
        Reason::Repeated(other) => (v1::Reason::Repeated, None, Some(other as u32)),
        Reason::Loop(other) => (v1::Reason::Loop, None, Some(other as u32)),
        Reason::Omitted => (v1::Reason::Omitted, None, None),
        _ => (v1::Reason::Unspecified, None, None),
    };
    v1::ProofNode {
        goal: Some(term::encode(&node.goal)),
        truth: node.truth.map(|truth| page::truth(truth).into()),
        reason: reason.into(),
        children: places(&node.children),
        rule,
        same_as,
    }
}

fn rule(rule: ProofRule) -> v1::ProofRule {
    let (file, line) = rule.origin.unwrap_or_default();
    v1::ProofRule { clause: Some(term::encode(&rule.clause)), file, line }
}

fn places(places: &[usize]) -> Vec<u32> {
    places.iter().map(|&place| place as u32).collect()
}
