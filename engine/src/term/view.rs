//! Borrowed views of a term and of its parts.

use num_bigint::BigInt;
use smallvec::SmallVec;

use super::{CONS, NIL, Node, Term};

/// A term or subterm, borrowed from a [`Term`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TermRef<'a> {
    nodes: &'a [Node],
}

/// What a term is.
#[derive(Clone, Debug)]
pub enum TermKind<'a> {
    /// A variable, by its number.
    Variable(u32),
    /// An atom. The empty list is the atom `[]`.
    Atom(&'a str),
    /// An integer that fits 64 bits.
    Integer(i64),
    /// Any other integer.
    BigInteger(&'a BigInt),
    /// A float.
    Float(f64),
    /// A string.
    String(&'a str),
    /// A name and its arguments. A list cell is `'.'(Head, Tail)`.
    Compound(&'a str, Arguments<'a>),
}

/// The arguments of a compound term, from left to right.
#[derive(Clone, Debug)]
pub struct Arguments<'a> {
    reversed: SmallVec<[TermRef<'a>; 4]>,
}

impl<'a> TermRef<'a> {
    pub(super) fn new(nodes: &'a [Node]) -> TermRef<'a> {
        TermRef { nodes }
    }

    /// What the term is, with its parts.
    pub fn kind(self) -> TermKind<'a> {
        let (root, mut rest) = self.nodes.split_last().expect("a term has a node");
        match root {
            Node::Variable(number) => TermKind::Variable(*number),
            Node::Atom(name) => TermKind::Atom(name),
            Node::Integer(value) => TermKind::Integer(*value),
            Node::BigInteger(value) => TermKind::BigInteger(value),
            Node::Float(value) => TermKind::Float(*value),
            Node::String(text) => TermKind::String(text),
            Node::Compound { name, .. } => {
                let mut reversed = SmallVec::new();
                while let Some(last) = rest.last() {
                    let (before, nodes) = rest.split_at(rest.len() - last.size());
                    reversed.push(TermRef { nodes });
                    rest = before;
                }
                TermKind::Compound(name, Arguments { reversed })
            }
        }
    }

    /// The items of the list cells at the front of this term, and what follows the last of them.
    /// A term that is no list cell has no items and is its own tail.
    pub fn list_prefix(self) -> (Vec<TermRef<'a>>, TermRef<'a>) {
        let (mut items, mut tail) = (Vec::new(), self);
        while let TermKind::Compound(CONS, arguments) = tail.kind()
            && let [rest, item] = arguments.reversed[..]
        {
            items.push(item);
            tail = rest;
        }
        (items, tail)
    }

    /// Whether this is `[]`.
    pub fn is_empty_list(self) -> bool {
        matches!(self.nodes, [Node::Atom(name)] if &**name == NIL)
    }

    /// The arguments, if this is a compound with this name and so many of them.
    pub(crate) fn arguments_of<const N: usize>(self, wanted: &str) -> Option<[TermRef<'a>; N]> {
        let fits = matches!(self.nodes.last(), Some(Node::Compound { name, arity, .. }) if *arity as usize == N && &**name == wanted);
        match fits.then(|| self.kind())? {
            TermKind::Compound(_, arguments) => {
                Some(std::array::from_fn(|at| arguments.reversed[N - 1 - at]))
            }
            _ => None,
        }
    }

    /// The nodes in postfix order.
    pub(crate) fn postfix(self) -> &'a [Node] {
        self.nodes
    }

    /// An owned copy.
    pub fn to_term(self) -> Term {
        Term { nodes: self.nodes.into() }
    }
}

impl<'a> Iterator for Arguments<'a> {
    type Item = TermRef<'a>;

    fn next(&mut self) -> Option<TermRef<'a>> {
        self.reversed.pop()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.reversed.len(), Some(self.reversed.len()))
    }
}

impl ExactSizeIterator for Arguments<'_> {}
