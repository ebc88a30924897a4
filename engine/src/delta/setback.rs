//! Why a component is evaluated again rather than patched.

use crate::plan::Obstacle;
use crate::store::{Functor, Store};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Setback {
    NoPlan(Obstacle),
    Dearer,
    Loop,
    Irregular,
    Misread,
    Inexact,
    Drift,
}

impl Setback {
    pub(crate) fn sentence(self, store: &Store) -> String {
        let named =
            |functor: Functor| format!("{}/{}", store.name(functor.name()), functor.arity());
        let fixed = match self {
            Setback::NoPlan(Obstacle::Goal(it)) => return format!("its rules use {}", named(it)),
            Setback::NoPlan(Obstacle::RecursiveHelper(it)) => {
                return format!("its rules use {}, which is recursive and not tabled", named(it));
            }
            Setback::NoPlan(Obstacle::Options(it)) => {
                return format!(
                    "{} is subsumptive, abstracted, or has modes other than one min or max",
                    named(it)
                );
            }
            Setback::NoPlan(Obstacle::Choice) => "its rules keep one of a condition's solutions",
            Setback::NoPlan(Obstacle::Unbound) => {
                "it meets calls or answers with variables that stay unbound"
            }
            Setback::NoPlan(Obstacle::TooLarge) => {
                "its rules are too many or too long once their helpers are unfolded"
            }
            Setback::Dearer => "its last patch turned out dearer than evaluating it",
            Setback::Loop => "it is in a loop through negation",
            Setback::Irregular => {
                "it met an error, or a result that hangs on the order of evaluation"
            }
            Setback::Misread => "its recursion does more with a min or max value than add to it",
            Setback::Inexact => "it lost a premise, and has min or max values that are floats",
            Setback::Drift => "the tables that it depends on have changed too much",
        };
        fixed.to_owned()
    }
}
