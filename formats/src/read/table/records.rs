//! Splits lines into cells, as RFC 4180 says and as people write.
//!
//! The `csv` crate never fails: a stray quote makes it drop characters, or take the rest of a file
//! for one cell. Here that is a bad row, and reading goes on at the next line.

use std::borrow::Cow;
use std::ops::Range;

use crate::Error;
use crate::read::cell::composed;
use crate::read::input::Input;
use crate::read::lines::{Lines, MAX_ROW_BYTES, content};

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
    /// Any run of spaces and tabs is one separator, as in an edge list.
    pub(super) is_spaced: bool,
    /// A line that starts with this is a comment.
    pub(super) comment: Option<u8>,
}

/// One row, which may span lines.
#[derive(Clone, Default)]
pub(super) struct Record {
    pub(super) line: u64,
    pub(super) raw: Vec<u8>,
    /// Where each cell is in `raw`, and whether it was in quotes.
    spans: Vec<(Range<usize>, bool)>,
    fault: Option<&'static str>,
    /// It is printable ASCII with no quote, and no space around a cell. So each cell is as it stands.
    is_plain: bool,
}

/// The cells of a record, ready to be read.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    text: &'a str,
    spans: &'a [(Range<usize>, bool)],
}

/// Room for the cells of a record that is not plain.
#[derive(Default)]
pub(super) struct Scratch {
    text: String,
    spans: Vec<(Range<usize>, bool)>,
}

pub(super) struct Records<'a> {
    lines: Lines<'a>,
    dialect: Dialect,
    /// By byte: whether it is neither the separator nor one that may need a closer look.
    is_ordinary: [bool; 256],
    reread_bytes: usize,
}

impl<'a> Records<'a> {
    pub(super) fn new(lines: Lines<'a>, dialect: Dialect) -> Records<'a> {
        let is_ordinary = std::array::from_fn(|byte| {
            matches!(byte as u8, b'#'..=b'~' | b'!') && byte as u8 != dialect.separator
        });
        Records { lines, dialect, is_ordinary, reread_bytes: 0 }
    }

    /// Reads the next record into `record`, unless the text is at its end.
    pub(super) fn next(&mut self, record: &mut Record) -> Result<bool, Error> {
        record.raw.clear();
        let Some(line) = self.lines.append(&mut record.raw)? else { return Ok(false) };
        let first_line_bytes = record.raw.len();
        record.line = line;
        if self.dialect.comment.is_some_and(|mark| record.raw[0] == mark) {
            record.split_spaced(0);
            return Ok(true);
        }
        if self.dialect.is_spaced {
            record.split_spaced(content(&record.raw).len());
            return Ok(true);
        }
        record.is_plain = record.split_plain(self.dialect.separator, &self.is_ordinary);
        record.fault =
            if record.is_plain { None } else { self.split(record, self.dialect.quoting)? };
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
    ) -> Result<Option<&'static str>, Error> {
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

    fn closing_quote(&mut self, raw: &mut Vec<u8>, mut at: usize) -> Result<Option<usize>, Error> {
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

impl<'a> Row<'a> {
    pub(super) fn len(self) -> usize {
        self.spans.len()
    }

    #[inline]
    pub(super) fn get(self, index: usize) -> &'a str {
        &self.text[self.spans[index].0.clone()]
    }
}

impl Record {
    /// Says whether it is plain, as most records are. If so, it has been split.
    fn split_plain(&mut self, separator: u8, is_ordinary: &[bool; 256]) -> bool {
        let (line, mut start, mut from) = (content(&self.raw), 0, 0);
        self.spans.clear();
        while let Some(skipped) = line[from..].iter().position(|&it| !is_ordinary[usize::from(it)])
        {
            let (at, byte) = (from + skipped, line[from + skipped]);
            from = at + 1;
            if byte == separator {
                self.spans.push((start..at, false));
                start = at + 1;
            } else {
                let is_inner = at > start && line.get(at + 1).is_some_and(|&it| it != separator);
                if byte != b' ' || !is_inner {
                    return false;
                }
            }
        }
        self.spans.push((start..line.len(), false));
        true
    }

    /// Splits the line up to `end` at runs of spaces and tabs, other than those in quotes.
    fn split_spaced(&mut self, end: usize) {
        let (line, mut at) = (&self.raw[..end], 0);
        let is_gap = |at: usize| line.get(at).is_none_or(|byte| matches!(byte, b' ' | b'\t'));
        self.spans.clear();
        self.fault = None;
        self.is_plain = line.iter().all(|byte| matches!(byte, b'#'..=b'~' | b'!' | b' ' | b'\t'));
        while let Some(start) = (at..end).find(|&it| !is_gap(it)) {
            if line[start] == b'"' {
                let is_closing = |&it: &usize| line[it] == b'"' && is_gap(it + 1);
                let Some(closing) = (start + 1..end).find(is_closing) else {
                    return self.fault = Some("a quote is not closed");
                };
                self.spans.push((start + 1..closing, true));
                at = closing + 1;
            } else {
                at = (start..end).find(|&it| is_gap(it)).unwrap_or(end);
                self.spans.push((start..at, false));
            }
        }
    }

    /// The cells, or why there are none.
    pub(super) fn row<'a>(
        &'a self,
        input: &Input,
        verbatim: bool,
        scratch: &'a mut Scratch,
    ) -> Result<Row<'a>, String> {
        if self.is_plain
            && let Ok(text) = std::str::from_utf8(&self.raw)
        {
            return Ok(Row { text, spans: &self.spans });
        }
        let Scratch { text, spans } = scratch;
        text.clear();
        spans.clear();
        for cell in self.cells(input.decode(&self.raw)?, verbatim)? {
            spans.push((text.len()..text.len() + cell.len(), false));
            text.push_str(&cell);
        }
        Ok(Row { text, spans })
    }

    /// The number of cells, if they could be told apart.
    pub(super) fn width(&self) -> Option<usize> {
        self.fault.is_none().then_some(self.spans.len())
    }

    /// It has only spaces and separators.
    pub(super) fn is_blank(&self) -> bool {
        if self.is_plain {
            return self.spans.iter().all(|(span, _)| span.is_empty());
        }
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
