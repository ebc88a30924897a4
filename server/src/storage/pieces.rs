//! Entries go to and from storage in pieces, so that a large one is never whole in memory.

use std::io::{self, Write};
use std::iter;

use super::StorageError;

/// The bytes of one entry, as they are read.
pub(crate) type Pieces<'a> = dyn Iterator<Item = Result<Vec<u8>, StorageError>> + 'a;

/// Writes an entry, the same at each call. It fails only if a write does.
pub(crate) type Encode<'a> = dyn Fn(&mut dyn Write) -> io::Result<()> + 'a;

pub(crate) struct Part {
    pub(crate) bytes: Vec<u8>,
    pub(crate) is_last: bool,
}

/// Cuts bytes into parts of one size, and hands each on once it is known whether it is the last.
pub(crate) struct Cutter<'a, E> {
    size: usize,
    take: &'a mut dyn FnMut(Part) -> Result<(), E>,
    bytes: Vec<u8>,
    total: usize,
    /// What an [`io::Error`] of its own stands for.
    failure: Option<E>,
}

impl<'a, E> Cutter<'a, E> {
    pub(crate) fn new(size: usize, take: &'a mut dyn FnMut(Part) -> Result<(), E>) -> Self {
        Cutter { size, take, bytes: Vec::new(), total: 0, failure: None }
    }

    pub(crate) fn put(&mut self, mut bytes: &[u8]) -> Result<(), E> {
        self.total += bytes.len();
        while self.bytes.len() + bytes.len() > self.size {
            let (fitting, rest) = bytes.split_at(self.size - self.bytes.len());
            self.bytes.extend_from_slice(fitting);
            let full = std::mem::replace(&mut self.bytes, Vec::with_capacity(self.size));
            (self.take)(Part { bytes: full, is_last: false })?;
            bytes = rest;
        }
        self.bytes.extend_from_slice(bytes);
        Ok(())
    }

    /// Hands on the last part, and returns the size of all.
    pub(crate) fn finish(self) -> Result<usize, E> {
        (self.take)(Part { bytes: self.bytes, is_last: true }).map(|()| self.total)
    }

    /// Puts a whole entry, and finishes.
    pub(crate) fn cut(mut self, encode: &Encode<'_>) -> Result<usize, E> {
        match encode(&mut self) {
            Ok(()) => self.finish(),
            Err(_) => Err(self.failure.expect("only a write fails")),
        }
    }
}

impl<E> Write for Cutter<'_, E> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.put(bytes).map(|()| bytes.len()).map_err(|failure| {
            self.failure = Some(failure);
            io::ErrorKind::Other.into()
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Visits each run of rows that have one key. What the visitor leaves of a run is passed over.
pub(super) fn for_each_run<K: Copy + PartialEq>(
    rows: impl Iterator<Item = Result<(K, Vec<u8>), StorageError>>,
    mut visit: impl FnMut(K, &mut Pieces<'_>) -> Result<(), StorageError>,
) -> Result<(), StorageError> {
    let mut rows = rows.peekable();
    while let Some((key, first)) = rows.next().transpose()? {
        let rest = iter::from_fn(|| rows.next_if(|row| !row.as_ref().is_ok_and(|it| it.0 != key)));
        let mut pieces = iter::once(Ok(first)).chain(rest.map(|row| Ok(row?.1)));
        visit(key, &mut pieces)?;
        pieces.try_for_each(|piece| piece.map(drop))?;
    }
    Ok(())
}
