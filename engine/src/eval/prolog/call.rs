//! Dispatches a call on what its predicate is.

use super::clauses::Purpose;
use crate::allowance;
use crate::builtins::{Access, Context};
use crate::eval::{Machine, Outcome};
use crate::fault::Fault;
use crate::program::code::RoutineId;
use crate::program::{Definition, Namespace, PredicateId, Primitive};
use crate::store::{Atom, Functor, Tag, Word, names};
use crate::table::TableId;

impl Machine {
    /// Calls a predicate with `arguments`, to go on at the current continuation.
    #[inline(never)]
    pub(in crate::eval) fn call(&mut self, mut id: PredicateId) -> Outcome {
        // A loop, since `call(call(...))` may nest without bound.
        loop {
            self.poll_at_call(id)?;
            let predicate = &mut self.knowledge.program.predicates[id];
            match predicate.definition {
                Definition::User if predicate.declaration().defined => return self.call_user(id),
                Definition::User => {
                    predicate.fallback_was_read |=
                        predicate.fallback.is_some() && self.running.owner.is_some();
                    let Some(fallback) = predicate.fallback else { return self.call_unknown(id) };
                    id = fallback;
                }
                Definition::Library => return self.call_clauses(id, Purpose::Run),
                Definition::Watch => return self.call_tabled(id, Default::default()),
                Definition::Builtin(number) => return self.call_builtin(id, number),
                Definition::Primitive(Primitive::Call) => {
                    self.fill_outputs();
                    id = self.unwrap_goal()?;
                }
                Definition::Primitive(Primitive::CallUntabled) => {
                    self.fill_outputs();
                    id = self.unwrap_goal()?;
                    let callee = &self.knowledge.program.predicates[id];
                    // Any recursion goes through ordinary calls, and is still tabled.
                    if callee.tabling().is_some() && callee.declaration().table.is_none() {
                        self.depend_on_clauses(id);
                        return self.call_clauses(id, Purpose::Run);
                    }
                }
                Definition::Primitive(primitive) => {
                    let functor = predicate.functor;
                    self.fill_outputs();
                    return self
                        .call_primitive(primitive, functor)
                        .map_err(|it| it.raised_by(functor));
                }
            }
        }
    }

    /// `call/1` of the only argument.
    pub(in crate::eval) fn call_goal(&mut self) -> Outcome {
        let predicate = self.unwrap_goal()?;
        self.call(predicate)
    }

    pub(in crate::eval) fn call_library(&mut self, name: Atom, arguments: &[Word]) -> Outcome {
        self.running.arguments.clear();
        self.running.arguments.extend_from_slice(arguments);
        let predicates = &mut self.knowledge.program.predicates;
        let predicate = predicates.resolve(name.with_arity(arguments.len()), Namespace::Library);
        self.call_clauses(predicate, Purpose::Run)
    }

    /// Gives a fresh variable to each argument that is a first mention.
    #[inline]
    pub(in crate::eval) fn fill_outputs(&mut self) {
        for position in 0..self.running.arguments.len() {
            let argument = self.running.arguments[position];
            if argument.is(Tag::Output) || argument.is(Tag::Void) {
                self.running.arguments[position] = self.value(argument);
            }
        }
    }

    /// Starts a routine on `arguments`.
    #[inline(always)]
    pub(super) fn enter(&mut self, id: RoutineId) {
        let routine = self.knowledge.program.code().routine(id);
        let frame = self.running.frames.push(
            self.frames_top(),
            self.running.at,
            id,
            routine.lifetimes.len(),
        );
        self.running.frames.fill(frame, &self.running.arguments);
        (self.running.at.frame, self.running.at.next) = (frame, routine.entry);
    }

    pub(in crate::eval) fn access(&self) -> Access {
        if self.running.owner.is_some() { Access::InsideTable } else { self.access_of_goal() }
    }

    #[inline]
    fn access_of_goal(&self) -> Access {
        match self.running.access {
            Access::ReadOnly if self.knowledge.is_hypothetical() => Access::Hypothetical,
            access => access,
        }
    }

    #[inline]
    fn call_user(&mut self, id: PredicateId) -> Outcome {
        let program = &self.knowledge.program;
        if program.needs_analysis() {
            let predicate = &program.predicates[id];
            let declared = predicate.declaration().table.is_some();
            if predicate.rule_count() > 0 || declared || predicate.tabling().is_some() {
                self.knowledge.decide_tabling();
            }
        }
        if let Some(options) = self.knowledge.program.predicates[id].tabling() {
            return self.call_tabled(id, options);
        }
        self.depend_on_clauses(id);
        self.call_clauses(id, Purpose::Run)
    }

    /// A table that goes on from here must hear of it when the predicate is defined.
    #[cold]
    fn call_unknown(&mut self, id: PredicateId) -> Outcome {
        self.depend_on_clauses(id);
        let program = &self.knowledge.program;
        if program.flags().unknown_fails {
            return Ok(false);
        }
        Err(Fault::existence("procedure", program.predicates[id].functor))
    }

    /// What a builtin can reach, while this table is being brought up to date.
    #[inline]
    pub(in crate::eval) fn context(&mut self, table: Option<TableId>) -> Context<'_> {
        Context {
            access: if table.is_some() { Access::InsideTable } else { self.access_of_goal() },
            heap: &mut self.heap,
            knowledge: &mut self.knowledge,
            limits: self.running.poll.limits(),
            builtins: &mut self.builtins,
            table,
            choices: self.running.choices.height(),
        }
    }

    fn call_builtin(&mut self, id: PredicateId, number: u16) -> Outcome {
        self.fill_outputs();
        let (arguments, table) = (
            std::mem::take(&mut self.running.arguments),
            self.running.owner.map(|owner| self.running.forest.table(owner)),
        );
        let outcome = self.context(table).call(number, &arguments);
        self.running.poll.hasten_if_used_up();
        self.running.arguments = arguments;
        outcome.map_err(|fault| fault.raised_by(self.knowledge.program.predicates[id].functor))
    }

    /// Replaces the arguments of `call/N` with those of its goal, and returns the goal's predicate.
    fn unwrap_goal(&mut self) -> Result<PredicateId, Fault> {
        let goal = self.heap.resolve(self.running.arguments[0]);
        let name = self.heap.expect_callable(goal)?.name();
        let own = self.heap.arguments(goal).iter().map(|&argument| self.heap.resolve(argument));
        self.running.arguments.splice(..1, own);
        if self.running.arguments.len() > Functor::MAX_ARITY {
            return Err(Fault::representation("max_arity"));
        }
        Ok(self
            .knowledge
            .program
            .predicates
            .resolve(name.with_arity(self.running.arguments.len()), Namespace::User))
    }

    fn call_primitive(&mut self, primitive: Primitive, functor: Functor) -> Outcome {
        match primitive {
            Primitive::Construct => {
                let goal = self.heap.structure(functor, &self.running.arguments);
                let program = &mut self.knowledge.program;
                let routine = allowance::stoppable(|| {
                    program.routine_for_goal(&mut self.heap, goal, &mut self.running.arguments)
                })??;
                self.running.entry_height = self.running.choices.height();
                self.enter(routine);
                Ok(true)
            }
            Primitive::Undefined => {
                self.running.delays.assume(crate::table::Truth::Undefined);
                Ok(true)
            }
            Primitive::Clause => self.inspect_clauses(
                self.running.arguments[0],
                self.running.arguments[1],
                Purpose::Read,
            ),
            Primitive::Retract => {
                let clause = self.heap.unqualified(self.running.arguments[0]);
                let [head, body] =
                    self.heap.unpack(clause, names::RULE).unwrap_or([clause, names::TRUE.word()]);
                self.inspect_clauses(head, body, Purpose::Retract)
            }
            Primitive::Differ if self.heap.has_attributes() => {
                let unification =
                    self.heap.structure(names::EQUALS.with_arity(2), &self.running.arguments);
                self.running.arguments = vec![unification];
                self.call_primitive(Primitive::Construct, names::NOT_PROVABLE.with_arity(1))
            }
            Primitive::Differ => Ok(!self
                .heap
                .attempt(|heap| heap.unify(self.running.arguments[0], self.running.arguments[1]))),
            Primitive::SetLeaders => self.set_leaders(),
            Primitive::CountUp => self.count_up(),
            Primitive::Member => self.take_item(self.running.arguments[1], false),
            Primitive::Call | Primitive::CallUntabled => unreachable!("`call` unwraps these"),
        }
    }

    fn inspect_clauses(&mut self, head: Word, body: Word, purpose: Purpose) -> Outcome {
        let head = self.heap.unqualified(head);
        let functor = self.heap.expect_callable(head)?;
        let predicate = self.knowledge.modifiable(functor);
        let predicate = if purpose == Purpose::Retract {
            self.access().require_write(functor)?;
            predicate?
        } else {
            predicate.map_err(|_| Fault::permission("access", "private_procedure", functor))?
        };
        self.running.arguments.clear();
        self.running
            .arguments
            .extend(self.heap.arguments(head).iter().map(|&it| self.heap.resolve(it)));
        self.depend_on_clauses(predicate);
        self.running.arguments.push(body);
        self.call_clauses(predicate, purpose)
    }
}
