//! Sums, products, signs and extremes. The result is a float if an argument is.

use std::cmp::Ordering;

use num_bigint::BigInt;

use super::number::{MAX_BITS, on_floats, on_integers};
use super::{ArithmeticError, Number, Outcome};

#[inline]
pub(crate) fn add(left: Number, right: Number) -> Result<Number, ArithmeticError> {
    if left.is_float() || right.is_float() {
        return on_floats(left, right, |x, y| x + y);
    }
    on_integers(left, right, i64::checked_add, |x, y| Ok(x + y))
}

pub(super) fn subtract(left: Number, right: Number) -> Outcome {
    if left.is_float() || right.is_float() {
        return on_floats(left, right, |x, y| x - y);
    }
    on_integers(left, right, i64::checked_sub, |x, y| Ok(x - y))
}

pub(super) fn multiply(left: Number, right: Number) -> Outcome {
    if left.is_float() || right.is_float() {
        return on_floats(left, right, |x, y| x * y);
    }
    on_integers(left, right, i64::checked_mul, bounded_product)
}

pub(super) fn bounded_product(left: BigInt, right: BigInt) -> Outcome<BigInt> {
    let (left_bits, right_bits) = (left.bits(), right.bits());
    if left_bits > 0 && right_bits > 0 && left_bits + right_bits - 1 > MAX_BITS {
        return Err(ArithmeticError::TooLarge);
    }
    Ok(left * right)
}

pub(super) fn successor(number: Number) -> Outcome {
    on_integers(number, Number::Integer(1), i64::checked_add, |x, y| Ok(x + y))
}

pub(super) fn negate(number: Number) -> Outcome {
    match number {
        Number::Float(value) => Ok(Number::Float(-value)),
        integer => subtract(Number::Integer(0), integer),
    }
}

pub(super) fn absolute(number: Number) -> Outcome {
    match number {
        Number::Float(value) => Ok(Number::Float(value.abs())),
        _ if number.is_negative() => negate(number),
        _ => Ok(number),
    }
}

pub(super) fn sign(number: Number) -> Outcome {
    let sign = number.compare(&Number::Integer(0)) as i8;
    Ok(if number.is_float() { Number::Float(sign.into()) } else { Number::Integer(sign.into()) })
}

pub(super) fn minimum(left: Number, right: Number) -> Outcome {
    Ok(extreme(left, right, Ordering::Less))
}

pub(super) fn maximum(left: Number, right: Number) -> Outcome {
    Ok(extreme(left, right, Ordering::Greater))
}

/// Never depends on the order of the arguments: a float wins a tie, and -0.0 is below 0.0.
fn extreme(left: Number, right: Number, wanted: Ordering) -> Number {
    let order = left.compare(&right).then_with(|| match (&left, &right) {
        (Number::Float(left), Number::Float(right)) => left.total_cmp(right),
        (Number::Float(_), _) => wanted,
        _ => wanted.reverse(),
    });
    if order == wanted { left } else { right }
}
