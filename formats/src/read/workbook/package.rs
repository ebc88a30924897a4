//! The zip archive that a workbook is, and the XML of its parts.

use std::fs::File;
use std::io::{self, BufReader, Read};

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use zip::ZipArchive;

use crate::Error;
use crate::read::input::Input;

/// A workbook may unpack to this many times its size, or to `FREE_BYTES`. The library holds some
/// parts whole. Real sheets pack to a tenth or so, and the most repetitive to a hundredth.
const MAX_RATIO: u64 = 200;
const FREE_BYTES: u64 = 32 << 20;
const MAX_BYTES: u64 = 2 << 30;

pub(super) struct Package<'a> {
    pub(super) input: &'a Input,
    archive: ZipArchive<BufReader<File>>,
}

/// A step through XML. An empty element opens and closes.
pub(super) enum Step<'a> {
    Open(&'a str, &'a BytesStart<'a>),
    Text(&'a str),
    Close(&'a str),
}

impl<'a> Package<'a> {
    pub(super) fn open(input: &'a Input) -> Result<Package<'a>, Error> {
        let archive = ZipArchive::new(BufReader::new(input.file()?));
        Ok(Package { input, archive: archive.map_err(|error| damaged(input, error))? })
    }

    /// Unpacks every part to measure it, as the sizes that an archive states may be false.
    pub(super) fn check_size(&mut self) -> Result<(), Error> {
        let input = self.input;
        let limit = input.gauge.total.get().saturating_mul(MAX_RATIO).clamp(FREE_BYTES, MAX_BYTES);
        let (limit, mut bytes) = (input.allowance(limit as usize) as u64, 0);
        for index in 0..self.archive.len() {
            let part = self.archive.by_index(index).map_err(|error| damaged(input, error))?;
            let copied = io::copy(&mut part.take(limit - bytes + 1), &mut io::sink());
            bytes += copied.map_err(|error| damaged(input, error))?;
            if bytes > limit {
                let why =
                    format!("it unpacks to more than {} MiB; save the sheet as CSV", limit >> 20);
                return Err(input.refusal(why));
            }
        }
        Ok(())
    }

    /// Goes through a part, if there is one of that name. Elements have their local names.
    pub(super) fn walk(&mut self, name: &str, mut visit: impl FnMut(Step)) -> Result<(), Error> {
        let (input, mut buffer) = (self.input, Vec::new());
        let is_it = |other: &str| other.replace('\\', "/").eq_ignore_ascii_case(name);
        let Some(index) = self.archive.file_names().position(|it| it.is_ok_and(|it| is_it(&it)))
        else {
            return Ok(());
        };
        let part = self.archive.by_index(index).map_err(|error| damaged(input, error))?;
        let mut reader = Reader::from_reader(BufReader::new(part));
        reader.config_mut().expand_empty_elements = true;
        reader.config_mut().check_end_names = false;
        loop {
            buffer.clear();
            match reader.read_event_into(&mut buffer).map_err(|error| damaged(input, error))? {
                Event::Start(tag) => visit(Step::Open(tag.local_name().as_ref(), &tag)),
                Event::Text(text) => visit(Step::Text(&text)),
                Event::GeneralRef(name) => visit(Step::Text(&name)),
                Event::End(tag) => visit(Step::Close(tag.local_name().as_ref())),
                Event::Eof => return Ok(()),
                _ => {}
            }
        }
    }
}

pub(super) fn damaged(input: &Input, error: impl std::fmt::Display) -> Error {
    input.refusal(format!("it cannot be read as a workbook: {error}"))
}

/// By its local name.
pub(super) fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let mut all = tag.attributes();
    let found = all
        .with_checks(false)
        .map_while(Result::ok)
        .find(|it| it.key.local_name().as_ref() == name);
    found?.normalized_value(XmlVersion::Implicit1_0).ok().map(String::from)
}

pub(super) fn number(tag: &BytesStart, name: &str) -> Option<u32> {
    attribute(tag, name)?.trim().parse::<u64>().ok().map(|it| it.try_into().unwrap_or(u32::MAX))
}
