//! Parquet. A first pass over the rows finds each column's type, and the atom `null` is a null.

use std::io::{self, Write};
use std::sync::Arc;

use entail_client::Term;
use parquet::basic::{Compression, LogicalType, Type as Physical};
use parquet::column::writer::ColumnWriter;
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type as Schema;

use super::refusal;
use super::text::plain;
use crate::wording::quoted;
use crate::{Error, Notation};

const GROUP_VALUES: usize = 1 << 19;
/// A float holds every integer up to this.
const EXACT: u64 = 1 << 53;

/// The types that all of a column's values fit, as bits in the order of [`TYPES`].
type Fits = u8;
const TYPES: [Physical; 4] =
    [Physical::BOOLEAN, Physical::INT64, Physical::DOUBLE, Physical::BYTE_ARRAY];

pub(super) struct Encoder<W: Write + Send> {
    names: Vec<String>,
    notation: Notation,
    /// `None` for a column that has had only nulls.
    fits: Vec<Option<Fits>>,
    /// By column: whether a value is neither an atom nor a string.
    has_other_terms: Vec<bool>,
    /// The rows that are not written yet, by column.
    group: Vec<Vec<Term>>,
    /// The output is in `unstarted` until the first group fixes the types, and then in `file`.
    unstarted: Option<W>,
    file: Option<SerializedFileWriter<W>>,
}

impl<W: Write + Send> Encoder<W> {
    pub(super) fn new(names: &[String], notation: Notation, out: W) -> Encoder<W> {
        let (fits, group) = (vec![None; names.len()], vec![Vec::new(); names.len()]);
        Encoder {
            names: names.into(),
            notation,
            fits,
            has_other_terms: vec![false; names.len()],
            group,
            unstarted: Some(out),
            file: None,
        }
    }

    pub(super) fn survey(&mut self, row: &[&Term]) {
        for (place, term) in
            row.iter().enumerate().take(self.names.len()).filter(|it| !is_null(it.1))
        {
            self.admit(place, term);
            self.has_other_terms[place] |= !matches!(term, Term::Atom(_) | Term::String(_));
        }
    }

    /// Narrows a column to the types that hold this value.
    pub(super) fn admit(&mut self, place: usize, value: &Term) {
        self.fits[place] = Some(self.fits[place].unwrap_or(Fits::MAX) & fit(value));
    }

    pub(super) fn warning(&self) -> Option<String> {
        let is_changed = |&at: &usize| self.has_other_terms[at] && self.fits[at] == Some(0b1000);
        let name = quoted(&self.names[(0..self.names.len()).find(is_changed)?]);
        Some(format!(
            "column {name} is written as text, though not all its values are; JSON Lines is exact"
        ))
    }

    pub(super) fn write(&mut self, row: &[&Term]) -> Result<(), Error> {
        let fits = |(all, term): (&Option<Fits>, &&Term)| {
            is_null(term) || all.is_some_and(|all| all & fit(term) == all)
        };
        if !self.fits.iter().zip(row).all(fits) {
            return Err(refusal("a row of Parquet is written that was not surveyed"));
        }
        self.group.iter_mut().zip(row).for_each(|(column, &term)| column.push(term.clone()));
        if self.group[0].len() * self.group.len() >= GROUP_VALUES {
            self.file = Some(self.flush().map_err(io::Error::other)?);
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> io::Result<W> {
        self.flush().and_then(SerializedFileWriter::into_inner).map_err(io::Error::other)
    }

    /// Writes the rows that were held back, and gives up the file.
    fn flush(&mut self) -> Result<SerializedFileWriter<W>, ParquetError> {
        let types =
            self.fits.iter().map(|fits| TYPES[fits.map_or(3, Fits::trailing_zeros) as usize]);
        let mut file = match (self.unstarted.take(), self.file.take()) {
            (Some(out), _) => start(&self.names, types, out)?,
            (None, Some(file)) => file,
            (None, None) => return Err(ParquetError::General("an earlier write failed".into())),
        };
        write_group(&mut file, &mut self.group, self.notation).map(|()| file)
    }
}

fn is_null(term: &Term) -> bool {
    matches!(term, Term::Atom(name) if name == "null")
}

fn fit(term: &Term) -> Fits {
    match term {
        Term::Atom(name) if name == "true" || name == "false" => 0b1001,
        Term::Integer(value) if value.unsigned_abs() <= EXACT => 0b1110,
        Term::Integer(_) => 0b1010,
        Term::Float(_) => 0b1100,
        _ => 0b1000,
    }
}

fn start<W: Write + Send>(
    names: &[String],
    types: impl Iterator<Item = Physical>,
    out: W,
) -> Result<SerializedFileWriter<W>, ParquetError> {
    let fields = names.iter().zip(types).map(|(name, physical)| {
        let logical = (physical == Physical::BYTE_ARRAY).then_some(LogicalType::String);
        Schema::primitive_type_builder(name, physical)
            .with_logical_type(logical)
            .build()
            .map(Arc::new)
    });
    let schema =
        Schema::group_type_builder("answers").with_fields(fields.collect::<Result<_, _>>()?);
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    SerializedFileWriter::new(out, Arc::new(schema.build()?), Arc::new(properties))
}

fn write_group(
    writer: &mut SerializedFileWriter<impl Write + Send>,
    columns: &mut [Vec<Term>],
    notation: Notation,
) -> Result<(), ParquetError> {
    if columns[0].is_empty() {
        return Ok(());
    }
    let mut group = writer.next_row_group()?;
    for terms in columns {
        let Some(mut column) = group.next_column()? else { break };
        let levels = Vec::from_iter(terms.iter().map(|term| i16::from(!is_null(term))));
        let (levels, values) = (Some(&levels[..]), terms.iter().filter(|term| !is_null(term)));
        match column.untyped() {
            ColumnWriter::BoolColumnWriter(column) => {
                let values = values.map(|term| term.as_str() == Some("true"));
                column.write_batch(&Vec::from_iter(values), levels, None)
            }
            ColumnWriter::Int64ColumnWriter(column) => {
                column.write_batch(&Vec::from_iter(values.filter_map(Term::as_i64)), levels, None)
            }
            ColumnWriter::DoubleColumnWriter(column) => {
                let values =
                    values.filter_map(|it| it.as_f64().or(it.as_i64().map(|it| it as f64)));
                column.write_batch(&Vec::from_iter(values), levels, None)
            }
            ColumnWriter::ByteArrayColumnWriter(column) => column.write_batch(
                &Vec::from_iter(values.map(|it| (&*plain(it, notation)).into())),
                levels,
                None,
            ),
            _ => Err(ParquetError::General("a column has a type that was not chosen".into())),
        }?;
        column.close()?;
        terms.clear();
    }
    group.close().map(drop)
}
