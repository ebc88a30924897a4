//! The client's terms as a source and a sink of the protocol's codec.

use entail_proto::codec::{self, Leaf, MalformedTerm, Shape, TermSink, TermSource};
use entail_proto::v1;
use num_bigint::BigInt;

use super::{Term, Terms};

struct Stack(Vec<Term>);

impl Term {
    pub(crate) fn to_wire(&self) -> v1::Term {
        codec::encode(self)
    }

    pub(crate) fn from_wire(term: v1::Term) -> Result<Term, MalformedTerm> {
        Ok(Term::all_from_wire(vec![term])?.swap_remove(0))
    }

    pub(crate) fn all_from_wire(terms: Vec<v1::Term>) -> Result<Vec<Term>, MalformedTerm> {
        let mut stack = Stack(Vec::with_capacity(terms.len()));
        terms.into_iter().try_for_each(|term| codec::decode(term, &mut stack))?;
        Ok(stack.0)
    }
}

impl TermSource for &Term {
    fn shape(self) -> Shape<Self> {
        match self {
            Term::Atom(name) => Shape::Leaf(Leaf::Atom(name.clone())),
            Term::Integer(value) => Shape::Leaf(Leaf::Integer(*value)),
            Term::BigInteger(value) => Shape::Leaf(Leaf::BigInteger(value.to_string())),
            Term::Float(value) => Shape::Leaf(Leaf::Float(*value)),
            Term::String(text) => Shape::Leaf(Leaf::String(text.clone())),
            Term::Variable(number) => Shape::Leaf(Leaf::Variable(*number)),
            Term::List(items) => Shape::List(items.iter().collect()),
            Term::Compound(name, arguments) => {
                Shape::Compound(name.clone(), arguments.iter().collect())
            }
        }
    }
}

impl Stack {
    fn pop(&mut self, count: usize) -> Terms {
        self.0.drain(self.0.len() - count..).collect()
    }
}

impl TermSink for Stack {
    fn leaf(&mut self, leaf: Leaf) -> Result<(), MalformedTerm> {
        self.0.push(match leaf {
            Leaf::Atom(name) => Term::Atom(name),
            Leaf::Integer(value) => Term::Integer(value),
            Leaf::BigInteger(digits) => {
                digits.parse::<BigInt>().map_err(|error| MalformedTerm(error.to_string()))?.into()
            }
            Leaf::Float(value) => Term::Float(value),
            Leaf::String(text) => Term::String(text),
            Leaf::Variable(number) => Term::Variable(number),
        });
        Ok(())
    }

    fn compound(&mut self, name: String, arity: usize) {
        let arguments = self.pop(arity);
        self.0.push(Term::Compound(name, arguments));
    }

    fn list(&mut self, length: usize) {
        let items = self.pop(length);
        self.0.push(Term::List(items));
    }
}
