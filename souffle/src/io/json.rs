//! The rows of `IO=jsonfile` and `IO=json`: an array of arrays or of objects, in which a record is the same
//! and `nil` is `null`.

use entail_client::Term;
use serde_json::Value;

use super::read_value;
use crate::translate::terms;
use crate::types::{Field, Shapes, Sort};

/// The error says what was expected. The parser of JSON bounds the depth.
pub(super) fn fields(
    value: &Value,
    fields: &[Field],
    shapes: &Shapes,
) -> Result<Vec<Term>, String> {
    let read = |(at, field): (usize, &Field)| {
        let found = value.get(at).or_else(|| value.get(&field.name));
        match (found.ok_or_else(|| format!("a value for {}", field.name))?, field.sort) {
            (Value::Null, Sort::Record(_)) => Ok(terms::nil()),
            (inner, Sort::Record(id)) => {
                self::fields(inner, shapes.record(id), shapes).map(terms::record)
            }
            (Value::String(text), Sort::Symbol | Sort::DataType(_)) => {
                read_value::read(text, field.sort, shapes)
            }
            (Value::Number(number), Sort::Number | Sort::Unsigned | Sort::Float) => {
                read_value::primitive(&number.to_string(), field.sort)
            }
            _ => Err(format!("a value of another type for {}", field.name)),
        }
    };
    fields.iter().enumerate().map(read).collect()
}
