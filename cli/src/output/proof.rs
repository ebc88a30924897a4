//! Proofs, as trees for people and as JSON Lines. Nodes are numbered from 1 as they are printed.

use std::collections::HashSet;
use std::io::{self, Write};

use entail_client::{Proof, Truth};
use entail_interface::Prefixes;
use entail_interface::json::TruthValue;
use entail_interface::proof::{answer_count, nodes, note, numbers, same_as};
use serde_json::json;

use super::escape::escaped;
use super::jsonl;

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
        let truth =
            (node.truth != Some(Truth::True)).then(|| TruthValue::of(node.truth).name().to_owned());
        let label = cited.contains(&place).then(|| format!("#{}", numbers[place]));
        let notes: Vec<String> =
            [truth, note(proof, node, &numbers, &prefixes), label].into_iter().flatten().collect();
        let mark = if notes.is_empty() { "" } else { "  % " };
        writeln!(out, "{}{mark}{}", prefixes.clause(&node.goal), escaped(&notes.join(", ")))?;
    }
    if proof.more_answers { writeln!(out, "% there may be more answers") } else { Ok(()) }
}

pub(super) fn json_lines(out: &mut impl Write, proof: &Proof) -> io::Result<()> {
    nodes(proof).try_for_each(|node| jsonl::line(out, &node))?;
    let mut fields = vec![
        ("done", json!(true)),
        ("answers", json!(answer_count(proof))),
        ("revision", json!(proof.revision.0)),
    ];
    fields.extend(proof.more_answers.then_some(("limit_reached", json!(true))));
    jsonl::record(out, &fields)
}
