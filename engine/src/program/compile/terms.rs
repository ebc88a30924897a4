//! Compiles the terms of a clause: its head, the arguments of its goals, and arithmetic.

use super::Compiler;
use crate::allowance;
use crate::fault::Fault;
use crate::program::code::{Instruction, Slot};
use crate::store::{Tag, Word};

fn read(slot: Slot) -> Word {
    Word::new(Tag::Variable, slot as usize)
}

impl Compiler<'_> {
    pub(super) fn head(&mut self, head: &[Word]) -> Result<(), Fault> {
        self.note_arguments(head);
        let mut matched = Vec::new();
        for (slot, &argument) in (0..).zip(head) {
            if argument.is(Tag::Variable) && self.slot_entry(argument).is_none() {
                *self.slot_entry(argument) = Some(slot);
            } else {
                matched.push((slot, argument));
            }
        }
        matched.into_iter().try_for_each(|(slot, argument)| self.take_apart(read(slot), argument))
    }

    pub(super) fn unification(&mut self, left: Word, right: Word) -> Result<(), Fault> {
        self.note_arguments(&[left, right]);
        let (subject, pattern) = if left.is(Tag::Open) { (right, left) } else { (left, right) };
        let subject = self.operand(subject)?;
        self.take_apart(subject, pattern)
    }

    pub(super) fn note_arguments(&mut self, arguments: &[Word]) {
        self.summary.beyond_datalog |= arguments.iter().any(|argument| argument.is_compound());
    }

    /// The operand for a term, after the instructions that build it from the inside out.
    pub(super) fn operand(&mut self, term: Word) -> Result<Word, Fault> {
        let mut operands = Vec::new();
        for word in self.postfix(&[term])? {
            if word.is(Tag::Functor) {
                self.check_size(0)?;
                let start = operands.len() - word.as_functor().arity();
                let built = read(self.draft.slot());
                operands.splice(start..start, [built, word]);
                let structure = self.draft.operands(&operands[start..]);
                self.draft.emit(Instruction::Structure(structure));
                operands.truncate(start + 1);
            } else {
                operands.push(word);
            }
        }
        Ok(operands[0])
    }

    /// Terms as operands, each functor after its arguments. Ground compounds stay whole.
    pub(super) fn postfix(&mut self, terms: &[Word]) -> Result<Vec<Word>, Fault> {
        let mut words = Vec::new();
        let mut pending: Vec<Word> = terms.iter().rev().copied().collect();
        while let Some(word) = pending.pop() {
            if word.is(Tag::Open) {
                self.check_size(words.len() + pending.len())?;
                let parts = self.store.parts(word);
                pending.push(parts[0]);
                pending.extend(parts[1..].iter().rev());
            } else {
                words.push(self.simple_operand(word));
            }
        }
        Ok(words)
    }

    /// Unifies an operand with a term, from the outside in.
    fn take_apart(&mut self, subject: Word, pattern: Word) -> Result<(), Fault> {
        let mut pending = vec![(subject, pattern)];
        while let Some((subject, pattern)) = pending.pop() {
            self.check_size(0)?;
            if !pattern.is(Tag::Open) {
                let words = [subject, self.simple_operand(pattern)];
                let operands = self.draft.operands(&words);
                self.draft.emit(Instruction::Unify(operands));
                continue;
            }
            let mut words = vec![subject];
            for &part in self.store.parts(pattern) {
                if part.is(Tag::Open) {
                    let inner = read(self.draft.slot());
                    pending.push((inner, part));
                    words.push(inner);
                } else {
                    words.push(self.simple_operand(part));
                }
            }
            let operands = self.draft.operands(&words);
            self.draft.emit(Instruction::Structure(operands));
        }
        Ok(())
    }

    fn simple_operand(&mut self, word: Word) -> Word {
        allowance::spend(1);
        if !word.is(Tag::Variable) {
            return word;
        }
        let slot = self.slot_entry(word).unwrap_or_else(|| self.draft.slot());
        *self.slot_entry(word) = Some(slot);
        read(slot)
    }

    fn slot_entry(&mut self, variable: Word) -> &mut Option<Slot> {
        if self.slots.len() <= variable.index() {
            self.slots.resize(variable.index() + 1, None);
        }
        &mut self.slots[variable.index()]
    }
}
