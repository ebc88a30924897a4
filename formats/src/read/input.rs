//! The one place where data files are opened, unpacked and decoded.
//!
//! Types are inferred from a whole file before any of it is sent, so it is read more than once. A
//! pipe is first copied to a temporary file, which keeps the memory bounded.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::Path;
use std::rc::Rc;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use super::code_page;
use crate::encoding::{self, Transcoder};
use crate::wording::size;
use crate::{Error, ErrorKind, FileName, Format, ReadOptions};

const BUFFER_BYTES: usize = 64 << 10;

pub(super) type Reader = BufReader<Box<dyn Read>>;

pub(super) struct Input {
    pub(super) name: String,
    pub(super) format: Format,
    /// What the name says.
    pub(super) named: FileName,
    encoding: Cell<&'static Encoding>,
    /// A row was taken for UTF-8, and was not.
    has_bad_byte: Cell<bool>,
    pub(super) is_gzip: bool,
    file: File,
    mark_bytes: usize,
    /// The first bytes, unpacked but not decoded.
    pub(super) start: Vec<u8>,
    pub(super) gauge: Rc<Gauge>,
    max_unpacked_bytes: Option<usize>,
}

/// How far the current pass over the file has come.
#[derive(Default)]
pub(super) struct Gauge {
    pub(super) done: Cell<u64>,
    pub(super) total: Cell<u64>,
}

/// A file that moves a gauge as it is read.
struct Gauged(File, Rc<Gauge>);

impl Read for Gauged {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out).inspect(|&count| self.1.done.update(|done| done + count as u64))
    }
}

impl Input {
    /// Finds the packing and the encoding. The format is yet to be settled.
    pub(super) fn open(name: String, file: File, options: &ReadOptions) -> Result<Input, Error> {
        let mut input = Input {
            named: FileName::of(Path::new(&name)),
            name,
            format: Format::Csv,
            encoding: Cell::new(UTF_8),
            has_bad_byte: Cell::new(false),
            is_gzip: false,
            file,
            mark_bytes: 0,
            start: Vec::new(),
            gauge: Rc::default(),
            max_unpacked_bytes: options.max_unpacked_bytes,
        };
        input.start = input.first(input.bytes())?;
        if input.start.starts_with(b"\x1F\x8B") {
            input.is_gzip = true;
            input.check_unpacked_size()?;
            input.start = input.first(input.bytes())?;
        }
        let stated = options.encoding.or_else(|| declared_by_xml(&input.start));
        let (encoding, mark_bytes) =
            encoding::evident(&input.start).unwrap_or((stated.unwrap_or(UTF_8), 0));
        (input.encoding, input.mark_bytes) = (encoding.into(), mark_bytes);
        Ok(input)
    }

    /// The most bytes that something may take, where the format itself allows `usual`.
    pub(super) fn allowance(&self, usual: usize) -> usize {
        self.max_unpacked_bytes.map_or(usual, |most| most.min(usual))
    }

    fn check_unpacked_size(&self) -> Result<(), Error> {
        let Some(most) = self.max_unpacked_bytes else { return Ok(()) };
        let copied = io::copy(&mut self.bytes()?.take(most as u64 + 1), &mut io::sink());
        if copied.map_err(|it| self.unreadable(it))? > most as u64 {
            return Err(self.refusal(format!("it unpacks to more than {}", size(most))));
        }
        Ok(())
    }

    pub(super) fn encoding(&self) -> &'static Encoding {
        self.encoding.get()
    }

    /// After a byte that is not UTF-8, turns to Windows-1252 if the whole file is surely in that.
    /// Returns some words as they then read.
    pub(super) fn adopt_code_page(&self) -> Result<Option<Vec<String>>, Error> {
        if !self.has_bad_byte.get() || self.mark_bytes > 0 {
            return Ok(None);
        }
        let words = code_page::western_words(self.bytes()?).map_err(|it| self.unreadable(it))?;
        Ok(words.inspect(|_| self.encoding.set(WINDOWS_1252)))
    }

    /// The first of the text, with U+FFFD for what cannot be decoded.
    pub(super) fn first_text(&self) -> Result<String, Error> {
        Ok(String::from_utf8_lossy(&self.first(self.text())?).into())
    }

    /// Starts again, and gives the text in UTF-8 if the file keeps to its encoding.
    pub(super) fn text(&self) -> Result<Reader, Error> {
        let mut bytes = self.bytes()?;
        bytes.read_exact(&mut [0; 3][..self.mark_bytes]).map_err(|it| self.unreadable(it))?;
        if self.encoding() == UTF_8 {
            return Ok(bytes);
        }
        Ok(buffered(Transcoder::new(bytes, self.encoding())))
    }

    /// The unpacked bytes, for a reader that seeks.
    pub(super) fn file(&self) -> Result<File, Error> {
        let file = if self.is_gzip { spool(self.bytes()?) } else { self.file.try_clone() };
        let file = file.and_then(|mut file| file.rewind().map(|()| file));
        file.map_err(|error| self.unreadable(error))
    }

    pub(super) fn unreadable(&self, error: io::Error) -> Error {
        let what = if self.is_gzip { "cannot unpack" } else { "cannot read" };
        Error::io(&format!("{what} {}", self.name), &error)
    }

    pub(super) fn refusal(&self, why: impl std::fmt::Display) -> Error {
        Error::new(ErrorKind::Malformed, format!("{}: {why}", self.name))
    }

    pub(super) fn refusal_at(&self, line: u64, why: impl std::fmt::Display) -> Error {
        Error::new(ErrorKind::Malformed, format!("{}:{line}: {why}", self.name))
    }

    /// An option names a part that the file does not have.
    pub(super) fn lacks(&self, why: impl std::fmt::Display) -> Error {
        Error::new(ErrorKind::NoSuchPart, format!("{}: {why}", self.name))
    }

    /// A row as text, or why it is none.
    pub(super) fn decode<'a>(&self, row: &'a [u8]) -> Result<&'a str, String> {
        let text = self.decode_with_zeros(row)?;
        if text.contains('\0') { Err("a zero byte is not text".into()) } else { Ok(text) }
    }

    pub(super) fn decode_with_zeros<'a>(&self, row: &'a [u8]) -> Result<&'a str, String> {
        let at = match std::str::from_utf8(row) {
            Ok(text) => return Ok(text),
            Err(error) => error.valid_up_to(),
        };
        if self.encoding() != UTF_8 {
            return Err(format!("the text is not {}", self.encoding().name()));
        }
        self.has_bad_byte.set(true);
        let cause = format!("byte 0x{:02X} is not UTF-8", row[at]);
        let (valid, invalid) = self.start.utf8_chunks().chain(row.utf8_chunks()).fold(
            (0, 0),
            |(valid, invalid), chunk| {
                let wide = chunk.valid().chars().filter(|it| !it.is_ascii()).count();
                (valid + wide, invalid + chunk.invalid().len())
            },
        );
        if self.mark_bytes > 0 || valid >= invalid {
            return Err(format!("{cause}, though other text of the file is; mend that character"));
        }
        let (name, word) = encoding::suggest(&[row, b"\n", &self.start].concat(), at);
        Err(format!("{cause}; if {word:?} is right, give --encoding {name}"))
    }

    fn bytes(&self) -> Result<Reader, Error> {
        let rewound = self.file.try_clone().and_then(|mut file| {
            self.gauge.total.set(file.metadata()?.len());
            self.gauge.done.set(0);
            file.rewind().map(|()| Gauged(file, Rc::clone(&self.gauge)))
        });
        let file = rewound.map_err(|error| self.unreadable(error))?;
        Ok(if self.is_gzip { buffered(MultiGzDecoder::new(file)) } else { buffered(file) })
    }

    fn first(&self, reader: Result<Reader, Error>) -> Result<Vec<u8>, Error> {
        let mut start = Vec::new();
        let read = reader?.take(BUFFER_BYTES as u64).read_to_end(&mut start);
        read.map(|_| start).map_err(|error| self.unreadable(error))
    }
}

/// As in `<?xml version="1.0" encoding="ISO-8859-1"?>`.
fn declared_by_xml(start: &[u8]) -> Option<&'static Encoding> {
    let end = memchr::memmem::find(start.strip_prefix(b"<?xml")?, b"?>")?;
    let (_, rest) = std::str::from_utf8(&start[..end + 5]).ok()?.split_once("encoding")?;
    // A declaration that reads as ASCII is not in UTF-16, whatever it says.
    encoding::named(rest.split(['"', '\'']).nth(1)?).filter(|it| it.is_ascii_compatible())
}

fn buffered(source: impl Read + 'static) -> Reader {
    BufReader::with_capacity(BUFFER_BYTES, Box::new(source))
}

pub(super) fn rereadable(path: &Path) -> io::Result<File> {
    let file = File::open(path)?;
    if file.metadata()?.is_file() { Ok(file) } else { spool(file) }
}

pub(super) fn spool(mut source: impl Read) -> io::Result<File> {
    let mut file = tempfile::tempfile()?;
    io::copy(&mut source, &mut file).map(|_| file)
}
