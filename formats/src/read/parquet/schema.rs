//! What the schema of a Parquet file says of its values.

use std::sync::Arc;

use parquet::basic::{ConvertedType as Converted, LogicalType, Repetition, Type as Physical};
use parquet::errors::Result;
use parquet::schema::types::{Type as Schema, TypePtr};

use crate::Kind;

pub(super) fn describe(field: &Schema) -> Kind {
    let info = field.get_basic_info();
    match (info.logical_type_ref(), info.converted_type()) {
        (_, Converted::LIST | Converted::MAP) => Kind::List,
        _ if info.has_repetition() && info.repetition() == Repetition::REPEATED => Kind::List,
        _ if field.is_group() => Kind::Object,
        (Some(LogicalType::Time(_) | LogicalType::Timestamp(_)), _) => Kind::Atom,
        (_, Converted::DATE | Converted::TIME_MILLIS | Converted::TIME_MICROS) => Kind::Atom,
        (_, Converted::TIMESTAMP_MILLIS | Converted::TIMESTAMP_MICROS) => Kind::Atom,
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

/// The schema with INT96 timestamps and intervals as the 12 bytes that they are stored in. The
/// library's row reader cuts the first to milliseconds, and panics on the second.
pub(super) fn with_raw_times(schema: &TypePtr) -> Result<TypePtr> {
    let info = schema.get_basic_info();
    if let Schema::GroupType { basic_info, fields } = &**schema {
        let fields = fields.iter().map(with_raw_times).collect::<Result<_>>()?;
        return Ok(Arc::new(Schema::GroupType { basic_info: basic_info.clone(), fields }));
    }
    if !is_int96(schema) && !is_interval(schema) {
        return Ok(Arc::clone(schema));
    }
    let raw = Schema::primitive_type_builder(info.name(), Physical::FIXED_LEN_BYTE_ARRAY);
    raw.with_length(12).with_repetition(info.repetition()).build().map(Arc::new)
}

pub(super) fn is_int96(schema: &Schema) -> bool {
    schema.is_primitive() && schema.get_physical_type() == Physical::INT96
}

pub(super) fn is_interval(schema: &Schema) -> bool {
    schema.get_basic_info().converted_type() == Converted::INTERVAL
}

/// Goes down through groups of one field, to a primitive or a group of several. Writers wrap the
/// elements of lists in different numbers of such groups, and this makes them all alike.
pub(super) fn unwrapped(mut schema: &Schema) -> &Schema {
    while let Schema::GroupType { fields, .. } = schema
        && let [only] = &fields[..]
    {
        schema = only;
    }
    schema
}
