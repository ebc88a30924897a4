//! A definition: the clauses of a predicate as flat rules, for one pattern of calls.

use super::{Literal, Rule, SccId, Unplannable};
use crate::patterns::HOLE;
use crate::program::{Mode, PredicateId};
use crate::relation::Columns;
use crate::slab::slab_id;
use crate::store::Word;

slab_id!(DefinitionId);

/// The ground facts that fit a term, as a relation with a column for each of its variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FactPattern {
    pub(crate) predicate: PredicateId,
    pub(crate) goal: Word,
    pub(crate) width: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Source {
    Facts(FactPattern),
    Defined(DefinitionId),
}

impl Source {
    pub(crate) fn is_facts(self) -> bool {
        matches!(self, Source::Facts(_))
    }

    pub(crate) fn definition(self) -> Option<DefinitionId> {
        if let Source::Defined(id) = self { Some(id) } else { None }
    }
}

/// The calls of a predicate that share a definition.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Call {
    pub(crate) predicate: PredicateId,
    /// For each argument: `HOLE` if they bind it, the constant that they have there, or `Void`.
    pub(crate) shape: Box<[Word]>,
}

impl Call {
    /// The arguments that the relation has a column for.
    pub(crate) fn columns(&self) -> Columns {
        Columns::matching(&self.shape, |part| part == HOLE || part == Word::VOID)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Rules,
    /// Of the rows that agree in the other columns, only the one with the best value.
    Best {
        column: usize,
        mode: Mode,
    },
    /// For each key, the sum of the column after it in what its one rule reads.
    Total,
    Subgoal(Subgoal),
    /// The answers of tables that SLG evaluates. It has no rules.
    Tables(Unplannable),
}

/// What a part of a rule's body is a definition for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Subgoal {
    Negated,
    Condition,
    Solutions,
    /// Undefined where a total has an undefined solution, and otherwise false.
    Doubt,
}

#[derive(Debug)]
pub(crate) struct Definition {
    /// What it defines, or what it is a part of.
    pub(crate) call: Call,
    pub(crate) is_part: bool,
    pub(crate) kind: Kind,
    pub(crate) width: usize,
    /// The columns that a reader must bind.
    pub(crate) inputs: Columns,
    /// It is declared `as whole`, and needs no inputs. No reader has a say in what is derived for it.
    pub(crate) is_declared_whole: bool,
    pub(crate) rules: Vec<Rule>,
    /// The predicates that it was made from, each with its version.
    pub(crate) consulted: Vec<(PredicateId, u64)>,
    pub(super) widened: Vec<DefinitionId>,
    pub(super) scc: Option<SccId>,
}

impl Definition {
    pub(crate) fn scc(&self) -> SccId {
        self.scc.expect("a finished definition has its SCC")
    }

    pub(crate) fn sources(&self) -> impl Iterator<Item = Source> {
        self.rules.iter().flat_map(|it| &it.body).filter_map(Literal::relation).map(|it| it.0)
    }

    pub(crate) fn callees(&self) -> impl Iterator<Item = DefinitionId> {
        self.sources().filter_map(Source::definition)
    }

    /// The columns that a demand may bind.
    pub(crate) fn key_columns(&self) -> Columns {
        match self.kind {
            Kind::Best { column, .. } => Columns::first(self.width).without(Columns::only(column)),
            Kind::Total | Kind::Tables(_) => self.inputs,
            Kind::Rules | Kind::Subgoal(_) => Columns::first(self.width),
        }
    }
}
