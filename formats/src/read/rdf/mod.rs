//! RDF, as facts of subject, predicate and object, and of graph in the syntaxes that have one.

mod entities;
mod node;
mod plain_xml;
mod turtle;
mod xml;

use std::path::Path;

use oxrdf::{NamedNode, Quad};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

use super::input::Input;
use super::selection::select;
use super::sink::Sink;
use crate::{Error, Format, Kind, Pass, ReadOptions};

const COLUMNS: [(&str, Kind); 4] = [
    ("subject", Kind::Atom),
    ("predicate", Kind::Atom),
    ("object", Kind::Term),
    ("graph", Kind::Atom),
];
const ESCAPED_IN_PATHS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~').remove(b':');

/// Takes each statement of a file.
type Push<'a> = &'a mut dyn FnMut(&mut Sink, Quad) -> Result<(), Error>;

pub(super) fn read(
    input: &Input,
    path: Option<&Path>,
    options: &ReadOptions,
    sink: &mut Sink,
) -> Result<(), Error> {
    if !options.types.is_empty() {
        return Err(input.refusal("RDF has its own types, so --types does not apply"));
    }
    if let Some(Err(error)) = options.base.as_ref().map(NamedNode::new) {
        return Err(input.refusal(format!(
            "--base needs an absolute IRI, such as http://example.org/: {error}"
        )));
    }
    let own_iri = path.filter(|_| options.base.is_none()).and_then(file_iri);
    let base = options.base.as_deref().or(own_iri.as_deref());
    let width = if matches!(input.format, Format::Nquads | Format::Trig) { 4 } else { 3 };
    let names = Vec::from_iter(COLUMNS[..width].iter().map(|(name, _)| name.to_string()));
    let selected = select(input, &names, options, sink)?;
    sink.begin(selected.iter().map(|it| it.column([COLUMNS[it.index].1])).collect())?;
    sink.announce(Pass::Checking)?;
    let (scope, mut has_file_iri) = (node::digest(input)?, false);
    let push = &mut |sink: &mut Sink, Quad { subject, predicate, object, graph_name }| {
        let nodes: [oxrdf::Term; 3] = [subject.into(), predicate.into(), object];
        has_file_iri |= nodes.iter().any(
            |node| matches!(node, oxrdf::Term::NamedNode(iri) if iri.as_str().starts_with("file:")),
        );
        let terms = nodes.map(|it| node::term(it, scope));
        let term = |index: usize| {
            terms.get(index).cloned().unwrap_or_else(|| node::graph(graph_name.clone(), scope))
        };
        sink.push(&mut selected.iter().map(|column| term(column.index)).collect())
    };
    sink.announce(Pass::Importing)?;
    match input.format {
        Format::Ntriples | Format::Nquads => return turtle::read_lines(input, options, sink, push),
        Format::Rdfxml => xml::read(input, base, sink, push)?,
        _ => turtle::read(input, base, options, sink, push)?,
    }
    // The facts depend on where the file is, which the user should see.
    if let Some(iri) = own_iri.filter(|_| has_file_iri) {
        sink.chose("base", &*iri, &format!("relative IRIs against {iri}"));
    }
    Ok(())
}

/// `None` for a pipe, which has no place.
fn file_iri(path: &Path) -> Option<String> {
    let path = path.canonicalize().ok().filter(|path| path.is_file())?;
    let text = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    let relative = text.trim_start_matches("//?/").trim_start_matches('/');
    Some(format!("file:///{}", percent_encode(relative.as_bytes(), ESCAPED_IN_PATHS)))
}

/// The parsers' words for a relative IRI do not say what is missing.
fn advised(message: &str, format: Format) -> String {
    let advice = match format {
        _ if !message.contains("No scheme found") => "",
        Format::Ntriples => "; N-Triples has no relative IRIs, but --from turtle reads them",
        Format::Nquads => "; N-Quads has no relative IRIs",
        _ => "; a relative IRI needs a base, such as --base http://example.org/",
    };
    format!("{message}{advice}")
}
