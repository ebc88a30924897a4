//! The one place where data files are opened, unpacked and decoded.
//!
//! Types are inferred from a whole file before any of it is sent, so it is read more than once. A
//! pipe is first copied to a temporary file, which keeps the memory bounded.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::Path;
use std::rc::Rc;

use encoding_rs::{Encoding, UTF_8};
use flate2::read::MultiGzDecoder;

use crate::encoding::{self, Transcoder};
use crate::{Error, ErrorKind, FileName, Format, ReadOptions};

const BUFFER_BYTES: usize = 64 << 10;
const NOT_DATA: [(&[u8], &str); 6] = [
    (b"PK\x03\x04", "it is a zip archive or a spreadsheet; unpack it, or save it as CSV"),
    (b"\xD0\xCF\x11\xE0", "it is an old Excel workbook; save it as CSV"),
    (b"\x28\xB5\x2F\xFD", "it is packed with zstd; pipe it through `zstd -dc`"),
    (b"\xFD7zXZ\0", "it is packed with xz; pipe it through `xz -dc`"),
    (b"BZh91AY", "it is packed with bzip2; pipe it through `bzip2 -dc`"),
    (b"SQLite format 3\0", "it is an SQLite database; export a table as CSV"),
];

pub(super) type Reader = BufReader<Box<dyn Read>>;

pub(super) struct Input {
    pub(super) name: String,
    pub(super) format: Format,
    pub(super) encoding: &'static Encoding,
    pub(super) is_gzip: bool,
    file: File,
    mark_bytes: usize,
    /// The first bytes, unpacked but not decoded.
    start: Vec<u8>,
    pub(super) gauge: Rc<Gauge>,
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
    pub(super) fn open(name: String, file: File, options: &ReadOptions) -> Result<Input, Error> {
        let named = FileName::of(Path::new(&name)).format;
        let (format, encoding, start, gauge) = (Format::Csv, UTF_8, Vec::new(), Rc::default());
        let mut input =
            Input { name, format, encoding, is_gzip: false, file, mark_bytes: 0, start, gauge };
        input.recognise(named, options)?;
        Ok(input)
    }

    fn recognise(&mut self, named: Option<Format>, options: &ReadOptions) -> Result<(), Error> {
        self.start = self.first(self.bytes())?;
        if self.start.starts_with(b"\x1F\x8B") {
            self.is_gzip = true;
            self.start = self.first(self.bytes())?;
        }
        let utf32 = encoding::is_utf32(&self.start).then_some("it is UTF-32; save it as UTF-8");
        let foreign = NOT_DATA.iter().find(|(magic, _)| self.start.starts_with(magic));
        if let Some(why) = foreign.map(|(_, why)| *why).or(utf32) {
            return Err(self.refusal(why));
        }
        let is_parquet = self.start.starts_with(b"PAR1\x15");
        (self.encoding, self.mark_bytes) = (encoding::evident(&self.start))
            .filter(|_| !is_parquet)
            .unwrap_or((options.encoding.unwrap_or(UTF_8), 0));
        self.format = match options.from.or(is_parquet.then_some(Format::Parquet)).or(named) {
            Some(format) => format,
            None => by_content(&self.first(self.text())?),
        };
        Ok(())
    }

    /// Starts again, and gives the text in UTF-8 if the file keeps to its encoding.
    pub(super) fn text(&self) -> Result<Reader, Error> {
        let mut bytes = self.bytes()?;
        bytes.read_exact(&mut [0; 3][..self.mark_bytes]).map_err(|it| self.unreadable(it))?;
        if self.encoding == UTF_8 {
            return Ok(bytes);
        }
        Ok(buffered(Transcoder::new(bytes, self.encoding)))
    }

    /// The unpacked bytes, for a reader that seeks.
    pub(super) fn file(&self) -> Result<File, Error> {
        let file = if self.is_gzip { spool(self.bytes()?) } else { self.file.try_clone() };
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

    /// A row as text, or why it is none.
    pub(super) fn decode<'a>(&self, row: &'a [u8]) -> Result<&'a str, String> {
        let at = match std::str::from_utf8(row) {
            Ok(text) if text.contains('\0') => return Err("a zero byte is not text".into()),
            Ok(text) => return Ok(text),
            Err(error) => error.valid_up_to(),
        };
        if self.encoding != UTF_8 {
            return Err(format!("the text is not {}", self.encoding.name()));
        }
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

fn by_content(start: &[u8]) -> Format {
    let text = String::from_utf8_lossy(start);
    let mut lines = text.split(['\r', '\n']).map(str::trim);
    let line = lines.find(|it| !it.is_empty() && !it.starts_with('#')).unwrap_or_default();
    let is_array = line == "[" || (line.starts_with('[') && line.ends_with([']', ',']));
    if line.starts_with("{\"") || line.starts_with("{ \"") || line == "{" || is_array {
        Format::Jsonl
    } else if ["@prefix", "@base", "PREFIX ", "BASE "].iter().any(|it| line.starts_with(it))
        || ((line.starts_with('<') || line.starts_with("_:")) && line.ends_with(['.', ';']))
    {
        Format::Turtle
    } else {
        Format::Csv
    }
}
