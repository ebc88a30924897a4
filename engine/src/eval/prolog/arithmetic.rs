//! Runs compiled arithmetic: directly while it stays within small integers, otherwise by building the
//! expression and handing it to the general evaluator.

use crate::arithmetic::Number;
use crate::builtins::quick_values;
use crate::eval::{Machine, Outcome};
use crate::fault::Fault;
use crate::program::code::{Comparison, Operands, Slot};
use crate::store::{Tag, Word};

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
    pub(in crate::eval) fn compare(
        &mut self,
        comparison: Comparison,
        operands: Operands,
    ) -> Outcome {
        if let Some([left, right]) = self.quick(self.knowledge.program.code().operands(operands)) {
            return Ok(comparison.holds(left.cmp(&right)));
        }
        let [left, right] = self.general(operands, 0)?;
        Ok(comparison.holds(left.compare(&right)))
    }

    pub(super) fn evaluate_term(&self, expression: Word) -> Result<Number, Fault> {
        self.builtins.evaluator().evaluate(&self.heap, expression)
    }

    #[inline(always)]
    fn quick(&self, postfix: &[Word]) -> Option<[i64; 2]> {
        quick_values(postfix, |slot| {
            self.heap.resolve(self.running.frames.get(self.running.at.frame, slot as Slot))
        })
    }

    #[inline(never)]
    fn general<const N: usize>(
        &mut self,
        operands: Operands,
        skip: usize,
    ) -> Result<[Number; N], Fault> {
        self.running.row.clear();
        for at in skip..self.knowledge.program.code().operands(operands).len() {
            let word = self.knowledge.program.code().operands(operands)[at];
            let term = if word.is(Tag::Functor) {
                let start = self.running.row.len() - word.as_functor().arity();
                let structure = self.heap.structure(word.as_functor(), &self.running.row[start..]);
                self.running.row.truncate(start);
                structure
            } else {
                self.value(word)
            };
            self.running.row.push(term);
        }
        let mut values = [const { Number::Integer(0) }; N];
        for (value, &expression) in values.iter_mut().zip(&self.running.row) {
            *value = self.evaluate_term(expression)?;
        }
        self.running.poll.hasten_if_used_up();
        Ok(values)
    }
}
