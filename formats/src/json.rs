//! Single terms as JSON: numbers are numbers, atoms are strings, and lists are arrays. A string is
//! `{"string":"..."}`, and a compound `{"functor":"f","args":[...]}`.
//!
//! Terms are written piece by piece, because serde recurses and a term may be a million deep.
//! Strings and floats still go through serde_json.

use std::io::{self, Write};

use entail_client::Term;

use crate::{Error, ErrorKind};

/// The term that a JSON value would be in a data file, with its text as it stands.
pub fn read_term(json: &str) -> Result<Term, Error> {
    crate::read::json::verbatim_term(json).map_err(|why| Error::new(ErrorKind::Malformed, why))
}

/// Writes terms as the members of one object.
pub fn write_object<'a>(
    out: &mut impl Write,
    values: impl Iterator<Item = (&'a str, &'a Term)>,
) -> io::Result<()> {
    write_members(out, values, |_| None)
}

/// `literal` may give the JSON for the value at a place, instead of its own.
pub(crate) fn write_members<'a>(
    out: &mut impl Write,
    values: impl Iterator<Item = (&'a str, &'a Term)>,
    literal: impl Fn(usize) -> Option<&'a str>,
) -> io::Result<()> {
    out.write_all(b"{")?;
    for (index, (name, value)) in values.enumerate() {
        string(out, if index == 0 { "" } else { "," }, name, ":")?;
        match literal(index) {
            Some(word) => out.write_all(word.as_bytes())?,
            None => write_term(out, value)?,
        }
    }
    out.write_all(b"}")
}

/// Writes a term of any depth.
pub fn write_term(out: &mut impl Write, root: &Term) -> io::Result<()> {
    enum Next<'a> {
        Term(&'a Term),
        Text(&'a str),
    }
    let mut pending = Vec::new();
    let mut next = Some(Next::Term(root));
    while let Some(piece) = next {
        match piece {
            Next::Text(text) => out.write_all(text.as_bytes())?,
            Next::Term(term) => {
                pending.extend(opening(out, term)?.map(Next::Text));
                for (index, subterm) in term.subterms().iter().enumerate().rev() {
                    pending.push(Next::Term(subterm));
                    pending.extend((index > 0).then_some(Next::Text(",")));
                }
            }
        }
        next = pending.pop();
    }
    Ok(())
}

/// Writes a term up to its subterms, and returns what must follow them.
fn opening(out: &mut impl Write, term: &Term) -> io::Result<Option<&'static str>> {
    match term {
        Term::Atom(name) => string(out, "", name, "")?,
        Term::Integer(value) => serde_json::to_writer(out, value)?,
        Term::BigInteger(value) => write!(out, "{value}")?,
        Term::Float(value) => serde_json::to_writer(out, value)?,
        Term::String(text) => string(out, r#"{"string":"#, text, "}")?,
        Term::Variable(number) => write!(out, r#"{{"var":"_{number}"}}"#)?,
        Term::List(_) => return out.write_all(b"[").map(|()| Some("]")),
        Term::Compound(name, _) => {
            return string(out, r#"{"functor":"#, name, r#","args":["#).map(|()| Some("]}"));
        }
    }
    Ok(None)
}

fn string(out: &mut impl Write, before: &str, text: &str, after: &str) -> io::Result<()> {
    out.write_all(before.as_bytes())?;
    serde_json::to_writer(&mut *out, text)?;
    out.write_all(after.as_bytes())
}
