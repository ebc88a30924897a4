//! Short ways to build terms, and the terms that stand for Soufflé's values.

use std::ops::Range;

use entail_client::Term;

pub(crate) fn call(name: impl Into<String>, arguments: impl IntoIterator<Item = Term>) -> Term {
    Term::compound(name, arguments)
}

pub(super) fn indicator(name: &str, arity: usize) -> Term {
    call("/", [Term::atom(name), Term::Integer(arity as i64)])
}

pub(super) fn variables(numbers: Range<usize>) -> Vec<Term> {
    numbers.map(|it| Term::Variable(it as u32)).collect()
}

pub(super) fn not(goal: Term) -> Term {
    call("\\+", [goal])
}

pub(super) fn conjunction(goals: Vec<Term>) -> Term {
    let joined = goals.into_iter().rev().reduce(|rest, goal| call(",", [goal, rest]));
    joined.unwrap_or_else(|| Term::atom("true"))
}

pub(crate) fn nil() -> Term {
    Term::List([].into_iter().collect())
}

/// A record without fields holds a `nil`, which tells it from `nil` itself.
pub(crate) fn record(fields: Vec<Term>) -> Term {
    Term::list(if fields.is_empty() { vec![nil()] } else { fields })
}

pub(crate) fn branch(name: &str, fields: Vec<Term>) -> Term {
    call(format!("${name}"), fields)
}

/// No term is infinite or NaN, so the engine's arithmetic of 32 bits lets these floats stand for them.
const INFINITY: f64 = 1e100;
pub(super) const NAN: f64 = 1e200;

/// As that arithmetic gives it: by its shortest decimal, so that it equals what people write.
///
/// It must agree with the engine's `from_single`, which a client's crate cannot call.
pub(crate) fn float(value: f32) -> Term {
    let magnitude = match value.abs() {
        it if it.is_nan() => NAN,
        f32::INFINITY => INFINITY,
        it => format!("{it:e}")
            .parse()
            .ok()
            .filter(|&short: &f64| short as f32 == it)
            .unwrap_or(it.into()),
    };
    Term::Float(if value.is_sign_negative() { -magnitude } else { magnitude })
}

/// What such a term stands for.
pub(crate) fn single(value: f64) -> f32 {
    if value.abs() < NAN { value as f32 } else { f32::NAN.copysign(value.signum() as f32) }
}
