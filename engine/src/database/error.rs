//! The error of a request, and its kinds.

use crate::fault::{Cause, Fault, Interruption};
use crate::messages::Messages;
use crate::syntax::{Diagnostic, Locator, SyntaxError};

/// What kind of thing went wrong. Most are the error classes of ISO Prolog.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A text could not be read.
    Syntax,
    /// Something does not exist, such as a predicate that was called.
    Existence,
    /// A term has the wrong type.
    Type,
    /// A term has the right type and a wrong value.
    Domain,
    /// A variable is unbound where a value is needed.
    Instantiation,
    /// The operation is not allowed here.
    Permission,
    /// An arithmetic function has no value.
    Evaluation,
    /// A value cannot be represented.
    Representation,
    /// A limit on size was reached.
    Resource,
    /// The deadline passed.
    Timeout,
    /// The request was cancelled.
    Cancelled,
    /// The program threw a ball of its own.
    Exception,
    /// The commit would give an integrity constraint an answer.
    Constraint,
}

impl ErrorKind {
    pub(super) const STANDARD: [ErrorKind; 9] = {
        use ErrorKind::*;
        [
            Syntax,
            Existence,
            Type,
            Domain,
            Instantiation,
            Permission,
            Evaluation,
            Representation,
            Resource,
        ]
    };

    /// The name by which clients know it, such as `type_error` or `timeout`.
    pub fn name(self) -> &'static str {
        match self {
            ErrorKind::Syntax => "syntax_error",
            ErrorKind::Existence => "existence_error",
            ErrorKind::Type => "type_error",
            ErrorKind::Domain => "domain_error",
            ErrorKind::Instantiation => "instantiation_error",
            ErrorKind::Permission => "permission_error",
            ErrorKind::Evaluation => "evaluation_error",
            ErrorKind::Representation => "representation_error",
            ErrorKind::Resource => "resource_error",
            ErrorKind::Timeout => "timeout",
            ErrorKind::Cancelled => "cancelled",
            ErrorKind::Exception => "exception",
            ErrorKind::Constraint => "constraint_violation",
        }
    }
}

/// Why a request failed. The request has changed nothing.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    pub(super) message: String,
    diagnostics: Vec<Diagnostic>,
    messages: Box<Messages>,
    /// The name and arity of the predicate that it is about the lack of.
    pub(super) unknown: Option<Box<(String, usize)>>,
}

impl Error {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// One line that stands alone. For an error in a text it starts with `file:line:column`.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The text's syntax errors, at most 1000, or the clause, directive or goal that raised.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// What the request wrote and warned of before it failed.
    pub fn messages(&self) -> &Messages {
        &self.messages
    }

    pub(super) fn messages_mut(&mut self) -> &mut Messages {
        &mut self.messages
    }

    pub(super) fn with_messages(self, messages: Messages) -> Error {
        Error { messages: Box::new(messages), ..self }
    }

    /// Adds what to write in place of an unknown predicate.
    pub(super) fn with_suggestion(
        mut self,
        suggest: impl FnOnce(&str, usize) -> Option<String>,
    ) -> Error {
        if let Some(hint) = self.unknown.take().and_then(|it| suggest(&it.0, it.1)) {
            self.message += &format!("; {hint}");
            self.diagnostics.iter_mut().for_each(|it| it.hint = Some(hint.clone()));
        }
        self
    }

    pub(super) fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error {
            kind,
            message: message.into(),
            diagnostics: Vec::new(),
            messages: Box::default(),
            unknown: None,
        }
    }

    /// There must be at least one error.
    pub(super) fn syntax(file: &str, text: &str, errors: Vec<SyntaxError>) -> Error {
        let mut locator = Locator::new(file, text);
        let locate = |error: SyntaxError| locator.diagnostic(error.span, error.message, error.hint);
        let diagnostics: Vec<Diagnostic> = errors.into_iter().map(locate).collect();
        let mut message = located(&diagnostics[0]);
        if diagnostics.len() > 1 {
            message += &format!(" (and {} more)", diagnostics.len() - 1);
        }
        Error { diagnostics, ..Error::new(ErrorKind::Syntax, message) }
    }

    /// For an error that has its place already.
    pub(super) fn with_hint(mut self, hint: &str) -> Error {
        self.diagnostics.iter_mut().for_each(|it| it.hint = Some(hint.into()));
        self
    }

    /// Gives the error a place, unless it has one.
    pub(super) fn at(self, file: &str, text: &str, span: std::ops::Range<usize>) -> Error {
        if !self.diagnostics.is_empty() {
            return self;
        }
        let diagnostic = Locator::new(file, text).diagnostic(span, self.message, None);
        Error { message: located(&diagnostic), diagnostics: vec![diagnostic], ..self }
    }

    pub(super) fn within(self, place: &str) -> Error {
        Error { message: format!("{place}: {}", self.message), ..self }
    }

    /// For work outside a goal that passed its allowance.
    pub(super) fn stopped(fault: Fault) -> Error {
        match fault.into_cause() {
            Cause::Interrupted(interruption) => Error::interrupted(interruption),
            Cause::Standard { note: Some(reason), .. } => Error::new(
                ErrorKind::Resource,
                format!("the limit on memory was reached: {reason}"),
            ),
            other => unreachable!("an allowance does not stop with {other:?}"),
        }
    }

    pub(super) fn interrupted(interruption: Interruption) -> Error {
        match interruption {
            Interruption::Timeout => Error::new(ErrorKind::Timeout, "the time limit was reached"),
            Interruption::Cancelled => {
                Error::new(ErrorKind::Cancelled, "the request was cancelled")
            }
        }
    }
}

fn located(Diagnostic { file, line, column, message, .. }: &Diagnostic) -> String {
    format!("{file}:{line}:{column}: {message}")
}
