//! Numbers, their order, and the conversions between their kinds.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::{FromPrimitive, Signed, ToPrimitive};

use super::{ArithmeticError, Outcome};

/// The size of the largest result. It bounds the time and memory of a single operation.
pub(super) const MAX_BITS: u64 = 1 << 22;
/// Every integer up to this magnitude is also a float.
pub(super) const MAX_EXACT: u64 = 1 << f64::MANTISSA_DIGITS;

/// A value of an arithmetic expression.
#[derive(Clone, Debug)]
pub(crate) enum Number {
    Integer(i64),
    /// Never a value that fits `Integer`.
    Big(BigInt),
    /// Always finite.
    Float(f64),
}

impl From<BigInt> for Number {
    fn from(value: BigInt) -> Number {
        value.to_i64().map_or(Number::Big(value), Number::Integer)
    }
}

impl Number {
    /// Compares by value, without rounding an integer to a float. `1` and `1.0` are equal.
    #[inline]
    pub(crate) fn compare(&self, other: &Number) -> Ordering {
        use Number::{Big, Float, Integer};
        match (self, other) {
            (Integer(left), Integer(right)) => left.cmp(right),
            (Float(left), Float(right)) => compare_floats(*left, *right),
            (Big(left), Big(right)) => left.cmp(right),
            (Big(left), Integer(_)) if left.is_negative() => Ordering::Less,
            (Big(_), Integer(_)) => Ordering::Greater,
            (Integer(left), Float(right)) if left.unsigned_abs() <= MAX_EXACT => {
                compare_floats(*left as f64, *right)
            }
            // A float with a fraction is far smaller than these integers, so it can lose it.
            (Integer(left), Float(right)) => BigInt::from(*left).cmp(&whole_part(*right)),
            (Big(left), Float(right)) => left.cmp(&whole_part(*right)),
            (Integer(_) | Float(_), _) => other.compare(self).reverse(),
        }
    }

    /// The result of an operation on floats.
    pub(super) fn from_float(value: f64) -> Outcome {
        if value.is_finite() {
            Ok(Number::Float(value))
        } else if value.is_nan() {
            Err(ArithmeticError::Undefined)
        } else {
            Err(ArithmeticError::FloatOverflow)
        }
    }

    /// The result of an operation on integers. One that can grow by more than a few bits must
    /// also check before it starts.
    pub(super) fn from_big(value: BigInt) -> Outcome {
        if value.bits() > MAX_BITS { Err(ArithmeticError::TooLarge) } else { Ok(value.into()) }
    }

    /// The integer equal to a float that has no fraction.
    pub(super) fn from_whole_float(value: f64) -> Number {
        value.to_i64().map_or_else(|| whole_part(value).into(), Number::Integer)
    }

    /// The nearest float.
    pub(crate) fn to_float(&self) -> Outcome<f64> {
        match self {
            Number::Integer(value) => Ok(*value as f64),
            Number::Float(value) => Ok(*value),
            Number::Big(value) => {
                value.to_f64().filter(|x| x.is_finite()).ok_or(ArithmeticError::FloatOverflow)
            }
        }
    }

    /// The value of an argument that must be an integer.
    pub(crate) fn into_big(self) -> Outcome<BigInt> {
        match self {
            Number::Integer(value) => Ok(value.into()),
            Number::Big(value) => Ok(value),
            Number::Float(_) => Err(ArithmeticError::NotInteger(self)),
        }
    }

    /// The machine words of its value.
    pub(crate) fn words(&self) -> usize {
        match self {
            Number::Big(value) => value.bits().div_ceil(64) as usize,
            _ => 1,
        }
    }

    pub(super) fn is_float(&self) -> bool {
        matches!(self, Number::Float(_))
    }

    pub(super) fn is_zero(&self) -> bool {
        self.compare(&Number::Integer(0)).is_eq()
    }

    pub(super) fn is_negative(&self) -> bool {
        self.compare(&Number::Integer(0)).is_lt()
    }
}

/// Applies `small` to two machine integers, and `big` if they are not or it has no answer.
#[inline]
pub(super) fn on_integers(
    left: Number,
    right: Number,
    small: impl FnOnce(i64, i64) -> Option<i64>,
    big: impl FnOnce(BigInt, BigInt) -> Outcome<BigInt>,
) -> Outcome {
    if let (Number::Integer(left), Number::Integer(right)) = (&left, &right)
        && let Some(result) = small(*left, *right)
    {
        return Ok(Number::Integer(result));
    }
    Number::from_big(big(left.into_big()?, right.into_big()?)?)
}

/// Applies a function of two floats to any two numbers.
#[inline]
pub(super) fn on_floats(
    left: Number,
    right: Number,
    function: impl FnOnce(f64, f64) -> f64,
) -> Outcome {
    Number::from_float(function(left.to_float()?, right.to_float()?))
}

fn compare_floats(left: f64, right: f64) -> Ordering {
    left.partial_cmp(&right).unwrap_or(Ordering::Equal)
}

fn whole_part(value: f64) -> BigInt {
    BigInt::from_f64(value).unwrap_or_default()
}
