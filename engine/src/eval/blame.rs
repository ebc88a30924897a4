//! Finds the user's rule that an uncaught error arose in, and the predicate that used up a limit.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::Machine;
use crate::fault::Fault;
use crate::program::code::RoutineId;
use crate::program::{Definition, Origin, Outline, PredicateId};
use crate::store::Functor;

/// How many frames of the library may stand between an error and the rule that is blamed for it.
const MAX_FRAMES: usize = 8;
/// How many of the innermost running rules are searched for a recursive one.
const MAX_SUSPECTS: usize = 64;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Blamed {
    pub(crate) predicate: Functor,
    pub(crate) origin: Option<Origin>,
}

/// The predicate that a goal was busy with when it reached a limit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Busy {
    pub(crate) predicate: Functor,
    pub(crate) recursion: Recursion,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Recursion {
    None,
    Untabled,
    Tabled,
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
        let last_caller = self.running.blame.last_caller.take();
        if !std::mem::take(&mut self.running.blame.is_passed_on) {
            let running = self
                .running
                .frames
                .chain(self.running.at)
                .map(|at| self.running.frames.routine(at.frame));
            self.running.blame.routines =
                last_caller.into_iter().chain(running).take(MAX_FRAMES).collect();
        }
    }

    /// Names the busy predicate in a resource error.
    pub(super) fn blame(&self, fault: Fault) -> Fault {
        match self.busy() {
            Some(busy) => fault.raised_by(busy.predicate),
            None => fault,
        }
    }

    /// The predicate with the most incomplete answers, or one whose clause is running. A recursive one
    /// comes before the helpers that it calls.
    pub(super) fn busy(&self) -> Option<Busy> {
        let program = &self.knowledge.program;
        let mut sizes: HashMap<PredicateId, usize> = HashMap::new();
        for (table, answers) in self.running.forest.sizes() {
            *sizes.entry(self.knowledge.cache.tables[table].predicate).or_default() += 1 + answers;
        }
        sizes.retain(|&id, _| program.predicates[id].definition == Definition::User);
        let largest = sizes.into_iter().max_by_key(|&(_, size)| size).map(|(id, _)| id);
        let in_tables = self.running.forest.bytes() > self.stack_bytes() / 4;
        let routines = self
            .running
            .frames
            .chain(self.running.at)
            .map(|at| self.running.frames.routine(at.frame));
        let running = program
            .users_of(routines)
            .take(MAX_SUSPECTS)
            .chain(self.running.memory.recently_called);
        let tasks = self
            .running
            .handover
            .tables()
            .map(|table| self.knowledge.cache.tables[table].predicate);
        let task = tasks.take(1).find(|&id| program.predicates[id].definition == Definition::User);
        let first = largest.filter(|_| in_tables).or(task);
        let suspects = Vec::from_iter(first.into_iter().chain(running).chain(largest));
        let outline = Outline::of(program);
        let recursive = suspects.iter().find(|&&id| outline.scc(id).is_some());
        let recursion = match recursive {
            None => Recursion::None,
            Some(&id) if outline.is_tabled(id) => Recursion::Tabled,
            Some(_) => Recursion::Untabled,
        };
        Some(Busy {
            predicate: program.predicates[*recursive.or(suspects.first())?].functor,
            recursion,
        })
    }

    /// It goes through all rules, which only an error that ends the goal can afford.
    pub(super) fn blamed_rule(&self) -> Option<Blamed> {
        let (program, predicates) = (&self.knowledge.program, &self.knowledge.program.predicates);
        let running = &Vec::from_iter(
            self.running.blame.routines.iter().map(|&it| program.clause_routine(it)),
        );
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
