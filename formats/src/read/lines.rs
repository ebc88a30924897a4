//! Numbered lines that end in LF, CRLF or CR.

use std::collections::VecDeque;
use std::io::{BufRead, Read};
use std::ops::RangeInclusive;

use super::input::{Input, Reader};
use crate::Error;
use crate::ReadOptions;

/// A row must fit a request, with room to spare.
pub(super) const MAX_ROW_BYTES: usize = 8 << 20;

pub(super) struct Lines<'a> {
    pub(super) input: &'a Input,
    text: Reader,
    /// What was given back, to be read again before the rest.
    returned: VecDeque<u8>,
    wanted: RangeInclusive<u64>,
    /// The number of the line that was read last.
    number: u64,
}

impl<'a> Lines<'a> {
    pub(super) fn new(input: &'a Input, options: &ReadOptions) -> Result<Lines<'a>, Error> {
        let wanted = options.lines.clone().unwrap_or(1..=u64::MAX);
        Ok(Lines { input, text: input.text()?, returned: VecDeque::new(), wanted, number: 0 })
    }

    /// Appends the next line with its ending, and gives its number.
    pub(super) fn append(&mut self, row: &mut Vec<u8>) -> Result<Option<u64>, Error> {
        let start = row.len();
        while self.number < *self.wanted.end() {
            let read = match self.returned.is_empty() {
                true => read_line(&mut self.text, row),
                false => read_line(&mut (&mut self.returned).chain(&mut self.text), row),
            };
            read.map_err(|error| self.input.unreadable(error))?;
            if row.len() == start {
                break;
            }
            self.number += 1;
            if row.len() - start > MAX_ROW_BYTES {
                return Err(self.input.refusal_at(self.number, "the line is longer than 8 MiB"));
            }
            if self.number >= *self.wanted.start() {
                return Ok(Some(self.number));
            }
            row.truncate(start);
        }
        Ok(None)
    }

    /// Gives back all that followed the line with this number.
    pub(super) fn give_back(&mut self, bytes: &[u8], after: u64) {
        bytes.iter().rev().for_each(|&byte| self.returned.push_front(byte));
        self.number = after;
    }
}

fn read_line(source: &mut impl BufRead, row: &mut Vec<u8>) -> std::io::Result<()> {
    let start = row.len();
    while row.len() - start <= MAX_ROW_BYTES {
        let buffer = source.fill_buf()?;
        let end = memchr::memchr2(b'\n', b'\r', buffer);
        let taken = end.map_or(buffer.len(), |end| end + 1);
        row.extend_from_slice(&buffer[..taken]);
        source.consume(taken);
        if end.is_some() && row.ends_with(b"\r") && source.fill_buf()?.starts_with(b"\n") {
            row.push(b'\n');
            source.consume(1);
        }
        if end.is_some() || taken == 0 {
            break;
        }
    }
    Ok(())
}

/// A line without its ending.
pub(super) fn content(line: &[u8]) -> &[u8] {
    let line = line.strip_suffix(b"\n").unwrap_or(line);
    line.strip_suffix(b"\r").unwrap_or(line)
}
