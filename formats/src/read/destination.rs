//! What the caller of a reader supplies.

use std::{io, vec};

use entail_client::Term;

use crate::Column;

/// Takes what is read from one file. An error from any method ends the reading.
///
/// A file may prove bad after some of its rows were given, so act on them only once it is read.
pub trait Destination {
    /// Comes once, before any row, unless the file is empty and its columns are unknown.
    fn columns(&mut self, _columns: &[Column]) -> io::Result<()> {
        Ok(())
    }

    /// A value for each column.
    fn row(&mut self, values: vec::Drain<'_, Term>) -> io::Result<()>;

    /// How the rows may not be what the user meant. The text does not name the file, and may
    /// hold any character of it.
    fn warning(&mut self, text: &str);

    /// A bad row as it stood, without its line end, if bad rows are skipped. The file's header
    /// comes before the first, so that these lines can be mended and read as a file.
    fn rejected(&mut self, _line: &[u8]) -> io::Result<()> {
        Ok(())
    }

    /// Comes at the start of each pass over the file, and about every thousand rows.
    fn progress(&mut self, _progress: Progress) -> io::Result<()> {
        Ok(())
    }
}

/// How far a pass over a file has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// Which pass it is.
    pub pass: Pass,
    /// The part of `total` that is done.
    pub done: u64,
    /// The size of the file, in bytes or in rows.
    pub total: u64,
}

/// Types are inferred from a whole file before any row is given, so most files are read twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pass {
    /// Finding the columns and their types.
    Checking,
    /// Giving the rows.
    Importing,
}
