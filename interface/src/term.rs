//! Moves terms between the client and the engine, whose reader and writer know the operators.
//!
//! Both directions list the subterms root first and right to left, then build in the reverse order,
//! so neither recurses.

use entail_client::{PredicateColumn, Term};
use entail_engine::{Term as EngineTerm, TermBuilder, TermKind};

use crate::prefixes::Prefixes;

/// The term as `writeq` would write it to the right of `=`, so `(a,b)` keeps its parentheses.
pub fn text(term: &Term) -> String {
    Prefixes::default().text(term)
}

/// The term as it would stand in a file, without its full stop.
pub fn clause(term: &Term) -> String {
    Prefixes::default().clause(term)
}

impl Prefixes<'_> {
    /// As [`text`], with IRIs shortened.
    pub fn text(&self, term: &Term) -> String {
        operand(to_engine(term, self, |number| number))
    }

    /// The same, with all variables alike.
    pub fn shape(&self, term: &Term) -> String {
        operand(to_engine(term, self, |_| 0))
    }

    /// As [`clause`], with IRIs shortened.
    pub fn clause(&self, term: &Term) -> String {
        to_engine(term, self, |number| number).to_string()
    }
}

/// A predicate's name and arity, as in `'part of'/2`.
pub fn indicator(name: &str, arity: u32) -> String {
    format!("{}/{arity}", atom(name))
}

/// In quotes if it needs them.
pub fn atom(name: &str) -> String {
    EngineTerm::atom(name).to_string()
}

/// As between the brackets of a declaration: `name: atom, 2: integer|missing`.
pub fn columns(columns: &[PredicateColumn]) -> String {
    let column = |(PredicateColumn { name, types, .. }, number): (&PredicateColumn, u32)| {
        let label = if name.is_empty() { number.to_string() } else { atom(name) };
        format!("{label}: {}", types.join("|"))
    };
    Vec::from_iter(columns.iter().zip(1..).map(column)).join(", ")
}

fn operand(term: EngineTerm) -> String {
    let equation = EngineTerm::compound("=", [EngineTerm::atom("x"), term]).to_string();
    equation.split_once('=').map_or("", |(_, value)| value.trim_start()).into()
}

fn to_engine(term: &Term, prefixes: &Prefixes<'_>, renumber: fn(u32) -> u32) -> EngineTerm {
    let (mut pending, mut backwards) = (vec![term], Vec::new());
    while let Some(term) = pending.pop() {
        backwards.push(term);
        pending.extend(term.subterms());
    }
    let mut builder = TermBuilder::new();
    for term in backwards.into_iter().rev() {
        match term {
            Term::Atom(name) => builder.push(match prefixes.split(name) {
                Some(parts) => {
                    EngineTerm::compound(":", <[_; 2]>::from(parts).map(EngineTerm::atom))
                }
                None => EngineTerm::atom(name.as_str()),
            }),
            Term::Integer(value) => builder.push(EngineTerm::integer(*value)),
            Term::BigInteger(value) => builder.push(EngineTerm::big_integer(value.clone())),
            Term::Float(value) => builder.push(EngineTerm::float(*value)),
            Term::String(text) => builder.push(EngineTerm::string(text.as_str())),
            Term::Variable(number) => builder.push(EngineTerm::variable(renumber(*number))),
            Term::List(items) => builder.list(items.len()),
            Term::Compound(name, arguments) => builder.compound(name.as_str(), arguments.len()),
        }
    }
    builder.finish()
}

/// Lists stay cells `'.'(Head, Tail)`, which mean the same to a server.
pub fn from_engine(term: &EngineTerm) -> Term {
    let (mut pending, mut backwards) = (vec![term.view()], Vec::new());
    while let Some(term) = pending.pop() {
        backwards.push(term);
        if let TermKind::Compound(_, arguments) = term.kind() {
            pending.extend(arguments);
        }
    }
    let mut stack = Vec::new();
    for term in backwards.into_iter().rev() {
        let built = match term.kind() {
            TermKind::Atom(name) => Term::atom(name),
            TermKind::Integer(value) => Term::Integer(value),
            TermKind::BigInteger(value) => Term::BigInteger(value.clone()),
            TermKind::Float(value) => Term::Float(value),
            TermKind::String(text) => Term::string(text),
            TermKind::Variable(number) => Term::Variable(number),
            TermKind::Compound(name, arguments) => {
                Term::compound(name, stack.drain(stack.len() - arguments.len()..))
            }
        };
        stack.push(built);
    }
    stack.swap_remove(0)
}

pub fn is_ground(term: &Term) -> bool {
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        if let Term::Variable(_) = term {
            return false;
        }
        pending.extend(term.subterms());
    }
    true
}
