//! The evaluable functions of `is/2`, as pure functions of numbers.
//!
//! This layer knows nothing of terms. Results are those of SWI-Prolog with its default flags, and
//! depend on the arguments alone, so a table that holds one never goes stale.

mod basic;
mod bits;
mod division;
mod floats;
mod functions;
mod narrow;
mod number;
mod power;

pub(crate) use basic::add;
pub(crate) use functions::{FUNCTIONS, Function};
pub(crate) use narrow::{from_single, to_single};
pub(crate) use number::Number;

/// Why a function has no value.
#[derive(Clone, Debug)]
pub(crate) enum ArithmeticError {
    ZeroDivisor,
    /// An argument is outside the function's domain.
    Undefined,
    FloatOverflow,
    /// This argument had to be an integer.
    NotInteger(Number),
    /// This argument had to be a float.
    NotFloat(Number),
    /// The result would be an integer of more than 2²² bits.
    TooLarge,
    /// A common divisor was needed of two integers of more than 2¹⁸ bits.
    DivisorTooDear,
}

type Outcome<T = Number> = Result<T, ArithmeticError>;

#[cfg(test)]
mod tests;
