//! The goals that the compiler turns into instructions instead of calls.

use super::code::{Aggregate, Comparison};
use crate::store::{Functor, names};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Construct {
    True,
    Fail,
    Cut,
    And,
    Or,
    IfThen,
    SoftIfThen,
    Once,
    Not,
    /// `tnot/1`, which is `\+` for a goal that must be ground.
    GroundNot,
    ForAll,
    Catch,
    CallWithTruth,
    Aggregate(Aggregate),
    Unify,
    Is,
    Compare(Comparison),
}

pub(crate) const CONSTRUCTS: &[(Functor, Construct)] = &[
    (names::AND, Construct::And),
    (names::TRUE.with_arity(0), Construct::True),
    (names::FAIL.with_arity(0), Construct::Fail),
    (names::FALSE.with_arity(0), Construct::Fail),
    (names::CUT.with_arity(0), Construct::Cut),
    (names::SEMICOLON.with_arity(2), Construct::Or),
    (names::ARROW.with_arity(2), Construct::IfThen),
    (names::SOFT_ARROW.with_arity(2), Construct::SoftIfThen),
    (names::ONCE.with_arity(1), Construct::Once),
    (names::NOT_PROVABLE.with_arity(1), Construct::Not),
    (names::NOT.with_arity(1), Construct::Not),
    (names::SK_NOT.with_arity(1), Construct::Not),
    (names::NOT_EXISTS.with_arity(1), Construct::Not),
    (names::TNOT.with_arity(1), Construct::GroundNot),
    (names::FORALL.with_arity(2), Construct::ForAll),
    (names::CATCH.with_arity(3), Construct::Catch),
    (names::CALL_TV.with_arity(2), Construct::CallWithTruth),
    (names::FINDALL.with_arity(3), Construct::Aggregate(Aggregate::List)),
    (names::LABEL_ALL.with_arity(3), Construct::Aggregate(Aggregate::LabelledList)),
    (names::COUNT_ALL.with_arity(3), Construct::Aggregate(Aggregate::Count)),
    (names::SUM_ALL.with_arity(3), Construct::Aggregate(Aggregate::Sum)),
    (names::EQUALS.with_arity(2), Construct::Unify),
    (names::IS.with_arity(2), Construct::Is),
    (names::LESS.with_arity(2), Construct::Compare(Comparison::Less)),
    (names::AT_MOST.with_arity(2), Construct::Compare(Comparison::AtMost)),
    (names::SAME_NUMBER.with_arity(2), Construct::Compare(Comparison::Equal)),
    (names::OTHER_NUMBER.with_arity(2), Construct::Compare(Comparison::Unequal)),
    (names::AT_LEAST.with_arity(2), Construct::Compare(Comparison::AtLeast)),
    (names::GREATER.with_arity(2), Construct::Compare(Comparison::Greater)),
];

impl Construct {
    pub(crate) fn of(functor: Functor) -> Option<Construct> {
        CONSTRUCTS.iter().find(|(known, _)| *known == functor).map(|&(_, construct)| construct)
    }

    /// Whether this argument is a goal that is compiled in place.
    pub(crate) fn takes_goal_at(self, position: usize) -> bool {
        match self {
            Construct::Unify | Construct::Is | Construct::Compare(_) => false,
            Construct::Catch => position != 1,
            Construct::CallWithTruth => position == 0,
            Construct::Aggregate(_) => position == 1,
            _ => true,
        }
    }
}
