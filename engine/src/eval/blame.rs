//! Finds the user's rule that an uncaught error arose in.

use smallvec::SmallVec;

use super::Machine;
use crate::program::code::RoutineId;
use crate::program::{Definition, Origin};
use crate::store::Functor;

/// How many frames of the library may stand between an error and the rule that is blamed for it.
const MAX_FRAMES: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Blamed {
    pub(crate) predicate: Functor,
    pub(crate) origin: Option<Origin>,
}

#[derive(Debug, Default)]
pub(super) struct Blame {
    /// The clause whose last call has just raised. Its frame is gone by then.
    pub(super) last_caller: Option<RoutineId>,
    /// The ball is one that a `catch/3` did not want, and keeps its place.
    pub(super) is_passed_on: bool,
    /// The clauses that were running when the newest ball was thrown, innermost first.
    routines: SmallVec<[RoutineId; MAX_FRAMES]>,
}

impl Machine {
    pub(super) fn note_throw(&mut self) {
        let last_caller = self.blame.last_caller.take();
        if !std::mem::take(&mut self.blame.is_passed_on) {
            let running = self.frames.chain(self.at).map(|at| self.frames.routine(at.frame));
            self.blame.routines = last_caller.into_iter().chain(running).take(MAX_FRAMES).collect();
        }
    }

    /// It goes through all rules, which only an error that ends the goal can afford.
    pub(super) fn blamed_rule(&self) -> Option<Blamed> {
        let (program, predicates) = (&self.knowledge.program, &self.knowledge.program.predicates);
        let running =
            &Vec::from_iter(self.blame.routines.iter().map(|&it| program.clause_routine(it)));
        let users = predicates.ids().map(|id| &predicates[id]);
        let rules = users.filter(|it| it.definition == Definition::User).flat_map(|predicate| {
            predicate.clauses().compiled_rows().filter_map(move |(row, routine)| {
                let depth = running.iter().position(|&it| it == routine)?;
                let origin = predicate.clauses().origin(row);
                Some((depth, Blamed { predicate: predicate.functor, origin }))
            })
        });
        rules.min_by_key(|&(depth, _)| depth).map(|(_, rule)| rule)
    }
}
