//! The error catalogue, and the sentences for the balls that nothing caught.

use crate::eval::{Abort, Blamed, Busy, Recursion};
use crate::fault::{Cause, Fault, Interruption};
use crate::messages::Messages;
use crate::store::Contents;
use crate::syntax::{Diagnostic, Locator, SyntaxError};
use crate::term::{TermKind, TermRef};

/// A term in a message is cut to this many characters.
const MAX_QUOTED: usize = 200;
/// The longest path that Linux has. A text can give itself any name.
const MAX_FILE_BYTES: usize = 4096;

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
    const STANDARD: [ErrorKind; 9] = {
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
    message: String,
    diagnostics: Vec<Diagnostic>,
    messages: Box<Messages>,
    /// The name and arity of the predicate that it is about the lack of.
    unknown: Option<Box<(String, usize)>>,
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

    /// Adds the places of other errors in the same text, after its own first.
    pub(super) fn with_others(mut self, others: Vec<Error>) -> Error {
        let place = |it: &Diagnostic| (it.line, it.column);
        let first = self.diagnostics.first().map(place);
        let others = others.into_iter().flat_map(|it| it.diagnostics);
        self.diagnostics.extend(others.filter(|it| Some(place(it)) != first));
        self.diagnostics.get_mut(1..).unwrap_or_default().sort_by_key(place);
        self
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

    fn interrupted(interruption: Interruption) -> Error {
        match interruption {
            Interruption::Timeout => Error::new(ErrorKind::Timeout, "the time limit was reached"),
            Interruption::Cancelled => {
                Error::new(ErrorKind::Cancelled, "the request was cancelled")
            }
        }
    }

    pub(super) fn from_abort(abort: Abort, contents: &Contents) -> Error {
        let (ball, rule) = match abort {
            Abort::Interrupted(interruption) => return Error::interrupted(interruption),
            Abort::TimedOut(busy) => {
                return Error::new(ErrorKind::Timeout, timed_out(busy, contents));
            }
            Abort::Ball(ball, rule) => (contents.export_outline(ball), rule),
        };
        let mut error = describe(ball.view()).unwrap_or_else(|| {
            Error::new(ErrorKind::Exception, format!("uncaught exception: {}", quoted(ball.view())))
        });
        // A limit is reached wherever the goal happens to be.
        if let Some(Blamed { predicate, origin }) =
            rule.filter(|_| error.kind != ErrorKind::Resource)
        {
            let name = contents.export_outline(predicate.name().word());
            let place = origin.map(|it| {
                let file = contents.name(it.file);
                format!(" at {}:{}", &file[..file.floor_char_boundary(MAX_FILE_BYTES)], it.line)
            });
            let (name, arity) = (quoted(name.view()), predicate.arity());
            error.message +=
                &format!(" (in a rule of {name}/{arity}{})", place.unwrap_or_default());
        }
        error
    }
}

fn timed_out(Busy { predicate, recursion }: Busy, contents: &Contents) -> String {
    let name = contents.export_outline(predicate.name().word());
    let name = format!("{}/{}", quoted(name.view()), predicate.arity());
    let see_plan = "`entail plan` shows how the goal is evaluated";
    let remedy = match recursion {
        Recursion::None => String::new(),
        Recursion::Untabled { makes_values } => format!(
            ": its recursion is not tabled; if it loops, declare `:- table {name}.` or put \
             `:- datalog.` above its rules{}",
            if makes_values {
                ", and bound its new values or keep only the best with `min`"
            } else {
                ""
            }
        ),
        Recursion::Finite => {
            format!(": its recursion makes no new values, so it ends, but it is large; {see_plan}")
        }
        Recursion::Growing => format!(
            ": if its calls or answers grow without end, bound them with a comparison, or keep only \
             the best with a mode such as `min`; if it is only large, {see_plan}"
        ),
        Recursion::Moded => format!(
            ": it keeps only the best values, so it needs a bound only if a cycle keeps improving \
             them or another argument grows; otherwise it is large, and {see_plan}"
        ),
    };
    format!("the time limit was reached in {name}{remedy}")
}

fn located(Diagnostic { file, line, column, message, .. }: &Diagnostic) -> String {
    format!("{file}:{line}:{column}: {message}")
}

/// The error for a ball of the standard form, `error(Formal, Context)`.
fn describe(ball: TermRef<'_>) -> Option<Error> {
    let [formal, context] = ball.arguments_of("error")?;
    let (name, parts) = match formal.kind() {
        TermKind::Atom(name) => (name, Vec::new()),
        TermKind::Compound(name, arguments) => (name, arguments.collect()),
        _ => return None,
    };
    let kind = ErrorKind::STANDARD.into_iter().find(|kind| kind.name() == name)?;
    let mut message = match (kind, &parts[..]) {
        (ErrorKind::Instantiation, []) => {
            "a variable is unbound where a value is needed".to_owned()
        }
        (ErrorKind::Type, &[expected, found]) if words(expected) == "evaluable" => {
            format!("{} is not a number or an arithmetic function", quoted(found))
        }
        (ErrorKind::Type | ErrorKind::Domain, &[expected, found]) => {
            format!("expected {}, found {}", words(expected), quoted(found))
        }
        (ErrorKind::Existence, &[what, name]) => {
            format!("unknown {} {}", words(what), quoted(name))
        }
        (ErrorKind::Permission, &[action, what, table]) if words(action) == "read" => {
            format!("the table of {} cannot read the {}", quoted(table), words(what))
        }
        (ErrorKind::Syntax, &[what]) if let TermKind::Atom(what) = what.kind() => {
            format!("cannot read the text: {}", shortened(what.replace(char::is_control, " ")))
        }
        (ErrorKind::Permission, &[action, what, name]) => {
            format!("cannot {} {} {}", words(action), words(what), quoted(name))
        }
        (ErrorKind::Evaluation, &[what]) => format!("arithmetic has no result: {}", words(what)),
        (ErrorKind::Resource, &[what]) => format!("the limit on {} was reached", words(what)),
        (ErrorKind::Representation, &[what]) => format!("a value is beyond {}", words(what)),
        _ => quoted(formal),
    };
    if let Some([origin, note]) = context.arguments_of("context") {
        if !matches!(origin.kind(), TermKind::Variable(_)) {
            message += &format!(" in {}", quoted(origin));
        }
        if let TermKind::Atom(note) | TermKind::String(note) = note.kind() {
            message += &format!(": {}", shortened(note.replace(char::is_control, " ")));
        }
    }
    let unknown = match (kind, &parts[..]) {
        (ErrorKind::Existence, &[what, name]) if words(what) == "procedure" => indicator(name),
        _ => None,
    };
    Some(Error { unknown, ..Error::new(kind, message) })
}

fn indicator(term: TermRef<'_>) -> Option<Box<(String, usize)>> {
    match term.arguments_of("/")?.map(|part| part.kind()) {
        [TermKind::Atom(name), TermKind::Integer(arity @ 0..)] => {
            Some(Box::new((name.into(), arity as usize)))
        }
        _ => None,
    }
}

fn words(term: TermRef<'_>) -> String {
    quoted(term).replace('_', " ")
}

fn quoted(term: TermRef<'_>) -> String {
    shortened(term.to_string())
}

fn shortened(mut text: String) -> String {
    if let Some((end, _)) = text.char_indices().nth(MAX_QUOTED) {
        text.replace_range(end.., "…");
    }
    text
}
