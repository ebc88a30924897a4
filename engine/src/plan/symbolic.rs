//! Terms while a plan is made. They live on the heap, where a marker stands for the ground value that a
//! register will hold. What cannot be decided about such a value becomes a literal.

use super::unfold::Unfolder;
use super::{FactPattern, Literal, Operands, Unplannable, variable_for};
use crate::program::PredicateId;
use crate::relation::MAX_COLUMNS;
use crate::store::{Tag, Word};

const MAX_TERM_WORDS: usize = 256;

/// Whether free variables may be bound to make two terms the same.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sameness {
    Unifiable,
    Identical,
}

impl Unfolder<'_> {
    /// A new register, as an operand.
    pub(super) fn register(&mut self) -> Word {
        self.registers += 1;
        Word::new(Tag::Variable, self.registers - 1)
    }

    /// The term that stands for an operand.
    pub(super) fn term(operand: Word) -> Word {
        if operand.is(Tag::Variable) { Word::raw(1, operand.index() as u32) } else { operand }
    }

    /// Terms with each functor after its arguments: operands, functors and free variables.
    pub(super) fn postfix(&mut self, terms: &[Word]) -> Result<Vec<Word>, Unplannable> {
        let (mut words, mut pending) = (Vec::new(), Vec::from_iter(terms.iter().rev().copied()));
        while let Some(word) = pending.pop() {
            match self.heap.resolve(word) {
                _ if words.len() + pending.len() > MAX_TERM_WORDS => {
                    return Err(Unplannable::TooLarge);
                }
                word if word.is(Tag::Structure) => {
                    pending.push(self.heap.parts(word)[0].as_functor().word());
                    pending.extend(self.heap.arguments(word).iter().rev());
                }
                word if word.is(Tag::Raw) => {
                    words.push(Word::new(Tag::Variable, word.as_raw().1 as usize))
                }
                word => words.push(word),
            }
        }
        Ok(words)
    }

    pub(super) fn is_bound(&mut self, terms: &[Word]) -> bool {
        terms.iter().all(|&term| self.heap.is_ground(term))
    }

    /// An operand for a term. Its free variables get registers, which something else must fill.
    pub(super) fn operand(&mut self, term: Word) -> Result<Word, Unplannable> {
        for variable in self.heap.variables(term) {
            let register = self.register();
            self.heap.bind(variable, Unfolder::term(register));
        }
        let mut operands: Vec<Word> = Vec::new();
        for word in self.postfix(&[term])? {
            if word.is(Tag::Functor) {
                let mut parts = operands.split_off(operands.len() - word.as_functor().arity());
                if parts.iter().all(|part| part.is_ground()) {
                    parts.insert(0, word);
                    operands.push(self.heap.store.compound(&parts));
                    continue;
                }
                let whole = self.register();
                self.body.push(Literal::Structure(whole, word.as_functor(), parts.into()));
                operands.push(whole);
            } else {
                operands.push(word);
            }
        }
        Ok(operands[0])
    }

    pub(super) fn operands(&mut self, terms: &[Word]) -> Result<Operands, Unplannable> {
        terms.iter().map(|&term| self.operand(term)).collect()
    }

    /// False if the terms can never be made the same.
    pub(super) fn equate(
        &mut self,
        left: &[Word],
        right: &[Word],
        sameness: Sameness,
    ) -> Result<bool, Unplannable> {
        let mut pairs: Vec<(Word, Word)> =
            left.iter().copied().zip(right.iter().copied()).rev().collect();
        while let Some((left, right)) = pairs.pop() {
            self.spend()?;
            let (left, right) = (self.heap.resolve(left), self.heap.resolve(right));
            let is_either = |tag| left.is(tag) || right.is(tag);
            if left == right {
                continue;
            } else if is_either(Tag::Reference) {
                if sameness == Sameness::Identical || !self.heap.unify(left, right) {
                    return Ok(false);
                }
            } else if is_either(Tag::Raw) {
                if sameness == Sameness::Identical && !self.is_bound(&[left, right]) {
                    return Ok(false);
                }
                let equation = Literal::Equal(self.operand(left)?, self.operand(right)?);
                self.body.push(equation);
            } else if is_either(Tag::Structure)
                && self.heap.functor(left) == self.heap.functor(right)
            {
                let [left, right] = [left, right].map(|it| self.heap.arguments(it).iter().copied());
                pairs.extend(left.zip(right).rev());
            } else {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The facts that a call can match, and the terms for the variables of that pattern.
    /// `grant(D, group(G), read)` gives `grant(_0, group(_1), read)` and `[D, G]`.
    pub(super) fn fact_pattern(
        &mut self,
        predicate: PredicateId,
        arguments: &[Word],
    ) -> Result<(FactPattern, Vec<Word>), Unplannable> {
        let (mut leaves, mut built) = (Vec::new(), Vec::new());
        for word in self.postfix(arguments)? {
            let part = if word.is(Tag::Functor) {
                let mut parts = built.split_off(built.len() - word.as_functor().arity());
                parts.insert(0, word);
                self.heap.store.compound(&parts)
            } else if word.is_ground() {
                word
            } else {
                variable_for(Unfolder::term(word), &mut leaves)
            };
            built.push(part);
        }
        if leaves.len() > MAX_COLUMNS {
            return Err(Unplannable::TooLarge);
        }
        let functor = self.program.predicates[predicate].functor;
        built.insert(0, functor.word());
        let goal = if arguments.is_empty() {
            functor.name().word()
        } else {
            self.heap.store.compound(&built)
        };
        Ok((FactPattern { predicate, goal, width: leaves.len() }, leaves))
    }
}
