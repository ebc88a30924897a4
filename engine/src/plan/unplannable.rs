//! Why a predicate is left to SLG resolution.

use crate::store::{Functor, Store};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unplannable {
    /// Its rules use this construct or builtin.
    Goal(Functor),
    RecursiveHelper(Functor),
    /// This predicate's tables have an option that only SLG follows.
    Options(Functor, SlgOption),
    /// A condition with many solutions binds a variable that is used later.
    Choice,
    /// An answer, or a term that is needed, may hold a variable.
    Unbound,
    TooLarge,
    /// Its recursion goes through a negation or an aggregate.
    Unstratified,
    /// Its recursion does more with a `min` or `max` value than add to it.
    NotMonotone,
    /// A condition or a best answer may be undefined.
    Undefined,
    /// Its recursion makes new values, and needs arguments that change from call to call.
    Stepwise,
    /// Only stopping at the first proof may make it end.
    EarlyExit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SlgOption {
    Opaque,
    SubgoalAbstract,
    AnswerAbstract,
    MaxAnswers,
    SeveralModes,
    First,
    Last,
    Exclusive,
    Lattice,
    PartialOrder,
}

impl Unplannable {
    pub(crate) fn sentence(self, store: &Store) -> String {
        let named = |it: Functor| format!("{}/{}", store.name(it.name()), it.arity());
        let fixed = match self {
            Unplannable::Goal(it) => return format!("its rules use {}", named(it)),
            Unplannable::RecursiveHelper(it) => {
                return format!("its rules use {}, which is recursive and not tabled", named(it));
            }
            Unplannable::Options(it, option) => {
                let option = match option {
                    SlgOption::Opaque => "is opaque",
                    SlgOption::SubgoalAbstract => "has subgoal_abstract",
                    SlgOption::AnswerAbstract => "has answer_abstract",
                    SlgOption::MaxAnswers => "has max_answers",
                    SlgOption::SeveralModes => "has more than one moded argument",
                    SlgOption::First => "has the mode first",
                    SlgOption::Last => "has the mode last",
                    SlgOption::Exclusive => "chooses among its answers",
                    SlgOption::Lattice => "has the mode lattice",
                    SlgOption::PartialOrder => "has the mode po",
                };
                return format!("{} {option}", named(it));
            }
            Unplannable::Choice => "its rules keep one of a condition's solutions",
            Unplannable::Unbound => "it meets calls or answers with variables that stay unbound",
            Unplannable::TooLarge => {
                "its rules are too many or too long once their helpers are unfolded"
            }
            Unplannable::Unstratified => "it is in a loop through negation or an aggregate",
            Unplannable::NotMonotone => {
                "its recursion does more with a min or max value than add to it"
            }
            Unplannable::Undefined => "a condition or a best answer in its rules may be undefined",
            Unplannable::Stepwise => "its recursion computes its way from one call to the next",
            Unplannable::EarlyExit => {
                "its rules may go on making values unless they stop at the first proof"
            }
        };
        fixed.to_owned()
    }
}
