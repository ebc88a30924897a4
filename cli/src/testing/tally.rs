//! Counts outcomes, and prints those that differ. In JSON Lines it prints each.

use serde_json::json;

use super::comparison::Outcome;
use crate::arguments::Format;
use crate::data::counted;
use crate::output::escape::escaped;
use crate::output::{Printer, report};
use crate::problem::Stop;

#[derive(Default)]
pub(crate) struct Tally {
    passed: u64,
    failed: u64,
    /// The goals that did not raise, and of which nothing more is expected.
    unchecked: u64,
    /// The files that an error ended.
    pub(crate) unfinished: u64,
}

impl Tally {
    pub(crate) fn add(&mut self, outcome: &Outcome<'_>, printer: &mut Printer) -> Result<(), Stop> {
        match (outcome.has_passed(), outcome.goal.has_expectations()) {
            (false, _) => self.failed += 1,
            (true, true) => self.passed += 1,
            (true, false) => {
                self.unchecked += 1;
                return Ok(());
            }
        }
        // A goal that expects no answer may pass only because a value has the wrong type.
        if outcome.has_passed() {
            report::warnings(&outcome.messages)
        } else {
            report::messages(&outcome.messages)
        }
        match printer.format() {
            Format::Jsonl => record(outcome, printer),
            Format::Text if outcome.has_passed() => Ok(()),
            Format::Text => difference(outcome, printer),
        }
    }

    pub(crate) fn has_failure(&self) -> bool {
        self.failed > 0
    }

    pub(crate) fn print(&self, printer: &mut Printer) -> Result<(), Stop> {
        let Tally { passed, failed, unchecked, unfinished } = *self;
        if printer.format() == Format::Jsonl {
            let counts = [
                ("passed", passed),
                ("failed", failed),
                ("unchecked", unchecked),
                ("unfinished", unfinished),
            ];
            let counts = counts.map(|(name, count)| (name, json!(count)));
            return printer.record(&[&[("done", json!(true))], &counts[..]].concat());
        }
        let mut line = format!("{passed} passed, {failed} failed");
        line.extend((unchecked > 0).then(|| format!(", {unchecked} with no expectation")));
        line.extend(
            (unfinished > 0)
                .then(|| format!(", {} ended by an error", counted(unfinished, "file"))),
        );
        printer.line(&line)
    }
}

fn difference(outcome: &Outcome<'_>, printer: &mut Printer) -> Result<(), Stop> {
    let Outcome { goal, missing, unexpected, more_unexpected, mismatch, .. } = outcome;
    let mut lines = vec![format!("{}:{}: failed", goal.file, goal.line)];
    lines.extend(goal.text.lines().map(|line| format!("  {}", line.replace('\t', "    "))));
    let mut add = |label: &str, text: &str| lines.push(format!("  {label:12}{text}"));
    missing.iter().for_each(|answer| add("missing:", answer));
    unexpected.iter().for_each(|answer| add("unexpected:", answer));
    if *more_unexpected > 0 {
        add("unexpected:", &format!("and {more_unexpected} more"));
    }
    if let Some((expected, found)) = mismatch {
        add("expected:", expected);
        add("found:", found);
    }
    lines.iter().try_for_each(|line| printer.line(&escaped(line)))?;
    printer.line("")
}

fn record(outcome: &Outcome<'_>, printer: &mut Printer) -> Result<(), Stop> {
    let Outcome { goal, missing, unexpected, more_unexpected, mismatch, .. } = outcome;
    let mut fields = vec![
        ("file", json!(goal.file)),
        ("line", json!(goal.line)),
        ("goal", json!(goal.text)),
        ("passed", json!(outcome.has_passed())),
    ];
    fields.extend((!missing.is_empty()).then(|| ("missing", json!(missing))));
    fields.extend((!unexpected.is_empty()).then(|| ("unexpected", json!(unexpected))));
    fields.extend((*more_unexpected > 0).then(|| ("more_unexpected", json!(more_unexpected))));
    if let Some((expected, found)) = mismatch {
        fields.extend([("expected", json!(expected)), ("found", json!(found))]);
    }
    printer.record(&fields)
}
