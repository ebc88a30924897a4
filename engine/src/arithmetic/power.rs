//! Powers. `**` and `^` differ only where two integers give a fraction.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;

use super::number::{MAX_BITS, on_floats, on_integers};
use super::{ArithmeticError, Number, Outcome};

/// `**`: a fraction is a float.
pub(super) fn power(base: Number, exponent: Number) -> Outcome {
    match integer_power(base, exponent.clone()) {
        Err(ArithmeticError::NotFloat(base)) => float_power(base, exponent),
        outcome => outcome,
    }
}

/// `^`: two integers give an integer or an error.
pub(super) fn integer_power(base: Number, exponent: Number) -> Outcome {
    if base.is_zero() && exponent.is_negative() {
        return Err(ArithmeticError::ZeroDivisor);
    }
    if base.is_float() || exponent.is_float() {
        return float_power(base, exponent);
    }
    if exponent.is_negative() && !matches!(base, Number::Integer(1 | -1)) {
        return Err(ArithmeticError::NotFloat(base));
    }
    on_integers(base, exponent, |x, y| x.checked_pow(y.to_u32()?), big_power)
}

fn float_power(base: Number, exponent: Number) -> Outcome {
    on_floats(base, exponent, f64::powf)
}

fn big_power(base: BigInt, exponent: BigInt) -> Outcome<BigInt> {
    // 0, 1 and -1 take any exponent. It is not 0 here, which the machine integers have handled.
    if base.bits() <= 1 {
        return Ok(if exponent.is_even() { &base * &base } else { base });
    }
    match exponent.to_u32() {
        // The spare bit covers the rounding of the estimate.
        Some(exponent) if log2(&base) * f64::from(exponent) < (MAX_BITS + 1) as f64 => {
            Ok(base.pow(exponent))
        }
        _ => Err(ArithmeticError::TooLarge),
    }
}

/// Of the magnitude, which may be too large for a float.
fn log2(value: &BigInt) -> f64 {
    let dropped = value.bits().saturating_sub(64);
    (value.magnitude() >> dropped).to_f64().unwrap_or(f64::INFINITY).log2() + dropped as f64
}
