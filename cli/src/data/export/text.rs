//! CSV, TSV, JSON Lines and Soufflé's `.facts`.

use std::borrow::Cow;
use std::io::{self, Write};

use entail_client::Term;

use super::{Rows, refusal};
use crate::data::{counted, quoted};
use crate::output::{jsonl, report};
use crate::problem::Stop;

/// A spreadsheet takes a cell that starts with one of these for a formula.
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// An atom or a string is its bare text, and any other term is written as in Prolog.
pub(super) fn plain(term: &Term) -> Cow<'_, str> {
    match term {
        Term::Atom(text) | Term::String(text) => text.into(),
        Term::Integer(value) => value.to_string().into(),
        _ => crate::term::text(term).into(),
    }
}

pub(super) async fn table(
    rows: &Rows<'_>,
    separator: u8,
    out: &mut dyn Write,
) -> Result<u64, Stop> {
    let names = Vec::from_iter(rows.columns.iter().map(Term::atom));
    let mut guarded = 0;
    let mut write_row = |row: &[&Term]| {
        for (term, position) in row.iter().zip(1..) {
            let is_number = matches!(term, Term::Integer(_) | Term::BigInteger(_) | Term::Float(_));
            let text = plain(term);
            let safe = if is_number { Cow::from(&*text) } else { without_formulas(&text) };
            guarded += u64::from(safe.len() != text.len());
            write_cell(out, &safe, row.len() == 1)?;
            out.write_all(&[if position < row.len() { separator } else { b'\n' }])?;
        }
        Ok(())
    };
    write_row(&Vec::from_iter(&names)).map_err(Stop::Output)?;
    let count = rows.for_each(|row| write_row(row).map_err(Stop::Output)).await?;
    if guarded > 0 {
        let why = "so that a spreadsheet does not run them; JSON Lines and Parquet are exact";
        report::note(&format!("warning: a ' was put in {}, {why}", counted(guarded, "cell")));
    }
    Ok(count)
}

/// Puts an apostrophe before each place where a spreadsheet could see a formula start. One that is
/// set to another separator than the file's starts a cell at any of them, whatever the quotes.
fn without_formulas(text: &str) -> Cow<'_, str> {
    if !text.contains(FORMULA_STARTS) {
        return text.into();
    }
    let is_skipped = |it: char| it.is_whitespace() || it.is_control() || it == '"';
    let mut safe = String::new();
    for (piece, position) in text.split_inclusive([',', ';', '\t', '\n', '\r']).zip(0..) {
        let start = piece.trim_start_matches(is_skipped);
        // Further in, a sign calls nothing unless a bracket, a link or a reference follows.
        let can_act = position == 0 || start.starts_with('=') || start.contains(['(', '|', '!']);
        if start.starts_with(FORMULA_STARTS) && can_act {
            safe.push('\'');
        }
        safe.push_str(piece);
    }
    safe.into()
}

fn write_cell(out: &mut dyn Write, text: &str, is_alone: bool) -> io::Result<()> {
    let needs_quotes = text.contains([',', ';', '|', '\t', '"', '\n', '\r'])
        || text.trim().len() < text.len()
        || (is_alone && text.is_empty());
    match needs_quotes {
        true => write!(out, "\"{}\"", text.replace('"', "\"\"")),
        false => out.write_all(text.as_bytes()),
    }
}

pub(super) async fn facts(rows: &Rows<'_>, out: &mut dyn Write) -> Result<u64, Stop> {
    let written = rows.for_each(|row| {
        let cells = Vec::from_iter(row.iter().map(|term| plain(term)));
        if let Some(cell) = cells.iter().find(|cell| cell.contains(['\t', '\n', '\r'])) {
            let why = "has a tab or a line break, which a .facts file cannot hold";
            return Err(refusal(format!("{} {why}", quoted(cell))));
        }
        writeln!(out, "{}", cells.join("\t")).map_err(Stop::Output)
    });
    written.await
}

pub(super) async fn json(rows: &Rows<'_>, mut out: &mut dyn Write) -> Result<u64, Stop> {
    let written = rows.for_each(|row| {
        let names = rows.columns.iter().map(String::as_str);
        let written = jsonl::bindings(&mut out, names.zip(row.iter().copied()));
        written.and_then(|()| out.write_all(b"\n")).map_err(Stop::Output)
    });
    written.await
}
