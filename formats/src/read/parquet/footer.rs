//! How deep a Parquet schema is. The library recurses through one, and would overflow the stack.
//!
//! The footer is in Thrift's compact protocol. Its schema is a flat list, in which each element says
//! how many children it has.

use std::fs::File;
use std::io::{BufReader, Bytes, Read, Seek, SeekFrom};

/// A list takes two levels.
pub(super) const MAX_DEPTH: usize = 128;
/// Of Thrift's own structures, which a real footer nests fewer than ten deep.
const MAX_NESTING: usize = 32;
const SCHEMA_FIELD: u64 = 2;
const CHILDREN_FIELD: u64 = 5;
const STRUCT: u8 = 12;

struct Thrift<'a>(Bytes<BufReader<&'a File>>);

/// A footer that is damaged in another way is left for the library to report.
pub(super) fn is_too_deep(file: &File) -> bool {
    let mut is_too_deep = false;
    Thrift::at_footer(file).and_then(|mut thrift| {
        thrift.fields(|thrift, id, kind| {
            if id != SCHEMA_FIELD {
                return thrift.skip(kind, 0);
            }
            is_too_deep = thrift.schema_is_too_deep()?;
            None
        })
    });
    is_too_deep
}

impl Thrift<'_> {
    fn at_footer(mut file: &File) -> Option<Thrift<'_>> {
        let mut length = [0; 4];
        file.seek(SeekFrom::End(-8)).and_then(|_| file.read_exact(&mut length)).ok()?;
        file.seek(SeekFrom::End(-8 - i64::from(u32::from_le_bytes(length)))).ok()?;
        Some(Thrift(BufReader::new(file).bytes()))
    }

    fn schema_is_too_deep(&mut self) -> Option<bool> {
        // For each group that is open, how many of its children are yet to come.
        let mut open = Vec::<u64>::new();
        for _ in 0..self.list()?.0 {
            let mut children = 0;
            self.fields(|thrift, id, kind| match id {
                CHILDREN_FIELD => thrift.varint().map(|zigzag| children = zigzag >> 1),
                _ => thrift.skip(kind, 0),
            })?;
            while open.pop_if(|left| *left == 0).is_some() {}
            open.last_mut().into_iter().for_each(|left| *left -= 1);
            open.push(children);
            if open.len() > MAX_DEPTH {
                return Some(true);
            }
        }
        Some(false)
    }

    fn byte(&mut self) -> Option<u8> {
        self.0.next()?.ok()
    }

    fn varint(&mut self) -> Option<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Some(value);
            }
        }
        None
    }

    /// Its length, and the kind of its items.
    fn list(&mut self) -> Option<(u64, u8)> {
        let head = self.byte()?;
        Some((if head >> 4 == 15 { self.varint()? } else { u64::from(head >> 4) }, head & 15))
    }

    /// Lets `visit` pass the value of each field of a struct, given its id and its kind.
    fn fields(&mut self, mut visit: impl FnMut(&mut Self, u64, u8) -> Option<()>) -> Option<()> {
        let mut id = 0_u64;
        while let head @ 1.. = self.byte()? {
            id = if head >> 4 == 0 {
                self.varint()? >> 1
            } else {
                id.saturating_add((head >> 4).into())
            };
            visit(self, id, head & 15)?;
        }
        Some(())
    }

    fn skip(&mut self, kind: u8, nesting: usize) -> Option<()> {
        let bytes = match kind {
            _ if nesting > MAX_NESTING => return None,
            // A boolean field is all in its head.
            1 | 2 => 0,
            3 => 1,
            4..=6 => return self.varint().map(drop),
            7 => 8,
            8 => self.varint()?,
            9 | 10 => {
                let (length, kind) = self.list()?;
                return (0..length).try_for_each(|_| self.skip(kind.max(3), nesting + 1));
            }
            STRUCT => return self.fields(|thrift, _, kind| thrift.skip(kind, nesting + 1)),
            _ => return None,
        };
        (0..bytes).try_for_each(|_| self.byte().map(drop))
    }
}
