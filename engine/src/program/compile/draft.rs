//! Collects a routine's instructions, and works out from their order how each slot lives.
//!
//! Code is laid out in the order it runs, so a slot is live from its first mention to its last. That
//! fails only if the first mention is in a branch that the last is outside of. Such a slot gets a
//! variable at the start of the routine.

use crate::program::code::{
    Address, Code, Instruction, Lifetime, Operands, Routine, RoutineId, Slot,
};
use crate::store::{Tag, Word};

/// A place to jump to, which stands in for an address until the draft is finished.
pub(super) type Label = Address;

#[derive(Clone, Copy, Default)]
struct Usage {
    first: Option<First>,
    /// The position of the last instruction that mentions the slot.
    last: u32,
    mentions: u32,
    /// Its first instruction mentions it twice.
    repeated: bool,
}

#[derive(Clone, Copy)]
struct First {
    instruction: u32,
    /// Where the mention is among the operands; none for a slot that an instruction names itself.
    operand: Option<usize>,
    branch: usize,
}

pub(super) struct Draft {
    instructions: Vec<Instruction>,
    operands: Vec<Word>,
    arity: usize,
    usages: Vec<Usage>,
    labels: Vec<u32>,
    /// For each branch, the position at which it ends.
    branch_ends: Vec<u32>,
    open_branches: Vec<usize>,
    catches: Vec<Slot>,
}

impl Draft {
    pub(super) fn new(arity: usize) -> Draft {
        Draft {
            instructions: Vec::new(),
            operands: Vec::new(),
            arity,
            usages: vec![Usage::default(); arity],
            labels: Vec::new(),
            branch_ends: vec![u32::MAX],
            open_branches: vec![0],
            catches: Vec::new(),
        }
    }

    pub(super) fn size(&self) -> usize {
        self.instructions.len() + self.operands.len()
    }

    pub(super) fn slot(&mut self) -> Slot {
        self.usages.push(Usage::default());
        self.usages.len() as Slot - 1
    }

    pub(super) fn label(&mut self) -> Label {
        self.labels.push(0);
        self.labels.len() as Label - 1
    }

    pub(super) fn place(&mut self, label: Label) {
        self.labels[label as usize] = self.position();
    }

    pub(super) fn open_branch(&mut self) {
        self.open_branches.push(self.branch_ends.len());
        self.branch_ends.push(u32::MAX);
    }

    pub(super) fn close_branch(&mut self) {
        if let Some(branch) = self.open_branches.pop() {
            self.branch_ends[branch] = self.position();
        }
    }

    /// The operands of the instruction that is emitted next.
    pub(super) fn operands(&mut self, words: &[Word]) -> Operands {
        let start = self.operands.len();
        self.operands.extend_from_slice(words);
        for (offset, word) in words.iter().enumerate().filter(|(_, word)| word.is(Tag::Variable)) {
            self.mention(word.index() as Slot, Some(start + offset));
        }
        Operands { start: start as u32, len: words.len() as u32 }
    }

    pub(super) fn emit(&mut self, instruction: Instruction) {
        use Instruction::*;
        if let MarkEntry(slot)
        | Mark(slot)
        | Cut(slot)
        | CutInside(slot)
        | SoftCut(slot)
        | BeginNegation(slot, _)
        | EndNegation(slot)
        | BeginAggregate(_, slot, _)
        | Collect(_, slot, _)
        | BeginCatch(slot, _)
        | EndCatch(slot)
        | BeginTruth(slot)
        | EndTruth(slot, _) = instruction
        {
            self.mention(slot, None);
        }
        if let BeginCatch(slot, _) = instruction {
            self.catches.push(slot);
        }
        self.instructions.push(instruction);
    }

    /// Appends the routine to `code`. `entry_mark` is the slot that the clause's own cuts read.
    pub(super) fn finish(
        mut self,
        code: &mut Code,
        body: Word,
        entry_mark: Option<Slot>,
    ) -> RoutineId {
        let entry = code.instructions.len() as Address;
        let mut filled_at_entry = vec![false; self.usages.len()];
        filled_at_entry[..self.arity].fill(true);
        if let Some(slot) = entry_mark {
            filled_at_entry[slot as usize] = true;
            code.instructions.push(Instruction::MarkEntry(slot));
        }
        for (slot, usage) in self.usages.iter().enumerate().skip(self.arity) {
            let Some(First { operand: Some(operand), branch, .. }) = usage.first else { continue };
            if usage.repeated || usage.last >= self.branch_ends[branch] {
                filled_at_entry[slot] = true;
                code.instructions.push(Instruction::Variable(slot as Slot));
            } else if usage.mentions == 1 {
                self.operands[operand] = Word::VOID;
            } else {
                self.operands[operand] = Word::new(Tag::Output, slot);
            }
        }
        let base = code.instructions.len() as Address;
        let lifetime = |(usage, &at_entry): (&Usage, &bool)| match usage.first {
            None => Lifetime { from: 1, to: 0 },
            Some(_) if at_entry => Lifetime { from: base, to: base + usage.last },
            Some(first) => Lifetime { from: base + first.instruction + 1, to: base + usage.last },
        };
        let lifetimes = self.usages.iter().zip(&filled_at_entry).map(lifetime).collect();
        for mut instruction in self.instructions {
            if let Some(target) = instruction.target_mut() {
                *target = base + self.labels[*target as usize];
            }
            if let Some(operands) = instruction.operands_mut() {
                operands.start += code.operands.len() as u32;
            }
            code.instructions.push(instruction);
        }
        self.operands.into_iter().for_each(|operand| code.operands.push(operand));
        code.routines.push(Routine { entry, lifetimes, catches: self.catches.into(), body });
        RoutineId(code.routines.len() as u32 - 1)
    }

    fn position(&self) -> u32 {
        self.instructions.len() as u32
    }

    fn mention(&mut self, slot: Slot, operand: Option<usize>) {
        let instruction = self.position();
        let branch = self.open_branches.last().copied().unwrap_or(0);
        let usage = &mut self.usages[slot as usize];
        usage.repeated |= usage.first.is_some_and(|first| first.instruction == instruction);
        usage.first.get_or_insert(First { instruction, operand, branch });
        usage.last = instruction;
        usage.mentions += 1;
    }
}
