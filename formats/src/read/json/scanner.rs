//! Walks through a JSON text of any size, and finds where its values start and end.
//!
//! `serde_json` parses each row afterwards. It cannot do this part: it gives no line for a value,
//! sets no bound on one, and cannot go on after a bad one.

use std::io::BufRead;

use super::value::parse;
use crate::read::input::{Input, Reader};
use crate::read::lines::MAX_ROW_BYTES;
use crate::{Error, ReadOptions};

const CUT_SHORT: &str = "the file ends inside a value, so it is cut short";

pub(super) struct Scanner<'a> {
    pub(super) input: &'a Input,
    text: Reader,
    /// Of the next byte.
    pub(super) line: u64,
    last_line: u64,
    previous: u8,
    /// How many bytes have been passed.
    pub(super) offset: usize,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(input: &'a Input, options: &ReadOptions) -> Result<Scanner<'a>, Error> {
        let (first, last_line) = options.lines.clone().unwrap_or(1..=u64::MAX).into_inner();
        let mut scanner =
            Scanner { input, text: input.text()?, line: 1, last_line, previous: 0, offset: 0 };
        while scanner.line < first
            && let Some(byte) = scanner.look()?
        {
            scanner.pass(byte);
        }
        Ok(scanner)
    }

    #[inline]
    fn look(&mut self) -> Result<Option<u8>, Error> {
        let buffer = self.text.fill_buf().map_err(|error| self.input.unreadable(error))?;
        Ok(buffer.first().copied().filter(|_| self.line <= self.last_line))
    }

    #[inline]
    fn pass(&mut self, byte: u8) {
        self.line += u64::from(byte == b'\r' || (byte == b'\n' && self.previous != b'\r'));
        self.previous = byte;
        self.offset += 1;
        self.text.consume(1);
    }

    /// The first byte of what comes next, past white space and the record separators of RFC 7464.
    pub(super) fn peek(&mut self) -> Result<Option<u8>, Error> {
        loop {
            match self.look()? {
                Some(byte @ (b' ' | b'\t' | b'\r' | b'\n' | 0x1E)) => self.pass(byte),
                next => return Ok(next),
            }
        }
    }

    /// Passes the next value, and puts its text in `raw` if that is given. Returns its first line.
    pub(super) fn value(&mut self, mut raw: Option<&mut Vec<u8>>) -> Result<u64, Error> {
        if let None | Some(b',' | b':' | b']' | b'}' | b'/') = self.peek()? {
            return Err(self.unexpected("a value"));
        }
        raw.iter_mut().for_each(|raw| raw.clear());
        let (start, mut depth, mut is_in_text, mut is_escaped) = (self.line, 0_usize, false, false);
        while let Some(byte) = self.look()? {
            let mut is_last = false;
            match byte {
                b'\r' | b'\n' if is_in_text => return Err(self.fault("a quote is not closed")),
                _ if is_escaped => is_escaped = false,
                b'\\' if is_in_text => is_escaped = true,
                b'"' => (is_last, is_in_text) = (is_in_text && depth == 0, !is_in_text),
                _ if is_in_text => {}
                b'[' | b'{' => depth += 1,
                b']' | b'}' | b',' | b' ' | b'\t' | b'\r' | b'\n' if depth == 0 => break,
                b']' | b'}' => (is_last, depth) = (depth == 1, depth - 1),
                _ => {}
            }
            self.pass(byte);
            if let Some(raw) = &mut raw {
                raw.push(byte);
                if raw.len() > MAX_ROW_BYTES {
                    let why =
                        "the row is longer than 8 MiB; --pointer picks an array inside a document";
                    return Err(self.input.refusal_at(start, why));
                }
            }
            if is_last {
                break;
            }
        }
        if depth > 0 || is_in_text {
            Err(self.input.refusal_at(start, CUT_SHORT))
        } else {
            Ok(start)
        }
    }

    /// At an array, lets `visit` pass each of its items.
    pub(super) fn items(
        &mut self,
        visit: impl FnMut(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.sequence(b'[', b']', visit)
    }

    /// At an object, lets `visit` pass the value of each of its keys.
    pub(super) fn members(
        &mut self,
        mut visit: impl FnMut(&mut Self, String) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut raw = Vec::new();
        self.sequence(b'{', b'}', |scanner| {
            if scanner.peek()? != Some(b'"') {
                return Err(scanner.unexpected("a key in double quotes"));
            }
            scanner.value(Some(&mut raw))?;
            let key =
                scanner.input.decode(&raw).and_then(parse).map_err(|why| scanner.fault(&why))?;
            scanner.expect(b':', "a colon")?;
            visit(scanner, key)
        })
    }

    fn sequence(
        &mut self,
        opening: u8,
        closing: u8,
        mut visit: impl FnMut(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.expect(opening, "a bracket")?;
        let mut is_first = true;
        while self.peek()? != Some(closing) {
            if !std::mem::take(&mut is_first) {
                self.expect(b',', "a comma or a closing bracket")?;
            }
            visit(self)?;
        }
        self.pass(closing);
        Ok(())
    }

    fn expect(&mut self, byte: u8, what: &str) -> Result<(), Error> {
        if self.peek()? != Some(byte) {
            return Err(self.unexpected(what));
        }
        self.pass(byte);
        Ok(())
    }

    fn unexpected(&mut self, what: &str) -> Error {
        let found = match self.peek() {
            Ok(Some(byte)) => byte,
            Ok(None) => return self.fault(CUT_SHORT),
            Err(error) => return error,
        };
        let hint = match found {
            b'/' | b'#' => "; JSON has no comments",
            b']' | b'}' => "; JSON has no comma before a closing bracket",
            _ => "",
        };
        self.fault(&format!(
            "it is not JSON: expected {what}, and not `{}`{hint}",
            found.escape_ascii()
        ))
    }

    pub(super) fn fault(&self, why: &str) -> Error {
        self.input.refusal_at(self.line, why)
    }
}
