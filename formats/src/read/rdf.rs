//! N-Triples and Turtle, as facts of subject, predicate and object.

use std::hash::{DefaultHasher, Hasher};
use std::io::BufRead;

use entail_client::Term;
use oxrdf::vocab::xsd;
use oxrdf::{Literal, Triple};
use oxttl::{NTriplesParser, TurtleParser};

use super::cell::{self, EXACT_DIGITS};
use super::input::Input;
use super::lines::Lines;
use super::selection::select;
use super::sink::Sink;
use crate::{Decimal, Error, Format, Kind, Pass, ReadOptions, Type};

const XSD: &str = "http://www.w3.org/2001/XMLSchema#";
const COLUMNS: [(&str, Kind); 3] =
    [("subject", Kind::Atom), ("predicate", Kind::Atom), ("object", Kind::Term)];

pub(super) fn read(input: &Input, options: &ReadOptions, sink: &mut Sink) -> Result<(), Error> {
    if !options.types.is_empty() {
        return Err(input.refusal("RDF has its own types, so --types does not apply"));
    }
    let selected = select(input, &COLUMNS.map(|(name, _)| name.into()), options)?;
    sink.begin(selected.iter().map(|it| it.column([COLUMNS[it.index].1])).collect())?;
    sink.announce(Pass::Checking)?;
    let scope = digest(input)?;
    let push = |sink: &mut Sink, Triple { subject, predicate, object }| {
        let terms = [subject.into(), predicate.into(), object].map(|node| term(node, scope));
        sink.push(&mut selected.iter().map(|column| terms[column.index].clone()).collect())
    };

    sink.announce(Pass::Importing)?;
    let (mut lines, mut raw) = (Lines::new(input, options)?, Vec::new());
    if input.format == Format::Ntriples {
        while let Some(line) = lines.append(&mut raw)? {
            let triples = input.decode(&raw).and_then(|text| {
                let triples = NTriplesParser::new().for_slice(text);
                triples.collect::<Result<Vec<_>, _>>().map_err(|error| error.message().to_owned())
            });
            match triples {
                Ok(triples) => triples.into_iter().try_for_each(|triple| push(sink, triple))?,
                Err(why) => sink.reject(input, (line, &raw), &why)?,
            }
            raw.clear();
        }
        return Ok(());
    }
    // A statement of Turtle spans lines and shares prefixes, so a bad one cannot be set aside.
    let (mut parser, mut line) = (TurtleParser::new().low_level(), 0);
    while !parser.is_end() {
        raw.clear();
        match lines.append(&mut raw)? {
            Some(number) => {
                line = number;
                let text = input.decode(&raw).map_err(|why| input.refusal_at(line, why))?;
                let content = text.trim_end_matches(['\r', '\n']);
                parser.extend_from_slice(if options.verbatim { text } else { content }.as_bytes());
                parser.extend_from_slice(if options.verbatim { b"" } else { b"\n" });
            }
            None => parser.end(),
        }
        while let Some(triple) = parser.parse_next() {
            push(sink, triple.map_err(|error| input.refusal_at(line, advised(error.message())))?)?;
        }
    }
    Ok(())
}

/// The parser's words for a relative IRI do not say what is missing.
fn advised(message: &str) -> String {
    match message.starts_with("No scheme found") {
        true => format!(
            "{message}; a relative IRI needs a line such as `@base <http://example.org/> .`"
        ),
        false => message.into(),
    }
}

/// The labels of blank nodes mean nothing outside their file, so they are prefixed with this.
fn digest(input: &Input) -> Result<u64, Error> {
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

fn term(node: oxrdf::Term, scope: u64) -> Term {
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
