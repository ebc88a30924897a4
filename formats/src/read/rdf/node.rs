//! An RDF node as a term.

use std::hash::{DefaultHasher, Hasher};
use std::io::BufRead;

use entail_client::Term;
use oxrdf::vocab::xsd;
use oxrdf::{GraphName, Literal};

use crate::read::cell::{self, EXACT_DIGITS};
use crate::read::input::Input;
use crate::{Decimal, Error, Type};

const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

/// The labels of blank nodes mean nothing outside their file, so they are prefixed with this.
pub(super) fn digest(input: &Input) -> Result<u64, Error> {
    let (mut text, mut hasher) = (input.text()?, DefaultHasher::new());
    loop {
        let bytes = text.fill_buf().map_err(|error| input.unreadable(error))?;
        let length = bytes.len();
        if length == 0 {
            return Ok(hasher.finish());
        }
        hasher.write(bytes);
        text.consume(length);
    }
}

/// `default` has no colon, so it is neither an IRI nor a blank node.
pub(super) fn graph(name: GraphName, scope: u64) -> Term {
    match name {
        GraphName::NamedNode(iri) => term(iri.into(), scope),
        GraphName::BlankNode(node) => term(node.into(), scope),
        GraphName::DefaultGraph => Term::atom("default"),
    }
}

pub(super) fn term(node: oxrdf::Term, scope: u64) -> Term {
    match node {
        oxrdf::Term::NamedNode(iri) => Term::Atom(iri.into_string()),
        oxrdf::Term::BlankNode(node) => Term::Atom(format!("_:{scope:016x}_{}", node.as_str())),
        oxrdf::Term::Literal(literal) => value(&literal),
    }
}

fn value(literal: &Literal) -> Term {
    let (text, datatype) = (literal.value(), literal.datatype());
    if let Some(language) = literal.language() {
        return Term::compound("lang", [Term::string(text), Term::atom(language)]);
    }
    if datatype == xsd::STRING {
        return Term::string(text);
    }
    let digits = text.trim_matches(['0', '-', '+']).bytes().filter(u8::is_ascii_digit).count();
    let kind = match datatype.as_str().strip_prefix(XSD).unwrap_or_default() {
        "boolean" => Some(Type::Boolean),
        "double" | "float" => Some(Type::Float),
        "decimal" if digits <= EXACT_DIGITS => Some(Type::Float),
        "integer" | "long" | "int" | "short" | "byte" => Some(Type::Integer),
        name => {
            (name.starts_with("unsigned") || name.ends_with("Integer")).then_some(Type::Integer)
        }
    };
    let text_to_read = match (kind, text) {
        (Some(Type::Boolean), "1") => "true",
        (Some(Type::Boolean), "0") => "false",
        _ => text,
    };
    let is_plain = !text.is_empty() && !text.contains([',', ' ', '\'']);
    let native =
        kind.filter(|_| is_plain).and_then(|it| cell::term(text_to_read, it, Decimal::Point).ok());
    native
        .unwrap_or_else(|| Term::compound("typed", [Term::string(text), datatype.as_str().into()]))
}
