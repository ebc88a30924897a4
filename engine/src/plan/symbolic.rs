//! Terms while a plan is made. They live on the heap, where a marker stands for the ground value that a
//! register will hold. What cannot be decided about such a value becomes a step.

use super::unfold::Unfolder;
use super::{Family, Obstacle, Operands, Step};
use crate::patterns::{HOLE, MAX_SHAPE_COMPOUNDS};
use crate::program::PredicateId;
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
    pub(super) fn postfix(&mut self, terms: &[Word]) -> Result<Vec<Word>, Obstacle> {
        let (mut words, mut pending) = (Vec::new(), Vec::from_iter(terms.iter().rev().copied()));
        while let Some(word) = pending.pop() {
            match self.heap.resolve(word) {
                _ if words.len() + pending.len() > MAX_TERM_WORDS => {
                    return Err(Obstacle::TooLarge);
                }
                word if word.is(Tag::Structure) => {
                    pending.push(self.heap.parts(word)[0].as_functor().word());
                    pending.extend(self.heap.arguments(word).iter().rev());
                }
                word if word.is(Tag::Raw) => {
                    words.push(Word::new(Tag::Variable, word.as_raw().1 as usize))
                }
                word => {
                    self.constants.extend(word.is_ground().then_some(word));
                    words.push(word);
                }
            }
        }
        Ok(words)
    }

    pub(super) fn is_bound(&mut self, terms: &[Word]) -> bool {
        terms.iter().all(|&term| self.heap.is_ground(term))
    }

    /// An operand for a term. Its free variables get registers, which something else must fill.
    pub(super) fn operand(&mut self, term: Word) -> Result<Word, Obstacle> {
        for variable in self.heap.variables(term) {
            let register = self.register();
            self.heap.bind(variable, Unfolder::term(register));
        }
        let mut operands = Vec::new();
        for word in self.postfix(&[term])? {
            if word.is(Tag::Functor) {
                let parts = operands.split_off(operands.len() - word.as_functor().arity());
                let whole = self.register();
                self.steps.push(Step::Structure(whole, word.as_functor(), parts.into()));
                operands.push(whole);
            } else {
                operands.push(word);
            }
        }
        Ok(operands[0])
    }

    pub(super) fn operands(&mut self, terms: &[Word]) -> Result<Operands, Obstacle> {
        terms.iter().map(|&term| self.operand(term)).collect()
    }

    /// False if the terms can never be made the same.
    pub(super) fn equate(
        &mut self,
        left: &[Word],
        right: &[Word],
        sameness: Sameness,
    ) -> Result<bool, Obstacle> {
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
                let step = Step::Equal(self.operand(left)?, self.operand(right)?);
                self.steps.push(step);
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

    /// The family that a call belongs to, and the terms of a row of it: the key, then the variables.
    pub(super) fn split_call(
        &mut self,
        predicate: PredicateId,
        arguments: &[Word],
    ) -> Result<(Family, Vec<Word>), Obstacle> {
        let (mut key, mut compounds) = (Vec::new(), 0);
        let shape =
            arguments.iter().map(|&argument| self.shape_of(argument, &mut key, &mut compounds));
        let mut shape = shape.collect::<Result<Vec<Word>, Obstacle>>()?;
        key.extend(self.heap.store(&mut shape));
        let family = Family::new(&mut self.heap.store, self.program, predicate, &shape);
        self.constants.push(family.goal);
        Ok((family, key))
    }

    /// The arguments of a family's call, and the variables that its answers bind.
    pub(super) fn join_call(&mut self, family: Family) -> Result<(Vec<Word>, Vec<Word>), Obstacle> {
        let mut shape = family.shape(&self.heap.store).to_vec();
        let variables = self.heap.load(&mut shape);
        if variables.iter().any(|&variable| self.heap.attributes(variable).is_some()) {
            return Err(Obstacle::Unbound);
        }
        let mut compounds = 0;
        let arguments = shape.iter().map(|&word| self.fill_holes(word, &mut compounds));
        Ok((arguments.collect::<Result<_, _>>()?, variables.to_vec()))
    }

    fn shape_of(
        &mut self,
        term: Word,
        key: &mut Vec<Word>,
        compounds: &mut usize,
    ) -> Result<Word, Obstacle> {
        if self.heap.is_ground(term) {
            key.push(term);
            return Ok(HOLE);
        }
        self.map_arguments(term, compounds, |it, part, compounds| it.shape_of(part, key, compounds))
    }

    fn fill_holes(&mut self, term: Word, compounds: &mut usize) -> Result<Word, Obstacle> {
        if term == HOLE {
            return Ok(Unfolder::term(self.register()));
        }
        self.map_arguments(term, compounds, Unfolder::fill_holes)
    }

    fn map_arguments(
        &mut self,
        term: Word,
        compounds: &mut usize,
        mut map: impl FnMut(&mut Self, Word, &mut usize) -> Result<Word, Obstacle>,
    ) -> Result<Word, Obstacle> {
        let term = self.heap.resolve(term);
        if !term.is(Tag::Structure) {
            return Ok(term);
        }
        *compounds += 1;
        if *compounds > MAX_SHAPE_COMPOUNDS {
            return Err(Obstacle::TooLarge);
        }
        let mut parts = self.heap.parts(term).to_vec();
        for part in &mut parts[1..] {
            *part = map(self, *part, compounds)?;
        }
        Ok(self.heap.structure(parts[0].as_functor(), &parts[1..]))
    }
}
