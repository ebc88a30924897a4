//! Writing. Rows come one at a time, and only Parquet holds some back.

mod parquet;
mod rdf;
mod text;
mod typed;

use std::borrow::Cow;
use std::io::Write;
use std::sync::LazyLock;

use entail_client::Term;

use crate::wording::counted;
use crate::{Error, ErrorKind, Format, Kind, Notation, json};
use typed::Typed;

static EMPTY: LazyLock<Term> = LazyLock::new(|| Term::atom(""));
static NULL: LazyLock<Term> = LazyLock::new(|| Term::atom("null"));

/// Writes rows of terms in one format. Give it a buffered `W`.
///
/// ```
/// use entail_formats::{Format, Term, Writer};
///
/// let mut out = Vec::new();
/// let mut writer = Writer::new(Format::Csv, vec!["name".into()], Term::to_string, &mut out)?;
/// writer.write(&[&Term::atom("Lee, Ann")])?;
/// writer.finish()?;
/// assert_eq!(out, b"name\n\"Lee, Ann\"\n");
/// # Ok::<(), entail_formats::Error>(())
/// ```
pub struct Writer<W: Write + Send> {
    encoder: Encoder<W>,
    columns: Vec<String>,
    /// Empty, or one for each column.
    types: Vec<Typed>,
    notation: Notation,
    rows: u64,
}

enum Encoder<W: Write + Send> {
    Table(W, text::Table),
    Facts(W),
    Json(W),
    Rdf(W),
    Parquet(Box<parquet::Encoder<W>>),
}

/// What came of writing a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Written {
    /// How many rows it has.
    pub rows: u64,
    /// How it differs from the rows that were given.
    pub warnings: Vec<String>,
}

impl<W: Write + Send> Writer<W> {
    /// Starts a file with columns of these names.
    pub fn new(
        format: Format,
        columns: Vec<String>,
        notation: Notation,
        mut out: W,
    ) -> Result<Writer<W>, Error> {
        if columns.is_empty() {
            return Err(refusal("there is no column to write"));
        }
        let encoder = match format {
            Format::Csv | Format::Tsv => {
                let mut table = text::Table::new(if format == Format::Csv { b',' } else { b'\t' });
                let names = Vec::from_iter(columns.iter().map(Term::atom));
                table.write(&Vec::from_iter(&names), notation, &mut out)?;
                Encoder::Table(out, table)
            }
            Format::Facts => Encoder::Facts(out),
            Format::Jsonl => Encoder::Json(out),
            Format::Parquet => {
                Encoder::Parquet(parquet::Encoder::new(&columns, notation, out).into())
            }
            Format::Ntriples | Format::Turtle if columns.len() == 3 => Encoder::Rdf(out),
            Format::Ntriples | Format::Turtle => {
                return Err(refusal(
                    "RDF needs three columns: a subject, a predicate and an object",
                ));
            }
            _ => {
                let name = format.name();
                return Err(refusal(format!(
                    "{name} is read, but not written; choose another format"
                )));
            }
        };
        Ok(Writer { encoder, columns, types: Vec::new(), notation, rows: 0 })
    }

    /// Says what the first columns may hold. Parquet then has those types even with no rows, JSON has its own
    /// booleans and null, and a gap among numbers or booleans is written as the format writes one.
    #[doc(hidden)]
    #[must_use]
    pub fn with_kinds(mut self, kinds: &[Vec<Kind>]) -> Writer<W> {
        self.types = kinds.iter().map(|it| Typed::of(it)).collect();
        self.types.resize(if kinds.is_empty() { 0 } else { self.columns.len() }, Typed::default());
        if let Encoder::Parquet(encoder) = &mut self.encoder {
            for (place, typed) in self.types.iter().enumerate() {
                typed.samples.iter().for_each(|sample| encoder.admit(place, sample));
            }
        }
        self
    }

    /// The row with `gap` in each gap of a typed column.
    fn with_gaps<'r>(types: &[Typed], row: &'r [&'r Term], gap: &'r Term) -> Cow<'r, [&'r Term]> {
        let filled =
            row.iter().zip(types).map(|(&value, it)| if it.is_gap(value) { gap } else { value });
        if types.is_empty() { row.into() } else { filled.collect() }
    }

    /// The format states its types first, so [`survey`](Writer::survey) must see every row before
    /// any is written.
    pub fn needs_survey(&self) -> bool {
        matches!(self.encoder, Encoder::Parquet(_))
    }

    /// Notes the types of a row that will be written.
    pub fn survey(&mut self, row: &[&Term]) {
        if let Encoder::Parquet(encoder) = &mut self.encoder {
            encoder.survey(&Self::with_gaps(&self.types, row, &NULL));
        }
    }

    /// Writes a row, which has a value for each column.
    pub fn write(&mut self, row: &[&Term]) -> Result<(), Error> {
        if row.len() != self.columns.len() {
            let (has, columns) = (counted(row.len() as u64, "value"), self.columns.len() as u64);
            return Err(refusal(format!("a row has {has} for {}", counted(columns, "column"))));
        }
        match &mut self.encoder {
            Encoder::Table(out, table) => {
                table.write(&Self::with_gaps(&self.types, row, &EMPTY), self.notation, out)?
            }
            Encoder::Facts(out) => text::write_fact(row, self.notation, out)?,
            Encoder::Json(out) => {
                let names = self.columns.iter().map(String::as_str);
                let literal = |at: usize| self.types.get(at)?.json_literal(row[at]);
                json::write_members(out, names.zip(row.iter().copied()), literal)?;
                out.write_all(b"\n")?;
            }
            Encoder::Rdf(out) => rdf::write(row, self.notation, out)?,
            Encoder::Parquet(encoder) => {
                encoder.write(&Self::with_gaps(&self.types, row, &NULL))?
            }
        }
        self.rows += 1;
        Ok(())
    }

    /// Ends the file, and flushes it.
    pub fn finish(self) -> Result<Written, Error> {
        let (mut out, warning) = match self.encoder {
            Encoder::Table(out, table) => (out, table.warning()),
            Encoder::Facts(out) | Encoder::Json(out) | Encoder::Rdf(out) => (out, None),
            Encoder::Parquet(encoder) => {
                let warning = encoder.warning();
                (encoder.finish()?, warning)
            }
        };
        out.flush()?;
        Ok(Written { rows: self.rows, warnings: Vec::from_iter(warning) })
    }
}

fn refusal(why: impl Into<String>) -> Error {
    Error::new(ErrorKind::Unrepresentable, why)
}
