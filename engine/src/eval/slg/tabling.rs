//! Calls of tabled predicates, with lazy recomputation: `tabletry` in Swift's *Incremental Tabling*.

use smallvec::SmallVec;

use super::delays::Delays;
use super::forest::{AnswerBounds, Place, Subgoal};
use crate::eval::prolog::choices::Alternative;
use crate::eval::prolog::clauses::Purpose;
use crate::eval::prolog::frames::Continuation;
use crate::eval::{Machine, Outcome};
use crate::idg::{Status, Target, Verdict};
use crate::program::code::{Code, RoutineId};
use crate::program::{PredicateId, TableOptions};
use crate::store::{Word, names};
use crate::table::TableId;

/// Why a table is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::eval) enum Demand {
    /// The current continuation wants its answers.
    Answers,
    /// A table that is maybe dirty wants to know whether it has changed. Nothing is returned.
    Validity,
}

impl Machine {
    pub(in crate::eval) fn call_tabled(
        &mut self,
        predicate: PredicateId,
        options: TableOptions,
    ) -> Outcome {
        self.knowledge.cache.idg.release_held();
        self.fill_outputs();
        if let Some(whole) = self.whole_table(predicate, options)
            && let Some(outcome) = self.wait_for_whole(whole)
        {
            return outcome;
        }
        self.running.row.clear();
        self.running.row.extend(self.running.arguments.iter().copied());
        let mut general: SmallVec<[Word; 4]> = SmallVec::new();
        if options.subgoal_depth.is_some() || options.modes.is_some() {
            self.generalise_call(predicate, options)?;
            general.extend_from_slice(&self.running.row);
        }
        if options.subsumptive {
            let call: SmallVec<[Word; 4]> = self.running.row[..].into();
            self.heap.store(&mut self.running.row);
            if let Some(outcome) = self.call_subsumed(predicate) {
                return outcome;
            }
            self.running.row.copy_from_slice(&call);
        }
        let variables = self.heap.store_with_attributes(&mut self.running.row);
        if self.heap.has_attributes() {
            self.hand_over_attributes(&variables);
        }
        // The variables that generalising made now stand for what they replaced, and filter answers.
        if !general.is_empty() {
            self.heap.unify_all(&general, &self.running.arguments);
        }
        self.running.arguments.clear();
        self.running.arguments.extend(variables.iter().copied());
        let table = self.knowledge.cache.tables.find_or_create(
            &mut self.heap.store,
            predicate,
            &self.running.row,
        );
        self.knowledge.cache.idg.admit(table, predicate);
        self.knowledge.cache.tables.touch(table);
        self.knowledge.cache.idg.count_call(table);
        if self.knowledge.caller.is_some() {
            let parent = self.running.owner.map(|owner| self.running.forest.table(owner));
            self.knowledge.note_call(table, parent);
        }
        self.demand(table, Demand::Answers)
    }

    /// The table enforces the constraints of its call, and its answers bring back what is left of them.
    #[cold]
    fn hand_over_attributes(&mut self, variables: &[Word]) {
        for &variable in variables {
            if self.heap.attributes(variable).is_some() {
                self.heap.set_attributes(variable, names::NIL.word());
            }
        }
    }

    /// Does what a table's status calls for. `arguments` are the terms that its answers bind.
    pub(in crate::eval) fn demand(&mut self, table: TableId, demand: Demand) -> Outcome {
        match self.knowledge.cache.idg.status(table) {
            Status::Dirty => self.evaluate_table(table, demand),
            Status::MaybeDirty if self.knowledge.cache.idg.is_published(table) => {
                self.evaluate_table(table, demand)
            }
            Status::MaybeDirty => {
                let progress = self.knowledge.cache.idg.begin_revalidation(table);
                self.push_choice(Alternative::Revalidation { table, progress, demand });
                Ok(false)
            }
            Status::Incomplete(place) if self.guard_incomplete(Place(place)) => Ok(false),
            _ if demand == Demand::Validity => Ok(false),
            Status::Valid => {
                self.depend_on(Target::Table(table));
                Ok(self.return_answers(table))
            }
            Status::Incomplete(place) => {
                self.depend_on(Target::Table(table));
                self.consume(Place(place))
            }
        }
    }

    pub(in crate::eval) fn retry_revalidation(&mut self) -> Outcome {
        self.poll()?;
        let Alternative::Revalidation { table, mut progress, demand } =
            *self.running.choices.newest()
        else {
            unreachable!("the newest choice point is a revalidation")
        };
        match self.knowledge.cache.idg.revalidate(table, &mut progress) {
            Verdict::Needs(dependency) => {
                *self.running.choices.newest() =
                    Alternative::Revalidation { table, progress, demand };
                self.running.arguments.clear();
                self.demand(dependency, Demand::Validity)
            }
            Verdict::Settled => {
                self.pop_choice();
                self.demand(table, demand)
            }
        }
    }

    /// Runs a table's clauses on a copy of its call, under a root frame of the call's variables.
    pub(super) fn generate(&mut self, table: TableId, demand: Demand) -> Outcome {
        let place = self.running.forest.next_place();
        self.push_choice(Alternative::Generator { place, demand });
        self.credit_speculation(self.knowledge.cache.tables[table].cost.into());
        let knowledge = &mut self.knowledge;
        self.running.arguments.clear();
        self.running
            .arguments
            .extend(knowledge.cache.tables.call(&mut self.heap.store, table).iter().copied());
        let variables = self.heap.load(&mut self.running.arguments);
        let predicate = knowledge.cache.tables[table].predicate;
        let options = knowledge.program.predicates[predicate].tabling().unwrap_or_default();
        let mut subgoal = Subgoal::new(table, variables.len(), !options.opaque);
        subgoal.bounds = AnswerBounds::of(options, &self.heap, &self.running.arguments, &variables);
        knowledge.begin_table(table, place.0, options.eager);
        subgoal.answers.moded =
            options.modes.map(|modes| self.moded_columns(modes, &variables, options.whole));
        self.running.forest.push(subgoal, self.running.poll.steps());
        let frame = self.running.frames.push(
            self.running.choices.frames_top(),
            Continuation::NONE,
            RoutineId::ROOT,
            variables.len(),
        );
        self.running.frames.fill(frame, &variables);
        self.running.at = Continuation { frame, next: Code::ANSWER };
        (self.running.owner, self.running.delays) = (Some(place), Delays::NONE);
        match self.whole_table(predicate, options) {
            Some(whole) if whole != table => self.read_whole(whole),
            _ => self.call_clauses(predicate, Purpose::Run),
        }
    }
}
