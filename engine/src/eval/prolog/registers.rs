//! Runs the ops of a clause prefix on registers.

use super::operands::{Slots, unify, unify_compound, unify_operands, unify_structure};
use crate::builtins::quick_apply;
use crate::heap::Heap;
use crate::program::code::Code;
use crate::program::prefix::{Op, PREFIX_SLOTS, Pair, Simple};
use crate::store::{Tag, Word};

const REGISTERS: usize = PREFIX_SLOTS + 1;

/// Their number is a power of two, so that a mask does for the check of bounds.
pub(in crate::eval) struct Registers(pub(in crate::eval) [Word; REGISTERS]);

impl Slots for Registers {
    #[inline(always)]
    fn get(&self, slot: usize) -> Word {
        self.0[slot % REGISTERS]
    }

    #[inline(always)]
    fn set(&mut self, slot: usize, value: Word) {
        self.0[slot % REGISTERS] = value;
    }
}

impl Registers {
    pub(in crate::eval) fn new() -> Registers {
        Registers([Word::default(); REGISTERS])
    }

    /// Whether the op holds. `None`, with nothing done, if it meets more than small integers.
    #[inline(always)]
    pub(in crate::eval) fn run(&mut self, op: &Op, code: &Code, heap: &mut Heap) -> Option<bool> {
        Some(match *op {
            Op::NewNew(pair) => self.pair(heap, pair, Tag::Output, Tag::Output),
            Op::OldNew(pair) => self.pair(heap, pair, Tag::Variable, Tag::Output),
            Op::OldOld(pair) => self.pair(heap, pair, Tag::Variable, Tag::Variable),
            Op::Structure(operands) => unify_structure(self, heap, code.operands(operands)),
            Op::Unify(operands) => unify_operands(self, heap, code.operands(operands)),
            Op::Compare(comparison, [ref left, ref right]) => {
                comparison.holds(self.evaluate(heap, left)?.cmp(&self.evaluate(heap, right)?))
            }
            Op::Evaluate(result, ref expression) => {
                let value = Word::small_integer(self.evaluate(heap, expression)?)?;
                unify(self, heap, result, value)
            }
        })
    }

    /// With constant tags, the general code compiles to just the case at hand.
    #[inline(always)]
    fn pair(&mut self, heap: &mut Heap, pair: Pair, first: Tag, second: Tag) -> bool {
        let operand = |tag, at: usize| Word::new(tag, pair.slots[at].into());
        let operands = [operand(first, 1), operand(second, 2)];
        unify_compound(self, heap, operand(Tag::Variable, 0), pair.functor, &operands)
    }

    #[inline(always)]
    fn evaluate(&self, heap: &Heap, expression: &Simple) -> Option<i64> {
        let first = self.resolve(heap, expression.first).as_small_integer()?;
        let Some((function, second)) = expression.rest else { return Some(first) };
        quick_apply(function, first, self.resolve(heap, second).as_small_integer()?)
    }
}
