//! Finds the variables of a term.
//!
//! A large structure found to be ground is flagged so, part by part, on the trail. Later walks stop
//! at the flag, which keeps the occurs check from making list recursion quadratic.

use std::ops::ControlFlow;

use hashbrown::HashSet;

use super::sharing::Seen;
use super::{Heap, parts};
use crate::allowance;
use crate::store::{Tag, Word};

/// Flagging a smaller term would cost more than walking it again.
const WORTH_FLAGGING: usize = 8;

impl Heap {
    #[inline]
    pub(crate) fn occurs(&mut self, variable: Word, term: Word) -> bool {
        let term = self.resolve(term);
        if !term.is(Tag::Structure) {
            return term == variable;
        }
        self.any_variable(term, |found| found == variable)
    }

    /// Like `occurs`, for a structure that was just built. Its new variables would keep a walk of the
    /// whole from flagging the ground parts.
    pub(crate) fn occurs_in_arguments(&mut self, variable: Word, structure: Word) -> bool {
        (0..self.arguments(structure).len())
            .any(|at| self.occurs(variable, self.argument(structure, at)))
    }

    pub(crate) fn is_ground(&mut self, term: Word) -> bool {
        term.is_ground() || !self.any_variable(term, |_| true)
    }

    /// The distinct variables, depth first and from left to right.
    pub(crate) fn variables(&mut self, term: Word) -> Vec<Word> {
        let (mut found, mut known) = (Vec::new(), HashSet::new());
        self.any_variable(term, |variable| {
            if known.insert(variable) {
                found.push(variable);
                if allowance::spend(1) {
                    allowance::require(size_of_val(&found[..]) + known.allocation_size());
                }
            }
            false
        });
        found
    }

    fn any_variable(&mut self, term: Word, mut test: impl FnMut(Word) -> bool) -> bool {
        let mut seen = Seen::new();
        let (mut variables, mut structures) = (0, 0);
        self.pending.clear();
        self.pending.push(term);
        let flow = loop {
            let Some(word) = self.pending.pop() else { break ControlFlow::Continue(()) };
            let word = self.resolve(word);
            if word.is(Tag::Reference) {
                variables += 1;
                if test(word) {
                    break ControlFlow::Break(());
                }
            } else if self.may_hold_variables(word) && seen.is_new(word, self.parts(word).len()) {
                structures += 1;
                self.push_arguments(word);
            }
        };
        if variables == 0 && structures >= WORTH_FLAGGING {
            self.flag_as_ground(term);
        }
        flow.is_break()
    }

    fn flag_as_ground(&mut self, term: Word) {
        self.pending.push(term);
        while let Some(word) = self.pending.pop() {
            let word = self.resolve(word);
            if self.may_hold_variables(word) {
                allowance::spend(1);
                self.overwrite(word.index(), self.cells[word.index()].known_ground());
                self.push_arguments(word);
            }
        }
    }

    #[inline]
    fn may_hold_variables(&self, word: Word) -> bool {
        word.is(Tag::Structure) && !self.cells[word.index()].is_known_ground()
    }

    #[inline]
    fn push_arguments(&mut self, structure: Word) {
        let arguments = parts(&self.cells, &self.store, structure)[1..].iter().rev();
        self.pending.extend(arguments.filter(|argument| !argument.is_ground()));
    }
}
