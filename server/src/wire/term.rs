//! The engine's terms as a source and a sink of the protocol's codec.

use entail_engine::{Term, TermBuilder, TermKind, TermRef};
use entail_proto::codec::{self, Leaf, MalformedTerm, Shape, TermSink, TermSource};
use entail_proto::v1;

/// Reading decimal digits takes quadratic time and cannot be cancelled.
const MAX_INTEGER_DIGITS: usize = 100_000;
/// About what a node of a wire term takes in memory.
const NODE_BYTES: usize = 32;

struct Source<'a>(TermRef<'a>);
struct Sink(TermBuilder);

pub(super) fn encode(term: &Term) -> v1::Term {
    codec::encode(Source(term.view()))
}

pub(crate) fn decode(term: v1::Term) -> Result<Term, MalformedTerm> {
    let mut sink = Sink(TermBuilder::new());
    codec::decode(term, &mut sink)?;
    Ok(sink.0.finish())
}

/// About how much memory the wire forms of these terms need. The engine shares the text of an
/// atom among its occurrences and the wire does not, so this can be far more than they take now.
pub(super) fn weight(terms: &[Term]) -> usize {
    let mut pending: Vec<_> = terms.iter().map(Term::view).collect();
    let mut bytes = 0;
    while let Some(term) = pending.pop() {
        bytes += NODE_BYTES;
        bytes += match term.kind() {
            TermKind::Atom(text) | TermKind::String(text) => text.len(),
            TermKind::BigInteger(value) => value.bits() as usize / 3,
            TermKind::Compound(name, arguments) => {
                pending.extend(arguments);
                name.len()
            }
            TermKind::Variable(_) | TermKind::Integer(_) | TermKind::Float(_) => 0,
        };
    }
    bytes
}

impl TermSource for Source<'_> {
    fn shape(self) -> Shape<Self> {
        Shape::Leaf(match self.0.kind() {
            TermKind::Variable(number) => Leaf::Variable(number),
            TermKind::Atom(_) if self.0.is_empty_list() => return Shape::List(Vec::new()),
            TermKind::Atom(name) => Leaf::Atom(name.into()),
            TermKind::Integer(value) => Leaf::Integer(value),
            TermKind::BigInteger(value) => Leaf::BigInteger(value.to_string()),
            TermKind::Float(value) => Leaf::Float(value),
            TermKind::String(text) => Leaf::String(text.into()),
            TermKind::Compound(name, arguments) => {
                let (items, tail) = self.0.list_prefix();
                let items: Vec<_> = items.into_iter().map(Source).collect();
                return if items.is_empty() {
                    Shape::Compound(name.into(), arguments.map(Source).collect())
                } else if tail.is_empty_list() {
                    Shape::List(items)
                } else {
                    Shape::PartialList(items, Source(tail))
                };
            }
        })
    }
}

impl TermSink for Sink {
    fn leaf(&mut self, leaf: Leaf) -> Result<(), MalformedTerm> {
        self.0.push(match leaf {
            Leaf::Atom(name) => Term::atom(name),
            Leaf::Integer(value) => Term::integer(value),
            Leaf::BigInteger(digits) => big_integer(&digits)?,
            Leaf::Float(value) => Term::float(value),
            Leaf::String(text) => Term::string(text),
            Leaf::Variable(number) => Term::variable(number),
        });
        Ok(())
    }

    fn compound(&mut self, name: String, arity: usize) {
        self.0.compound(name, arity);
    }

    fn list(&mut self, length: usize) {
        self.0.list(length);
    }
}

fn big_integer(digits: &str) -> Result<Term, MalformedTerm> {
    if digits.trim_start_matches('-').len() > MAX_INTEGER_DIGITS {
        return Err(MalformedTerm(format!("an integer has over {MAX_INTEGER_DIGITS} digits")));
    }
    digits.parse().map(Term::big_integer).map_err(|error| MalformedTerm(format!("{error}")))
}
