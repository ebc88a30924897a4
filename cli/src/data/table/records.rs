//! Splits lines into cells, as RFC 4180 says and as people write.
//!
//! The `csv` crate never fails: a stray quote makes it drop characters, or take the rest of a file
//! for one cell. Here that is a bad row, and reading goes on at the next line.

use std::borrow::Cow;
use std::ops::Range;

use crate::data::cell::composed;
use crate::data::lines::{Lines, MAX_ROW_BYTES, content};
use crate::problem::Problem;

/// The lines after an unclosed quote are read twice. This bounds how much of that one file causes.
const MAX_REREAD_BYTES: usize = 64 << 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Quoting {
    Strict,
    /// A cell that does not end where its quote does is taken as it stands, as TSV has it.
    Lenient,
    None,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Dialect {
    pub(super) separator: u8,
    pub(super) quoting: Quoting,
    pub(super) verbatim: bool,
}

/// One row, which may span lines.
#[derive(Clone, Default)]
pub(super) struct Record {
    pub(super) line: u64,
    pub(super) raw: Vec<u8>,
    /// Where each cell is in `raw`, and whether it was in quotes.
    spans: Vec<(Range<usize>, bool)>,
    fault: Option<&'static str>,
}

pub(super) struct Records<'a> {
    lines: Lines<'a>,
    dialect: Dialect,
    reread_bytes: usize,
}

impl<'a> Records<'a> {
    pub(super) fn new(lines: Lines<'a>, dialect: Dialect) -> Records<'a> {
        Records { lines, dialect, reread_bytes: 0 }
    }

    /// Reads the next record into `record`, unless the text is at its end.
    pub(super) fn next(&mut self, record: &mut Record) -> Result<bool, Problem> {
        record.raw.clear();
        let Some(line) = self.lines.append(&mut record.raw)? else { return Ok(false) };
        let first_line_bytes = record.raw.len();
        record.line = line;
        record.fault = self.split(record, self.dialect.quoting)?;
        if record.fault.is_some() {
            self.reread_bytes += record.raw.len() - first_line_bytes;
            if self.reread_bytes > MAX_REREAD_BYTES {
                return Err(self.lines.input.refusal_at(line, "too many quotes are not closed"));
            }
            self.lines.give_back(&record.raw[first_line_bytes..], line);
            record.raw.truncate(first_line_bytes);
            if self.dialect.quoting == Quoting::Lenient {
                record.fault = self.split(record, Quoting::None)?;
            }
        }
        Ok(true)
    }

    fn split(
        &mut self,
        Record { raw, spans, .. }: &mut Record,
        quoting: Quoting,
    ) -> Result<Option<&'static str>, Problem> {
        let separator = self.dialect.separator;
        let after_spaces = |raw: &[u8], at: usize| {
            at + raw[at..].iter().take_while(|&&it| it == b' ' && separator != b' ').count()
        };
        spans.clear();
        let mut at = 0;
        loop {
            let opening = after_spaces(raw, at);
            if quoting != Quoting::None && raw.get(opening) == Some(&b'"') {
                let Some(closing) = self.closing_quote(raw, opening + 1)? else {
                    return Ok(Some("a quote is not closed"));
                };
                spans.push((opening + 1..closing, true));
                at = after_spaces(raw, closing + 1);
            } else {
                let rest = content(&raw[at..]);
                let end = at + rest.iter().position(|&it| it == separator).unwrap_or(rest.len());
                spans.push((at..end, false));
                at = end;
            }
            match raw.get(at) {
                None | Some(b'\r' | b'\n') => return Ok(None),
                Some(&byte) if byte == separator => at += 1,
                Some(_) => {
                    return Ok(Some("a quote is not closed, or one inside a cell is not doubled"));
                }
            }
        }
    }

    fn closing_quote(
        &mut self,
        raw: &mut Vec<u8>,
        mut at: usize,
    ) -> Result<Option<usize>, Problem> {
        loop {
            match raw[at..].iter().position(|&byte| byte == b'"') {
                Some(found) if raw.get(at + found + 1) == Some(&b'"') => at += found + 2,
                Some(found) => return Ok(Some(at + found)),
                None => {
                    at = raw.len();
                    if at > MAX_ROW_BYTES || self.lines.append(raw)?.is_none() {
                        return Ok(None);
                    }
                }
            }
        }
    }
}

impl Record {
    /// The number of cells, if they could be told apart.
    pub(super) fn width(&self) -> Option<usize> {
        self.fault.is_none().then_some(self.spans.len())
    }

    /// It has only spaces and separators.
    pub(super) fn is_blank(&self) -> bool {
        let is_empty =
            |(span, _): &(Range<usize>, _)| self.raw[span.clone()].trim_ascii().is_empty();
        // A quoted empty cell alone is how a table with one column writes a missing value.
        self.fault.is_none()
            && self.spans.iter().all(is_empty)
            && !matches!(self.spans[..], [(_, true)])
    }

    /// `text` is the decoded `raw`.
    pub(super) fn cells<'t>(
        &self,
        text: &'t str,
        verbatim: bool,
    ) -> Result<impl ExactSizeIterator<Item = Cow<'t, str>>, &'static str> {
        let cells = self.spans.iter().map(move |(span, is_quoted)| {
            let mut cell = Cow::from(&text[span.clone()]);
            if !verbatim && !is_quoted {
                cell = text[span.clone()].trim().into();
            }
            if *is_quoted && cell.contains('"') {
                cell = cell.replace("\"\"", "\"").into();
            }
            if !verbatim && *is_quoted && cell.contains('\r') {
                cell = cell.replace("\r\n", "\n").replace('\r', "\n").into();
            }
            if !verbatim && !cell.is_ascii() {
                cell = composed(&cell).into_owned().into();
            }
            cell
        });
        self.fault.map_or(Ok(cells), Err)
    }
}
