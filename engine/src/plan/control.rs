//! Unfolds the control constructs.

use std::sync::Arc;

use super::unfold::{Rest, Site, Unfolded, Unfolder};
use super::{Computation, Nested, Obstacle, Path, Step, Verdict};
use crate::program::code::Aggregate;
use crate::program::control::Construct;
use crate::store::{Functor, Tag, Word, names};

impl Unfolder<'_> {
    pub(super) fn construct(
        &mut self,
        construct: Construct,
        functor: Functor,
        arguments: &[Word],
        site: Site<'_>,
    ) -> Unfolded {
        let (succeed, fail) = (names::TRUE.word(), names::FAIL.word());
        match (construct, arguments) {
            (Construct::True, _) => self.proceed(site.rest),
            (Construct::Fail, _) => self.dead_end(Step::Fail),
            (Construct::And, &[first, second]) => {
                self.goal(first, Site { rest: &Rest::Goal(second, site.caller, site.rest), ..site })
            }
            (Construct::Or, &[left, right]) => {
                match self.heap.functor(left).and_then(Construct::of) {
                    Some(kind @ (Construct::IfThen | Construct::SoftIfThen)) => {
                        let [condition, then] = [0, 1].map(|at| self.heap.argument(left, at));
                        self.if_then_else(kind, [condition, then, right], site)
                    }
                    _ if left.is(Tag::Reference) => Err(Obstacle::Goal(names::CALL.with_arity(1))),
                    _ => [left, right]
                        .into_iter()
                        .try_for_each(|side| self.branch(|it| it.goal(side, site))),
                }
            }
            (Construct::IfThen | Construct::SoftIfThen, &[condition, then]) => {
                self.if_then_else(construct, [condition, then, fail], site)
            }
            (Construct::Once, &[goal]) => {
                self.if_then_else(Construct::IfThen, [goal, succeed, fail], site)
            }
            (Construct::GroundNot, _) if !self.is_bound(arguments) => self.dead_end(Step::Throw),
            (Construct::Not | Construct::GroundNot, &[goal]) => self.negation(goal, site),
            (Construct::ForAll, &[each, holds]) => {
                let fails = self.heap.structure(names::NOT_PROVABLE.with_arity(1), &[holds]);
                let counterexample = self.heap.structure(names::AND, &[each, fails]);
                self.negation(counterexample, site)
            }
            (Construct::Aggregate(Aggregate::Count), &[_, goal, total]) => {
                self.total(goal, Word::count(1), total, site)
            }
            (Construct::Aggregate(Aggregate::Sum), &[expression, goal, total]) => {
                let addend = self.heap.variable();
                let evaluation =
                    self.heap.structure(names::IS.with_arity(2), &[addend, expression]);
                let goal = self.heap.structure(names::AND, &[goal, evaluation]);
                self.total(goal, addend, total, site)
            }
            (Construct::Unify, &[left, right]) => self.unify(left, right, site.rest),
            (Construct::Is, &[result, expression]) => {
                self.compute(Computation::Evaluate, &[expression], Some(result), site.rest)
            }
            (Construct::Compare(comparison), _) => {
                self.compute(Computation::Compare(comparison), arguments, None, site.rest)
            }
            _ => Err(Obstacle::Goal(functor)),
        }
    }

    pub(super) fn negation(&mut self, goal: Word, site: Site<'_>) -> Unfolded {
        let nested = self.nest(Verdict::Not, goal, &[], site)?;
        match &nested.paths[..] {
            [] => self.proceed(site.rest),
            [path] if path.steps.is_empty() => self.dead_end(Step::Fail),
            _ => self.step(Step::Nested(nested), site.rest),
        }
    }

    fn if_then_else(
        &mut self,
        kind: Construct,
        [condition, then, otherwise]: [Word; 3],
        site: Site<'_>,
    ) -> Unfolded {
        let absent = self.nest(Verdict::Unless, condition, &[], site)?;
        let after = Rest::Goal(then, site.caller, site.rest);
        let inline = |it: &mut Self| it.goal(condition, Site { rest: &after, ..site });
        match &absent.paths[..] {
            [] => return self.goal(otherwise, site),
            [path] if path.steps.is_empty() => return inline(self),
            [path] if path.steps.iter().all(Step::has_one_solution) => self.branch(inline)?,
            _ if kind == Construct::SoftIfThen => self.branch(inline)?,
            _ if self.binds_for(condition, &after) => return Err(Obstacle::Choice),
            _ => self.branch(|it| {
                let present = it.nest(Verdict::If, condition, &[], site)?;
                it.step(Step::Nested(present), &after)
            })?,
        }
        self.steps.push(Step::Nested(absent));
        self.goal(otherwise, site)
    }

    fn total(&mut self, goal: Word, addend: Word, total: Word, site: Site<'_>) -> Unfolded {
        let register = self.register();
        let nested = self.nest(Verdict::Total(register), goal, &[addend], self.as_user(site))?;
        self.steps.push(Step::Nested(nested));
        self.unify(total, Unfolder::term(register), site.rest)
    }

    fn nest(
        &mut self,
        verdict: Verdict,
        goal: Word,
        answer: &[Word],
        site: Site<'_>,
    ) -> Result<Arc<Nested>, Obstacle> {
        let (first_own, id) = (self.registers, self.fuel as u32);
        let outer = (
            std::mem::take(&mut self.steps),
            std::mem::take(&mut self.paths),
            std::mem::take(&mut self.shared),
        );
        self.branch(|it| it.goal(goal, Site { rest: &Rest::Answer(answer), ..site }))?;
        let paths = std::mem::take(&mut self.paths);
        (self.steps, self.paths, self.shared) = outer;
        let operands = |path: &Path| {
            let answer = path.answer.iter().flatten().copied();
            Vec::from_iter(path.steps.iter().flat_map(Step::operands).chain(answer))
        };
        let is_input = |it: &Word| it.is(Tag::Variable) && it.index() < first_own;
        let mut inputs: Vec<Word> = paths.iter().flat_map(operands).filter(is_input).collect();
        inputs.sort_unstable_by_key(|it| it.index());
        inputs.dedup();
        Ok(Arc::new(Nested {
            id,
            verdict,
            paths,
            inputs: inputs.into(),
            registers: first_own..self.registers,
        }))
    }

    /// Whether a free variable of a goal occurs in what follows it.
    fn binds_for(&mut self, goal: Word, mut rest: &Rest<'_>) -> bool {
        let mut later = Vec::new();
        while let Rest::Goal(goal, _, next) = rest {
            later.push(*goal);
            rest = next;
        }
        if let Rest::Answer(terms) = rest {
            later.extend_from_slice(terms);
        }
        let variables = self.heap.variables(goal);
        variables.iter().any(|&variable| later.iter().any(|&term| self.heap.occurs(variable, term)))
    }
}
