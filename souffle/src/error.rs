//! Why a program or one of its data files is refused.

use std::{fmt, io};

use entail_client::{Diagnostic, ErrorKind};

use crate::source::{Sources, Span};

const MAX_DIAGNOSTICS: usize = 20;

/// What is wrong with a program or a data file.
#[derive(Debug)]
#[non_exhaustive]
pub struct Error {
    /// The kind of the first fault.
    pub kind: ErrorKind,
    /// The first fault, with its place.
    pub message: String,
    /// For a program, the faults of that kind.
    pub diagnostics: Vec<Diagnostic>,
    /// How many more faults there are.
    pub omitted_diagnostics: u32,
}

impl Error {
    /// An error with no place in the program.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error { kind, message: message.into(), diagnostics: Vec::new(), omitted_diagnostics: 0 }
    }

    pub(crate) fn io(what: impl fmt::Display, error: &io::Error) -> Error {
        let kind = match error.kind() {
            io::ErrorKind::NotFound => ErrorKind::Existence,
            io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => ErrorKind::Syntax,
            io::ErrorKind::UnexpectedEof => ErrorKind::Syntax,
            io::ErrorKind::StorageFull => ErrorKind::Resource,
            _ => ErrorKind::Permission,
        };
        Error::new(kind, format!("{what}: {error}"))
    }

    /// There must be a fault.
    pub(crate) fn of_faults(mut faults: Vec<Fault>, sources: &Sources) -> Error {
        // Each alternative of a disjunction, and each instance of a component, finds the same.
        let mut seen = hashbrown::HashSet::new();
        faults.retain(|it| seen.insert((it.span.file, it.span.start, it.message.clone())));
        let (kind, count) = (faults[0].kind, faults.len());
        let alike = faults.into_iter().filter(|it| it.kind == kind).take(MAX_DIAGNOSTICS);
        let diagnostics =
            Vec::from_iter(alike.map(|it| sources.diagnostic(it.span, it.message, it.hint)));
        let Diagnostic { file, line, column, message, .. } = &diagnostics[0];
        Error {
            kind,
            message: format!("{file}:{line}:{column}: {message}"),
            omitted_diagnostics: (count - diagnostics.len()) as u32,
            diagnostics,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// As in "1 argument" and "2 arguments".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Something wrong at a place in the program.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub(crate) kind: ErrorKind,
    span: Span,
    message: String,
    hint: String,
}

pub(crate) type Outcome<T = ()> = Result<T, Fault>;

impl Fault {
    pub(crate) fn new(kind: ErrorKind, span: Span, message: impl Into<String>) -> Fault {
        Fault { kind, span, message: message.into(), hint: String::new() }
    }

    pub(crate) fn syntax(span: Span, message: impl Into<String>) -> Fault {
        Fault::new(ErrorKind::Syntax, span, message)
    }

    pub(crate) fn mistyped(span: Span, message: impl Into<String>) -> Fault {
        Fault::new(ErrorKind::Type, span, message)
    }

    pub(crate) fn too_large(span: Span, message: impl Into<String>) -> Fault {
        Fault::new(ErrorKind::Resource, span, message)
    }

    /// Something that Soufflé can do, and Entail cannot.
    pub(crate) fn unsupported(span: Span, what: impl fmt::Display) -> Fault {
        Fault::new(ErrorKind::Domain, span, format!("{what} is not supported"))
    }

    pub(crate) fn repeated(span: Span, what: &str, name: &str) -> Fault {
        Fault::new(ErrorKind::Permission, span, format!("the {what} {name} is declared twice"))
    }

    /// Suggests the most similar of the `known` names.
    pub(crate) fn undeclared<'a>(
        span: Span,
        (what, name): (&str, &str),
        known: impl Iterator<Item = &'a str>,
    ) -> Fault {
        let fault =
            Fault::new(ErrorKind::Existence, span, format!("the {what} {name} is not declared"));
        // The distance takes the product of the lengths.
        let short = known.filter(|it| it.len().max(name.len()) <= 64).take(10_000);
        let rated =
            short.map(|it| (strsim::osa_distance(&it.to_lowercase(), &name.to_lowercase()), it));
        match rated.min().filter(|it| it.0 <= name.len() / 3) {
            Some((_, similar)) => fault.with_hint(format!("did you mean {similar}?")),
            None => fault,
        }
    }

    pub(crate) fn with_hint(self, hint: impl Into<String>) -> Fault {
        Fault { hint: hint.into(), ..self }
    }
}

impl From<Fault> for Vec<Fault> {
    fn from(fault: Fault) -> Vec<Fault> {
        vec![fault]
    }
}
