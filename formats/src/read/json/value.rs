//! One JSON value as a term. Values are taken as raw text first, so an integer of any size is exact.

use std::borrow::Cow;
use std::fmt;

use entail_client::Term;
use serde::Deserialize;
use serde::de::{MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::read::cell;
use crate::{Decimal, Kind, ReadOptions, Type};

/// Each level reads its text again, and takes a frame of the stack.
const MAX_DEPTH: usize = 64;

/// An object's members in their order, which `serde_json`'s own map forgets.
pub(super) struct Members<'a>(pub(super) Vec<(Key<'a>, &'a RawValue)>);

#[derive(Deserialize)]
pub(super) struct Key<'a>(#[serde(borrow)] pub(super) Cow<'a, str>);

pub(super) fn kind(value: &str) -> Kind {
    match value.as_bytes()[0] {
        b'"' => Kind::Atom,
        b'[' => Kind::List,
        b'{' => Kind::Object,
        b'n' => Kind::Null,
        b't' | b'f' => Kind::Boolean,
        _ if value.contains(['.', 'e', 'E']) => Kind::Float,
        _ => Kind::Integer,
    }
}

/// A value as the term that a file's would be, with its text as it stands.
pub(crate) fn verbatim_term(json: &str) -> Result<Term, String> {
    term(
        parse::<&RawValue>(json)?.get(),
        &ReadOptions { verbatim: true, ..ReadOptions::default() },
        0,
    )
}

pub(super) fn argument(
    value: &str,
    given: Option<Type>,
    options: &ReadOptions,
) -> Result<Term, String> {
    let Some(given) = given.filter(|_| value != "null") else { return term(value, options, 0) };
    if !value.starts_with('"') {
        return cell::term(value, given, Decimal::Point);
    }
    cell::term(&text(value, options)?, given, options.decimal.unwrap_or(Decimal::Point))
}

fn text<'t>(value: &'t str, options: &ReadOptions) -> Result<Cow<'t, str>, String> {
    let Key(text) = parse(value)?;
    Ok(if options.missing.iter().any(|missing| *missing == text) {
        "".into()
    } else if options.verbatim || text.is_ascii() {
        text
    } else {
        cell::composed(&text).into_owned().into()
    })
}

fn term(value: &str, options: &ReadOptions, depth: usize) -> Result<Term, String> {
    if depth > MAX_DEPTH {
        return Err(format!("it is nested more than {MAX_DEPTH} deep"));
    }
    let inner = |value: &RawValue| term(value.get(), options, depth + 1);
    match kind(value) {
        Kind::Atom => text(value, options).map(Term::atom),
        Kind::Null | Kind::Boolean => Ok(Term::atom(value)),
        Kind::List => {
            let items = parse::<Vec<&RawValue>>(value)?.into_iter().map(inner);
            items.collect::<Result<_, _>>().map(Term::List)
        }
        Kind::Object => {
            let Members(members) = parse(value)?;
            let members =
                members.into_iter().map(|(Key(key), value)| Ok((key.into(), inner(value)?)));
            members.collect::<Result<_, _>>().map(object)
        }
        _ => cell::term(value, Type::Number, Decimal::Point),
    }
}

/// `json([Key=Value, ...])`, unless it is a string or a compound as an export writes them.
fn object(members: Vec<(String, Term)>) -> Term {
    match &members[..] {
        [(key, Term::Atom(text))] if key == "string" => Term::string(text),
        [(first, Term::Atom(name)), (second, Term::List(arguments))]
            if first == "functor" && second == "args" && !arguments.is_empty() =>
        {
            Term::Compound(name.clone(), arguments.clone())
        }
        _ => record(members),
    }
}

pub(in crate::read) fn record(members: Vec<(String, Term)>) -> Term {
    let pairs = members.into_iter().map(|(key, value)| Term::compound("=", [key.into(), value]));
    Term::compound("json", [Term::list(pairs)])
}

pub(super) fn parse<'t, T: Deserialize<'t>>(text: &'t str) -> Result<T, String> {
    serde_json::from_str(text.trim_end()).map_err(|error| {
        let (text, message) = (text.trim(), error.to_string());
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        let hint = if text.starts_with("```") {
            "; remove the Markdown code fence"
        } else if text.starts_with("//") || text.starts_with('#') {
            "; JSON has no comments"
        } else if text.ends_with(',') {
            "; JSON Lines has no comma after a row"
        } else if text.contains("NaN") || text.contains("Infinity") {
            "; JSON has no NaN or Infinity, so write null"
        } else {
            ""
        };
        let place = match error.line() {
            ..=1 => format!("column {}", error.column()),
            line => format!("column {} of its line {line}", error.column()),
        };
        format!("it is not JSON at {place}: {cause}{hint}")
    })
}

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: serde::Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        source.deserialize_map(Members(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Members<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
