//! The bytes of a record, read a little at a time. No length that they state is taken on trust.

use std::io::{self, BufRead};

use crate::memory;

/// What is read between two looks at the process's memory. The facts in it take 2 MiB at most.
const BUFFER_BYTES: usize = 64 << 10;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Unreadable {
    Malformed(&'static str),
    /// The source of the bytes failed.
    Input(io::ErrorKind),
    OutOfMemory,
}

impl From<&'static str> for Unreadable {
    fn from(why: &'static str) -> Unreadable {
        Unreadable::Malformed(why)
    }
}

const CUT_SHORT: Unreadable = Unreadable::Malformed("it ends inside an operation");

pub(super) struct Input<'a> {
    source: &'a mut dyn BufRead,
    buffer: Vec<u8>,
    /// The first byte of the buffer that has not been taken.
    next: usize,
    /// Bytes since the last look at the memory.
    unchecked: usize,
}

impl<'a> Input<'a> {
    pub(super) fn new(source: &'a mut dyn BufRead) -> Input<'a> {
        Input { source, buffer: Vec::new(), next: 0, unchecked: 0 }
    }

    /// `None` at the end.
    #[inline]
    pub(super) fn byte(&mut self) -> Result<Option<u8>, Unreadable> {
        if self.next == self.buffer.len() && !self.fill(1)? {
            return Ok(None);
        }
        self.next += 1;
        Ok(Some(self.buffer[self.next - 1]))
    }

    #[inline]
    pub(super) fn number(&mut self) -> Result<u64, Unreadable> {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = self.byte()?.ok_or(CUT_SHORT)?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err("a number is too large".into())
    }

    pub(super) fn size(&mut self) -> Result<usize, Unreadable> {
        Ok(usize::try_from(self.number()?).map_err(|_| "a number is too large")?)
    }

    pub(super) fn bytes(&mut self) -> Result<&[u8], Unreadable> {
        let length = self.size()?;
        if self.buffer.len() - self.next < length && !self.fill(length)? {
            return Err(CUT_SHORT);
        }
        self.next += length;
        Ok(&self.buffer[self.next - length..self.next])
    }

    pub(super) fn text(&mut self) -> Result<&str, Unreadable> {
        Ok(str::from_utf8(self.bytes()?).map_err(|_| "a text is not UTF-8")?)
    }

    /// Reads until so many bytes wait in the buffer, and says whether there were enough.
    #[cold]
    fn fill(&mut self, wanted: usize) -> Result<bool, Unreadable> {
        self.buffer.drain(..std::mem::take(&mut self.next));
        self.buffer.shrink_to(4 * BUFFER_BYTES);
        while self.buffer.len() < wanted {
            let bytes = match self.source.fill_buf() {
                Ok([]) => return Ok(false),
                Ok(bytes) => &bytes[..bytes.len().min(BUFFER_BYTES)],
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(Unreadable::Input(error.kind())),
            };
            let length = bytes.len();
            self.unchecked += length;
            if self.unchecked >= BUFFER_BYTES {
                self.unchecked = 0;
                // The buffer may double, and the store makes its own copy of a text.
                if memory::room() <= 2 * self.buffer.len() {
                    return Err(Unreadable::OutOfMemory);
                }
            }
            self.buffer.extend_from_slice(bytes);
            self.source.consume(length);
        }
        Ok(true)
    }
}
