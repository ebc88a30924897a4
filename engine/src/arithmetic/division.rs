//! Quotients, remainders and common divisors.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use super::basic::bounded_product;
use super::number::{MAX_EXACT, on_floats, on_integers};
use super::{ArithmeticError, Number, Outcome};

/// Of the smaller side. The time for a common divisor is quadratic in it, and no deadline cuts it short.
const MAX_EUCLID_BITS: u64 = 1 << 18;

/// `/`: an integer if both arguments are and nothing remains, else a float.
pub(super) fn divide(left: Number, right: Number) -> Outcome {
    let on_float = left.is_float() || right.is_float();
    if right.is_zero() {
        let undefined = on_float && left.is_zero();
        return Err(if undefined {
            ArithmeticError::Undefined
        } else {
            ArithmeticError::ZeroDivisor
        });
    }
    if on_float {
        return on_floats(left, right, |x, y| x / y);
    }
    if let (&Number::Integer(x), &Number::Integer(y)) = (&left, &right)
        && x.unsigned_abs().max(y.unsigned_abs()) <= MAX_EXACT
    {
        return Ok(match x % y {
            0 => Number::Integer(x / y),
            _ => Number::Float(x as f64 / y as f64),
        });
    }
    let (left, right) = (left.into_big()?, right.into_big()?);
    let (quotient, remainder) = left.div_rem(&right);
    if remainder.is_zero() {
        return Ok(quotient.into());
    }
    let magnitude = ratio(left.magnitude(), right.magnitude());
    Number::from_float(if left.sign() == right.sign() { magnitude } else { -magnitude })
}

/// The quotient as a float, even where its two sides are too large to be floats.
fn ratio(numerator: &BigUint, denominator: &BigUint) -> f64 {
    // Scale the quotient to about 64 bits, and let its last bit stand for any remainder.
    let exponent = numerator.bits() as i64 - denominator.bits() as i64 - 64;
    let (mut quotient, remainder) = match exponent {
        0.. => numerator.div_rem(&(denominator << exponent)),
        _ => (numerator << -exponent).div_rem(denominator),
    };
    if !remainder.is_zero() {
        quotient.set_bit(0, true);
    }
    // In two steps, as 2^exponent may be out of range when the result is not.
    let exponent = exponent.clamp(-2000, 2000) as i32;
    let scaled = quotient.to_f64().unwrap_or(f64::INFINITY);
    scaled * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)
}

/// `//`: rounds towards zero.
pub(super) fn truncated_quotient(left: Number, right: Number) -> Outcome {
    on_integers(left, right, i64::checked_div, |x, y| Ok(x / divisor(y)?))
}

/// `rem`: has the sign of the dividend.
pub(super) fn remainder(left: Number, right: Number) -> Outcome {
    on_integers(left, right, i64::checked_rem, |x, y| Ok(x % divisor(y)?))
}

/// `div`: rounds down.
pub(super) fn floored_quotient(left: Number, right: Number) -> Outcome {
    let small = |x: i64, y| x.checked_div(y).map(|_| Integer::div_floor(&x, &y));
    on_integers(left, right, small, |x, y| Ok(x.div_floor(&divisor(y)?)))
}

/// `mod`: has the sign of the divisor.
pub(super) fn modulo(left: Number, right: Number) -> Outcome {
    let small = |x: i64, y| x.checked_rem(y).map(|_| x.mod_floor(&y));
    on_integers(left, right, small, |x, y| Ok(x.mod_floor(&divisor(y)?)))
}

fn divisor(value: BigInt) -> Outcome<BigInt> {
    if value.is_zero() { Err(ArithmeticError::ZeroDivisor) } else { Ok(value) }
}

pub(super) fn gcd(left: Number, right: Number) -> Outcome {
    let small = |x: i64, y: i64| x.unsigned_abs().gcd(&y.unsigned_abs()).to_i64();
    on_integers(left, right, small, euclid)
}

pub(super) fn lcm(left: Number, right: Number) -> Outcome {
    let (left, right) = (left.into_big()?, right.into_big()?);
    if left.is_zero() || right.is_zero() {
        return Ok(Number::Integer(0));
    }
    let common = euclid(left.clone(), right.clone())?;
    Number::from_big(bounded_product(left / common, right)?.abs())
}

/// The library's binary algorithm takes a step for every bit, even if one side is small. So it starts
/// only once divisions have brought the two sides within a word of each other.
fn euclid(mut left: BigInt, mut right: BigInt) -> Outcome<BigInt> {
    if left.bits().min(right.bits()) > MAX_EUCLID_BITS {
        return Err(ArithmeticError::DivisorTooDear);
    }
    while !right.is_zero() {
        left %= &right;
        std::mem::swap(&mut left, &mut right);
        if left.bits() < right.bits() + 64 {
            return Ok(left.gcd(&right));
        }
    }
    Ok(left.abs())
}
