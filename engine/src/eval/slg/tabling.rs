//! Calls of tabled predicates: the paper's `tabletry`, with lazy recomputation.

use smallvec::SmallVec;

use super::delays::Delays;
use super::forest::{AnswerBounds, Condition, ConsumerId, Literal, Place, Subgoal};
use crate::eval::prolog::choices::Alternative;
use crate::eval::prolog::clauses::Purpose;
use crate::eval::prolog::frames::Continuation;
use crate::eval::{Machine, Outcome};
use crate::heap::Heap;
use crate::idg::{Status, Target, Verdict};
use crate::program::code::{Code, Instruction, RoutineId};
use crate::program::{PredicateId, TableOptions};
use crate::store::{Tag, Word, names};
use crate::table::{TableId, Truth, View};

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

    /// Adds the root frame's slots to the current table. Always fails, in the end.
    #[inline(never)]
    pub(in crate::eval) fn add_answer(&mut self) -> Outcome {
        let place = self.running.owner.expect("a table's clauses are running");
        if self.running.forest.subgoal(place).bounds.is_some() {
            if !self.read_bounded_answer(place)? {
                return Ok(false);
            }
        } else if !self.read_root_slots() {
            self.heap.store_with_attributes(&mut self.running.row);
        }
        self.knowledge.cache.tables.may_have_attributes |= self.heap.has_attributes();
        if self.running.forest.subgoal(place).is_moded() {
            return self.add_moded_answer(place);
        }
        if self.running.delays.has_literals() {
            self.running.forest.add_conditional(
                place,
                &self.running.row,
                self.running.delays,
                &self.running.delay_stack,
            );
            return Ok(false);
        }
        let was_proved = self.running.forest.subgoal(place).is_proved();
        self.running.forest.add_plain(place, self.running.delays.truth(), &self.running.row);
        if !was_proved && self.running.forest.subgoal(place).is_proved() {
            self.complete_early();
        }
        Ok(false)
    }

    /// Drops the choices of a table that has nothing more to find, as a ground call that is true.
    pub(super) fn complete_early(&mut self) {
        let generator =
            self.running.choices.find_newest(|it| matches!(it, Alternative::Generator { .. }));
        self.cut_to(generator.expect("a table's clauses run above a generator") + 1);
    }

    fn return_answers(&mut self, table: TableId) -> bool {
        let answers = self.knowledge.cache.tables.answers(table);
        match answers.len() {
            0 => false,
            1 => {
                let (row, truth) = answers.get(0);
                self.running.delays.assume(truth);
                bind_answer(&mut self.heap, &self.running.arguments, row)
            }
            _ => self.return_view(answers.clone()),
        }
    }

    pub(super) fn return_view(&mut self, view: View) -> bool {
        if view.len() == 0 {
            return false;
        }
        if self.takes_every_answer() {
            if self.count_at_once(&view) {
                return false;
            }
            if self.is_whole_query() && self.knowledge.cache.tables.needs_no_conversion(&view) {
                self.running.whole_table = Some(view);
                return true;
            }
        }
        self.push_choice(Alternative::Answers { view, next: 0 });
        self.retry_answers()
    }

    /// Whether the arguments are distinct plain variables.
    pub(super) fn takes_every_answer(&self) -> bool {
        let is_free = |(at, &it): (usize, &Word)| {
            it.is(Tag::Reference)
                && self.heap.resolve(it) == it
                && !self.running.arguments[..at].contains(&it)
        };
        !self.heap.has_attributes()
            && self.running.arguments.len() <= 64
            && self.running.arguments.iter().enumerate().all(is_free)
    }

    /// Whether the query's remaining solutions are just the answers that this call is about to get.
    fn is_whole_query(&self) -> bool {
        let outputs = || {
            self.running
                .frames
                .slots(self.running.at.frame)
                .iter()
                .map(|&slot| self.heap.resolve(slot))
        };
        matches!(
            self.knowledge.program.code().instruction(self.running.at.next),
            Instruction::Solution
        ) && self.running.choices.height() == 0
            && self.running.delays == Delays::NONE
            && outputs().eq(self.running.arguments.iter().copied())
    }

    #[inline]
    pub(in crate::eval) fn retry_answers(&mut self) -> bool {
        let Alternative::Answers { view, next } = self.running.choices.newest() else {
            unreachable!("the newest choice point is a table's")
        };
        let (row, truth) = view.get(*next);
        *next += 1;
        self.running.delays.assume(truth);
        let bound = bind_answer(&mut self.heap, &self.running.arguments, row);
        if *next == view.len() {
            self.pop_choice();
        }
        bound
    }

    fn consume(&mut self, place: Place) -> Outcome {
        self.running.forest.merge_down_to(place);
        if self.running.forest.subgoal(place).is_proved() {
            return Ok(true);
        }
        let suspension = self.suspend()?;
        self.running.forest.add_consumer(place, suspension);
        Ok(false)
    }

    #[inline]
    pub(in crate::eval) fn retry_consumer(&mut self, consumer: ConsumerId) -> bool {
        let Some((row, condition)) = self.running.forest.next_answer(consumer) else {
            self.pop_choice();
            return false;
        };
        match condition {
            Condition::True | Condition::Withdrawn => {}
            Condition::Undefined => self.running.delays.assume(Truth::Undefined),
            Condition::Atom(atom) => {
                self.running.delay_stack.push(&mut self.running.delays, Literal::positive(atom))
            }
        }
        bind_answer(&mut self.heap, &self.running.arguments, row)
    }
}

#[inline(always)]
fn bind_answer(heap: &mut Heap, variables: &[Word], answer: &[Word]) -> bool {
    if answer.iter().all(|word| word.is_ground()) {
        return heap.unify_all(variables, answer);
    }
    let mut answer: SmallVec<[Word; 8]> = answer.into();
    heap.load(&mut answer);
    heap.unify_all(variables, &answer)
}
