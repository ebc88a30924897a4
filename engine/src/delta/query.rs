//! A conjunction in the order in which it is joined.

use crate::plan::{Computation, Logic, Operands, Verdict};

/// What a read goes over, by the number of a shelf or of some totals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Over {
    Source(usize),
    Keys(usize),
    /// The answers of the members, as the conclusion of the query.
    Heads(usize),
    Totals(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reach {
    /// What the component already depends on.
    Known,
    /// That, and what has just been lost. The query may find too much, and never raises.
    Loose,
    /// As a call would: the component comes to depend on what it reads.
    Call,
    /// The same, under a negation or an aggregate.
    Inside,
}

#[derive(Debug)]
pub(crate) enum Op {
    Read {
        over: Over,
        reach: Reach,
        probe: Operands,
        pattern: Operands,
    },
    /// A helper on this shelf is called.
    Rules(usize),
    Logic(Logic),
    Compute {
        computation: Computation,
        terms: Operands,
        pattern: Operands,
        reach: Reach,
    },
    Nested(Box<NestedOp>),
    Undefined,
    Fail,
    Throw,
}

#[derive(Debug)]
pub(crate) struct NestedOp {
    /// The operand of a total is a pattern.
    pub(crate) verdict: Verdict,
    pub(crate) queries: Vec<Query>,
    pub(crate) inputs: Operands,
    pub(crate) totals: Option<usize>,
    /// Registers that it overwrites and that the query around it still needs.
    pub(crate) saved: Box<[usize]>,
}

#[derive(Debug)]
pub(crate) struct Query {
    /// The pattern of the row that it starts from.
    pub(crate) seed: Operands,
    pub(crate) ops: Vec<Op>,
    /// What each solution gives, and the shelf or totals that it is for.
    pub(crate) head: Operands,
    pub(crate) home: usize,
    pub(crate) registers: usize,
}
