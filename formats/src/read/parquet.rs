//! Parquet, a row group at a time.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use chrono::{DateTime, NaiveTime};
use entail_client::{BigInt, Term};
use parquet::basic::{LogicalType, TimeUnit};
use parquet::data_type::Decimal as Exact;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::Type as Schema;

use super::cell::{self, EXACT_DIGITS};
use super::input::Input;
use super::json::record;
use super::selection::{Selected, select};
use super::sink::Sink;
use crate::{Decimal, Error, Kind, Pass, ReadOptions};

const NANOSECONDS: i64 = 1_000_000_000;

/// The library panics on some damaged files, and on types that it does not know.
pub(super) fn read(input: &Input, options: &ReadOptions, sink: &mut Sink) -> Result<(), Error> {
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| read_rows(input, options, sink)));
    panic::set_hook(hook);
    outcome.unwrap_or_else(|panic| {
        let cause = panic.downcast_ref::<String>().map_or("", String::as_str);
        Err(input.refusal(format!("it is damaged, or has a type that cannot be read: {cause}")))
    })
}

fn read_rows(input: &Input, options: &ReadOptions, sink: &mut Sink) -> Result<(), Error> {
    let unreadable = |error| input.refusal(format!("it cannot be read as Parquet: {error}"));
    let file = SerializedFileReader::new(input.file()?).map_err(unreadable)?;
    let metadata = file.metadata().file_metadata();
    let fields = metadata.schema().get_fields();
    let names = Vec::from_iter(fields.iter().map(|field| field.name().to_owned()));
    let selected = select(input, &names, options)?;
    let described =
        |it: &Selected| it.given.map_or_else(|| describe(&fields[it.index]), Kind::from);
    sink.begin(selected.iter().map(|it| it.column([described(it)])).collect())?;

    // Only the columns that are wanted are decoded.
    let mut wanted = Vec::from_iter(selected.iter().map(|column| column.index));
    wanted.sort_unstable();
    wanted.dedup();
    let projection = Schema::group_type_builder(metadata.schema().name())
        .with_fields(wanted.iter().map(|&index| Arc::clone(&fields[index])).collect());
    let rows = file.get_row_iter(Some(projection.build().map_err(unreadable)?));
    input.gauge.total.set(metadata.num_rows().unsigned_abs());
    sink.announce(Pass::Importing)?;
    let notation = options.notation.unwrap_or(Term::to_string);
    for (row, number) in rows.map_err(unreadable)?.zip(1..) {
        let values = row.map_err(unreadable)?.into_columns();
        let convert = |column: &Selected| {
            let (_, value) = &values[wanted.partition_point(|&index| index < column.index)];
            let term = term(value, fields[column.index].get_basic_info().logical_type_ref());
            let Some(kind) = column.given.filter(|_| *value != Field::Null) else {
                return Ok(term);
            };
            let text = term.as_str().map_or_else(|| notation(&term), str::to_owned);
            let text = if options.missing.contains(&text) { "" } else { &text };
            cell::term(text, kind, Decimal::Point)
                .map_err(|why| format!("column {}: {why}", column.label))
        };
        match selected.iter().map(convert).collect::<Result<Vec<_>, _>>() {
            Ok(mut row) => sink.push(&mut row)?,
            Err(why) => {
                let members = values.iter().map(|(name, value)| (name.clone(), term(value, None)));
                let raw = notation(&record(members.collect()));
                sink.reject(input, (number, raw.as_bytes()), &why)?
            }
        }
        input.gauge.done.set(number);
    }
    Ok(())
}

fn describe(field: &Schema) -> Kind {
    use parquet::basic::{ConvertedType as Converted, Type as Physical};

    let info = field.get_basic_info();
    match (info.logical_type_ref(), info.converted_type()) {
        (_, Converted::LIST | Converted::MAP) => Kind::List,
        _ if field.is_group() => Kind::Object,
        (Some(LogicalType::Time(_) | LogicalType::Timestamp(_)), _) => Kind::Atom,
        (_, Converted::DATE | Converted::TIMESTAMP_MILLIS | Converted::TIMESTAMP_MICROS) => {
            Kind::Atom
        }
        (_, Converted::DECIMAL) if field.get_scale() == 0 => Kind::Integer,
        (_, Converted::DECIMAL) | (Some(LogicalType::Float16), _) => Kind::Float,
        _ => match field.get_physical_type() {
            Physical::BOOLEAN => Kind::Boolean,
            Physical::INT32 | Physical::INT64 => Kind::Integer,
            Physical::FLOAT | Physical::DOUBLE => Kind::Float,
            _ => Kind::Atom,
        },
    }
}

fn term(value: &Field, logical: Option<&LogicalType>) -> Term {
    let inner = |value| term(value, None);
    let zone = match logical {
        Some(LogicalType::Timestamp(stamp)) if stamp.is_adjusted_to_u_t_c => "Z",
        _ => "",
    };
    let moment = |count: i64, per_second: i64, form: &str| {
        let nanoseconds = count.rem_euclid(per_second) * (NANOSECONDS / per_second);
        let moment = DateTime::from_timestamp(count.div_euclid(per_second), nanoseconds as u32);
        moment.map_or(Term::Integer(count), |it| Term::Atom(format!("{}{zone}", it.format(form))))
    };
    let stamp = |count, per_second| moment(count, per_second, "%Y-%m-%dT%H:%M:%S%.f");
    let time = |nanoseconds: i64| {
        Term::Atom((NaiveTime::MIN + chrono::TimeDelta::nanoseconds(nanoseconds)).to_string())
    };
    match (value, logical) {
        (Field::Null, _) => Term::atom("null"),
        (Field::Bool(value), _) => Term::atom(value.to_string()),
        (Field::Long(count), Some(LogicalType::Timestamp(it))) if it.unit == TimeUnit::NANOS => {
            stamp(*count, NANOSECONDS)
        }
        (Field::Long(count), Some(LogicalType::Time(it))) if it.unit == TimeUnit::NANOS => {
            time(*count)
        }
        (Field::Long(count), Some(LogicalType::Timestamp(it))) => {
            stamp(*count, if it.unit == TimeUnit::MILLIS { 1000 } else { 1_000_000 })
        }
        (Field::Byte(value), _) => i64::from(*value).into(),
        (Field::Short(value), _) => i64::from(*value).into(),
        (Field::Int(value), _) => (*value).into(),
        (Field::Long(value), _) => (*value).into(),
        (Field::UByte(value), _) => i64::from(*value).into(),
        (Field::UShort(value), _) => i64::from(*value).into(),
        (Field::UInt(value), _) => (*value).into(),
        (Field::ULong(value), _) => (*value).into(),
        // By way of its shortest text, so that 0.1 does not become 0.10000000149.
        (Field::Float16(value), _) => float(&value.to_string()),
        (Field::Float(value), _) => float(&value.to_string()),
        (Field::Double(value), _) if value.is_finite() => Term::Float(*value),
        (Field::Double(value), _) => float(&value.to_string()),
        (Field::Decimal(value), _) => decimal(value),
        (Field::Str(text), _) => Term::atom(text),
        (Field::Bytes(bytes), Some(LogicalType::Uuid)) => {
            let mut text = hexadecimal(bytes.data());
            [20, 16, 12, 8].into_iter().for_each(|at| text.insert(at, '-'));
            Term::Atom(text)
        }
        (Field::Bytes(bytes), _) => match bytes.as_utf8() {
            Ok(text) => Term::atom(text),
            Err(_) => Term::compound("bytes", [hexadecimal(bytes.data())]),
        },
        (Field::Date(days), _) => moment(i64::from(*days) * 86_400, 1, "%Y-%m-%d"),
        (Field::TimeMillis(count), _) => time(i64::from(*count) * 1_000_000),
        (Field::TimeMicros(count), _) => time(count.saturating_mul(1000)),
        (Field::TimestampMillis(count), _) => stamp(*count, 1000),
        (Field::TimestampMicros(count), _) => stamp(*count, 1_000_000),
        (Field::Group(row), _) => record(
            row.get_column_iter().map(|(name, value)| (name.clone(), inner(value))).collect(),
        ),
        (Field::ListInternal(list), _) => Term::list(list.elements().iter().map(inner)),
        (Field::MapInternal(map), _) => Term::list(
            map.entries()
                .iter()
                .map(|(key, value)| Term::compound("=", [inner(key), inner(value)])),
        ),
    }
}

/// What is not finite becomes the atom `nan`, `inf` or `'-inf'`.
fn float(text: &str) -> Term {
    let value = text.parse().ok().filter(|value: &f64| value.is_finite());
    value.map_or_else(|| Term::atom(text.to_lowercase()), Term::Float)
}

/// A float if that holds all its digits, and otherwise an atom of them.
fn decimal(value: &Exact) -> Term {
    let (unscaled, scale) = (BigInt::from_signed_bytes_be(value.data()), value.scale() as usize);
    if scale == 0 {
        return unscaled.into();
    }
    let digits = format!("{:0>width$}", unscaled.magnitude().to_string(), width = scale + 1);
    let (whole, fraction) = digits.split_at(digits.len() - scale);
    let text = format!("{}{whole}.{fraction}", if unscaled < BigInt::ZERO { "-" } else { "" });
    if digits.trim_matches('0').len() <= EXACT_DIGITS { float(&text) } else { Term::Atom(text) }
}

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
