//! Asks the interpreter in `library/explain.pl` for steps, and keeps their words from the collector.

use super::step::Step;
use crate::builtins::Access;
use crate::eval::{Abort, Machine};
use crate::limits::Limits;
use crate::store::{Contents, Word};
use crate::table::View;

pub(super) struct Interpreter<'a> {
    pub(super) machine: &'a mut Machine,
    limits: &'a Limits,
}

impl<'a> Interpreter<'a> {
    pub(super) fn new(machine: &'a mut Machine, limits: &'a Limits) -> Interpreter<'a> {
        machine.knowledge.decide_tabling();
        Interpreter { machine, limits }
    }

    pub(super) fn contents(&self) -> &Contents {
        &self.machine.heap.store
    }

    pub(super) fn hold(&mut self, words: &[Word]) {
        self.machine.knowledge.held.extend(words);
    }

    /// The stored term with its variables numbered from 0, so that variants are equal.
    pub(super) fn variant(&mut self, term: Word) -> Word {
        if term.is_ground() {
            return term;
        }
        let heap = &mut self.machine.heap;
        let loaded = heap.load_term(term);
        let variant = heap.store_term(loaded);
        heap.clear();
        self.hold(&[variant]);
        variant
    }

    pub(super) fn solve(&mut self, query: &mut [Word], limit: u64) -> Result<(View, bool), Abort> {
        self.machine.solve(query, Access::ReadOnly, limit, self.limits)
    }

    /// Up to `most` steps that a predicate gives in its last argument, and whether it may have more.
    pub(super) fn steps(
        &mut self,
        predicate: &str,
        arguments: &[Word],
        most: usize,
    ) -> Result<(Vec<Step>, bool), Abort> {
        let heap = &mut self.machine.heap;
        let mut arguments = arguments.to_vec();
        heap.load(&mut arguments);
        let step = heap.variable();
        arguments.push(step);
        let mut row = [heap.named(predicate, &arguments), step];
        heap.store(&mut row);
        heap.clear();
        let (view, more) = self.solve(&mut row, most as u64)?;
        let words: Vec<Word> = view.iter().map(|(row, _)| row[0]).collect();
        self.hold(&words);
        Ok((words.into_iter().map(|word| Step::read(self.contents(), word)).collect(), more))
    }

    pub(super) fn step(
        &mut self,
        predicate: &str,
        arguments: &[Word],
    ) -> Result<Option<Step>, Abort> {
        Ok(self.steps(predicate, arguments, 1)?.0.pop())
    }

    /// The step of one answer. `query` is a stored goal and then the variables that `answer` binds.
    pub(super) fn answer(
        &mut self,
        query: &[Word],
        answer: &[Word],
    ) -> Result<Option<Step>, Abort> {
        let heap = &mut self.machine.heap;
        let (mut query, mut answer) = (query.to_vec(), answer.to_vec());
        heap.load(&mut query);
        heap.load(&mut answer);
        let mut arguments = [query[0], heap.list(&query[1..]), heap.list(&answer)];
        heap.store(&mut arguments);
        self.step("$why", &arguments)
    }
}

impl Drop for Interpreter<'_> {
    fn drop(&mut self) {
        self.machine.knowledge.held = Vec::new();
    }
}
