//! CSV, TSV and Soufflé's `.facts`.

use std::borrow::Cow;
use std::io::{self, Write};

use entail_client::Term;

use super::refusal;
use crate::wording::{counted, quoted};
use crate::{Error, Notation};

/// A spreadsheet takes a cell that starts with one of these for a formula.
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// An atom or a string is its bare text, and any other term is written as in Prolog.
pub(super) fn plain(term: &Term, notation: Notation) -> Cow<'_, str> {
    match term {
        Term::Atom(text) | Term::String(text) => text.into(),
        Term::Integer(value) => value.to_string().into(),
        _ => notation(term).into(),
    }
}

pub(super) struct Table {
    separator: u8,
    /// How many cells were kept from being formulas.
    guarded: u64,
}

impl Table {
    pub(super) fn new(separator: u8) -> Table {
        Table { separator, guarded: 0 }
    }

    pub(super) fn write(
        &mut self,
        row: &[&Term],
        notation: Notation,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        for (term, position) in row.iter().zip(1..) {
            let is_number = matches!(term, Term::Integer(_) | Term::BigInteger(_) | Term::Float(_));
            let text = plain(term, notation);
            let safe = if is_number { Cow::from(&*text) } else { without_formulas(&text) };
            self.guarded += u64::from(safe.len() != text.len());
            write_cell(out, &safe, row.len() == 1)?;
            out.write_all(&[if position < row.len() { self.separator } else { b'\n' }])?;
        }
        Ok(())
    }

    pub(super) fn warning(&self) -> Option<String> {
        let why = "so that a spreadsheet does not run them; JSON Lines and Parquet are exact";
        (self.guarded > 0)
            .then(|| format!("a ' was put in {}, {why}", counted(self.guarded, "cell")))
    }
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

pub(super) fn write_fact(
    row: &[&Term],
    notation: Notation,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let cells = Vec::from_iter(row.iter().map(|term| plain(term, notation)));
    if let Some(cell) = cells.iter().find(|cell| cell.contains(['\t', '\n', '\r'])) {
        let why = "has a tab or a line break, which a .facts file cannot hold";
        return Err(refusal(format!("{} {why}", quoted(cell))));
    }
    Ok(writeln!(out, "{}", cells.join("\t"))?)
}
