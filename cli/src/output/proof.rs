//! Proofs, as trees for people and as JSON Lines. Nodes are numbered from 1 as they are printed.

use std::collections::HashSet;
use std::io::{self, Write};

use entail_client::{Proof, ProofNode, Reason, Truth};
use serde_json::json;

use super::jsonl;
use crate::prefixes::Prefixes;
use crate::term;

/// A deeper node is not indented further, but says its depth.
const MAX_INDENT: usize = 24;

pub(super) fn text(out: &mut impl Write, proof: &Proof) -> io::Result<()> {
    let (numbers, prefixes) = (numbers(proof), Prefixes::of(&proof.prefixes));
    let cited: HashSet<usize> = proof.nodes.iter().filter_map(same_as).collect();
    let last: HashSet<usize> =
        proof.nodes.iter().filter_map(|it| it.children.last().copied()).collect();
    // For each node on the way to the current one, whether a sibling follows it.
    let mut open: Vec<bool> = Vec::new();
    for (place, depth) in proof.walk() {
        open.truncate(depth.saturating_sub(1));
        open.iter()
            .take(MAX_INDENT)
            .try_for_each(|&it| write!(out, "{}", if it { "│  " } else { "   " }))?;
        if depth > 0 {
            write!(out, "{} ", if last.contains(&place) { "└─" } else { "├─" })?;
            open.push(!last.contains(&place));
        }
        if depth > MAX_INDENT {
            write!(out, "(depth {depth}) ")?;
        }
        let node = &proof.nodes[place];
        let truth = (node.truth != Some(Truth::True)).then(|| truth(node).to_owned());
        let label = cited.contains(&place).then(|| format!("#{}", numbers[place]));
        let notes: Vec<String> =
            [truth, note(proof, node, &numbers, &prefixes), label].into_iter().flatten().collect();
        let mark = if notes.is_empty() { "" } else { "  % " };
        writeln!(out, "{}{mark}{}", prefixes.clause(&node.goal), notes.join(", "))?;
    }
    if proof.more_answers { writeln!(out, "% there may be more answers") } else { Ok(()) }
}

pub(super) fn json_lines(out: &mut impl Write, proof: &Proof) -> io::Result<()> {
    let numbers = numbers(proof);
    for (place, depth) in proof.walk() {
        let node = &proof.nodes[place];
        write!(out, r#"{{"node":{},"depth":{depth},"goal":"#, numbers[place])?;
        entail_formats::json::write_term(out, &node.goal)?;
        write!(out, r#","truth":"{}","reason":"{}""#, truth(node), reason(node))?;
        if let Reason::Rule(rule) = node.reason {
            write!(out, r#","rule":{}"#, json!(term::clause(&proof.rules[rule].clause)))?;
            if let Some((file, line)) = &proof.rules[rule].origin {
                write!(out, r#","file":{},"line":{line}"#, json!(file))?;
            }
        }
        same_as(node)
            .into_iter()
            .try_for_each(|it| write!(out, r#","same_as":{}"#, numbers[it]))?;
        let children = Vec::from_iter(node.children.iter().map(|&child| numbers[child]));
        writeln!(out, r#","children":{}}}"#, json!(children))?;
    }
    let answers = proof.roots.iter().filter(|&&root| proof.nodes[root].truth.is_some()).count();
    let mut fields = vec![
        ("done", json!(true)),
        ("answers", json!(answers)),
        ("revision", json!(proof.revision.0)),
    ];
    fields.extend(proof.more_answers.then_some(("limit_reached", json!(true))));
    jsonl::record(out, &fields)
}

/// By place.
fn numbers(proof: &Proof) -> Vec<usize> {
    let mut numbers = vec![0; proof.nodes.len()];
    proof.walk().zip(1..).for_each(|((place, _), number)| numbers[place] = number);
    numbers
}

pub(crate) fn same_as(node: &ProofNode) -> Option<usize> {
    if let Reason::Repeated(other) | Reason::Loop(other) = node.reason { Some(other) } else { None }
}

pub(crate) fn truth(node: &ProofNode) -> &'static str {
    match node.truth {
        Some(Truth::True) => "true",
        Some(Truth::Undefined) => "undefined",
        None => "false",
    }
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

pub(crate) fn note(
    proof: &Proof,
    node: &ProofNode,
    numbers: &[usize],
    prefixes: &Prefixes<'_>,
) -> Option<String> {
    Some(match node.reason {
        Reason::Fact => "fact".into(),
        Reason::Rule(rule) => match &proof.rules[rule].origin {
            Some((file, line)) => format!("rule at {}:{line}", super::escape::escaped(file)),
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
