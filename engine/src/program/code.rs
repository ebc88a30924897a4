//! Compiled clauses: instructions over the slots of a frame.
//!
//! A call puts its arguments in the first slots of the callee's frame, so a head variable needs no
//! instruction. An *operand* is one word: a ground word for itself, `Variable(n)` to read slot `n`,
//! `Output(n)` at the first mention of slot `n`, and `Void` for a variable mentioned only once.

use super::PredicateId;
use super::layered::Layered;
use crate::store::{Frozen, Tracer, Word};

/// The place of an instruction.
pub(crate) type Address = u32;
pub(crate) type Slot = u32;

/// A run of words in [`Code::operands`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Operands {
    pub(super) start: u32,
    pub(super) len: u32,
}

#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub(crate) enum Instruction {
    /// Puts a fresh variable in the slot.
    Variable(Slot),
    /// Unifies two operands.
    Unify(Operands),
    /// A subject, a functor and its arguments: takes the subject apart, or builds it.
    Structure(Operands),
    /// `is/2`: the result's operand, then the expression in postfix order.
    Evaluate(Operands),
    /// Two expressions in postfix order.
    Compare(Comparison, Operands),
    /// Raises unless the operand is ground.
    RequireGround(Operands),
    Call(PredicateId, Operands),
    /// A call that returns straight to this clause's caller.
    LastCall(PredicateId, Operands),
    /// The whole body of a datalog rule: a last call of the order that suits the operands, which are
    /// the variables of the head.
    Ordered(Operands),
    Return,
    Fail,
    Jump(Address),
    /// Goes on, and on backtracking goes to the address.
    Branch(Address),
    /// The next instruction binds nothing and leaves no choice. If it fails, execution goes on at the address.
    Test(Address),
    /// Remembers the choice points that there were when the clause's predicate was called.
    MarkEntry(Slot),
    /// Remembers the choice points that there are now.
    Mark(Slot),
    /// Drops the choice points made since the mark.
    Cut(Slot),
    /// Drops them all but the first, which belongs to the construct that the cut is local to.
    CutInside(Slot),
    /// Disables the first choice point made since the mark, and keeps the others.
    SoftCut(Slot),
    /// Starts `\+`. If its goal has no true solution, execution goes on at the address.
    BeginNegation(Slot, Address),
    EndNegation(Slot),
    /// Starts an aggregate. When its goal is exhausted, execution goes on at the address.
    BeginAggregate(Aggregate, Slot, Address),
    /// Adds the operand to the aggregate, and fails.
    Collect(Aggregate, Slot, Operands),
    /// Unifies the operand with the result of the aggregate that has just ended.
    EndAggregate(Operands),
    /// Starts `catch/3`. A ball thrown before `EndCatch` is handled at the address.
    BeginCatch(Slot, Address),
    EndCatch(Slot),
    /// Unifies the operand with the ball, or throws the ball on.
    Recover(Operands),
    /// Starts `call_tv/2`.
    BeginTruth(Slot),
    EndTruth(Slot, Operands),
    /// Where the clauses of a tabled call return to: its frame's slots are an answer.
    Answer,
    /// Where a query returns to: its frame's slots are a solution.
    Solution,
}

impl Operands {
    pub(super) const NONE: Operands = Operands { start: 0, len: 0 };
}

impl Instruction {
    pub(super) fn target_mut(&mut self) -> Option<&mut Address> {
        use Instruction::*;
        match self {
            Jump(target)
            | Branch(target)
            | Test(target)
            | BeginNegation(_, target)
            | BeginAggregate(_, _, target)
            | BeginCatch(_, target) => Some(target),
            _ => None,
        }
    }

    pub(super) fn operands_mut(&mut self) -> Option<&mut Operands> {
        use Instruction::*;
        match self {
            Unify(operands)
            | Structure(operands)
            | Evaluate(operands)
            | Compare(_, operands)
            | RequireGround(operands)
            | Call(_, operands)
            | LastCall(_, operands)
            | Ordered(operands)
            | Collect(_, _, operands)
            | EndAggregate(operands)
            | Recover(operands)
            | EndTruth(_, operands) => Some(operands),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

impl Comparison {
    #[inline]
    pub(crate) fn holds(self, order: std::cmp::Ordering) -> bool {
        match self {
            Comparison::Less => order.is_lt(),
            Comparison::AtMost => order.is_le(),
            Comparison::Equal => order.is_eq(),
            Comparison::Unequal => order.is_ne(),
            Comparison::AtLeast => order.is_ge(),
            Comparison::Greater => order.is_gt(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aggregate {
    List,
    /// A list of `Truth-Item`, which is itself true even where its items are undefined.
    LabelledList,
    Count,
    Sum,
}

/// When a slot holds a value that is still needed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lifetime {
    /// The address after the instruction that fills the slot.
    pub(super) from: Address,
    /// The address of the last instruction that reads it.
    pub(super) to: Address,
}

impl Lifetime {
    /// Whether the slot is needed when `next` is the next instruction to run.
    #[inline]
    pub(crate) fn covers(self, next: Address) -> bool {
        self.from <= next && next <= self.to
    }
}

/// One compiled clause, or one compiled goal of `call/1`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Routine {
    pub(crate) entry: Address,
    /// One for each slot of its frame.
    pub(crate) lifetimes: Box<[Lifetime]>,
    /// The slots of its `catch/3` goals, outer ones first.
    pub(crate) catches: Box<[Slot]>,
    /// The body as a stored term, whose variables are numbered on from those of the head.
    pub(crate) body: Word,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RoutineId(pub(crate) u32);

impl RoutineId {
    /// Stands for the frame at the root of a derivation, all of whose slots are always needed.
    pub(crate) const ROOT: RoutineId = RoutineId(0);
}

/// A clone shares all but the newest routines.
#[derive(Clone, Debug)]
pub(crate) struct Code {
    pub(super) instructions: Layered<Instruction>,
    pub(super) operands: Layered<Word>,
    pub(super) routines: Layered<Routine>,
    /// Its weight, and the words that the store had ever allocated, when all of it was last compiled.
    pub(super) compiled_at: (usize, usize),
}

impl Frozen for Code {
    fn trace(&self, tracer: &mut Tracer) {
        let shared = self.routines.shared();
        let shared = if tracer.meets_first(shared.as_ptr()) { &shared[..] } else { &[] };
        shared.iter().chain(self.routines.tail()).for_each(|routine| tracer.keep(routine.body));
    }
}

impl Code {
    pub(crate) const ANSWER: Address = 0;
    pub(crate) const SOLUTION: Address = 1;

    pub(super) fn new() -> Code {
        Code {
            instructions: Layered::new(vec![Instruction::Answer, Instruction::Solution]),
            operands: Layered::new(Vec::new()),
            routines: Layered::new(vec![Routine::default()]),
            compiled_at: (0, 0),
        }
    }

    /// Its size in words, roughly.
    pub(crate) fn weight(&self) -> usize {
        2 * self.instructions.len() + self.operands.len() + 8 * self.routines.len()
    }

    pub(super) fn routine_count(&self) -> usize {
        self.routines.len()
    }

    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        self.weight() * size_of::<Word>()
    }

    /// Each commit of a rule copies the tail, and sharing it copies all. The square root balances the two.
    pub(super) fn shorten_tail(&mut self) {
        if self.instructions.tail().len() > 8 * self.instructions.len().isqrt() {
            self.instructions.share_all();
            self.operands.share_all();
            self.routines.share_all();
        }
    }

    #[inline(always)]
    pub(crate) fn instruction(&self, address: Address) -> &Instruction {
        self.instructions.get(address as usize)
    }

    #[inline(always)]
    pub(crate) fn operands(&self, operands: Operands) -> &[Word] {
        self.operands.run(operands.start as usize, operands.len as usize)
    }

    /// Whether a frame's slot is needed when `next` is the next instruction to run.
    #[inline]
    pub(crate) fn needs(&self, routine: RoutineId, slot: usize, next: Address) -> bool {
        routine == RoutineId::ROOT || self.routine(routine).lifetimes[slot].covers(next)
    }

    #[inline]
    pub(crate) fn routine(&self, id: RoutineId) -> &Routine {
        self.routines.get(id.0 as usize)
    }
}
