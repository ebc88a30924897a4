//! Rewrites XML as only tags and text, with each tag ending on the line where it did.
//!
//! The RDF/XML parser leaves part of XML undone. It expands entities without bound, takes a file
//! that is cut short for whole, keeps CRLF in text, and refuses text with a comment or CDATA in it.

use std::fs::File;
use std::io::{BufWriter, Read, Seek, Write};

use quick_xml::Reader;
use quick_xml::escape::escape;
use quick_xml::events::{BytesStart, Event};

use super::entities::Entities;
use crate::Error;
use crate::read::input::Input;
use crate::read::lines::MAX_ROW_BYTES;
use crate::read::sink::Sink;

/// The parser's time for an element grows with its depth, and with the square of its attributes.
const MAX_DEPTH: usize = 4096;
const MAX_ATTRIBUTES: usize = 1024;

#[derive(Default)]
struct Rewriter {
    entities: Entities,
    /// What is not yet written: text, and then the tag that ends it.
    out: String,
    depth: usize,
    /// Line ends that were left out. They go inside the next tag, where they mean nothing.
    owed_lines: usize,
}

/// Gives a temporary file, at its start.
pub(super) fn rewrite(input: &Input, sink: &mut Sink) -> Result<File, Error> {
    let mut reader = Reader::from_reader(input.text()?.take(0));
    let mut file = BufWriter::new(tempfile::tempfile()?);
    let (mut rewriter, mut buffer, mut line) = (Rewriter::default(), Vec::new(), 1);
    loop {
        buffer.clear();
        reader.get_mut().set_limit(MAX_ROW_BYTES as u64);
        let event = reader.read_event_into(&mut buffer);
        if reader.get_ref().limit() == 0 || rewriter.out.len() > MAX_ROW_BYTES {
            return Err(input.refusal_at(line, "a text or a tag is longer than 8 MiB"));
        }
        let event = match event {
            Ok(Event::Eof) => break,
            Ok(event) => event,
            Err(error) => {
                let error = error.to_string();
                let why = input.decode(&buffer).err().unwrap_or(format!("it is not XML: {error}"));
                return Err(input.refusal_at(line, why));
            }
        };
        rewriter.entities.allow_for(event.len());
        rewriter.take(&event).map_err(|why| input.refusal_at(line, why))?;
        line += line_ends(&event) as u64;
        if matches!(event, Event::Start(_) | Event::Empty(_) | Event::End(_)) {
            file.write_all(std::mem::take(&mut rewriter.out).as_bytes())?;
            sink.tick()?;
        }
    }
    if rewriter.depth > 0 {
        return Err(input.refusal_at(line, "the file ends inside an element, so it is cut short"));
    }
    file.write_all(rewriter.out.as_bytes())?;
    let mut file = file.into_inner().map_err(|error| error.into_error())?;
    file.rewind()?;
    Ok(file)
}

fn line_ends(text: &str) -> usize {
    text.matches(['\r', '\n']).count() - text.matches("\r\n").count()
}

impl Rewriter {
    fn take(&mut self, event: &Event) -> Result<(), String> {
        match event {
            Event::Text(text) => self.out += &text.xml10_content(),
            Event::CData(text) => self.out += &escape(text.xml10_content()),
            Event::GeneralRef(name) => self.entities.expand_one(name, &mut self.out)?,
            Event::Start(tag) if self.depth < MAX_DEPTH => {
                self.depth += 1;
                self.open(tag, ">")?;
            }
            Event::Start(_) => {
                return Err(format!("elements are nested more than {MAX_DEPTH} deep"));
            }
            Event::Empty(tag) => self.open(tag, "/>")?,
            Event::End(tag) => {
                self.depth = self.depth.saturating_sub(1);
                self.out.extend(["</", tag]);
                self.close(">");
            }
            Event::DocType(declarations) => {
                self.entities.declare(declarations)?;
                self.owed_lines += line_ends(event);
            }
            _ => self.owed_lines += line_ends(event),
        }
        Ok(())
    }

    fn open(&mut self, tag: &BytesStart, end: &str) -> Result<(), String> {
        if tag.attributes().with_checks(false).take(MAX_ATTRIBUTES + 1).count() > MAX_ATTRIBUTES {
            return Err(format!("an element has more than {MAX_ATTRIBUTES} attributes"));
        }
        self.owed_lines += line_ends(tag);
        self.out.push('<');
        // In the value of an attribute, XML reads a line end or a tab as a space.
        let flat = tag.replace("\r\n", " ").replace(['\r', '\n', '\t'], " ");
        self.entities.expand(&flat, &mut self.out)?;
        self.close(end);
        Ok(())
    }

    fn close(&mut self, end: &str) {
        self.out.extend(std::iter::repeat_n('\n', std::mem::take(&mut self.owed_lines)));
        self.out += end;
    }
}
