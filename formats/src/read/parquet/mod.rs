//! Parquet, a row group at a time.

mod footer;
mod schema;
mod value;

use std::sync::Arc;

use entail_client::Term;
use parquet::file::metadata::ParquetStatisticsPolicy;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::serialized_reader::ReadOptionsBuilder;
use parquet::record::Field;
use parquet::schema::types::{SchemaDescriptor, Type as Schema};

use super::cell;
use super::guard::guarded;
use super::input::Input;
use super::json::record;
use super::selection::{Selected, select};
use super::sink::Sink;
use crate::{Decimal, Error, Kind, Pass, ReadOptions};
use schema::{describe, with_raw_times};
use value::term;

pub(super) fn read(input: &Input, options: &ReadOptions, sink: &mut Sink) -> Result<(), Error> {
    guarded(input, || read_rows(input, options, sink))
}

fn read_rows(input: &Input, options: &ReadOptions, sink: &mut Sink) -> Result<(), Error> {
    let unreadable = |error| input.refusal(format!("it cannot be read as Parquet: {error}"));
    let bytes = input.file()?;
    if footer::is_too_deep(&bytes) {
        return Err(
            input.refusal(format!("its schema is more than {} levels deep", footer::MAX_DEPTH))
        );
    }
    let file = SerializedFileReader::new(bytes.try_clone()?).map_err(unreadable)?;
    let metadata = file.metadata().file_metadata();
    let fields = metadata.schema().get_fields();
    let names = Vec::from_iter(fields.iter().map(|field| field.name().to_owned()));
    let selected = select(input, &names, options, sink)?;
    let described =
        |it: &Selected| it.given.map_or_else(|| describe(&fields[it.index]), Kind::from);
    sink.begin(selected.iter().map(|it| it.column([described(it)])).collect())?;

    // Only the columns that are wanted are decoded.
    let mut wanted = Vec::from_iter(selected.iter().map(|column| column.index));
    wanted.sort_unstable();
    wanted.dedup();
    let raw = with_raw_times(&metadata.schema_descr().root_schema_ptr()).map_err(unreadable)?;
    let settings = ReadOptionsBuilder::new()
        .with_parquet_schema(Arc::new(SchemaDescriptor::new(Arc::clone(&raw))))
        .with_column_stats_policy(ParquetStatisticsPolicy::SkipAll);
    let decoder =
        SerializedFileReader::new_with_options(bytes, settings.build()).map_err(unreadable)?;
    let projection = Schema::group_type_builder(metadata.schema().name())
        .with_fields(wanted.iter().map(|&index| Arc::clone(&raw.get_fields()[index])).collect());
    let rows = decoder.get_row_iter(Some(projection.build().map_err(unreadable)?));
    input.gauge.total.set(metadata.num_rows().unsigned_abs());
    sink.announce(Pass::Importing)?;
    let notation = options.notation.unwrap_or(Term::to_string);
    for (row, number) in rows.map_err(unreadable)?.zip(1..) {
        let values = row.map_err(unreadable)?.into_columns();
        let convert = |column: &Selected| {
            let (_, value) = &values[wanted.partition_point(|&index| index < column.index)];
            let term = term(value, &fields[column.index]);
            let Some(kind) = column.given.filter(|_| *value != Field::Null) else {
                return Ok(term);
            };
            let text = term.as_str().map_or_else(|| notation(&term), str::to_owned);
            let text = if options.missing.contains(&text) { "" } else { &text };
            cell::term(text, kind, Decimal::Point).map_err(|why| column.fault(&why))
        };
        match selected.iter().map(convert).collect::<Result<Vec<_>, _>>() {
            Ok(mut row) => sink.push(&mut row)?,
            Err(why) => {
                let members = values
                    .iter()
                    .zip(&wanted)
                    .map(|((name, value), &index)| (name.clone(), term(value, &fields[index])));
                let raw = notation(&record(members.collect()));
                sink.reject(input, (number, raw.as_bytes()), &why)?
            }
        }
        input.gauge.done.set(number);
    }
    Ok(())
}
