//! The table of evaluable functions. A name appears once for each of its arities.

use std::f64::consts;

use super::floats::{apply, apply_with_poles, round};
use super::number::on_floats;
use super::{ArithmeticError, Number, basic, bits, division, floats, narrow, power};
use Function::{Binary, Constant, Unary};

/// An evaluable function.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Function {
    Constant(fn() -> Number),
    Unary(fn(Number) -> Result<Number, ArithmeticError>),
    Binary(fn(Number, Number) -> Result<Number, ArithmeticError>),
}

impl Function {
    pub(crate) fn arity(self) -> usize {
        match self {
            Constant(_) => 0,
            Unary(_) => 1,
            Binary(_) => 2,
        }
    }
}

pub(crate) static FUNCTIONS: &[(&str, Function)] = &[
    // Sums, products and signs.
    ("+", Binary(basic::add)),
    ("-", Binary(basic::subtract)),
    ("*", Binary(basic::multiply)),
    ("+", Unary(Ok)),
    ("-", Unary(basic::negate)),
    ("plus", Binary(basic::add)),
    ("succ", Unary(basic::successor)),
    ("abs", Unary(basic::absolute)),
    ("sign", Unary(basic::sign)),
    ("min", Binary(basic::minimum)),
    ("max", Binary(basic::maximum)),
    // Division.
    ("/", Binary(division::divide)),
    ("//", Binary(division::truncated_quotient)),
    ("rem", Binary(division::remainder)),
    ("div", Binary(division::floored_quotient)),
    ("mod", Binary(division::modulo)),
    ("gcd", Binary(division::gcd)),
    ("lcm", Binary(division::lcm)),
    // Bits.
    (r"/\", Binary(bits::and)),
    (r"\/", Binary(bits::or)),
    ("xor", Binary(bits::xor)),
    (r"\", Unary(bits::not)),
    ("<<", Binary(bits::shift_left)),
    (">>", Binary(bits::shift_right)),
    ("msb", Unary(bits::most_significant)),
    ("lsb", Unary(bits::least_significant)),
    ("popcount", Unary(bits::count_ones)),
    ("getbit", Binary(bits::get)),
    // Conversion and rounding.
    ("float", Unary(|x| apply(x, |x| x))),
    ("integer", Unary(|x| round(x, f64::round))),
    ("round", Unary(|x| round(x, f64::round))),
    ("truncate", Unary(|x| round(x, f64::trunc))),
    ("trunc", Unary(|x| round(x, f64::trunc))),
    ("floor", Unary(|x| round(x, f64::floor))),
    ("ceiling", Unary(|x| round(x, f64::ceil))),
    ("ceil", Unary(|x| round(x, f64::ceil))),
    ("float_integer_part", Unary(floats::integer_part)),
    ("float_fractional_part", Unary(floats::fractional_part)),
    ("copysign", Binary(|x, y| on_floats(x, y, f64::copysign))),
    ("nexttoward", Binary(floats::next_toward)),
    // 32 bits.
    ("int32", Unary(narrow::signed)),
    ("uint32", Unary(narrow::unsigned)),
    ("$float32", Unary(narrow::float)),
    ("$add32", Binary(|x, y| narrow::on_floats(x, y, |x, y| x + y))),
    ("$subtract32", Binary(|x, y| narrow::on_floats(x, y, |x, y| x - y))),
    ("$multiply32", Binary(|x, y| narrow::on_floats(x, y, |x, y| x * y))),
    ("$divide32", Binary(|x, y| narrow::on_floats(x, y, |x, y| x / y))),
    ("$power32", Binary(|x, y| narrow::on_floats(x, y, f32::powf))),
    // Powers and logarithms.
    ("**", Binary(power::power)),
    ("^", Binary(power::integer_power)),
    ("sqrt", Unary(|x| apply(x, f64::sqrt))),
    ("exp", Unary(|x| apply(x, f64::exp))),
    ("log", Unary(|x| apply_with_poles(x, f64::ln))),
    ("log", Binary(floats::logarithm)),
    ("log2", Unary(|x| apply_with_poles(x, f64::log2))),
    ("log10", Unary(|x| apply_with_poles(x, f64::log10))),
    // Trigonometry.
    ("sin", Unary(|x| apply(x, f64::sin))),
    ("cos", Unary(|x| apply(x, f64::cos))),
    ("tan", Unary(|x| apply(x, f64::tan))),
    ("cot", Unary(|x| apply_with_poles(x, |x| x.tan().recip()))),
    ("asin", Unary(|x| apply(x, f64::asin))),
    ("acos", Unary(|x| apply(x, f64::acos))),
    ("atan", Unary(|x| apply(x, f64::atan))),
    ("acot", Unary(|x| apply(x, |x| x.recip().atan()))),
    ("atan", Binary(|y, x| on_floats(y, x, f64::atan2))),
    ("atan2", Binary(|y, x| on_floats(y, x, f64::atan2))),
    ("sinh", Unary(|x| apply(x, f64::sinh))),
    ("cosh", Unary(|x| apply(x, f64::cosh))),
    ("tanh", Unary(|x| apply(x, f64::tanh))),
    ("asinh", Unary(|x| apply(x, f64::asinh))),
    ("acosh", Unary(|x| apply(x, f64::acosh))),
    ("atanh", Unary(|x| apply_with_poles(x, f64::atanh))),
    ("acoth", Unary(|x| apply_with_poles(x, |x| x.recip().atanh()))),
    // Constants.
    ("pi", Constant(|| Number::Float(consts::PI))),
    ("e", Constant(|| Number::Float(consts::E))),
    ("epsilon", Constant(|| Number::Float(f64::EPSILON))),
    ("max_integer", Constant(|| Number::Integer(i64::MAX))),
    ("min_integer", Constant(|| Number::Integer(i64::MIN))),
];
