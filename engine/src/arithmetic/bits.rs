//! Integers as two's complement bit strings of unbounded width.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

use super::number::{MAX_BITS, on_integers};
use super::{ArithmeticError, Number, Outcome};

pub(super) fn and(left: Number, right: Number) -> Outcome {
    on_integers(left, right, |x, y| Some(x & y), |x, y| Ok(x & y))
}

pub(super) fn or(left: Number, right: Number) -> Outcome {
    on_integers(left, right, |x, y| Some(x | y), |x, y| Ok(x | y))
}

pub(super) fn xor(left: Number, right: Number) -> Outcome {
    on_integers(left, right, |x, y| Some(x ^ y), |x, y| Ok(x ^ y))
}

pub(super) fn not(number: Number) -> Outcome {
    xor(number, Number::Integer(-1))
}

pub(super) fn shift_left(value: Number, places: Number) -> Outcome {
    let small = |x: i64, y: i64| x.checked_shl(y.to_u32()?).filter(|shifted| shifted >> y == x);
    on_integers(value, places, small, shift)
}

pub(super) fn shift_right(value: Number, places: Number) -> Outcome {
    on_integers(value, places, |x, y| x.checked_shr(y.to_u32()?), |x, y| shift(x, -y))
}

/// Shifts left, or right if `places` is negative.
fn shift(value: BigInt, places: BigInt) -> Outcome<BigInt> {
    let distance = places.magnitude().to_u64().unwrap_or(u64::MAX);
    if places.is_negative() || value.is_zero() {
        let distance = distance.min(value.bits());
        Ok(value >> distance)
    } else if value.bits().saturating_add(distance) > MAX_BITS {
        Err(ArithmeticError::TooLarge)
    } else {
        Ok(value << distance)
    }
}

pub(super) fn most_significant(number: Number) -> Outcome {
    position(natural(number)?.bits().checked_sub(1))
}

pub(super) fn least_significant(number: Number) -> Outcome {
    position(natural(number)?.trailing_zeros())
}

pub(super) fn count_ones(number: Number) -> Outcome {
    Ok(Number::Integer(natural(number)?.magnitude().count_ones() as i64))
}

pub(super) fn get(value: Number, index: Number) -> Outcome {
    let (value, index) = (natural(value)?, natural(index)?);
    Ok(Number::Integer(index.to_u64().is_some_and(|index| value.bit(index)).into()))
}

fn natural(number: Number) -> Outcome<BigInt> {
    Some(number.into_big()?).filter(|value| !value.is_negative()).ok_or(ArithmeticError::Undefined)
}

fn position(bit: Option<u64>) -> Outcome {
    bit.map(|bit| Number::Integer(bit as i64)).ok_or(ArithmeticError::Undefined)
}
