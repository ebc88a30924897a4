//! Writes a term for the wire: nested near the root, flat below [`MAX_NESTING`].

use super::Leaf;
use crate::v1::{self, flat_node, term::Kind};

/// The levels of a term that are sent as nested messages. Each takes two of the 100 levels that
/// protobuf readers allow, which leaves room for the response around it.
pub const MAX_NESTING: usize = 32;

/// The name of a list cell.
const CONS: &str = ".";

/// The root of a term, with its subterms.
#[derive(Debug)]
pub enum Shape<T> {
    /// No subterms.
    Leaf(Leaf),
    /// A name and at least one argument.
    Compound(String, Vec<T>),
    /// A proper list.
    List(Vec<T>),
    /// At least one item, and a tail that is not a list. Giving the cells together spares the
    /// source from searching for the end of the list again at every cell.
    PartialList(Vec<T>, T),
}

/// A borrowed term that can be encoded.
pub trait TermSource: Sized {
    /// Takes the root apart.
    fn shape(self) -> Shape<Self>;
}

/// The wire form of a term.
pub fn encode(term: impl TermSource) -> v1::Term {
    nested(term, MAX_NESTING)
}

fn nested<T: TermSource>(term: T, levels: usize) -> v1::Term {
    let below = |terms: Vec<T>, depth| terms.into_iter().map(move |t| nested(t, levels - depth));
    let kind = match term.shape() {
        Shape::Leaf(leaf) => leaf.into(),
        Shape::Compound(functor, arguments) if levels > 0 => {
            Kind::Compound(v1::Compound { functor, arguments: below(arguments, 1).collect() })
        }
        Shape::List(items) if levels > 0 => {
            Kind::List(v1::List { items: below(items, 1).collect() })
        }
        Shape::PartialList(items, tail) if levels >= items.len() => {
            let cells = items.len();
            return below(items, cells).rfold(nested(tail, levels - cells), |tail, head| {
                let cell = v1::Compound { functor: CONS.into(), arguments: vec![head, tail] };
                v1::Term { kind: Some(Kind::Compound(cell)) }
            });
        }
        deep => Kind::Flat(flat(deep)),
    };
    v1::Term { kind: Some(kind) }
}

/// Visits the root, then its subterms from right to left, which is postfix order backwards.
fn flat<T: TermSource>(root: Shape<T>) -> v1::FlatTerm {
    let (mut nodes, mut pending) = (Vec::new(), Vec::new());
    let mut emit = |kind| nodes.push(v1::FlatNode { kind: Some(kind) });
    let compound = |name, arity| flat_node::Kind::Compound(v1::Functor { name, arity });
    let mut next = Some(root);
    while let Some(shape) = next {
        match shape {
            Shape::Leaf(leaf) => emit(flat_node::Kind::Term(v1::Term { kind: Some(leaf.into()) })),
            Shape::Compound(name, arguments) => {
                emit(compound(name, arguments.len() as u32));
                pending.extend(arguments);
            }
            Shape::List(items) => {
                emit(flat_node::Kind::List(items.len() as u32));
                pending.extend(items);
            }
            Shape::PartialList(items, tail) => {
                items.iter().for_each(|_| emit(compound(CONS.into(), 2)));
                pending.extend(items);
                pending.push(tail);
            }
        }
        next = pending.pop().map(T::shape);
    }
    nodes.reverse();
    v1::FlatTerm { nodes }
}

impl From<Leaf> for Kind {
    fn from(leaf: Leaf) -> Kind {
        match leaf {
            Leaf::Atom(name) => Kind::Atom(name),
            Leaf::Integer(value) => Kind::Integer(value),
            Leaf::BigInteger(digits) => Kind::BigInteger(digits),
            Leaf::Float(value) => Kind::Float(value),
            Leaf::String(text) => Kind::String(text),
            Leaf::Variable(number) => Kind::Variable(number),
        }
    }
}
