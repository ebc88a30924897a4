//! The nodes of a proof in words and as JSON. They are numbered from 1, depth first.

use entail_client::{Proof, ProofNode, Reason};
use schemars::JsonSchema;
use serde::Serialize;

use crate::json::{Term, TruthValue};
use crate::{Prefixes, term};

/// A goal of a proof, and the reason for its truth value.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "ProofNode")]
pub struct Node {
    /// Its number, from 1.
    node: usize,
    /// 0 for an answer of the goal that was asked.
    depth: usize,
    goal: Term,
    truth: TruthValue,
    /// `fact`, `rule`, `parts`, `negation`, `builtin`, `unproved`, `table`, `repeated`, `loop` or `omitted`.
    reason: &'static str,
    /// The rule whose body the children are, as Prolog text.
    #[serde(skip_serializing_if = "Option::is_none")]
    rule: Option<String>,
    /// The file of that rule, unless it was asserted.
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<String>,
    /// Its line.
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<u32>,
    /// For `repeated` and `loop`, the number of the node that explains it.
    #[serde(skip_serializing_if = "Option::is_none")]
    same_as: Option<usize>,
    /// The numbers of the nodes that it rests on.
    children: Vec<usize>,
}

/// In the order of their numbers.
pub fn nodes(proof: &Proof) -> impl Iterator<Item = Node> {
    let numbers = numbers(proof);
    proof.walk().map(move |(place, depth)| {
        let node = &proof.nodes[place];
        let rule = if let Reason::Rule(at) = node.reason { Some(&proof.rules[at]) } else { None };
        let (file, line) = rule.and_then(|it| it.origin.clone()).unzip();
        Node {
            node: numbers[place],
            depth,
            goal: Term::of(&node.goal),
            truth: TruthValue::of(node.truth),
            reason: reason(node),
            rule: rule.map(|it| term::clause(&it.clause)),
            file,
            line,
            same_as: same_as(node).map(|it| numbers[it]),
            children: node.children.iter().map(|&child| numbers[child]).collect(),
        }
    })
}

/// How many answers it explains. A goal without any has one root, which is false.
pub fn answer_count(proof: &Proof) -> usize {
    proof.roots.iter().filter(|&&root| proof.nodes[root].truth.is_some()).count()
}

/// By place.
pub fn numbers(proof: &Proof) -> Vec<usize> {
    let mut numbers = vec![0; proof.nodes.len()];
    proof.walk().zip(1..).for_each(|((place, _), number)| numbers[place] = number);
    numbers
}

pub fn same_as(node: &ProofNode) -> Option<usize> {
    if let Reason::Repeated(other) | Reason::Loop(other) = node.reason { Some(other) } else { None }
}

fn reason(node: &ProofNode) -> &'static str {
    match node.reason {
        Reason::Fact => "fact",
        Reason::Rule(_) => "rule",
        Reason::Parts => "parts",
        Reason::Negation => "negation",
        Reason::Builtin => "builtin",
        Reason::Unproved => "unproved",
        Reason::Table => "table",
        Reason::Repeated(_) => "repeated",
        Reason::Loop(_) => "loop",
        _ => "omitted",
    }
}

/// What a person is told of its reason.
pub fn note(
    proof: &Proof,
    node: &ProofNode,
    numbers: &[usize],
    prefixes: &Prefixes<'_>,
) -> Option<String> {
    Some(match node.reason {
        Reason::Fact => "fact".into(),
        Reason::Rule(rule) => match &proof.rules[rule].origin {
            Some((file, line)) => format!("rule at {file}:{line}"),
            None => format!("rule {}", prefixes.clause(&proof.rules[rule].clause)),
        },
        Reason::Parts | Reason::Negation | Reason::Builtin => return None,
        Reason::Unproved if node.children.is_empty() => "no clause gives it".into(),
        Reason::Unproved => "each rule fails".into(),
        Reason::Table => "from its table".into(),
        Reason::Repeated(other) => format!("as in #{}", numbers[other]),
        Reason::Loop(other) => format!("loops back to #{}", numbers[other]),
        _ => "the rest is left out".into(),
    })
}
