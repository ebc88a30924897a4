//! The JSON Lines format.

use std::io::{self, Write};

use entail_client::{Answer, Diagnostic, Messages, Page, Summary, Truth, Warning, WatchEvent};
use entail_formats::json::{write_object, write_term};
use serde_json::{Value, json};

use super::Fields;
use crate::problem::Problem;

pub(super) fn page(out: &mut impl Write, page: &Page) -> io::Result<()> {
    page.answers.iter().try_for_each(|each| answer(out, b"{", each))?;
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
    event.removed.iter().try_for_each(|each| answer(out, br#"{"change":"removed","#, each))?;
    event.added.iter().try_for_each(|each| answer(out, br#"{"change":"added","#, each))?;
    record(out, &[("revision", json!(event.revision.0))])
}

pub(crate) fn problem(out: &mut impl Write, problem: &Problem) -> io::Result<()> {
    let mut fields = vec![("kind", json!(problem.kind)), ("message", json!(problem.message))];
    if !problem.diagnostics.is_empty() {
        fields.push(("diagnostics", problem.diagnostics.iter().map(diagnostic).collect()));
    }
    if problem.omitted_diagnostics > 0 {
        fields.push(("omitted_diagnostics", json!(problem.omitted_diagnostics)));
    }
    out.write_all(br#"{"error":"#)?;
    object(out, &fields)?;
    out.write_all(b"}\n")
}

pub(super) fn warnings(out: &mut impl Write, messages: &Messages) -> io::Result<()> {
    for each in &messages.warnings {
        record(out, &[("warning", warning(each))])?;
    }
    match messages.omitted_warnings {
        0 => Ok(()),
        more => record(out, &[("omitted_warnings", json!(more))]),
    }
}

pub(crate) fn warning(warning: &Warning) -> Value {
    let mut value = warning.diagnostic.as_ref().map_or_else(|| json!({}), diagnostic);
    value["kind"] = json!(warning.kind);
    value
}

pub(super) fn record(out: &mut impl Write, fields: &Fields) -> io::Result<()> {
    object(out, fields)?;
    out.write_all(b"\n")
}

fn diagnostic(place: &Diagnostic) -> Value {
    let Diagnostic { file, line, column, message, hint, .. } = place;
    let mut value = json!({"file": file, "line": line, "column": column, "message": message});
    if !hint.is_empty() {
        value["hint"] = json!(hint);
    }
    value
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

pub(crate) fn answer(out: &mut impl Write, opening: &[u8], answer: &Answer) -> io::Result<()> {
    out.write_all(opening)?;
    out.write_all(match answer.truth() {
        Truth::True => br#""truth":"true","bindings":"#,
        Truth::Undefined => br#""truth":"undefined","bindings":"#,
    })?;
    write_object(out, answer.bindings())?;
    for (name, terms) in [("constraints", answer.constraints()), ("residual", answer.residual())] {
        if !terms.is_empty() {
            key(out, 1, name)?;
            for (index, each) in terms.iter().enumerate() {
                out.write_all(if index == 0 { b"[" } else { b"," })?;
                write_term(out, each)?;
            }
            out.write_all(b"]")?;
        }
    }
    out.write_all(b"}\n")
}

fn key(out: &mut impl Write, index: usize, name: &str) -> io::Result<()> {
    out.write_all(if index == 0 { b"" } else { b"," })?;
    serde_json::to_writer(&mut *out, name)?;
    out.write_all(b":")
}
