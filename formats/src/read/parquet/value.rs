//! A Parquet value as a term.

use chrono::{DateTime, NaiveTime, TimeDelta};
use entail_client::{BigInt, Term};
use parquet::basic::{LogicalType, TimeUnit};
use parquet::data_type::Decimal as Exact;
use parquet::record::Field;
use parquet::schema::types::Type as Schema;

use super::schema::{is_int96, is_interval, unwrapped};
use crate::read::cell::EXACT_DIGITS;
use crate::read::json::record;

const NANOSECONDS: i64 = 1_000_000_000;
const JULIAN_DAY_OF_1970: i64 = 2_440_588;
const TIMESTAMP: &str = "%Y-%m-%dT%H:%M:%S%.f";

/// `schema` is the file's own for the value, or for a list or group that holds only it.
pub(super) fn term(value: &Field, schema: &Schema) -> Term {
    let schema = unwrapped(schema);
    let logical = schema.get_basic_info().logical_type_ref();
    let part = |value, index: usize, parts: usize| match parts {
        1 => term(value, schema),
        _ => term(value, &schema.get_fields()[index]),
    };
    let zone = match logical {
        Some(LogicalType::Timestamp(stamp)) if stamp.is_adjusted_to_u_t_c => "Z",
        _ => "",
    };
    let moment = |count: i64, per_second: i64, form: &str| {
        let nanoseconds = count.rem_euclid(per_second) * (NANOSECONDS / per_second);
        let moment = DateTime::from_timestamp(count.div_euclid(per_second), nanoseconds as u32);
        moment.map_or(Term::Integer(count), |it| Term::Atom(format!("{}{zone}", it.format(form))))
    };
    let stamp = |count, per_second| moment(count, per_second, TIMESTAMP);
    let time = |nanoseconds: i64| match nanoseconds == 86_400 * NANOSECONDS {
        // SQL's end of the day, which would wrap around to its start.
        true => Term::atom("24:00:00"),
        false => Term::Atom((NaiveTime::MIN + TimeDelta::nanoseconds(nanoseconds)).to_string()),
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
        (Field::Bytes(bytes), _) if is_int96(schema) => int96(bytes.data()),
        (Field::Bytes(bytes), _) if is_interval(schema) => interval(bytes.data()),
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
        (Field::Group(row), _) => {
            let members = row.get_column_iter().enumerate();
            record(
                members.map(|(at, (name, it))| (name.clone(), part(it, at, row.len()))).collect(),
            )
        }
        (Field::ListInternal(list), _) => {
            Term::list(list.elements().iter().map(|it| term(it, schema)))
        }
        (Field::MapInternal(map), _) => Term::list(
            map.entries()
                .iter()
                .map(|(key, value)| Term::compound("=", [part(key, 0, 2), part(value, 1, 2)])),
        ),
    }
}

/// Three numbers of 32 bits.
fn words(bytes: &[u8]) -> [u32; 3] {
    let (words, _) = bytes.as_chunks();
    std::array::from_fn(|index| words.get(index).copied().map_or(0, u32::from_le_bytes))
}

/// The nanoseconds of a day, and the Julian day.
fn int96(bytes: &[u8]) -> Term {
    let [low, high, day] = words(bytes);
    let nanoseconds = (u64::from(high) << 32 | u64::from(low)).cast_signed();
    let days = i64::from(day.cast_signed()) - JULIAN_DAY_OF_1970;
    let seconds = days * 86_400 + nanoseconds.div_euclid(NANOSECONDS);
    let nanoseconds = nanoseconds.rem_euclid(NANOSECONDS);
    match DateTime::from_timestamp(seconds, nanoseconds as u32) {
        Some(moment) => Term::Atom(moment.format(TIMESTAMP).to_string()),
        None => (BigInt::from(seconds) * NANOSECONDS + nanoseconds).into(),
    }
}

/// As `P1M2DT3.004S`. Months, days and milliseconds do not convert to each other, so each stays.
fn interval(bytes: &[u8]) -> Term {
    let [months, days, milliseconds] = words(bytes);
    Term::Atom(format!("P{months}M{days}DT{}S", f64::from(milliseconds) / 1000.0))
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
