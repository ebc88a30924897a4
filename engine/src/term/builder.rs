//! Builds a term from the leaves up, in time proportional to its size.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{CONS, NIL, Node, Term};

/// A larger term takes the builder's memory with it, so that it is not held twice.
const MAX_COPIED_NODES: usize = 1 << 12;

/// A stack of terms: push the arguments, then combine them.
///
/// ```
/// use entail_engine::{Term, TermBuilder};
///
/// let mut builder = TermBuilder::new();
/// builder.push(Term::atom("ann"));
/// builder.push(Term::integer(42));
/// builder.compound("age", 2);
/// assert_eq!(builder.finish(), Term::compound("age", [Term::atom("ann"), Term::integer(42)]));
/// ```
#[derive(Debug, Default)]
pub struct TermBuilder {
    nodes: SmallVec<[Node; 1]>,
}

impl TermBuilder {
    /// An empty stack.
    pub fn new() -> TermBuilder {
        TermBuilder::default()
    }

    /// Pushes a term.
    pub fn push(&mut self, term: Term) {
        self.nodes.extend(term.nodes);
    }

    /// Replaces the top `arity` terms with a compound of them. With none, pushes an atom.
    ///
    /// # Panics
    /// If the stack holds fewer terms, or the result has 2³² nodes.
    pub fn compound(&mut self, name: impl Into<Arc<str>>, arity: usize) {
        if arity == 0 {
            return self.nodes.push(Node::Atom(name.into()));
        }
        let mut start = self.nodes.len();
        for _ in 0..arity {
            assert!(start > 0, "a compound term needs all its arguments on the stack");
            start -= self.nodes[start - 1].size();
        }
        let size = u32::try_from(self.nodes.len() - start + 1).expect("the term is too large");
        self.nodes.push(Node::Compound { name: name.into(), arity: arity as u32, size });
    }

    /// Replaces the top `length` terms with a proper list of them.
    ///
    /// # Panics
    /// If the stack holds fewer terms.
    pub fn list(&mut self, length: usize) {
        self.nodes.push(Node::Atom(NIL.into()));
        self.list_with_tail(length);
    }

    /// Replaces the top term and the `length` beneath it with a list of those that ends in it.
    ///
    /// # Panics
    /// If the stack holds fewer terms.
    pub fn list_with_tail(&mut self, length: usize) {
        let cons: Arc<str> = CONS.into();
        for _ in 0..length {
            self.compound(Arc::clone(&cons), 2);
        }
    }

    /// The finished term.
    ///
    /// # Panics
    /// Unless the stack holds exactly one term.
    pub fn finish(self) -> Term {
        let whole = self.nodes.last().is_some_and(|root| root.size() == self.nodes.len());
        assert!(whole, "the stack must hold exactly one term");
        Term { nodes: self.nodes }
    }

    /// Pushes a node that has no arguments.
    pub(crate) fn push_leaf(&mut self, leaf: Node) {
        self.nodes.push(leaf);
    }

    /// The nodes on the stack.
    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Like [`TermBuilder::finish`], but keeps the stack's memory for the next term, unless it is large.
    pub(crate) fn take(&mut self) -> Term {
        if self.nodes.len() > MAX_COPIED_NODES {
            return std::mem::take(self).finish();
        }
        let mut nodes = SmallVec::with_capacity(self.nodes.len());
        nodes.extend(self.nodes.drain(..));
        TermBuilder { nodes }.finish()
    }

    /// Empties the stack.
    pub(crate) fn clear(&mut self) {
        self.nodes.clear();
    }

    pub(super) fn push_all(&mut self, terms: impl IntoIterator<Item = Term>) -> usize {
        let mut count = 0;
        for term in terms {
            self.push(term);
            count += 1;
        }
        count
    }
}
