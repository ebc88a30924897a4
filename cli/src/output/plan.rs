//! Plans and profiles, as an outline for people and as JSON Lines.

use std::io::{self, Write};

use entail_client::{Evaluator, Plan, PlanNode, PlanNodeKind};
use entail_interface::plan::{evaluator, lines, milliseconds};
use serde_json::json;

use super::jsonl;

/// Methods stand in a column, which a longer line pushes to the right for itself alone.
const MAX_COLUMN: usize = 44;
const MAX_INDENT: usize = 40;

pub(super) fn text(out: &mut impl Write, plan: &Plan) -> io::Result<()> {
    outline(out, &plan.nodes)?;
    if plan.nodes.iter().any(|it| it.evaluator() == Evaluator::Datalog) {
        let steps = plan.trial_steps;
        writeln!(
            out,
            "\n% SLG tries a table first, and Datalog takes over after {steps} evaluation steps."
        )?;
    }
    if let Some(profile) = &plan.profile {
        let (answers, time) = (profile.answers, milliseconds(profile.elapsed).unwrap_or_default());
        let plural = if answers == 1 { "" } else { "s" };
        writeln!(out, "\nProfile: {answers} answer{plural} in {time:.3} ms, with no trial")?;
        if !profile.nodes.is_empty() {
            writeln!(out)?;
        }
        outline(out, &profile.nodes)?;
    }
    if plan.truncated { writeln!(out, "% the rest is left out") } else { Ok(()) }
}

pub(super) fn json_lines(out: &mut impl Write, plan: &Plan) -> io::Result<()> {
    lines(plan).try_for_each(|line| jsonl::line(out, &line))?;
    let mut fields = vec![
        ("done", json!(true)),
        ("revision", json!(plan.revision.0)),
        ("trial_steps", json!(plan.trial_steps)),
    ];
    if let Some(profile) = &plan.profile {
        let time = milliseconds(profile.elapsed);
        fields.extend([("answers", json!(profile.answers)), ("elapsed_ms", json!(time))]);
    }
    fields.extend(plan.truncated.then_some(("truncated", json!(true))));
    jsonl::record(out, &fields)
}

fn outline(out: &mut impl Write, nodes: &[PlanNode]) -> io::Result<()> {
    let subjects = Vec::from_iter(nodes.iter().map(subject));
    let widths = subjects.iter().map(|it| it.chars().count());
    let width = widths.filter(|&it| it <= MAX_COLUMN).max().unwrap_or(0);
    for (place, (node, subject)) in nodes.iter().zip(subjects).enumerate() {
        let gap = if node.depth == 0 && place > 0 { "\n" } else { "" };
        let line = format!("{subject:width$}  {}", notes(node));
        writeln!(out, "{gap}{}", super::escape::escaped(line.trim_end()))?;
    }
    Ok(())
}

fn subject(node: &PlanNode) -> String {
    let label = match node.kind() {
        PlanNodeKind::Goal => "Goal ",
        PlanNodeKind::Unfolded => "Unfolded ",
        PlanNodeKind::Rule => "Rule ",
        PlanNodeKind::Join => "Join for ",
        PlanNodeKind::Step => "-> ",
        _ => "",
    };
    format!("{}{label}{}", "  ".repeat((node.depth as usize).min(MAX_INDENT)), node.text)
}

fn notes(node: &PlanNode) -> String {
    let origin = (!node.file.is_empty()).then(|| format!("{}:{}", node.file, node.line));
    let method = Some(node.method.clone()).filter(|it| !it.is_empty());
    let words = [evaluator(node).map(String::from), origin, method];
    let words = Vec::from_iter(words.into_iter().flatten()).join(", ");
    let figures = [
        node.estimated_rows.map(|rows| format!("rows~{}", estimate(rows))),
        milliseconds(node.time).map(|time| format!("time={time:.3}ms")),
        node.rows.map(|rows| format!("rows={rows}")),
        node.rounds.map(|rounds| format!("rounds={rounds}")),
    ];
    match Vec::from_iter(figures.into_iter().flatten()).join(" ") {
        figures if figures.is_empty() => words,
        figures => format!("{words}  ({figures})").trim_start().into(),
    }
}

/// As in SQL's plans, an estimate is never under one row.
fn estimate(rows: f64) -> String {
    if rows < 1e9 { format!("{:.0}", rows.max(1.0)) } else { format!("{rows:.0e}") }
}
