//! Functions of floats, and rounding. An infinite result or one that is no number is an error.

use std::cmp::Ordering;

use super::number::on_floats;
use super::{ArithmeticError, Number, Outcome};

/// Applies a function of a float to any number.
pub(super) fn apply(number: Number, function: fn(f64) -> f64) -> Outcome {
    Number::from_float(function(number.to_float()?))
}

/// Applies a function that is infinite only at a pole, where it is undefined.
pub(super) fn apply_with_poles(number: Number, function: fn(f64) -> f64) -> Outcome {
    Number::from_float(function(number.to_float()?)).map_err(|_| ArithmeticError::Undefined)
}

/// Makes an integer of a float with one of its rounding methods.
pub(super) fn round(number: Number, method: fn(f64) -> f64) -> Outcome {
    Ok(match number {
        Number::Float(value) => Number::from_whole_float(method(value)),
        integer => integer,
    })
}

pub(super) fn integer_part(number: Number) -> Outcome {
    if number.is_float() { apply(number, f64::trunc) } else { Ok(number) }
}

pub(super) fn fractional_part(number: Number) -> Outcome {
    if number.is_float() { apply(number, f64::fract) } else { Ok(Number::Integer(0)) }
}

pub(super) fn logarithm(base: Number, number: Number) -> Outcome {
    let (base, number) = (base.to_float()?, number.to_float()?);
    if base <= 0.0 || base == 1.0 || number <= 0.0 {
        return Err(ArithmeticError::Undefined);
    }
    Number::from_float(number.ln() / base.ln())
}

pub(super) fn next_toward(from: Number, to: Number) -> Outcome {
    on_floats(from, to, |from, to| match from.partial_cmp(&to) {
        Some(Ordering::Less) => from.next_up(),
        Some(Ordering::Greater) => from.next_down(),
        _ => to,
    })
}
