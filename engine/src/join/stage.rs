//! The stages of a pipeline. Each takes a batch of rows, and hands batches to the next.

use super::Sight;
use super::scalar::Scalar;
use crate::plan::{Computation, Operands};
use crate::relation::{Columns, RelationId, Value};

/// Stands for the sink, where a stage is expected.
pub(super) const SINK: usize = usize::MAX;

/// Where a value comes from.
#[derive(Clone, Copy, Debug)]
pub(super) enum Source {
    /// A column of the row that came in.
    Input(usize),
    /// A column of the row that was found, or a variable that was computed.
    Found(usize),
    Constant(Value),
}

impl Source {
    /// For all but `Found`, which gives a placeholder.
    #[inline(always)]
    pub(super) fn read(self, input: &[Value]) -> Value {
        match self {
            Source::Input(column) => input[column],
            Source::Constant(value) => value,
            Source::Found(_) => Value::default(),
        }
    }
}

/// The rows of a relation that agree with an incoming row.
#[derive(Clone, Debug)]
pub(super) struct Lookup {
    pub(super) relation: RelationId,
    pub(super) columns: Columns,
    pub(super) key: Box<[Source]>,
    /// Pairs of other columns that must be equal.
    pub(super) same: Box<[(usize, usize)]>,
    pub(super) sight: Sight,
    /// The incoming column that holds the number of the driver's row, if one does.
    pub(super) tag: Option<usize>,
}

#[derive(Debug)]
pub(super) enum Operation {
    /// One row for each match.
    Join {
        lookup: Lookup,
        /// The outgoing columns that an index entry fills, each with its place in the entry. `None` if
        /// the rows themselves must be read.
        copied: Option<Box<[(usize, usize)]>>,
    },
    /// The rows that have a match, or those that have none.
    Filter { lookup: Lookup, keeps_matches: bool },
    /// Tests and computations, each with whether its errors count.
    Scalars { loads: Box<[(usize, usize)]>, scalars: Box<[(Scalar, bool)]> },
    Generate {
        loads: Box<[(usize, usize)]>,
        computation: Computation,
        terms: Operands,
        results: Operands,
        raises: bool,
    },
    /// Drops repeated rows.
    Distinct,
    /// Sends each row to the stage whose lookup has the fewest matches for it. They all bind one variable,
    /// so this intersects their values at the cost of the shortest list, as a worst-case optimal join does.
    Fork(Box<[(Lookup, usize)]>),
}

#[derive(Debug)]
pub(super) struct Stage {
    pub(super) input_width: usize,
    pub(super) operation: Operation,
    /// Never empty.
    pub(super) output: Box<[Source]>,
    pub(super) next: usize,
}

impl Stage {
    /// Whether a thread that only reads can run it, as a rule.
    pub(super) fn is_shareable(&self) -> bool {
        match &self.operation {
            Operation::Scalars { scalars, .. } => scalars.iter().all(|it| it.0.is_quick()),
            other => !matches!(other, Operation::Generate { .. }),
        }
    }
}
