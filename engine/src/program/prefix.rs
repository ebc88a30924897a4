//! A *clause prefix* is the start of a clause, up to its first call or choice, decoded to run without a frame.
//!
//! A clause that ends there, in a return or a last call, never gets a frame at all.

use super::PredicateId;
use super::code::{Address, Code, Comparison, Instruction, Operands, RoutineId};
use crate::store::{Functor, Tag, Word};

/// The most slots of a clause that has a prefix. One more register takes what is not wanted.
pub(crate) const PREFIX_SLOTS: usize = 31;

#[derive(Debug)]
pub(crate) struct ClausePrefix {
    pub(crate) routine: RoutineId,
    pub(crate) entry: Address,
    pub(crate) size: u32,
    /// One for each instruction from the entry on.
    pub(crate) ops: Box<[Op]>,
    pub(crate) end: End,
}

/// A slot against a compound of two arguments, each of which is a slot.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pair {
    pub(crate) functor: Functor,
    pub(crate) slots: [u8; 3],
}

/// An operand, or a function of two.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Simple {
    pub(crate) first: Word,
    pub(crate) rest: Option<(Functor, Word)>,
}

#[derive(Debug)]
#[repr(u8)]
pub(crate) enum Op {
    /// By whether each argument is a first mention, or has a value.
    NewNew(Pair),
    OldNew(Pair),
    OldOld(Pair),
    Structure(Operands),
    Unify(Operands),
    Compare(Comparison, [Simple; 2]),
    Evaluate(Word, Simple),
}

#[derive(Debug)]
pub(crate) enum End {
    Return,
    LastCall(PredicateId, Box<[Word]>),
    /// The next instruction needs a frame.
    Frame,
}

impl ClausePrefix {
    pub(super) fn of(code: &Code, routine: RoutineId) -> ClausePrefix {
        let (entry, size) = (code.routine(routine).entry, code.routine(routine).lifetimes.len());
        let fits = size <= PREFIX_SLOTS;
        let ops: Box<[Op]> = (entry..)
            .map_while(|at| decode(code, *code.instruction(at)).filter(|_| fits))
            .collect();
        let end = match *code.instruction(entry + ops.len() as Address) {
            Instruction::Return if fits => End::Return,
            Instruction::LastCall(callee, operands) if fits => {
                End::LastCall(callee, code.operands(operands).into())
            }
            _ => End::Frame,
        };
        ClausePrefix { routine, entry, size: size as u32, ops, end }
    }
}

fn decode(code: &Code, instruction: Instruction) -> Option<Op> {
    match instruction {
        Instruction::Unify(operands) => Some(Op::Unify(operands)),
        Instruction::Structure(operands) => {
            Some(pair(code.operands(operands)).unwrap_or(Op::Structure(operands)))
        }
        Instruction::Compare(comparison, operands) => {
            let postfix = code.operands(operands);
            let sides = |at| Some([simple(postfix.get(..at)?)?, simple(&postfix[at..])?]);
            Some(Op::Compare(comparison, sides(1).or_else(|| sides(3))?))
        }
        Instruction::Evaluate(operands) => {
            let (&result, postfix) = code.operands(operands).split_first()?;
            Some(Op::Evaluate(result, simple(postfix)?))
        }
        _ => None,
    }
}

fn pair(operands: &[Word]) -> Option<Op> {
    let &[subject, functor, first, second] = operands else { return None };
    let slot = |it: Word| if it == Word::VOID { PREFIX_SLOTS as u8 } else { it.index() as u8 };
    let pair = Pair { functor: functor.as_functor(), slots: [subject, first, second].map(slot) };
    match (subject.tag(), first.tag(), second.tag()) {
        (Tag::Variable, Tag::Output | Tag::Void, Tag::Output | Tag::Void) => Some(Op::NewNew(pair)),
        (Tag::Variable, Tag::Variable, Tag::Output | Tag::Void) => Some(Op::OldNew(pair)),
        (Tag::Variable, Tag::Variable, Tag::Variable) => Some(Op::OldOld(pair)),
        _ => None,
    }
}

fn simple(postfix: &[Word]) -> Option<Simple> {
    let is_operand = |it: Word| it.is(Tag::Variable) || it.is(Tag::Integer);
    match *postfix {
        [first] if is_operand(first) => Some(Simple { first, rest: None }),
        [first, second, function]
            if is_operand(first)
                && is_operand(second)
                && function.is(Tag::Functor)
                && function.as_functor().arity() == 2 =>
        {
            Some(Simple { first, rest: Some((function.as_functor(), second)) })
        }
        _ => None,
    }
}
