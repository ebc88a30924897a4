//! Compiles the goals of `call/1` that are control constructs.
//!
//! Only the *skeleton* of such a goal is compiled: its constructs and the names of its calls, with a
//! variable for every argument. So a loop that calls `(p(1), q(2))`, then `(p(3), q(4))`, compiles once.

use super::code::RoutineId;
use super::compile::Compiler;
use super::control::Construct;
use super::{Namespace, Program};
use crate::allowance;
use crate::fault::Fault;
use crate::heap::Heap;
use crate::store::{MAX_TERM_NODES, Tag, Word};

enum Step {
    Goal(Word),
    Argument(Word),
    /// Combines the last words built, which are a functor and its arguments.
    Assemble(usize),
}

impl Program {
    /// A routine for a goal on the heap. `arguments` receives what to call it with.
    pub(crate) fn routine_for_goal(
        &mut self,
        heap: &mut Heap,
        goal: Word,
        arguments: &mut Vec<Word>,
    ) -> Result<RoutineId, Fault> {
        let skeleton = skeleton(heap, goal, arguments)?;
        if let Some(&routine) = self.goals.get(&skeleton) {
            return Ok(routine);
        }
        let head: Vec<Word> = (0..arguments.len()).map(|at| Word::new(Tag::Variable, at)).collect();
        let compiler =
            Compiler::new(&heap.store, &mut self.predicates, Namespace::User, head.len());
        let routine = compiler.clause(&head, skeleton)?.install(&mut self.code);
        self.goals.insert(skeleton, routine);
        Ok(routine)
    }
}

fn skeleton(heap: &mut Heap, goal: Word, arguments: &mut Vec<Word>) -> Result<Word, Fault> {
    arguments.clear();
    let (mut steps, mut built) = (vec![Step::Goal(goal)], Vec::new());
    for _ in 0..MAX_TERM_NODES {
        if allowance::spend(1) {
            heap.require(size_of_val(&steps[..]) + size_of_val(&arguments[..]));
        }
        match steps.pop() {
            None => return Ok(built[0]),
            Some(Step::Argument(term)) => {
                built.push(Word::new(Tag::Variable, arguments.len()));
                arguments.push(term);
            }
            Some(Step::Assemble(start)) => {
                let compound = heap.store.compound(&built[start..]);
                built.truncate(start);
                built.push(compound);
            }
            Some(Step::Goal(term)) => match heap.resolve(term) {
                term if term.is(Tag::Reference) => steps.push(Step::Argument(term)),
                term if term.is(Tag::Atom) => built.push(term),
                term => {
                    let functor =
                        heap.functor(term).ok_or_else(|| Fault::wrong_type("callable", goal))?;
                    let construct = Construct::of(functor);
                    steps.push(Step::Assemble(built.len()));
                    built.push(functor.word());
                    for (position, &argument) in heap.arguments(term).iter().enumerate().rev() {
                        allowance::spend(1);
                        let is_goal = construct.is_some_and(|it| it.takes_goal_at(position));
                        steps.push(if is_goal {
                            Step::Goal(argument)
                        } else {
                            Step::Argument(argument)
                        });
                    }
                }
            },
        }
    }
    Err(Fault::resource("clause_size"))
}
