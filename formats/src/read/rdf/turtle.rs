//! Turtle and TriG, and N-Triples and N-Quads, which have a statement on each line.

use oxrdf::{GraphName, Quad};
use oxttl::trig::LowLevelTriGParser;
use oxttl::turtle::LowLevelTurtleParser;
use oxttl::{NQuadsParser, NTriplesParser, TriGParser, TurtleParser, TurtleSyntaxError};

use super::{Push, advised};
use crate::read::input::Input;
use crate::read::lines::{Lines, MAX_ROW_BYTES};
use crate::read::sink::Sink;
use crate::{Error, Format, ReadOptions};

enum Parser {
    Turtle(LowLevelTurtleParser),
    Trig(LowLevelTriGParser),
}

pub(super) fn read_lines(
    input: &Input,
    options: &ReadOptions,
    sink: &mut Sink,
    push: Push,
) -> Result<(), Error> {
    let (mut lines, mut raw) = (Lines::new(input, options)?, Vec::new());
    while let Some(line) = lines.append(&mut raw)? {
        match input.decode_with_zeros(&raw).and_then(|text| statements(text, input.format)) {
            Ok(quads) => quads.into_iter().try_for_each(|quad| push(sink, quad))?,
            Err(why) => sink.reject(input, (line, &raw), &why)?,
        }
        raw.clear();
    }
    Ok(())
}

fn statements(line: &str, format: Format) -> Result<Vec<Quad>, String> {
    let quads = || NQuadsParser::new().for_slice(line).collect::<Result<Vec<_>, _>>();
    let why = |error: TurtleSyntaxError| advised(error.message(), format);
    if format == Format::Nquads {
        return quads().map_err(why);
    }
    let triples = NTriplesParser::new().for_slice(line);
    let triples = triples.map(|triple| Ok(triple?.in_graph(GraphName::DefaultGraph)));
    triples.collect::<Result<_, _>>().map_err(|error| match quads() {
        Ok(_) => "the statement has a graph, which --from nquads reads".into(),
        Err(_) => why(error),
    })
}

/// A statement spans lines and shares prefixes, so a bad one cannot be set aside.
pub(super) fn read(
    input: &Input,
    base: Option<&str>,
    options: &ReadOptions,
    sink: &mut Sink,
    push: Push,
) -> Result<(), Error> {
    let mut parser = Parser::new(input.format, base).map_err(|why| input.refusal(why))?;
    let (mut lines, mut raw) = (Lines::new(input, options)?, Vec::new());
    let first_line = options.lines.as_ref().map_or(1, |lines| *lines.start()).max(1);
    // The bytes since the last statement and the line where they start, and how many were parsed.
    let (mut pending, mut since, mut parsed) = (0, first_line, 0);
    loop {
        raw.clear();
        let line = lines.append(&mut raw)?;
        match line {
            Some(line) => parser
                .feed(input.decode_with_zeros(&raw).map_err(|why| input.refusal_at(line, why))?),
            None => parser.end(),
        }
        pending += raw.len();
        // The parser reads an unfinished literal from its start each time, so it is asked ever less.
        if line.is_some() && pending < 2 * parsed && pending <= 2 * MAX_ROW_BYTES {
            continue;
        }
        while let Some(quad) = parser.next() {
            let quad = quad.map_err(|error| {
                let why = advised(error.message(), input.format);
                input.refusal_at(first_line + error.location().start.line, why)
            });
            push(sink, quad?)?;
            (pending, since) = (0, line.unwrap_or(since));
        }
        if line.is_none() {
            return Ok(());
        }
        if pending > 2 * MAX_ROW_BYTES {
            return Err(input.refusal_at(
                since,
                "no statement ends in the next 16 MiB; is a quote not closed?",
            ));
        }
        parsed = pending;
    }
}

impl Parser {
    fn new(format: Format, base: Option<&str>) -> Result<Parser, oxrdf::IriParseError> {
        let (mut turtle, mut trig) = (TurtleParser::new(), TriGParser::new());
        if let Some(base) = base {
            (turtle, trig) = (turtle.with_base_iri(base)?, trig.with_base_iri(base)?);
        }
        Ok(match format {
            Format::Trig => Parser::Trig(trig.low_level()),
            _ => Parser::Turtle(turtle.low_level()),
        })
    }

    fn feed(&mut self, text: &str) {
        match self {
            Parser::Turtle(parser) => parser.extend_from_slice(text.as_bytes()),
            Parser::Trig(parser) => parser.extend_from_slice(text.as_bytes()),
        }
    }

    fn end(&mut self) {
        match self {
            Parser::Turtle(parser) => parser.end(),
            Parser::Trig(parser) => parser.end(),
        }
    }

    fn next(&mut self) -> Option<Result<Quad, TurtleSyntaxError>> {
        match self {
            Parser::Turtle(parser) => {
                Some(parser.parse_next()?.map(|triple| triple.in_graph(GraphName::DefaultGraph)))
            }
            Parser::Trig(parser) => parser.parse_next(),
        }
    }
}
