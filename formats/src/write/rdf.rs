//! N-Triples, which is Turtle too. Terms mean what they do in an import.

use std::io::Write;

use entail_client::Term;
use oxrdf::vocab::xsd;
use oxrdf::{BlankNode, Literal, NamedNode, NamedOrBlankNode, Triple};

use super::refusal;
use crate::wording::quoted;
use crate::{Error, Notation};

pub(super) fn write(row: &[&Term], notation: Notation, out: &mut dyn Write) -> Result<(), Error> {
    let unfit =
        |at: usize, what: &str| refusal(format!("{} is not {what}", quoted(&notation(row[at]))));
    let subject = resource(row[0]).ok_or_else(|| unfit(0, "an IRI or a blank node"))?;
    let predicate = iri(row[1]).ok_or_else(|| unfit(1, "an IRI"))?;
    let object = (resource(row[2]).map(oxrdf::Term::from))
        .or_else(|| literal(row[2]).map(Into::into))
        .ok_or_else(|| unfit(2, "an RDF term"))?;
    Ok(writeln!(out, "{} .", Triple { subject, predicate, object })?)
}

fn iri(term: &Term) -> Option<NamedNode> {
    if let Term::Atom(text) = term { NamedNode::new(text).ok() } else { None }
}

fn resource(term: &Term) -> Option<NamedOrBlankNode> {
    match term {
        Term::Atom(text) if text.starts_with("_:") => {
            BlankNode::new(&text[2..]).ok().map(Into::into)
        }
        _ => iri(term).map(Into::into),
    }
}

fn literal(term: &Term) -> Option<Literal> {
    Some(match (term, term.subterms()) {
        (Term::Atom(text), _) if text == "true" || text == "false" => (text == "true").into(),
        (Term::Atom(text) | Term::String(text), _) => Literal::new_simple_literal(text),
        (Term::Integer(value), _) => (*value).into(),
        (Term::BigInteger(value), _) => Literal::new_typed_literal(value.to_string(), xsd::INTEGER),
        (Term::Float(value), _) => (*value).into(),
        (Term::Compound(name, _), [text, language]) if name == "lang" => {
            Literal::new_language_tagged_literal(text.as_str()?, language.as_str()?).ok()?
        }
        (Term::Compound(name, _), [text, datatype]) if name == "typed" => {
            Literal::new_typed_literal(text.as_str()?, iri(datatype)?)
        }
        _ => return None,
    })
}
