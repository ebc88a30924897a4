//! The steps of a plan that only unify, once it is known which registers are bound.
//!
//! In a *pattern*, a ground word or `Variable(n)` must equal the value, and `Output(n)` takes it. In a
//! *probe*, what is not yet known is `Void`.

use hashbrown::HashSet;
use smallvec::SmallVec;

use super::{Operands, Step};
use crate::store::{Functor, Store, Tag, Word};

#[derive(Debug)]
pub(crate) enum Logic {
    Match { value: Word, pattern: Word },
    Split { whole: Word, functor: Functor, pattern: Operands },
    Build { functor: Functor, parts: Operands, pattern: Word },
}

impl Logic {
    #[inline]
    pub(crate) fn holds(&self, registers: &mut [Word], store: &mut Store) -> bool {
        match self {
            Logic::Match { value: operand, pattern } => {
                matches(registers, &[*pattern], &[value(registers, *operand)])
            }
            Logic::Split { whole, functor, pattern } => {
                let whole = value(registers, *whole);
                let parts = if whole.is_compound() { store.parts(whole) } else { return false };
                parts[0] == functor.word() && matches(registers, pattern, &parts[1..])
            }
            Logic::Build { functor, parts, pattern } => {
                let parts = parts.iter().map(|&part| value(registers, part));
                let parts: SmallVec<[Word; 8]> =
                    [functor.word()].into_iter().chain(parts).collect();
                matches(registers, &[*pattern], &[store.compound(&parts)])
            }
        }
    }
}

#[inline(always)]
pub(crate) fn value(registers: &[Word], operand: Word) -> Word {
    if operand.is(Tag::Variable) { registers[operand.index()] } else { operand }
}

/// Compares a row with a pattern, and fills the pattern's outputs.
#[inline(always)]
pub(crate) fn matches(registers: &mut [Word], pattern: &[Word], row: &[Word]) -> bool {
    for (&operand, &word) in pattern.iter().zip(row) {
        if operand.is(Tag::Output) {
            registers[operand.index()] = word;
        } else if value(registers, operand) != word && operand != Word::VOID {
            return false;
        }
    }
    true
}

/// The registers that have values at some point of a path.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bindings(pub(crate) HashSet<usize>);

impl Bindings {
    pub(crate) fn has(&self, operand: Word) -> bool {
        !operand.is(Tag::Variable) || self.0.contains(&operand.index())
    }

    pub(crate) fn is_ready(&self, step: &Step) -> bool {
        let all = |operands: &[Word]| operands.iter().all(|&operand| self.has(operand));
        match step {
            Step::Equal(left, right) => self.has(*left) || self.has(*right),
            Step::Structure(whole, _, parts) => self.has(*whole) || all(parts),
            Step::Compute(_, terms, _) => all(terms),
            Step::Nested(nested) => all(&nested.inputs),
            _ => true,
        }
    }

    /// The operand as part of a pattern.
    pub(crate) fn take(&mut self, operand: Word) -> Word {
        let is_new = operand.is(Tag::Variable) && self.0.insert(operand.index());
        if is_new { Word::new(Tag::Output, operand.index()) } else { operand }
    }

    pub(crate) fn pattern(&mut self, operands: &[Word]) -> Operands {
        operands.iter().map(|&operand| self.take(operand)).collect()
    }

    pub(crate) fn probe(&self, operands: &[Word]) -> Operands {
        operands
            .iter()
            .map(|&operand| if self.has(operand) { operand } else { Word::VOID })
            .collect()
    }

    /// For a step that is ready and only unifies.
    pub(crate) fn logic(&mut self, step: &Step) -> Logic {
        match *step {
            Step::Equal(value, other) if self.has(value) => {
                Logic::Match { value, pattern: self.take(other) }
            }
            Step::Equal(other, value) => Logic::Match { value, pattern: self.take(other) },
            Step::Structure(whole, functor, ref parts) if self.has(whole) => {
                Logic::Split { whole, functor, pattern: self.pattern(parts) }
            }
            Step::Structure(whole, functor, ref parts) => {
                Logic::Build { functor, parts: parts.clone(), pattern: self.take(whole) }
            }
            _ => unreachable!("{step:?} does more than unify"),
        }
    }
}
