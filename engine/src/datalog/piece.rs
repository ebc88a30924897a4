//! A piece: one rule over relations, and its draft while its literals are gathered.

use std::time::Duration;

use super::delta_rules::DeltaRule;
use super::split::FIRST_SPLIT_REVIEW;
use crate::join::Pipeline;
use crate::plan::{DefinitionId, Literal, Operands, Set};
use crate::program::Origin;
use crate::relation::RelationId;
use crate::store::Word;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    Derive,
    /// It turns rows into keys, which are never deleted.
    Demand,
    /// It derives nothing, and only says what rows rest on.
    Support,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Profile {
    /// How often a delta rule of it ran, the rows that those added, and their work.
    pub(super) rounds: u64,
    pub(super) rows: u64,
    pub(super) work: u64,
    pub(super) time: Duration,
}

#[derive(Debug)]
pub(super) struct Piece {
    pub(super) definition: DefinitionId,
    pub(super) origin: Option<Origin>,
    pub(super) purpose: Purpose,
    /// `None` if it runs only for its errors.
    pub(super) head: Option<(RelationId, Operands)>,
    /// The first literal reads the demand set, or what the piece before it left.
    pub(super) body: Vec<Literal<RelationId>>,
    pub(super) barriers: Set,
    pub(super) raising: Set,
    pub(super) pipelines: Vec<(DeltaRule, Pipeline)>,
    pub(super) profile: Profile,
    /// The work at which it is next considered for a split.
    pub(super) split_review: u64,
    /// If it is retired, the rank from which on no row came of it, or went into it.
    pub(super) retired_at: Option<u64>,
}

impl Piece {
    /// Whether no literal of it can raise.
    pub(super) fn is_free_to_reorder(&self) -> bool {
        (self.barriers | self.raising).is_empty()
    }

    /// Other rules take over deriving its rows, when the stratum's next rank is this.
    pub(super) fn retire(&mut self, clock: u64) {
        self.purpose = Purpose::Support;
        self.retired_at.get_or_insert(clock);
    }
}

/// A piece that is being put together.
pub(super) struct Draft {
    definition: DefinitionId,
    origin: Option<Origin>,
    /// Each with whether it is a barrier, and whether its errors count.
    pub(super) body: Vec<(Literal<RelationId>, bool, bool)>,
    computed: Set,
}

impl Draft {
    pub(super) fn new(
        definition: DefinitionId,
        origin: Option<Origin>,
        first: RelationId,
        row: Operands,
    ) -> Draft {
        Draft {
            definition,
            origin,
            body: vec![(Literal::Read(first, row), false, false)],
            computed: Set::NONE,
        }
    }

    pub(super) fn first(&self) -> (RelationId, Operands) {
        let (relation, row) = self.body[0].0.relation().expect("a piece starts with a read");
        (relation, row.into())
    }

    pub(super) fn is_bare(&self) -> bool {
        self.body.len() == 1
    }

    pub(super) fn variables(&self) -> Set {
        self.body.iter().fold(Set::NONE, |all, it| all | it.0.variables())
    }

    /// Whether one of some operands has its value from a computation.
    pub(super) fn has_computed(&self, operands: &[Word]) -> bool {
        !(Set::of(operands) & self.computed).is_empty()
    }

    pub(super) fn push(&mut self, literal: Literal<RelationId>, is_barrier: bool, raises: bool) {
        let is_computed = matches!(literal, Literal::Compute(..));
        if is_computed || literal.is_scalar() && !(literal.variables() & self.computed).is_empty() {
            self.computed |= literal.variables() - self.variables();
        }
        self.body.push((literal, is_barrier, raises));
    }

    pub(super) fn finish(self, head: Option<(RelationId, Operands)>, purpose: Purpose) -> Piece {
        let places = || 0..self.body.len();
        let barriers = places().filter(|&at| self.body[at].1).collect();
        let raising = places().filter(|&at| self.body[at].2).collect();
        let pad = |(literal, ..): (Literal<RelationId>, bool, bool)| match literal {
            Literal::Read(relation, row) => Literal::Read(relation, padded(row)),
            Literal::Absent(relation, row) => Literal::Absent(relation, padded(row)),
            other => other,
        };
        Piece {
            definition: self.definition,
            origin: self.origin,
            purpose,
            head: head.map(|(relation, row)| (relation, padded(row))),
            body: self.body.into_iter().map(pad).collect(),
            barriers,
            raising,
            pipelines: Vec::new(),
            profile: Profile::default(),
            split_review: FIRST_SPLIT_REVIEW,
            retired_at: None,
        }
    }
}

/// The operands for a relation of no columns, which has one.
fn padded(operands: Operands) -> Operands {
    if operands.is_empty() { [Word::count(0)].into() } else { operands }
}
