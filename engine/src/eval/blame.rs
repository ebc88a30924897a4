//! Finds the user's rule that an uncaught error arose in, and the predicate that used up a limit.

use std::cmp::Reverse;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::Machine;
use crate::fault::Fault;
use crate::lint::scc_makes_values;
use crate::program::code::RoutineId;
use crate::program::{Definition, Origin, Outline, PredicateId};
use crate::store::Functor;

/// How many frames of the library may stand between an error and the rule that is blamed for it.
const MAX_FRAMES: usize = 8;
/// How many of the innermost running rules are searched for a recursive one.
const MAX_SUSPECTS: usize = 64;
/// A table that loops has far more answers by any limit. With fewer, the loop is in a rule that it calls.
const FEW_ANSWERS: usize = 64;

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
    Untabled {
        makes_values: bool,
    },
    /// It is tabled and makes no new values, so it has an end.
    Finite,
    /// It is tabled, and makes new values.
    Growing,
    /// It makes new values, and keeps only the best.
    Moded,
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
        let program = &self.knowledge.program;
        match self.busiest(&Outline::of(program)) {
            Some(id) => fault.raised_by(program.predicates[id].functor),
            None => fault,
        }
    }

    pub(super) fn busy(&mut self) -> Option<Busy> {
        let outline = Outline::of(&self.knowledge.program);
        let id = self.busiest(&outline)?;
        let program = &mut self.knowledge.program;
        let predicate = program.predicates[id].functor;
        let Some(scc) = outline.scc(id) else {
            return Some(Busy { predicate, recursion: Recursion::None });
        };
        let members =
            Vec::from_iter(program.predicates.ids().filter(|&it| outline.scc(it) == Some(scc)));
        let has_modes = |&it: &PredicateId| program.moded_columns(&self.heap.store, it).count() > 0;
        let is_moded = members.iter().any(has_modes);
        let is_tabled = outline.is_tabled(id);
        let recursion = match scc_makes_values(&mut self.heap, program, outline, &members) {
            makes_values if !is_tabled => Recursion::Untabled { makes_values },
            false => Recursion::Finite,
            true if is_moded => Recursion::Moded,
            true => Recursion::Growing,
        };
        Some(Busy { predicate, recursion })
    }

    /// The unfinished predicate with the most rows in either evaluator, or one whose clause is running. A
    /// recursive one comes before its callers and its helpers.
    fn busiest(&self, outline: &Outline) -> Option<PredicateId> {
        let (program, cache) = (&self.knowledge.program, &self.knowledge.cache);
        let (forest, task) = (&self.running.forest, self.running.handover.innermost_task());
        let in_slg =
            forest.sizes().map(|(table, answers)| (cache.tables[table].predicate, answers));
        let in_datalog =
            task.map(|it| [cache.datalog.unfinished(None), it.interrupted.clone()].concat());
        let mut sizes: HashMap<PredicateId, usize> = HashMap::new();
        for (id, rows) in in_slg.chain(in_datalog.into_iter().flatten()) {
            *sizes.entry(id).or_default() += 1 + rows;
        }
        let is_users = |id: &PredicateId| program.predicates[*id].definition == Definition::User;
        let largest = sizes.into_iter().filter(|it| is_users(&it.0)).max_by_key(|&(id, size)| {
            (outline.scc(id).is_some(), outline.is_tabled(id), size, Reverse(id.index()))
        });
        let task_runs =
            task.is_some_and(|it| forest.sizes().all(|(table, _)| Some(table) != it.wanted));
        let in_tables = forest.bytes() > self.stack_bytes() / 4;
        let first = largest.filter(|it| task_runs || in_tables && it.1 > FEW_ANSWERS);
        let frames = &self.running.frames;
        let routines = frames.chain(self.running.at).map(|at| frames.routine(at.frame));
        let running = program.users_of(routines).take(MAX_SUSPECTS);
        let called = task.map(|it| cache.tables[it.table].predicate).filter(is_users);
        let suspects = (first.map(|it| it.0).into_iter().chain(called.filter(|_| task_runs)))
            .chain(running.chain(self.running.memory.recently_called))
            .chain(largest.map(|it| it.0));
        let suspects = Vec::from_iter(suspects);
        suspects.iter().find(|&&id| outline.scc(id).is_some()).or(suspects.first()).copied()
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
