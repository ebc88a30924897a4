//! Terms as programs outside the engine hold them.
//!
//! A term is one flat array of nodes in postfix order, so cloning, comparing and dropping it never
//! recurse, however deep it is.

mod builder;
pub(crate) mod parts;
mod view;

use std::sync::Arc;

use num_bigint::BigInt;
use smallvec::{SmallVec, smallvec};

pub use builder::TermBuilder;
pub use view::{Arguments, TermKind, TermRef};

/// The name of a list cell.
pub(crate) const CONS: &str = ".";
/// The atom that ends a proper list.
pub(crate) const NIL: &str = "[]";

/// An owned Prolog term. Inspect it with [`Term::kind`].
#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    nodes: SmallVec<[Node; 1]>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Node {
    Variable(u32),
    Atom(Arc<str>),
    Integer(i64),
    /// Never a value that fits `Integer`.
    BigInteger(Arc<BigInt>),
    Float(f64),
    String(Arc<str>),
    /// Follows its arguments, of which it has at least one.
    Compound {
        name: Arc<str>,
        arity: u32,
        /// The number of nodes in this term, itself included.
        size: u32,
    },
}

impl Node {
    fn size(&self) -> usize {
        match self {
            Node::Compound { size, .. } => *size as usize,
            _ => 1,
        }
    }
}

impl Term {
    /// A variable. Equal numbers within one term, or within one answer, are the same variable.
    pub fn variable(number: u32) -> Term {
        Node::Variable(number).into()
    }

    /// An atom.
    pub fn atom(name: impl Into<Arc<str>>) -> Term {
        Node::Atom(name.into()).into()
    }

    /// An integer.
    pub fn integer(value: i64) -> Term {
        Node::Integer(value).into()
    }

    /// An integer of any size.
    pub fn big_integer(value: BigInt) -> Term {
        i64::try_from(&value).map_or_else(|_| Node::BigInteger(value.into()).into(), Term::integer)
    }

    /// A float. The database refuses one that is infinite or not a number.
    pub fn float(value: f64) -> Term {
        Node::Float(value).into()
    }

    /// A string, written `"text"`.
    pub fn string(text: impl Into<Arc<str>>) -> Term {
        Node::String(text.into()).into()
    }

    /// A compound term, or an atom if there are no arguments.
    ///
    /// This moves every node of the arguments. Build deep terms with a [`TermBuilder`].
    pub fn compound(name: impl Into<Arc<str>>, arguments: impl IntoIterator<Item = Term>) -> Term {
        let mut builder = TermBuilder::new();
        let arity = builder.push_all(arguments);
        builder.compound(name, arity);
        builder.finish()
    }

    /// A proper list.
    pub fn list(items: impl IntoIterator<Item = Term>) -> Term {
        let mut builder = TermBuilder::new();
        let length = builder.push_all(items);
        builder.list(length);
        builder.finish()
    }

    /// A borrowed view of the whole term.
    pub fn view(&self) -> TermRef<'_> {
        TermRef::new(&self.nodes)
    }

    /// What the term is, with its parts.
    pub fn kind(&self) -> TermKind<'_> {
        self.view().kind()
    }
}

impl From<Node> for Term {
    fn from(leaf: Node) -> Term {
        Term { nodes: smallvec![leaf] }
    }
}

impl Term {
    /// The nodes in postfix order.
    pub(crate) fn postfix(&self) -> &[Node] {
        &self.nodes
    }

    /// The goals with commas between them. There must be at least one.
    pub(crate) fn conjunction(goals: impl IntoIterator<Item = Term>) -> Term {
        let mut builder = TermBuilder::new();
        (1..builder.push_all(goals)).for_each(|_| builder.compound(",", 2));
        builder.finish()
    }

    /// Puts `values[n]` in place of variable `n`, with variables of its own. `None` if the result
    /// would have more than `most` nodes.
    pub(crate) fn substitute(&self, values: &[Option<&Term>], most: usize) -> Option<Term> {
        let mut renamed = hashbrown::HashMap::new();
        let (mut builder, mut size) = (TermBuilder::new(), 0);
        for node in &self.nodes {
            let (owner, nodes) = match node {
                Node::Variable(number) if let Some(value) = values[*number as usize] => {
                    (Some(*number), value.postfix())
                }
                _ => (None, std::slice::from_ref(node)),
            };
            size += nodes.len();
            if size > most {
                return None;
            }
            for node in nodes {
                match (node, owner) {
                    (Node::Compound { name, arity, .. }, _) => {
                        builder.compound(Arc::clone(name), *arity as usize)
                    }
                    (Node::Variable(inner), Some(owner)) => {
                        let next = (values.len() + renamed.len()) as u32;
                        builder.push_leaf(Node::Variable(
                            *renamed.entry((owner, *inner)).or_insert(next),
                        ));
                    }
                    (leaf, _) => builder.push_leaf(leaf.clone()),
                }
            }
        }
        Some(builder.finish())
    }
}
