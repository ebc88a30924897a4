//! The shortcut for deterministic Prolog: unifications, small integers, and calls whose clause one argument picks.
//!
//! It has no choice point to make and nothing to raise, so it runs as one loop over little state. It stops
//! at the first instruction that needs more.

use super::Machine;
use super::execute::{unify, unify_operands, unify_structure, value};
use super::frames::{Continuation, Frames};
use crate::builtins::quick_values;
use crate::heap::Heap;
use crate::program::code::{Instruction, Slot};
use crate::program::{Definition, PredicateId, Program, SWITCH_ARITY};
use crate::store::{Tag, Word};

/// How a sprint ended.
enum Halt {
    /// At an instruction for the general evaluator.
    Handover,
    Failure,
}

struct Sprint<'a, F> {
    program: &'a Program,
    /// Where frames may start, as far as choice points are concerned.
    floor: u32,
    /// Whether a call of a user's predicate has to be recorded.
    is_recorded: F,
}

impl Machine {
    /// Runs from the current instruction, which is a call. `None` if it got nowhere, or else whether to proceed.
    #[inline]
    pub(super) fn sprint(&mut self, callee: PredicateId) -> Option<bool> {
        let program = &self.knowledge.program;
        if program.predicates[callee].clauses().switch().is_none()
            || program.needs_analysis()
            || !self.has_shortcuts()
        {
            return None;
        }
        let is_recorded = |predicate| {
            self.owner.is_some_and(|owner| {
                super::dependencies::records_leaves(self.forest.subgoal(owner), predicate)
            })
        };
        let sprint = Sprint { program, floor: self.choices.frames_top(), is_recorded };
        let before = self.poll.steps_before_check();
        let (halt, at, left) = sprint.run(&mut self.heap, &mut self.frames, self.at, before);
        self.at = at;
        self.poll.count_steps(before - left);
        if left < before {
            self.entry_height = self.choices.height();
        }
        match halt {
            Halt::Handover => (left < before).then_some(true),
            Halt::Failure => Some(false),
        }
    }
}

impl<F: Fn(PredicateId) -> bool> Sprint<'_, F> {
    /// Makes at most `calls` calls, and returns how many of them are left.
    #[inline(never)]
    fn run(
        &self,
        heap: &mut Heap,
        frames: &mut Frames,
        mut at: Continuation,
        mut calls: u32,
    ) -> (Halt, Continuation, u32) {
        let code = self.program.code();
        let halt = loop {
            let holds = match code.instruction(at.next) {
                Instruction::Structure(operands) => {
                    unify_structure(frames, at, heap, code.operands(operands))
                }
                Instruction::Unify(operands) => {
                    unify_operands(frames, at, heap, code.operands(operands))
                }
                Instruction::Compare(comparison, operands) => {
                    let slot = |slot| heap.resolve(frames.get(at.frame, slot as Slot));
                    let Some([left, right]) = quick_values(code.operands(operands), slot) else {
                        break Halt::Handover;
                    };
                    comparison.holds(left.cmp(&right))
                }
                Instruction::Evaluate(operands) => {
                    let (operands, slot) = (code.operands(operands), |slot| {
                        heap.resolve(frames.get(at.frame, slot as Slot))
                    });
                    let result = quick_values(&operands[1..], slot)
                        .and_then(|values| Word::small_integer(values[0]));
                    let Some(result) = result else { break Halt::Handover };
                    unify(frames, at, heap, operands[0], result)
                }
                Instruction::Return => {
                    at = frames.caller(at.frame);
                    continue;
                }
                instruction @ (Instruction::Call(callee, operands)
                | Instruction::LastCall(callee, operands))
                    if calls > 0 =>
                {
                    let is_last = matches!(instruction, Instruction::LastCall(..));
                    match self.call(heap, frames, at, callee, code.operands(operands), is_last) {
                        Ok(entry) => (at, calls) = (entry, calls - 1),
                        Err(halt) => break halt,
                    }
                    continue;
                }
                _ => break Halt::Handover,
            };
            if !holds {
                break Halt::Failure;
            }
            at.next += 1;
        };
        (halt, at, calls)
    }

    #[inline(always)]
    fn call(
        &self,
        heap: &mut Heap,
        frames: &mut Frames,
        at: Continuation,
        id: PredicateId,
        operands: &[Word],
        is_last: bool,
    ) -> Result<Continuation, Halt> {
        let callee = &self.program.predicates[id];
        let switch = callee.clauses().switch().ok_or(Halt::Handover)?;
        if callee.tabling().is_some()
            || callee.definition == Definition::User && (self.is_recorded)(id)
        {
            return Err(Halt::Handover);
        }
        let case = match switch.column {
            None => &switch.cases[0],
            Some(column) => {
                let operand = operands[column];
                let term = if operand.is(Tag::Variable) {
                    heap.resolve(frames.get(at.frame, operand.index() as Slot))
                } else {
                    operand
                };
                let key = if term.is_compound() { heap.functor_word(term) } else { term };
                let stop = || if key.is_ground() { Halt::Failure } else { Halt::Handover };
                switch.cases.iter().find(|case| case.key == key).ok_or_else(stop)?
            }
        };
        let (routine, entry, size) = case.routine.ok_or(Halt::Handover)?;
        let mut arguments = [Word::VOID; SWITCH_ARITY];
        for (argument, &operand) in arguments.iter_mut().zip(operands) {
            *argument = value(frames, at, heap, operand);
        }
        let caller = if is_last {
            frames.caller(at.frame)
        } else {
            Continuation { next: at.next + 1, ..at }
        };
        let frame = frames.push_with(
            frames.end(caller.frame).max(self.floor),
            caller,
            routine,
            size as usize,
            &arguments,
        );
        Ok(Continuation { frame, next: entry })
    }
}
