//! RDF/XML.

use std::fs::File;
use std::io::{BufReader, Read, Seek};

use oxrdf::GraphName;
use oxrdfxml::RdfXmlParser;

use super::{Push, advised, plain_xml};
use crate::Error;
use crate::read::input::Input;
use crate::read::sink::Sink;

pub(super) fn read(
    input: &Input,
    base: Option<&str>,
    sink: &mut Sink,
    push: Push,
) -> Result<(), Error> {
    let mut parser = RdfXmlParser::new();
    if let Some(base) = base {
        parser = parser.with_base_iri(base).map_err(|why| input.refusal(why))?;
    }
    let plain = plain_xml::rewrite(input, sink)?;
    input.gauge.total.set(plain.metadata()?.len());
    let mut triples = parser.for_reader(&plain);
    while let Some(triple) = triples.next() {
        let position = triples.buffer_position();
        match triple {
            Ok(triple) => push(sink, triple.in_graph(GraphName::DefaultGraph))?,
            Err(error) => {
                let why = advised(&error.to_string(), input.format);
                return Err(input.refusal_at(line_at(&plain, position)?, why));
            }
        }
        input.gauge.done.set(position);
    }
    Ok(())
}

fn line_at(mut file: &File, position: u64) -> std::io::Result<u64> {
    file.rewind()?;
    let mut before = BufReader::new(file.take(position)).bytes();
    before.try_fold(1, |line, byte| Ok(line + u64::from(byte? == b'\n')))
}
