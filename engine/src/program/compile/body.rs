//! Compiles the control structure of a clause body, from a stack of steps still to take.

use super::Compiler;
use super::draft::Label;
use crate::fault::Fault;
use crate::program::PredicateId;
use crate::program::Test;
use crate::program::code::{Instruction, Operands, Slot};
use crate::program::control::Construct;
use crate::store::{Functor, Tag, Word, names};

/// What a `!` in a goal cuts back to.
#[derive(Clone, Copy)]
enum CutScope {
    Clause,
    /// The mark in a slot.
    Mark(Slot),
    /// The choice point of the enclosing construct, which stays.
    Inside(Slot),
}

#[derive(Clone, Copy)]
struct Position {
    cut: CutScope,
    /// Nothing follows in the clause, so the goal's code must return.
    last: bool,
}

impl Position {
    fn inner(cut: CutScope) -> Position {
        Position { cut, last: false }
    }
}

#[derive(Clone, Copy)]
enum Step {
    Goal(Word, Position),
    Emit(Instruction),
    /// Builds a term, then emits the instruction with that as its operand.
    EmitWith(Instruction, Word),
    Place(Label),
    OpenBranch,
    CloseBranch,
}

use Step::{CloseBranch, Emit, EmitWith, Goal, OpenBranch, Place};

impl Compiler<'_> {
    pub(super) fn body(&mut self, body: Word) -> Result<(), Fault> {
        let mut steps = vec![Goal(body, Position { cut: CutScope::Clause, last: true })];
        while let Some(step) = steps.pop() {
            self.check_size(steps.len())?;
            match step {
                Goal(goal, position) => steps.extend(self.goal(goal, position)?.into_iter().rev()),
                Emit(instruction) => self.draft.emit(instruction),
                EmitWith(mut instruction, term) => {
                    let operand = self.operand(term)?;
                    if let Some(operands) = instruction.operands_mut() {
                        *operands = self.draft.operands(&[operand]);
                    }
                    self.draft.emit(instruction);
                }
                Place(label) => self.draft.place(label),
                OpenBranch => self.draft.open_branch(),
                CloseBranch => self.draft.close_branch(),
            }
        }
        Ok(())
    }

    /// Emits what it can of a goal, and returns the steps that are left, in order.
    fn goal(&mut self, goal: Word, at: Position) -> Result<Vec<Step>, Fault> {
        let (functor, arguments) = match goal.tag() {
            Tag::Variable => (names::CALL.with_arity(1), std::slice::from_ref(&goal)),
            Tag::Compound | Tag::Open => {
                let parts = self.store.parts(goal);
                (parts[0].as_functor(), &parts[1..])
            }
            _ => (
                goal.as_atom().ok_or_else(|| Fault::wrong_type("callable", goal))?.with_arity(0),
                &[][..],
            ),
        };
        if functor == names::QUALIFIED && arguments[0].is(Tag::Atom) {
            return Ok(vec![Goal(arguments[1], at)]);
        }
        // An error is blamed on a rule by its frame, which a last call gives up.
        if at.last && functor == names::PARTIAL_VALUE.with_arity(2) {
            return Ok(vec![Goal(goal, Position::inner(at.cut)), Emit(Instruction::Return)]);
        }
        let Some(construct) = Construct::of(functor) else {
            let (callee, words) = self.callee(functor, arguments)?;
            let operands = self.draft.operands(&words);
            let call = if at.last { Instruction::LastCall } else { Instruction::Call };
            self.draft.emit(call(callee, operands));
            return Ok(Vec::new());
        };
        self.summary.beyond_datalog |= !is_datalog(construct);
        let mut steps = match construct {
            Construct::And => {
                return Ok(vec![
                    Goal(arguments[0], Position::inner(at.cut)),
                    Goal(arguments[1], at),
                ]);
            }
            Construct::Or => return self.disjunction(arguments[0], arguments[1], at),
            Construct::IfThen | Construct::SoftIfThen => {
                return self.disjunction(goal, names::FAIL.word(), at);
            }
            _ => self.single_exit(construct, arguments, at.cut)?,
        };
        steps.extend(at.last.then_some(Emit(Instruction::Return)));
        Ok(steps)
    }

    /// The constructs whose code is left only at its end.
    fn single_exit(
        &mut self,
        construct: Construct,
        arguments: &[Word],
        cut: CutScope,
    ) -> Result<Vec<Step>, Fault> {
        let mut steps = Vec::new();
        match construct {
            Construct::True
            | Construct::And
            | Construct::Or
            | Construct::IfThen
            | Construct::SoftIfThen => {}
            Construct::Fail => self.draft.emit(Instruction::Fail),
            Construct::Cut => self.cut(cut),
            Construct::Unify => self.unification(arguments[0], arguments[1])?,
            Construct::Is => {
                let mut words = vec![self.operand(arguments[0])?];
                words.append(&mut self.postfix(&arguments[1..])?);
                let operands = self.draft.operands(&words);
                self.draft.emit(Instruction::Evaluate(operands));
            }
            Construct::Compare(comparison) => {
                let words = self.postfix(arguments)?;
                let operands = self.draft.operands(&words);
                self.draft.emit(Instruction::Compare(comparison, operands));
            }
            Construct::Once => {
                let mark = self.draft.slot();
                let goal = Goal(arguments[0], Position::inner(CutScope::Mark(mark)));
                steps = vec![Emit(Instruction::Mark(mark)), goal, Emit(Instruction::Cut(mark))];
            }
            Construct::Not => steps = self.negation(arguments[0], Vec::new()),
            Construct::GroundNot => {
                self.require_ground(arguments[0])?;
                steps = self.negation(arguments[0], Vec::new());
            }
            Construct::ForAll => {
                let counterexample = self.negation(arguments[1], Vec::new());
                steps = self.negation(arguments[0], counterexample);
            }
            Construct::Catch => steps = self.catch(arguments[0], arguments[1], arguments[2]),
            Construct::CallWithTruth => {
                let (delays, mark) = (self.draft.slot(), self.draft.slot());
                steps = vec![
                    Emit(Instruction::BeginTruth(delays)),
                    Emit(Instruction::Mark(mark)),
                    Goal(arguments[0], Position::inner(CutScope::Mark(mark))),
                    EmitWith(Instruction::EndTruth(delays, Operands::NONE), arguments[1]),
                ];
            }
            Construct::Aggregate(aggregate) => {
                let (slot, end) = (self.draft.slot(), self.draft.label());
                steps = vec![
                    Emit(Instruction::BeginAggregate(aggregate, slot, end)),
                    OpenBranch,
                    Goal(arguments[1], Position::inner(CutScope::Inside(slot))),
                    EmitWith(Instruction::Collect(aggregate, slot, Operands::NONE), arguments[0]),
                    CloseBranch,
                    Place(end),
                    EmitWith(Instruction::EndAggregate(Operands::NONE), arguments[2]),
                ];
            }
        }
        Ok(steps)
    }

    /// The predicate of a call and its operands, once those are built.
    fn callee(
        &mut self,
        functor: Functor,
        arguments: &[Word],
    ) -> Result<(PredicateId, Vec<Word>), Fault> {
        self.note_arguments(arguments);
        let callee = self.predicates.resolve(functor, self.namespace);
        self.summary.callees.push(callee);
        let words = arguments.iter().map(|&argument| self.operand(argument));
        Ok((callee, words.collect::<Result<_, Fault>>()?))
    }

    /// Emits the condition of an if-then-else, if it is one that needs no choice point.
    fn test(&mut self, condition: Word, otherwise: Label) -> Result<bool, Fault> {
        let parts =
            if condition.is_compound() { self.store.parts(condition) } else { return Ok(false) };
        let (functor, arguments) = (parts[0].as_functor(), &parts[1..]);
        let is_test = Test::of(self.store.name(functor.name()), functor.arity())
            .is_some_and(|it| it.is_inlined);
        let (mut instruction, words) = match Construct::of(functor) {
            Some(Construct::Compare(comparison)) => {
                self.draft.open_branch();
                (Instruction::Compare(comparison, Operands::NONE), self.postfix(arguments)?)
            }
            None if is_test => {
                self.draft.open_branch();
                let (callee, words) = self.callee(functor, arguments)?;
                (Instruction::Call(callee, Operands::NONE), words)
            }
            _ => return Ok(false),
        };
        self.draft.emit(Instruction::Test(otherwise));
        if let Some(operands) = instruction.operands_mut() {
            *operands = self.draft.operands(&words);
        }
        self.draft.emit(instruction);
        Ok(true)
    }

    /// Checks the variables of a goal one by one, which spares building it.
    fn require_ground(&mut self, goal: Word) -> Result<(), Fault> {
        for variable in self.postfix(&[goal])?.into_iter().filter(|word| word.is(Tag::Variable)) {
            let operands = self.draft.operands(&[variable]);
            self.draft.emit(Instruction::RequireGround(operands));
        }
        Ok(())
    }

    fn cut(&mut self, scope: CutScope) {
        let instruction = match scope {
            CutScope::Clause => {
                Instruction::Cut(*self.entry_mark.get_or_insert_with(|| self.draft.slot()))
            }
            CutScope::Mark(slot) => Instruction::Cut(slot),
            CutScope::Inside(slot) => Instruction::CutInside(slot),
        };
        self.draft.emit(instruction);
    }

    fn disjunction(&mut self, left: Word, right: Word, at: Position) -> Result<Vec<Step>, Fault> {
        let (otherwise, end) = (self.draft.label(), self.draft.label());
        let parts = if left.is_compound() { self.store.parts(left) } else { &[] };
        let construct = parts.first().and_then(|functor| Construct::of(functor.as_functor()));
        let mut steps = vec![Emit(Instruction::Branch(otherwise)), OpenBranch];
        let is_conditional = matches!(construct, Some(Construct::IfThen | Construct::SoftIfThen));
        self.summary.beyond_datalog |= is_conditional;
        if is_conditional && self.test(parts[1], otherwise)? {
            steps = vec![Goal(parts[2], at)];
        } else if is_conditional {
            let mark = self.draft.slot();
            self.draft.emit(Instruction::Mark(mark));
            let soft = construct == Some(Construct::SoftIfThen);
            steps.extend([
                Goal(parts[1], Position::inner(CutScope::Inside(mark))),
                Emit(if soft { Instruction::SoftCut(mark) } else { Instruction::Cut(mark) }),
                Goal(parts[2], at),
            ]);
        } else {
            steps.push(Goal(left, at));
        }
        steps.extend((!at.last).then_some(Emit(Instruction::Jump(end))));
        steps.extend([
            CloseBranch,
            Place(otherwise),
            OpenBranch,
            Goal(right, at),
            CloseBranch,
            Place(end),
        ]);
        Ok(steps)
    }

    /// `\+ (Goal, Rest)`.
    fn negation(&mut self, goal: Word, rest: Vec<Step>) -> Vec<Step> {
        let (slot, end) = (self.draft.slot(), self.draft.label());
        let goal = Goal(goal, Position::inner(CutScope::Inside(slot)));
        let mut steps = vec![Emit(Instruction::BeginNegation(slot, end)), OpenBranch, goal];
        steps.extend(rest);
        steps.extend([Emit(Instruction::EndNegation(slot)), CloseBranch, Place(end)]);
        steps
    }

    fn catch(&mut self, goal: Word, catcher: Word, recovery: Word) -> Vec<Step> {
        let (slot, mark) = (self.draft.slot(), self.draft.slot());
        let (handler, end) = (self.draft.label(), self.draft.label());
        vec![
            Emit(Instruction::BeginCatch(slot, handler)),
            OpenBranch,
            Goal(goal, Position::inner(CutScope::Inside(slot))),
            Emit(Instruction::EndCatch(slot)),
            Emit(Instruction::Jump(end)),
            CloseBranch,
            Place(handler),
            OpenBranch,
            EmitWith(Instruction::Recover(Operands::NONE), catcher),
            Emit(Instruction::Mark(mark)),
            Goal(recovery, Position::inner(CutScope::Mark(mark))),
            CloseBranch,
            Place(end),
        ]
    }
}

fn is_datalog(construct: Construct) -> bool {
    use Construct::*;
    matches!(construct, True | Fail | And | Or | Not | GroundNot | Unify | Compare(_))
}
