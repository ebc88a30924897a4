//! What kind of XML a text is, by its root element.

use quick_xml::Reader;
use quick_xml::events::Event;

use super::{Sign, foreign};
use crate::Format;

/// It starts with a tag, and not with an IRI such as `<http://example.org/a>`.
pub(super) fn is_markup(text: &str) -> bool {
    let Some(rest) = text.trim_start().strip_prefix('<') else { return false };
    let after = rest.trim_start_matches(|it: char| it.is_alphanumeric() || "_-.:".contains(it));
    rest.starts_with(['?', '!'])
        || (rest.starts_with(char::is_alphabetic)
            && after.starts_with([' ', '\t', '\r', '\n', '>']))
}

pub(super) fn sign(text: &str) -> Sign {
    let (mut reader, mut is_declared) = (Reader::from_str(text.trim_start()), false);
    let root = loop {
        match reader.read_event() {
            Ok(Event::Start(tag) | Event::Empty(tag)) => break tag,
            Ok(Event::Decl(_) | Event::DocType(_)) => is_declared = true,
            Ok(Event::Eof) | Err(_) => {
                // The root may come after more declarations than were looked at.
                return match text.contains("<!DOCTYPE rdf:RDF") || text.contains("<rdf:RDF") {
                    true => Sign::Read(Format::Rdfxml),
                    false if is_declared => Sign::Surely(foreign::XML),
                    false => Sign::None,
                };
            }
            Ok(_) => {}
        }
    };
    match &*root.local_name().as_ref().to_lowercase() {
        "rdf" => Sign::Read(Format::Rdfxml),
        // RDF/XML may leave out `rdf:RDF` around a single node.
        _ if root.contains("rdf:about") => Sign::Read(Format::Rdfxml),
        "ontology" => Sign::Surely(foreign::OWL_XML),
        "html" | "table" | "head" | "meta" | "body" => Sign::Surely(foreign::HTML),
        "workbook" | "document" if root.contains(":office:") => Sign::Surely(foreign::XML_WORKBOOK),
        "graphml" | "gexf" => Sign::Surely(foreign::GRAPH),
        _ if is_declared || root.contains("xmlns") => Sign::Surely(foreign::XML),
        _ if text.contains("</") || text.contains("/>") => Sign::Perhaps(foreign::XML),
        _ => Sign::None,
    }
}
