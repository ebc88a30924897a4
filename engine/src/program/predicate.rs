//! A predicate, and what is declared of it.

use super::clauses::Clauses;
use crate::store::{Atom, Functor, Word, names};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PredicateId(u32);

impl PredicateId {
    /// The ids in the order of their indexes.
    pub(crate) fn ascending() -> impl Iterator<Item = PredicateId> {
        (0..).map(PredicateId)
    }

    pub(super) fn at(index: usize) -> PredicateId {
        PredicateId(index as u32)
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Namespace {
    User,
    Library,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Definition {
    /// The user's clauses, on which tables depend.
    User,
    /// The library's clauses, which never change.
    Library,
    /// The one rule of a watched goal, which is tabled.
    Watch,
    /// A function, by its place in the table of builtins.
    Builtin(u16),
    /// Something that the evaluator does itself.
    Primitive(Primitive),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Primitive {
    /// `call/N`.
    Call,
    /// `call/N` that makes no table for its goal, unless one is declared.
    CallUntabled,
    /// A control construct, called through `call/N`.
    Construct,
    Undefined,
    Clause,
    Retract,
    /// `\=`, which has to run the hooks of attributed variables.
    Differ,
    /// The library's way to finish answer subsumption.
    SetLeaders,
    /// The heart of `between/3`.
    CountUp,
    Member,
}

/// What a built-in predicate means for tabling the rules that call it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purity {
    /// Datalog may use it.
    Comparison,
    Pure,
    /// It updates the database or writes output.
    Effect,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct TableOptions {
    /// Its tables do not follow updates.
    pub(crate) opaque: bool,
    /// Its tables are brought up to date after each commit.
    pub(crate) eager: bool,
    /// Its calls read more general tables.
    pub(crate) subsumptive: bool,
    /// It has finitely many answers, and a plan derives them all, whatever a call binds.
    pub(crate) whole: bool,
    /// A plan writes its rules into those of their callers.
    pub(crate) inline: bool,
    /// Under answer subsumption, a head with a [`Mode`](super::Mode) for each argument.
    pub(crate) modes: Option<Word>,
    pub(crate) subgoal_depth: Option<Bound>,
    pub(crate) answer_depth: Option<Bound>,
    pub(crate) max_answers: Option<Bound>,
}

/// A limit on the depth of a table's call or answers, or on their number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bound {
    pub(crate) limit: u32,
    pub(crate) excess: Excess,
}

/// What happens to a call or an answer that passes its bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Excess {
    /// A more general one stands for it.
    Abstract,
    Raise,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Declaration {
    /// It was declared, or has had a clause.
    pub(crate) defined: bool,
    pub(crate) table: Option<TableOptions>,
    /// The depth to which the IDG abstracts calls of it.
    pub(crate) leaf_depth: Option<u32>,
    /// The module that defined it, unless that is `user`. It serves only for a warning, and is not stored.
    pub(crate) module: Option<Atom>,
}

impl Declaration {
    /// What the collector must keep for it.
    pub(crate) fn words(self) -> impl Iterator<Item = Word> {
        self.table.and_then(|it| it.modes).into_iter().chain(self.module.map(Atom::word))
    }
}

/// How long a worker must keep a predicate's [name](super::names).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tenure {
    Stored,
    /// The running transaction has met it, and will store it if it commits a change.
    Pending,
    /// Only this worker's tables, watches and private code may refer to it.
    Passing,
    /// The id is no predicate's, as far as this worker knows.
    Vacant,
}

#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    pub(crate) functor: Functor,
    pub(crate) definition: Definition,
    pub(crate) purity: Purity,
    /// The library's predicate of the same name.
    pub(crate) fallback: Option<PredicateId>,
    /// A table has called the fallback, and has no leaf to show for it.
    pub(crate) fallback_was_read: bool,
    pub(super) declaration: Declaration,
    /// How it is tabled now, by declaration or by analysis.
    pub(super) tabling: Option<TableOptions>,
    pub(super) clauses: triomphe::Arc<Clauses>,
    pub(super) rules: u32,
    /// How often tables of it were abolished, which is how other workers hear of that.
    pub(super) abolitions: u32,
    /// It is among the program's `touched`.
    pub(super) is_touched: bool,
    /// The generation of its last change that can outdate a plan.
    pub(super) version: u64,
    pub(super) tenure: Tenure,
}

impl Predicate {
    /// One of which nothing has been said.
    pub(super) fn new(
        functor: Functor,
        namespace: Namespace,
        tenure: Tenure,
        clauses: triomphe::Arc<Clauses>,
    ) -> Predicate {
        Predicate {
            functor,
            definition: match namespace {
                Namespace::User => Definition::User,
                Namespace::Library => Definition::Library,
            },
            purity: Purity::Pure,
            fallback: None,
            fallback_was_read: false,
            declaration: Declaration::default(),
            tabling: None,
            clauses,
            rules: 0,
            abolitions: 0,
            is_touched: false,
            version: 0,
            tenure,
        }
    }

    #[inline]
    pub(crate) fn declaration(&self) -> Declaration {
        self.declaration
    }

    #[inline]
    pub(crate) fn tabling(&self) -> Option<TableOptions> {
        self.tabling
    }

    /// Whether the user has defined or declared it, and it is not where the library keeps a program's flags.
    pub(crate) fn is_users(&self) -> bool {
        self.definition == Definition::User
            && self.declaration.defined
            && self.functor != names::OWN_FLAG
    }

    /// Whether neither the user nor the library defines it.
    pub(crate) fn is_unknown(&self) -> bool {
        self.definition == Definition::User && !self.declaration.defined && self.fallback.is_none()
    }

    #[inline]
    pub(crate) fn is_opaque(&self) -> bool {
        self.tabling.is_some_and(|options| options.opaque)
    }

    #[inline]
    pub(crate) fn clauses(&self) -> &Clauses {
        &self.clauses
    }

    #[inline]
    pub(crate) fn rule_count(&self) -> u32 {
        self.rules
    }

    /// Whether a call of it does nothing but go through its clauses.
    #[inline]
    pub(crate) fn is_untabled(&self) -> bool {
        let is_users = self.definition == Definition::User && self.declaration.defined;
        is_users && self.tabling.is_none() && self.declaration.table.is_none()
            || self.definition == Definition::Library
    }

    #[inline]
    pub(crate) fn is_plain_facts(&self) -> bool {
        self.clauses.are_ground_facts() && self.is_untabled()
    }

    pub(crate) fn version(&self) -> u64 {
        self.version
    }

    pub(crate) fn fact_count(&self) -> u32 {
        self.clauses.heads().live_count() - self.rules
    }
}
