//! The instruction loop.

use super::choices::Alternative;
use super::frames::Continuation;
use super::marker::Marker;
use super::operands::{unify, unify_operands, unify_structure, value};
use crate::eval::{Machine, Outcome};
use crate::fault::Fault;
use crate::program::PredicateId;
use crate::program::code::{Address, Instruction, Operands, Slot};
use crate::store::{Tag, Word, names};

impl Machine {
    /// Runs until the goal has a solution or has no more. Unless `proceed`, it backtracks first.
    pub(in crate::eval) fn execute(&mut self, mut proceed: bool) -> Outcome {
        loop {
            while !proceed {
                if self.running.choices.height() == 0 {
                    return Ok(false);
                }
                proceed = self.retry()?;
                if proceed {
                    self.poll()?;
                }
            }
            let instruction = self.knowledge.program.code().instruction(self.running.at.next);
            // Hooks wait for the end of a run of unifications, such as a clause's head.
            if self.heap.has_woken()
                && !matches!(instruction, Instruction::Unify(_) | Instruction::Structure(_))
            {
                let woken = self.heap.take_woken();
                proceed = self.call_library(names::WAKE, &[woken])?;
                continue;
            }
            self.running.at.next += 1;
            proceed = match *instruction {
                Instruction::Unify(operands) => unify_operands(
                    &mut (&mut self.running.frames, self.running.at.frame),
                    &mut self.heap,
                    self.knowledge.program.code().operands(operands),
                ),
                Instruction::Structure(operands) => unify_structure(
                    &mut (&mut self.running.frames, self.running.at.frame),
                    &mut self.heap,
                    self.knowledge.program.code().operands(operands),
                ),
                Instruction::Evaluate(operands) => self.evaluate(operands)?,
                Instruction::Compare(comparison, operands) => self.compare(comparison, operands)?,
                Instruction::Call(predicate, operands) => match self.try_fast_path(predicate) {
                    Some(outcome) => outcome,
                    None => {
                        self.load_arguments(operands);
                        self.call(predicate)?
                    }
                },
                Instruction::LastCall(predicate, operands) => match self.try_fast_path(predicate) {
                    Some(outcome) => outcome,
                    None => self.last_call(predicate, operands)?,
                },
                Instruction::Ordered(operands) => self.enter_ordered(operands)?,
                Instruction::Test(otherwise) => self.test(otherwise)?,
                Instruction::RequireGround(operands) => self.require_ground(operands)?,
                Instruction::Answer => self.add_answer()?,
                Instruction::Solution => return Ok(true),
                Instruction::Fail => false,
                Instruction::EndNegation(slot) => self.refute(slot),
                Instruction::Collect(aggregate, slot, operand) => {
                    self.collect(aggregate, slot, operand)?
                }
                Instruction::EndAggregate(result) => {
                    self.unify_operand(result, self.running.arguments[0])
                }
                Instruction::Recover(catcher) => self.recover(catcher)?,
                Instruction::EndTruth(slot, value) => self.end_truth(slot, value),
                Instruction::Return => {
                    self.running.at = self.running.frames.caller(self.running.at.frame);
                    true
                }
                sure_to_succeed => {
                    self.control(sure_to_succeed)?;
                    true
                }
            };
        }
    }

    #[inline(always)]
    fn last_call(&mut self, predicate: PredicateId, operands: Operands) -> Outcome {
        self.load_arguments(operands);
        let routine = self.running.frames.routine(self.running.at.frame);
        self.running.at = self.running.frames.caller(self.running.at.frame);
        self.call(predicate).inspect_err(|_| self.running.blame.last_caller = Some(routine))
    }

    /// Never fails.
    #[inline(never)]
    fn enter_ordered(&mut self, operands: Operands) -> Outcome {
        self.load_arguments(operands);
        self.fill_outputs();
        let (rule, program) =
            (self.running.frames.routine(self.running.at.frame), &mut self.knowledge.program);
        let routine = program.ordered_routine(&mut self.heap, rule, &self.running.arguments)?;
        self.running.at = self.running.frames.caller(self.running.at.frame);
        self.running.entry_height = self.running.choices.height();
        self.enter(routine);
        Ok(true)
    }

    /// Never fails.
    #[inline]
    fn test(&mut self, otherwise: Address) -> Outcome {
        self.running.at.next += 1;
        let holds = match *self.knowledge.program.code().instruction(self.running.at.next - 1) {
            Instruction::Compare(comparison, operands) => self.compare(comparison, operands)?,
            Instruction::Call(builtin, operands) => {
                self.load_arguments(operands);
                self.call(builtin)?
            }
            other => unreachable!("{other:?} is no test"),
        };
        if !holds {
            self.running.at.next = otherwise;
        }
        Ok(true)
    }

    #[inline(always)]
    fn control(&mut self, instruction: Instruction) -> Result<(), Fault> {
        let height = self.running.choices.height();
        match instruction {
            Instruction::Variable(slot) => {
                self.running.frames.set(self.running.at.frame, slot, self.heap.variable())
            }
            Instruction::Jump(target) => self.running.at.next = target,
            Instruction::Branch(target) => self.push_branch(target, Alternative::Branch),
            Instruction::MarkEntry(slot) => {
                self.set_marker(slot, Marker::Cut(self.running.entry_height))
            }
            Instruction::Mark(slot) => self.set_marker(slot, Marker::Cut(height)),
            Instruction::Cut(slot) => self.cut_to(self.marked_height(slot)?),
            Instruction::CutInside(slot) => self.cut_to(self.marked_height(slot)? + 1),
            Instruction::SoftCut(slot) => self.soft_cut(self.marked_height(slot)?),
            Instruction::BeginNegation(slot, end) => self.begin_negation(slot, end),
            Instruction::BeginAggregate(aggregate, slot, end) => {
                self.begin_aggregate(aggregate, slot, end)
            }
            Instruction::BeginCatch(slot, recovery) => self.begin_catch(slot, recovery),
            Instruction::EndCatch(slot) => self.end_catch(slot),
            Instruction::BeginTruth(slot) => self.begin_truth(slot),
            _ => unreachable!("{instruction:?} can fail"),
        }
        Ok(())
    }

    #[inline]
    pub(super) fn push_branch(&mut self, next: Address, alternative: Alternative) {
        self.push_choice_at(Continuation { frame: self.running.at.frame, next }, alternative);
    }

    #[inline]
    pub(in crate::eval) fn marker(&self, slot: Slot) -> Marker {
        self.running.frames.get(self.running.at.frame, slot).into()
    }

    #[inline]
    pub(super) fn set_marker(&mut self, slot: Slot, marker: Marker) {
        self.running.frames.set(self.running.at.frame, slot, marker.into());
    }

    /// The term that an operand stands for, which for a first mention is a fresh variable.
    #[inline]
    pub(in crate::eval) fn value(&mut self, operand: Word) -> Word {
        value(&mut (&mut self.running.frames, self.running.at.frame), &mut self.heap, operand)
    }

    /// Unifies the only operand with a term.
    #[inline]
    pub(super) fn unify_operand(&mut self, operands: Operands, term: Word) -> bool {
        let operand = self.knowledge.program.code().operands(operands)[0];
        unify(&mut (&mut self.running.frames, self.running.at.frame), &mut self.heap, operand, term)
    }

    fn require_ground(&mut self, operands: Operands) -> Outcome {
        let term = self.value(self.knowledge.program.code().operands(operands)[0]);
        let term = self.heap.resolve(term);
        if self.heap.is_ground(term) {
            return Ok(true);
        }
        Err(Fault::instantiation()
            .because("tnot/1 needs a ground goal; bind its variables first, or use \\+"))
    }

    /// `Output` and `Void` operands stay as they are, since a ground fact can fill them directly.
    #[inline(always)]
    fn load_arguments(&mut self, operands: Operands) {
        self.running.arguments.clear();
        for &operand in self.knowledge.program.code().operands(operands) {
            let is_slot = operand.is(Tag::Variable);
            self.running.arguments.push(if is_slot {
                self.heap.resolve(
                    self.running.frames.get(self.running.at.frame, operand.index() as Slot),
                )
            } else {
                operand
            });
        }
    }
}
