//! Proofs, found on demand: evaluation keeps nothing for their sake.
//!
//! An interpreter in `library/explain.pl` runs rules once more over the complete tables, and notes each
//! [`step`]. That settles all but the answers of tables, for which [`search`] finds support that does
//! not go round in a circle. [`tree`] then lays the steps out within a bound.

mod interpreter;
mod search;
mod step;
mod tree;

use crate::table::Truth;
use crate::term::Term;
pub(crate) use tree::Builder;

/// Why a goal has its answers, or none: trees of nodes, in one flat list.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Proof {
    /// The node of each answer. A goal without answers has one, which is false.
    pub roots: Vec<usize>,
    /// A node's children come after it, and no node has two parents.
    pub nodes: Vec<ProofNode>,
    /// The rules that the nodes name.
    pub rules: Vec<ProofRule>,
    /// The goal may have more answers than there are roots.
    pub more_answers: bool,
}

/// A goal, and the reason for its truth value.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProofNode {
    /// A very large one has `...` in place of its inner parts.
    pub goal: Term,
    /// `None` is false.
    pub truth: Option<Truth>,
    /// What the children mean.
    pub reason: Reason,
    /// Places among [`Proof::nodes`].
    pub children: Vec<usize>,
}

/// Why a goal has its truth value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// It is a fact.
    Fact,
    /// By the rule at this place among [`Proof::rules`]. The children are the goals of its body. If
    /// the node is false, they are those that hold and then the one that fails.
    Rule(usize),
    /// It is made of other goals, which are the children.
    Parts,
    /// It is a negation. Unless it is true, the child is an answer of the negated goal.
    Negation,
    /// It is built in. If it is undefined for a solution that it collected, that is the child.
    Builtin,
    /// No fact matches, and the children are the rules that were tried.
    Unproved,
    /// Its table has this answer, which the rules do not give from the tables as they are. That
    /// happens with opaque tables, answer abstraction and answer subsumption.
    Table,
    /// It is explained by this earlier node.
    Repeated(usize),
    /// It is this node above it again.
    Loop(usize),
    /// A bound on the size of the proof, or of the search for it, was reached.
    Omitted,
}

/// A rule of the program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProofRule {
    /// `Head :- Body`.
    pub clause: Term,
    /// Its file and line, unless it was asserted.
    pub origin: Option<(String, u32)>,
}
