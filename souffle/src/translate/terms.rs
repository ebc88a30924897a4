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

/// As the engine's `float32/1` gives it: by its shortest decimal, so that it equals what people write.
pub(crate) fn float(value: f32) -> Term {
    let shortest = format!("{value:e}").parse().ok().filter(|&it: &f64| it as f32 == value);
    Term::Float(shortest.unwrap_or(value.into()))
}
