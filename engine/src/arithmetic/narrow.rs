//! Numbers of 32 bits, for rules that were written for an engine that has only those.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::{ArithmeticError, Number, Outcome};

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

/// The exact value of the nearest 32-bit float. A sum, product or quotient of two such values that is
/// rounded again is what 32-bit hardware gives.
pub(super) fn single(number: Number) -> Outcome {
    Number::from_float((number.to_float()? as f32).into())
}

/// The nearest 32-bit float by its shortest decimal, so that it equals the number that people write:
/// 0.1, and not 0.10000000149011612.
pub(crate) fn float(number: Number) -> Outcome {
    let single = number.to_float()? as f32;
    let shortest = format!("{single:e}").parse().ok().filter(|&it: &f64| it as f32 == single);
    Number::from_float(shortest.unwrap_or(single.into()))
}
