//! The instructions that unify, over the slots of a frame or the registers of a clause prefix.

use super::frames::{Frame, Frames};
use crate::heap::Heap;
use crate::program::code::Slot;
use crate::store::{Functor, Tag, Word};

/// Where a running clause keeps its variables.
pub(in crate::eval) trait Slots {
    fn get(&self, slot: usize) -> Word;
    fn set(&mut self, slot: usize, value: Word);

    /// The term in the slot that an operand reads. Any other operand stays as it is.
    #[inline(always)]
    fn resolve(&self, heap: &Heap, operand: Word) -> Word {
        if operand.is(Tag::Variable) { heap.resolve(self.get(operand.index())) } else { operand }
    }
}

impl Slots for (&mut Frames, Frame) {
    #[inline(always)]
    fn get(&self, slot: usize) -> Word {
        self.0.get(self.1, slot as Slot)
    }

    #[inline(always)]
    fn set(&mut self, slot: usize, value: Word) {
        self.0.set(self.1, slot as Slot, value);
    }
}

#[inline(always)]
pub(super) fn unify_operands(slots: &mut impl Slots, heap: &mut Heap, operands: &[Word]) -> bool {
    let (left, right) = (operands[0], operands[1]);
    let (target, source) = if right.is(Tag::Output) { (right, left) } else { (left, right) };
    let term = value(slots, heap, source);
    unify(slots, heap, target, term)
}

#[inline(always)]
pub(super) fn unify_structure(slots: &mut impl Slots, heap: &mut Heap, operands: &[Word]) -> bool {
    // The first arm is compiled for two arguments, as lists have.
    match *operands {
        [subject, functor, first, second] => {
            unify_compound(slots, heap, subject, functor.as_functor(), &[first, second])
        }
        _ => unify_compound(slots, heap, operands[0], operands[1].as_functor(), &operands[2..]),
    }
}

#[inline(always)]
pub(super) fn unify_compound(
    slots: &mut impl Slots,
    heap: &mut Heap,
    subject: Word,
    functor: Functor,
    operands: &[Word],
) -> bool {
    let term = slots.resolve(heap, subject);
    if term.is_ground() || term.is(Tag::Structure) {
        let parts = if term.is_compound() { heap.parts(term) } else { return false };
        if parts[0].as_functor() != functor {
            return false;
        }
        let mut is_done = true;
        for (&operand, &argument) in operands.iter().zip(&parts[1..=operands.len()]) {
            if operand.is(Tag::Output) {
                slots.set(operand.index(), argument);
            } else {
                is_done &= operand.is(Tag::Void);
            }
        }
        return is_done || unify_arguments(slots, heap, operands, term);
    }
    let structure = heap.open_structure(functor);
    let mut may_be_cyclic = false;
    for &operand in operands {
        if operand.is(Tag::Output) || operand.is(Tag::Void) {
            // The new variable is the argument's own cell.
            value(slots, heap, operand);
        } else {
            let argument = value(slots, heap, operand);
            let argument = heap.resolve(argument);
            may_be_cyclic |= argument == term || argument.is(Tag::Structure);
            heap.add_argument(argument);
        }
    }
    if !term.is(Tag::Reference) {
        return unify(slots, heap, term, structure);
    }
    if may_be_cyclic && heap.occurs_in_arguments(term, structure) {
        return false;
    }
    heap.bind(term, structure);
    true
}

#[inline(always)]
pub(in crate::eval) fn value(slots: &mut impl Slots, heap: &mut Heap, operand: Word) -> Word {
    match operand.tag() {
        Tag::Variable => slots.get(operand.index()),
        Tag::Output => {
            let variable = heap.variable();
            slots.set(operand.index(), variable);
            variable
        }
        Tag::Void => heap.variable(),
        _ => operand,
    }
}

/// Unifies an operand, or a heap word, with a term.
#[inline(always)]
pub(in crate::eval) fn unify(
    slots: &mut impl Slots,
    heap: &mut Heap,
    operand: Word,
    term: Word,
) -> bool {
    match operand.tag() {
        Tag::Output => slots.set(operand.index(), term),
        Tag::Void => {}
        Tag::Variable => return heap.unify(slots.get(operand.index()), term),
        _ => return heap.unify(operand, term),
    }
    true
}

/// Unifies the operands that are not first mentions with the arguments of a compound.
#[inline(never)]
fn unify_arguments(slots: &mut impl Slots, heap: &mut Heap, operands: &[Word], term: Word) -> bool {
    operands.iter().enumerate().filter(|(_, operand)| !operand.is(Tag::Output)).all(
        |(position, &operand)| {
            let argument = heap.argument(term, position);
            unify(slots, heap, operand, argument)
        },
    )
}
