//! Numbers of 32 bits, for rules that were written for an engine that has only those.
//!
//! Such a float is held by its shortest decimal, so that it equals what people write: 0.1, and not
//! 0.10000000149011612. No term is infinite or NaN, so floats that 32 bits cannot reach stand for those.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::{ArithmeticError, Number, Outcome};

/// They are so far apart that a sum of any number of the first is not taken for the second.
const INFINITY: f64 = 1e100;
const NAN: f64 = 1e200;

fn low_bits(number: Number) -> Outcome<u32> {
    match number {
        Number::Integer(value) => Ok(value as u32),
        Number::Big(value) => Ok((value & BigInt::from(u32::MAX)).to_u32().unwrap_or_default()),
        Number::Float(_) => Err(ArithmeticError::NotInteger(number)),
    }
}

pub(super) fn signed(number: Number) -> Outcome {
    low_bits(number).map(|bits| Number::Integer((bits as i32).into()))
}

pub(super) fn unsigned(number: Number) -> Outcome {
    low_bits(number).map(|bits| Number::Integer(bits.into()))
}

/// The nearest float of 32 bits, or what the number stands for.
pub(crate) fn to_single(value: f64) -> f32 {
    if value.abs() < NAN / INFINITY.sqrt() {
        value as f32
    } else {
        f32::NAN.copysign(value.signum() as f32)
    }
}

pub(crate) fn from_single(value: f32) -> Number {
    let magnitude = match value.abs() {
        it if it.is_nan() => NAN,
        f32::INFINITY => INFINITY,
        it => format!("{it:e}")
            .parse()
            .ok()
            .filter(|&short: &f64| short as f32 == it)
            .unwrap_or(it.into()),
    };
    Number::Float(if value.is_sign_negative() { -magnitude } else { magnitude })
}

pub(super) fn float(number: Number) -> Outcome {
    Ok(from_single(to_single(number.to_float()?)))
}

pub(super) fn on_floats(left: Number, right: Number, function: fn(f32, f32) -> f32) -> Outcome {
    Ok(from_single(function(to_single(left.to_float()?), to_single(right.to_float()?))))
}
