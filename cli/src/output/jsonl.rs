//! The JSON Lines format.

use std::collections::BTreeMap;
use std::io::{self, Write};

use entail_client::{Answer, Messages, Page, Summary, WatchEvent};
use entail_interface::json::{Failure, Warning, write_answer};
use serde::Serialize;
use serde_json::json;

use super::Fields;
use crate::problem::Problem;

pub(super) fn page(out: &mut impl Write, page: &Page) -> io::Result<()> {
    page.answers.iter().try_for_each(|each| answer(out, None, each))?;
    if page.last { closing(out, &page.summary) } else { Ok(()) }
}

pub(super) fn change(
    out: &mut impl Write,
    event: &WatchEvent,
    starts_over: bool,
) -> io::Result<()> {
    if starts_over {
        record(out, &[("reset", json!(true))])?;
    }
    event.removed.iter().try_for_each(|each| answer(out, Some("removed"), each))?;
    event.added.iter().try_for_each(|each| answer(out, Some("added"), each))?;
    record(out, &[("revision", json!(event.revision.0))])
}

pub(super) fn problem(out: &mut impl Write, problem: &Problem) -> io::Result<()> {
    let Problem { kind, message, diagnostics, omitted_diagnostics, .. } = problem;
    let failure = Failure::new(kind, message, diagnostics, *omitted_diagnostics);
    line(out, &BTreeMap::from([("error", failure)]))
}

pub(super) fn warnings(out: &mut impl Write, messages: &Messages) -> io::Result<()> {
    for each in &messages.warnings {
        record(out, &[("warning", json!(Warning::of(each)))])?;
    }
    match messages.omitted_warnings {
        0 => Ok(()),
        more => record(out, &[("omitted_warnings", json!(more))]),
    }
}

pub(super) fn record(out: &mut impl Write, fields: &Fields) -> io::Result<()> {
    object(out, fields)?;
    out.write_all(b"\n")
}

pub(super) fn line(out: &mut impl Write, value: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, value)?;
    out.write_all(b"\n")
}

fn closing(out: &mut impl Write, summary: &Summary) -> io::Result<()> {
    let mut fields = vec![
        ("done", json!(true)),
        ("answers", json!(summary.answer_count)),
        ("revision", json!(summary.revision.0)),
        ("elapsed_ms", json!(summary.elapsed.as_micros() as f64 / 1000.0)),
        ("tables_evaluated", json!(summary.tables_evaluated)),
    ];
    if summary.limit_reached {
        fields.push(("limit_reached", json!(true)));
    }
    record(out, &fields)
}

fn object(out: &mut impl Write, fields: &Fields) -> io::Result<()> {
    out.write_all(b"{")?;
    for (index, (name, value)) in fields.iter().enumerate() {
        key(out, index, name)?;
        write!(out, "{value}")?;
    }
    out.write_all(b"}")
}

fn answer(out: &mut impl Write, change: Option<&str>, answer: &Answer) -> io::Result<()> {
    write_answer(out, change, answer)?;
    out.write_all(b"\n")
}

fn key(out: &mut impl Write, index: usize, name: &str) -> io::Result<()> {
    out.write_all(if index == 0 { b"" } else { b"," })?;
    serde_json::to_writer(&mut *out, name)?;
    out.write_all(b":")
}
