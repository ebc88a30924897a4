//! Runs compiled arithmetic: directly while it stays within small integers, otherwise by building the
//! expression and handing it to the general evaluator.

use super::{Machine, Outcome};
use crate::arithmetic::Number;
use crate::fault::Fault;
use crate::program::code::{Comparison, Operands, Slot};
use crate::store::{Functor, Tag, Word, names};

const QUICK_DEPTH: usize = 8;

impl Machine {
    #[inline]
    pub(super) fn evaluate(&mut self, operands: Operands) -> Outcome {
        let postfix = &self.knowledge.program.code().operands(operands)[1..];
        let result = match self.quick(postfix).and_then(|values| Word::small_integer(values[0])) {
            Some(result) => result,
            None => {
                let [result] = self.general(operands, 1)?;
                self.heap.store.number(result)
            }
        };
        Ok(self.unify_operand(operands, result))
    }

    #[inline]
    pub(super) fn compare(&mut self, comparison: Comparison, operands: Operands) -> Outcome {
        if let Some([left, right]) = self.quick(self.knowledge.program.code().operands(operands)) {
            return Ok(comparison.holds(left.cmp(&right)));
        }
        let [left, right] = self.general(operands, 0)?;
        Ok(comparison.holds(left.compare(&right)))
    }

    pub(super) fn evaluate_term(&self, expression: Word) -> Result<Number, Fault> {
        self.builtins.evaluator().evaluate(&self.heap, expression, self.poll.limits())
    }

    /// The values of up to two expressions, or `None` if anything but small integers turns up.
    #[inline(always)]
    fn quick(&self, postfix: &[Word]) -> Option<[i64; 2]> {
        let (mut stack, mut depth) = ([0; QUICK_DEPTH], 0);
        for &word in postfix {
            let value = match word.tag() {
                Tag::Variable => self
                    .heap
                    .resolve(self.frames.get(self.at.frame, word.index() as Slot))
                    .as_small_integer(),
                Tag::Functor => {
                    depth -= word.as_functor().arity();
                    apply(word.as_functor(), *stack.get(depth)?, *stack.get(depth + 1)?)
                }
                _ => word.as_small_integer(),
            };
            *stack.get_mut(depth)? = value?;
            depth += 1;
        }
        Some([stack[0], stack[1]])
    }

    #[inline(never)]
    fn general<const N: usize>(
        &mut self,
        operands: Operands,
        skip: usize,
    ) -> Result<[Number; N], Fault> {
        self.row.clear();
        for at in skip..self.knowledge.program.code().operands(operands).len() {
            let word = self.knowledge.program.code().operands(operands)[at];
            let term = if word.is(Tag::Functor) {
                let start = self.row.len() - word.as_functor().arity();
                let structure = self.heap.structure(word.as_functor(), &self.row[start..]);
                self.row.truncate(start);
                structure
            } else {
                self.value(word)
            };
            self.row.push(term);
        }
        let mut values = [const { Number::Integer(0) }; N];
        for (value, &expression) in values.iter_mut().zip(&self.row) {
            *value = self.evaluate_term(expression)?;
        }
        Ok(values)
    }
}

#[inline(always)]
fn apply(function: Functor, left: i64, right: i64) -> Option<i64> {
    match (function.name(), function.arity()) {
        (names::PLUS, 2) => left.checked_add(right),
        (names::MINUS, 2) => left.checked_sub(right),
        (names::STAR, 2) => left.checked_mul(right),
        (names::DOUBLE_SLASH, 2) => left.checked_div(right),
        (names::MOD, 2) if right > 0 => left.checked_rem_euclid(right),
        (names::MIN, 2) => Some(left.min(right)),
        (names::MAX, 2) => Some(left.max(right)),
        (names::MINUS, 1) => left.checked_neg(),
        (names::ABS, 1) => left.checked_abs(),
        _ => None,
    }
}
