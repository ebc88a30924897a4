//! Why a file could not be read or written.

use std::io;

/// A failure, whose message names the place and the cause.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// What sort of failure an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file is not in a format that is read, is damaged, or can be read in two ways.
    Malformed,
    /// An option names a part, such as a column, that the file does not have.
    NoSuchPart,
    /// A cell is not of the type that is declared for its column.
    Misfit,
    /// The format cannot hold a row that was to be written.
    Unrepresentable,
    /// The system failed, or a [`Destination`](crate::Destination) did.
    Io(io::ErrorKind),
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error { kind, message: message.into() }
    }

    pub(crate) fn io(what: &str, error: &io::Error) -> Error {
        Error::new(ErrorKind::Io(error.kind()), format!("{what}: {error}"))
    }

    /// What sort of failure it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Error {
        Error::new(ErrorKind::Io(error.kind()), error.to_string())
    }
}
