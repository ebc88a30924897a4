//! The sentences for the balls that nothing caught, and for a goal that ran out of time.

use super::{Error, ErrorKind};
use crate::eval::{Abort, Blamed, Busy, Recursion};
use crate::store::Contents;
use crate::term::{TermKind, TermRef};

/// A term in a message is cut to this many characters.
const MAX_QUOTED: usize = 200;
/// The longest path that Linux has. A text can give itself any name.
const MAX_FILE_BYTES: usize = 4096;

impl Error {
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
            rule.filter(|_| error.kind() != ErrorKind::Resource)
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
    let mut error = Error::new(kind, message);
    error.unknown = unknown;
    Some(error)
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
