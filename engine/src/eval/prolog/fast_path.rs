//! The deterministic fast path: unifications, small integers, and calls whose clause one argument picks.
//!
//! It has no choice point to make and nothing to raise, so it runs as one loop over little state. It stops
//! at the first instruction that needs more.

use super::frames::{Continuation, Frames};
use super::operands::{Slots, unify, unify_operands, unify_structure, value};
use super::registers::Registers;
use crate::builtins::quick_values;
use crate::eval::Machine;
use crate::heap::Heap;
use crate::program::code::{Address, Comparison, Instruction};
use crate::program::prefix::{ClausePrefix, End};
use crate::program::{Definition, PredicateId, Program, SWITCH_ARITY, Switch};
use crate::store::Word;

/// How the fast path ended.
enum Halt {
    /// At an instruction for the general evaluator.
    Handover,
    Failure,
}

struct FastPath<'a, F> {
    program: &'a Program,
    /// Where frames may start, as far as choice points are concerned.
    floor: u32,
    /// Whether a call of a user's predicate has to be recorded.
    is_recorded: F,
}

impl Machine {
    /// Runs from the instruction just fetched, which is a call. `None` if it got nowhere, or else whether to
    /// proceed.
    #[inline(always)]
    pub(super) fn try_fast_path(&mut self, callee: PredicateId) -> Option<bool> {
        let program = &self.knowledge.program;
        if program.predicates[callee].clauses().switch().is_none()
            || program.needs_analysis()
            || !self.has_shortcuts()
        {
            return None;
        }
        let is_recorded = |predicate| {
            self.running.owner.is_some_and(|owner| {
                crate::eval::slg::dependencies::records_leaves(
                    self.running.forest.subgoal(owner),
                    predicate,
                )
            })
        };
        let fast_path = FastPath { program, floor: self.running.choices.frames_top(), is_recorded };
        let before = self.running.poll.steps_before_check();
        let call = Continuation { next: self.running.at.next - 1, ..self.running.at };
        let (halt, at, left) =
            fast_path.run(&mut self.heap, &mut self.running.frames, call, before);
        self.running.poll.count_steps(before - left);
        if left < before {
            self.running.at = at;
            self.running.entry_height = self.running.choices.height();
        }
        match halt {
            Halt::Handover => (left < before).then_some(true),
            Halt::Failure => Some(false),
        }
    }
}

impl<'a, F: Fn(PredicateId) -> bool> FastPath<'a, F> {
    /// Makes at most `calls` calls, and returns how many of them are left.
    #[inline(never)]
    fn run(
        &self,
        heap: &mut Heap,
        frames: &mut Frames,
        mut at: Continuation,
        mut calls: u32,
    ) -> (Halt, Continuation, u32) {
        let (code, mut registers) = (self.program.code(), Registers::new());
        let halt = loop {
            let slots = &mut (&mut *frames, at.frame);
            let holds = match *code.instruction(at.next) {
                Instruction::Structure(operands) => {
                    unify_structure(slots, heap, code.operands(operands))
                }
                Instruction::Unify(operands) => {
                    unify_operands(slots, heap, code.operands(operands))
                }
                Instruction::Compare(comparison, operands) => {
                    let Some(holds) = compare(heap, slots, comparison, code.operands(operands))
                    else {
                        break Halt::Handover;
                    };
                    holds
                }
                Instruction::Evaluate(operands) => {
                    let operands = code.operands(operands);
                    let result = quick_values(&operands[1..], |slot| heap.resolve(slots.get(slot)))
                        .and_then(|values| Word::small_integer(values[0]));
                    let Some(result) = result else { break Halt::Handover };
                    unify(slots, heap, operands[0], result)
                }
                Instruction::Test(otherwise) => {
                    let &Instruction::Compare(comparison, operands) = code.instruction(at.next + 1)
                    else {
                        break Halt::Handover;
                    };
                    let Some(holds) = compare(heap, slots, comparison, code.operands(operands))
                    else {
                        break Halt::Handover;
                    };
                    at.next = if holds { at.next + 2 } else { otherwise };
                    continue;
                }
                Instruction::Jump(target) => {
                    at.next = target;
                    continue;
                }
                Instruction::Return => {
                    at = frames.caller(at.frame);
                    continue;
                }
                instruction @ (Instruction::Call(callee, operands)
                | Instruction::LastCall(callee, operands))
                    if calls > 0 =>
                {
                    let operands = code.operands(operands);
                    let Some(switch) = self.switch(callee) else { break Halt::Handover };
                    let prefix = match pick(heap, slots, switch, operands) {
                        Ok(prefix) => prefix,
                        Err(halt) => break halt,
                    };
                    for (register, &operand) in registers.0.iter_mut().zip(operands) {
                        *register = value(slots, heap, operand);
                    }
                    at = match instruction {
                        Instruction::LastCall(..) => frames.caller(at.frame),
                        _ => Continuation { next: at.next + 1, ..at },
                    };
                    calls -= 1;
                    match self.prefixes(heap, frames, &mut registers, prefix, at, &mut calls) {
                        Some(next) => at = next,
                        None => break Halt::Failure,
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

    /// Runs a prefix and those of its last calls. Returns where to go on, unless one fails.
    #[inline(never)]
    fn prefixes(
        &self,
        heap: &mut Heap,
        frames: &mut Frames,
        registers: &mut Registers,
        mut prefix: &'a ClausePrefix,
        caller: Continuation,
        calls: &mut u32,
    ) -> Option<Continuation> {
        // Most last calls are of the same predicate again.
        let mut known = None;
        let done = 'prefixes: loop {
            for (done, op) in prefix.ops.iter().enumerate() {
                match registers.run(op, self.program.code(), heap) {
                    Some(true) => {}
                    Some(false) => return None,
                    None => break 'prefixes done,
                }
            }
            match &prefix.end {
                End::Return => return Some(caller),
                &End::LastCall(callee, ref operands) if *calls > 0 => {
                    if known.is_none_or(|(last, _)| last != callee) {
                        known = self.switch(callee).map(|it| (callee, it));
                    }
                    let Some((_, switch)) = known else { break prefix.ops.len() };
                    match pick(heap, registers, switch, operands) {
                        Ok(next) => (prefix, *calls) = (next, *calls - 1),
                        Err(Halt::Failure) => return None,
                        Err(Halt::Handover) => break prefix.ops.len(),
                    }
                    // Each arm is compiled for its number of arguments.
                    match operands.len() {
                        2 => pass::<2>(registers, heap, operands),
                        3 => pass::<3>(registers, heap, operands),
                        4 => pass::<4>(registers, heap, operands),
                        _ => pass::<SWITCH_ARITY>(registers, heap, operands),
                    }
                }
                _ => break prefix.ops.len(),
            }
        };
        let (top, size) = (frames.end(caller.frame).max(self.floor), prefix.size as usize);
        let frame = frames.push(top, caller, prefix.routine, size);
        frames.fill(frame, &registers.0[..size.min(registers.0.len())]);
        Some(Continuation { frame, next: prefix.entry + done as Address })
    }

    /// Unless a call of the predicate has more to do than to pick a clause.
    #[inline(always)]
    fn switch(&self, id: PredicateId) -> Option<&'a Switch> {
        let callee = &self.program.predicates[id];
        let is_plain = || {
            callee.tabling().is_none()
                && (callee.definition != Definition::User || !(self.is_recorded)(id))
        };
        callee.clauses().switch().filter(|_| is_plain())
    }
}

/// `None` if it meets more than small integers.
#[inline(always)]
fn compare(
    heap: &Heap,
    slots: &impl Slots,
    comparison: Comparison,
    postfix: &[Word],
) -> Option<bool> {
    let [left, right] = quick_values(postfix, |slot| heap.resolve(slots.get(slot)))?;
    Some(comparison.holds(left.cmp(&right)))
}

/// The prefix of the one clause that a call can match.
#[inline(always)]
fn pick<'a>(
    heap: &Heap,
    slots: &impl Slots,
    switch: &'a Switch,
    operands: &[Word],
) -> Result<&'a ClausePrefix, Halt> {
    let case = match switch.column {
        None => &switch.cases[0],
        Some(column) => {
            let term = slots.resolve(heap, operands[column]);
            let key = if term.is_compound() { heap.functor_word(term) } else { term };
            let stop = || if key.is_ground() { Halt::Failure } else { Halt::Handover };
            switch.cases.iter().find(|case| case.key == key).ok_or_else(stop)?
        }
    };
    case.prefix.as_ref().ok_or(Halt::Handover)
}

/// Puts up to `N` arguments in the first registers.
#[inline(always)]
fn pass<const N: usize>(registers: &mut Registers, heap: &mut Heap, operands: &[Word]) {
    let mut arguments = [Word::default(); N];
    for (argument, &operand) in arguments.iter_mut().zip(operands) {
        *argument = value(registers, heap, operand);
    }
    registers.0[..N].copy_from_slice(&arguments);
}
