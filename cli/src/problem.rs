//! What can end a command early.

use std::io;
use std::path::Path;

use entail_client::{Diagnostic, ErrorKind, Messages};
use entail_server::{ConfigError, ServerError};

/// An error to show the user, from the database or from the command itself.
#[derive(Debug)]
pub(crate) struct Problem {
    pub(crate) kind: String,
    pub(crate) message: String,
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) omitted_diagnostics: u32,
    /// What was written and warned of before it.
    pub(crate) messages: Box<Messages>,
}

#[derive(Debug)]
pub(crate) enum Stop {
    Problem(Problem),
    /// Standard output cannot be written.
    Output(io::Error),
}

impl Problem {
    pub(crate) fn new(kind: &str, message: impl ToString) -> Problem {
        let (kind, message) = (kind.into(), message.to_string());
        Problem {
            kind,
            message,
            diagnostics: Vec::new(),
            omitted_diagnostics: 0,
            messages: Box::default(),
        }
    }

    pub(crate) fn io(what: &str, error: &io::Error) -> Problem {
        Problem::new(io_kind_name(error.kind()), format!("{what}: {error}"))
    }

    /// There is no database to go on with.
    pub(crate) fn is_fatal(&self) -> bool {
        [ErrorKind::Unavailable, ErrorKind::Internal, ErrorKind::Unauthenticated]
            .iter()
            .any(|kind| kind.name() == self.kind)
    }
}

impl Stop {
    /// For output that went to a file.
    pub(crate) fn of_file(self, path: &Path) -> Stop {
        match self {
            Stop::Output(error) => {
                Problem::io(&format!("cannot write {}", path.display()), &error).into()
            }
            stop => stop,
        }
    }
}

fn io_kind_name(kind: io::ErrorKind) -> &'static str {
    match kind {
        io::ErrorKind::NotFound => ErrorKind::Existence.name(),
        io::ErrorKind::PermissionDenied => ErrorKind::Permission.name(),
        _ => "io_error",
    }
}

impl From<entail_client::Error> for Problem {
    fn from(error: entail_client::Error) -> Problem {
        Problem {
            diagnostics: error.diagnostics().to_vec(),
            omitted_diagnostics: error.omitted_diagnostics(),
            messages: Box::new(error.messages().cloned().unwrap_or_default()),
            ..Problem::new(error.kind_name(), error.message())
        }
    }
}

impl From<entail_formats::Error> for Problem {
    fn from(error: entail_formats::Error) -> Problem {
        let kind = match error.kind() {
            entail_formats::ErrorKind::Io(kind) => io_kind_name(kind),
            entail_formats::ErrorKind::NoSuchPart => ErrorKind::Existence.name(),
            entail_formats::ErrorKind::Misfit => ErrorKind::Type.name(),
            entail_formats::ErrorKind::Unrepresentable => ErrorKind::Domain.name(),
            _ => ErrorKind::Syntax.name(),
        };
        Problem::new(kind, error)
    }
}

impl From<ServerError> for Problem {
    fn from(error: ServerError) -> Problem {
        match error {
            ServerError::Config(error) => error.into(),
            ServerError::Storage(_) => Problem::new(ErrorKind::Storage.name(), error),
            _ => Problem::new(ErrorKind::Internal.name(), error),
        }
    }
}

impl From<ConfigError> for Problem {
    fn from(error: ConfigError) -> Problem {
        Problem::new("configuration_error", error)
    }
}

impl<T: Into<Problem>> From<T> for Stop {
    fn from(problem: T) -> Stop {
        Stop::Problem(problem.into())
    }
}
