//! Cuts a delimited text into rows of cells.

use std::io::{self, BufRead, Read};
use std::ops::Range;

use entail_formats::encoding;

/// A row must fit one message to the server.
const MAX_ROW_BYTES: usize = 8 << 20;

pub(super) struct Records<'a> {
    text: Box<dyn BufRead + 'a>,
    delimiter: &'a str,
    /// A cell may stand in quotes, and then hold line breaks.
    has_quotes: bool,
    /// A delimiter inside `[...]` belongs to a record.
    has_brackets: bool,
    line_end: u8,
    /// The lines that have been read.
    pub(super) line: u64,
    bytes: Vec<u8>,
    raw: String,
    /// The cells of the row, one after another, if it had quotes.
    unquoted: String,
    cells: Vec<Range<usize>>,
}

pub(super) fn invalid(why: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, why.into())
}

impl<'a> Records<'a> {
    pub(super) fn new(
        mut text: Box<dyn BufRead + 'a>,
        delimiter: &'a str,
        has_quotes: bool,
    ) -> io::Result<Records<'a>> {
        let start = text.fill_buf()?;
        let line_end =
            if start.contains(&b'\r') && !start.contains(&b'\n') { b'\r' } else { b'\n' };
        let (has_brackets, (bytes, raw, unquoted, cells)) =
            (delimiter.contains(','), Default::default());
        Ok(Records {
            text,
            delimiter,
            has_quotes,
            has_brackets,
            line_end,
            line: 0,
            bytes,
            raw,
            unquoted,
            cells,
        })
    }

    /// The row as it stands in the file.
    pub(super) fn raw(&self) -> &str {
        &self.raw[..self.end()]
    }

    pub(super) fn len(&self) -> usize {
        self.cells.len()
    }

    pub(super) fn cell(&self, column: usize) -> Option<&str> {
        let text = if self.has_quotes { &self.unquoted } else { &self.raw };
        self.cells.get(column).map(|it| &text[it.clone()])
    }

    fn end(&self) -> usize {
        let line = self.raw.strip_suffix('\n').unwrap_or(&self.raw);
        line.strip_suffix('\r').unwrap_or(line).len()
    }

    /// False at the end of the text.
    fn add_line(&mut self) -> io::Result<bool> {
        self.bytes.clear();
        self.line += 1;
        (&mut self.text)
            .take(MAX_ROW_BYTES as u64 + 1)
            .read_until(self.line_end, &mut self.bytes)?;
        if self.raw.len() + self.bytes.len() > MAX_ROW_BYTES {
            return Err(invalid(format!("the row is longer than {} MiB", MAX_ROW_BYTES >> 20)));
        }
        self.raw += std::str::from_utf8(&self.bytes).map_err(|error| {
            let (name, word) = encoding::suggest(&self.bytes, error.valid_up_to());
            invalid(format!("this is not UTF-8; if {word:?} is right, give --encoding {name}"))
        })?;
        Ok(!self.bytes.is_empty())
    }

    /// Reads the next row. False if there is none.
    pub(super) fn advance(&mut self) -> io::Result<bool> {
        self.raw.clear();
        self.unquoted.clear();
        self.cells.clear();
        if !self.add_line()? {
            return Ok(false);
        }
        let mut start = 0;
        loop {
            let end =
                if self.has_quotes { self.quoted_cell(start)? } else { self.plain_cell(start) };
            if end == self.end() {
                return Ok(true);
            }
            start = end + self.delimiter.len();
        }
    }

    fn next_delimiter(&self, start: usize) -> usize {
        let rest = &self.raw()[start..];
        let found = match self.delimiter.as_bytes() {
            [only] => rest.bytes().position(|it| it == *only),
            _ => rest.find(self.delimiter),
        };
        start + found.unwrap_or(rest.len())
    }

    fn plain_cell(&mut self, start: usize) -> usize {
        let (mut from, mut end, mut open) = (start, self.next_delimiter(start), 0);
        while self.has_brackets && end < self.end() {
            open += self.raw[from..end]
                .bytes()
                .map(|it| i64::from(it == b'[') - i64::from(it == b']'))
                .sum::<i64>();
            if open <= 0 {
                break;
            }
            (from, end) = (end, self.next_delimiter(end + self.delimiter.len()));
        }
        self.cells.push(start..end);
        end
    }

    fn quoted_cell(&mut self, start: usize) -> io::Result<usize> {
        let (first, first_line) = (self.unquoted.len(), self.line);
        let mut at = start + 1;
        if !self.raw[start..].starts_with('"') {
            at = self.next_delimiter(start);
            self.unquoted += &self.raw[start..at];
        }
        while self.raw[start..].starts_with('"') {
            let length = self.raw[at..].find('"');
            self.unquoted += &self.raw[at..length.map_or(self.raw.len(), |it| at + it)];
            at = length.map_or(self.raw.len(), |it| at + it + 1);
            match length {
                Some(_) if self.raw[at..].starts_with('"') => {
                    self.unquoted.push('"');
                    at += 1;
                }
                Some(_) if self.next_delimiter(at) == at => break,
                Some(_) => {
                    return Err(invalid("a delimiter must follow the quote that ends a cell"));
                }
                None if self.add_line()? => {}
                None => {
                    return Err(invalid(format!(
                        "the quote that opens in line {first_line} has no end"
                    )));
                }
            }
        }
        self.cells.push(first..self.unquoted.len());
        Ok(at)
    }
}
