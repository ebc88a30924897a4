//! Parquet. A first pass over the answers finds each column's type, and the atom `null` is a null.

use std::io::{self, Write};
use std::sync::Arc;

use entail_client::Term;
use parquet::basic::{Compression, LogicalType, Type as Physical};
use parquet::column::writer::ColumnWriter;
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type as Schema;

use super::Rows;
use super::text::plain;
use crate::problem::Stop;

const GROUP_VALUES: usize = 1 << 19;
/// A float holds every integer up to this.
const EXACT: u64 = 1 << 53;

type Writer<'a> = SerializedFileWriter<&'a mut (dyn Write + Send)>;

/// The types that all of a column's values fit, as bits in the order of [`TYPES`].
type Fits = u8;
const TYPES: [Physical; 4] =
    [Physical::BOOLEAN, Physical::INT64, Physical::DOUBLE, Physical::BYTE_ARRAY];

pub(super) async fn write(rows: &Rows<'_>, out: &mut (dyn Write + Send)) -> Result<u64, Stop> {
    let mut fits = vec![None; rows.columns.len()];
    let surveyed = rows.for_each(|row| {
        for (all, term) in fits.iter_mut().zip(row).filter(|(_, term)| !is_null(term)) {
            *all = Some(all.unwrap_or(Fits::MAX) & fit(term));
        }
        Ok(())
    });
    surveyed.await?;
    let types = fits.into_iter().map(|fits| TYPES[fits.map_or(3, Fits::trailing_zeros) as usize]);
    let mut writer = start(&rows.columns, types, out).map_err(failed)?;
    let mut group = vec![Vec::new(); rows.columns.len()];
    let written = rows.for_each(|row| {
        group.iter_mut().zip(row).for_each(|(column, &term)| column.push(term.clone()));
        let is_full = group[0].len() * group.len() >= GROUP_VALUES;
        if is_full { write_group(&mut writer, &mut group).map_err(failed) } else { Ok(()) }
    });
    let count = written.await?;
    write_group(&mut writer, &mut group).and_then(|()| writer.close()).map_err(failed)?;
    Ok(count)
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

fn start<'a>(
    names: &[String],
    types: impl Iterator<Item = Physical>,
    out: &'a mut (dyn Write + Send),
) -> Result<Writer<'a>, ParquetError> {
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
    Writer::new(out, Arc::new(schema.build()?), Arc::new(properties))
}

fn write_group(writer: &mut Writer<'_>, columns: &mut [Vec<Term>]) -> Result<(), ParquetError> {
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
                &Vec::from_iter(values.map(|it| (&*plain(it)).into())),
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

fn failed(error: ParquetError) -> Stop {
    Stop::Output(io::Error::other(error))
}
