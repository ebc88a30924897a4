//! Adds answers to incomplete tables, and returns them to callers.

use smallvec::SmallVec;

use super::delays::Delays;
use super::forest::{Condition, ConsumerId, Literal, Place};
use crate::eval::prolog::choices::Alternative;
use crate::eval::{Machine, Outcome};
use crate::heap::Heap;
use crate::program::code::Instruction;
use crate::store::{Tag, Word};
use crate::table::{TableId, Truth, View};

impl Machine {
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

    pub(super) fn return_answers(&mut self, table: TableId) -> bool {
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
    fn takes_every_answer(&self) -> bool {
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

    pub(super) fn consume(&mut self, place: Place) -> Outcome {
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
