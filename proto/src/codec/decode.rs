//! Checks a wire term and replays it, in postfix order, onto a stack of terms.
//!
//! The sink is never asked for more terms than it holds, so it need not check.

use super::Leaf;
use crate::v1::{self, flat_node, term::Kind};

/// A stack of terms under construction.
pub trait TermSink {
    /// Pushes a leaf, or refuses it.
    fn leaf(&mut self, leaf: Leaf) -> Result<(), MalformedTerm>;
    /// Replaces the top `arity` terms, at least one, with a compound of them.
    fn compound(&mut self, name: String, arity: usize);
    /// Replaces the top `length` terms with a proper list of them.
    fn list(&mut self, length: usize);
}

/// Why a wire term stands for no term.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct MalformedTerm(pub String);

/// On success the sink holds exactly one more term.
pub fn decode(term: v1::Term, sink: &mut impl TermSink) -> Result<(), MalformedTerm> {
    match term.kind.ok_or_else(|| malformed("a term has no kind set"))? {
        Kind::Atom(name) => sink.leaf(Leaf::Atom(name)),
        Kind::Integer(value) => sink.leaf(Leaf::Integer(value)),
        Kind::BigInteger(digits) if is_decimal(&digits) => sink.leaf(Leaf::BigInteger(digits)),
        Kind::BigInteger(_) => {
            Err(malformed("a big integer must be decimal digits after an optional minus sign"))
        }
        Kind::Float(value) if value.is_finite() => sink.leaf(Leaf::Float(value)),
        Kind::Float(value) => Err(malformed(format!("a float must be finite, not {value}"))),
        Kind::String(text) => sink.leaf(Leaf::String(text)),
        Kind::Variable(number) => sink.leaf(Leaf::Variable(number)),
        Kind::Compound(v1::Compound { functor, arguments }) => {
            let arity = decode_all(arguments, sink)?;
            compound(functor, arity, sink)
        }
        Kind::List(v1::List { items }) => decode_all(items, sink).map(|length| sink.list(length)),
        Kind::Flat(term) => flat(term, sink),
    }
}

fn decode_all(terms: Vec<v1::Term>, sink: &mut impl TermSink) -> Result<usize, MalformedTerm> {
    let count = terms.len();
    terms.into_iter().try_for_each(|term| decode(term, sink))?;
    Ok(count)
}

fn compound(name: String, arity: usize, sink: &mut impl TermSink) -> Result<(), MalformedTerm> {
    if arity == 0 {
        return Err(malformed("a compound term has no arguments; send an atom instead"));
    }
    sink.compound(name, arity);
    Ok(())
}

fn flat(term: v1::FlatTerm, sink: &mut impl TermSink) -> Result<(), MalformedTerm> {
    let mut height = 0;
    for (index, node) in term.nodes.into_iter().enumerate() {
        let fault = |what: &str| malformed(format!("node {} of a flat term {what}", index + 1));
        let kind = node.kind.ok_or_else(|| fault("has no kind set"))?;
        let taken = match &kind {
            flat_node::Kind::Term(_) => 0,
            flat_node::Kind::Compound(functor) => functor.arity as usize,
            flat_node::Kind::List(length) => *length as usize,
        };
        if taken > height {
            return Err(fault(&format!("takes {taken} terms from a stack of {height}")));
        }
        height = height - taken + 1;
        match kind {
            flat_node::Kind::Term(term) => decode(term, sink)?,
            flat_node::Kind::Compound(functor) => compound(functor.name, taken, sink)?,
            flat_node::Kind::List(_) => sink.list(taken),
        }
    }
    match height {
        1 => Ok(()),
        _ => Err(malformed(format!("a flat term leaves {height} terms on the stack, not one"))),
    }
}

fn is_decimal(text: &str) -> bool {
    let digits = text.strip_prefix('-').unwrap_or(text);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

fn malformed(reason: impl Into<String>) -> MalformedTerm {
    MalformedTerm(reason.into())
}
