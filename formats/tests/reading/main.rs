//! Each way in which people save a format is read rightly, or is refused by name.

mod code_pages;
mod columns;
mod edge_lists;
mod foreign;
mod json;
mod other_workbooks;
mod parquet_files;
mod rdf;
mod xlsx;

use std::io::{self, Cursor, Write};
use std::vec;

use entail_formats::{Column, Destination, ReadOptions, Report, Term, read_stream};

/// All that came of reading a file.
#[derive(Debug, Default)]
struct Reading {
    rows: Vec<Vec<Term>>,
    warnings: Vec<String>,
    rejected: Vec<String>,
    report: Option<Report>,
    error: Option<String>,
}

impl Destination for Reading {
    fn row(&mut self, values: vec::Drain<'_, Term>) -> io::Result<()> {
        self.rows.push(values.collect());
        Ok(())
    }

    fn warning(&mut self, text: &str) {
        self.warnings.push(text.into());
    }

    fn rejected(&mut self, line: &[u8]) -> io::Result<()> {
        self.rejected.push(String::from_utf8_lossy(line).into());
        Ok(())
    }
}

fn read(name: &str, bytes: impl AsRef<[u8]>) -> Reading {
    read_with(name, bytes, |_| {})
}

fn read_with(name: &str, bytes: impl AsRef<[u8]>, set: impl FnOnce(&mut ReadOptions)) -> Reading {
    let (mut options, mut reading) = (ReadOptions::default(), Reading::default());
    set(&mut options);
    match read_stream(name, bytes.as_ref(), &options, &mut reading) {
        Ok(report) => reading.report = Some(report),
        Err(error) => reading.error = Some(error.to_string()),
    }
    reading
}

/// An atom is in angle brackets where it would look like a number.
fn shown(term: &Term) -> String {
    match term {
        Term::Atom(text) if text.is_empty() || text.parse::<f64>().is_ok() => format!("<{text}>"),
        Term::Atom(text) => text.clone(),
        _ => term.to_string(),
    }
}

impl Reading {
    /// Values are separated by `|`, and rows by ` / `.
    #[track_caller]
    fn gives(&self, rows: &str) -> &Self {
        assert_eq!(self.error, None);
        let row = |row: &Vec<Term>| Vec::from_iter(row.iter().map(shown)).join("|");
        assert_eq!(Vec::from_iter(self.rows.iter().map(row)).join(" / "), rows, "{self:?}");
        self
    }

    #[track_caller]
    fn has_columns(&self, expected: &str) -> &Self {
        let columns = self.report.iter().flat_map(|report| report.columns.iter().flatten());
        assert_eq!(Vec::from_iter(columns.map(Column::to_string)).join(", "), expected, "{self:?}");
        self
    }

    #[track_caller]
    fn warns(&self, part: &str) -> &Self {
        let count = self.warnings.iter().filter(|it| it.contains(part)).count();
        assert_eq!(count, 1, "{part:?} in {self:?}");
        self
    }

    #[track_caller]
    fn is_quiet(&self) -> &Self {
        assert_eq!(self.warnings, [""; 0]);
        self
    }

    #[track_caller]
    fn fails(&self, part: &str) -> &Self {
        assert!(self.error.as_ref().is_some_and(|it| it.contains(part)), "{part:?} in {self:?}");
        self
    }
}

fn list(names: &str) -> Vec<String> {
    names.split(',').map(String::from).collect()
}

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packed.write_all(bytes.as_ref()).unwrap();
    packed.finish().unwrap()
}

fn zipped(parts: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in parts {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Cuts a file short and changes its bytes, in about 150 places. Returns how many were refused.
fn refusals_when_damaged(name: &str, bytes: &[u8]) -> usize {
    let places = (1..bytes.len()).step_by(bytes.len() / 150 + 1);
    let forms = places.flat_map(|at| {
        let changed = [&bytes[..at], &[!bytes[at]], &bytes[at + 1..]].concat();
        [bytes[..at].to_vec(), changed]
    });
    forms.filter(|form| read(name, form).error.is_some()).count()
}
