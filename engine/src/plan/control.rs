//! Unfolds the control constructs. A negated conjunction, a condition or an aggregate becomes a
//! definition of its own, whose first columns are the variables that it takes from its rule.

use super::unfold::{Rest, Site, Unfolded, Unfolder, tidied};
use super::{Computation, Kind, Literal, Raised, Rule, Source, Subgoal, Unplannable};
use crate::program::Mode;
use crate::program::code::Aggregate;
use crate::program::control::Construct;
use crate::relation::MAX_COLUMNS;
use crate::store::{Functor, Tag, Word, names};

/// A goal whose solutions are looked at together.
struct Nested {
    /// Their heads hold what is wanted of a solution.
    rules: Vec<Rule>,
    /// The registers from here on are its own.
    first_own: usize,
}

impl Nested {
    fn is_own(&self, operand: Word) -> bool {
        operand.is(Tag::Variable) && operand.index() >= self.first_own
    }

    /// The variables that some of its rules take from outside.
    fn inputs(&self, rules: &[Rule]) -> Vec<Word> {
        let bodies = rules.iter().flat_map(|rule| &rule.body).flat_map(Literal::operands);
        let heads =
            rules.iter().filter(|it| !it.is_dead_end).flat_map(|it| it.head.iter().copied());
        let is_input = |it: &Word| it.is(Tag::Variable) && !self.is_own(*it);
        let mut inputs: Vec<Word> = bodies.chain(heads).filter(is_input).collect();
        inputs.sort_unstable_by_key(|it| it.index());
        inputs.dedup();
        inputs
    }

    /// The one read that is all of a rule, with `Void` for its own variables.
    fn only_read(&self, rule: &Rule) -> Option<(Source, Box<[Word]>)> {
        let [Literal::Read(source, row)] = &rule.body[..] else { return None };
        let is_repeated = |at: usize| self.is_own(row[at]) && row[..at].contains(&row[at]);
        let hide = |&operand: &Word| if self.is_own(operand) { Word::VOID } else { operand };
        (!rule.is_dead_end && !(0..row.len()).any(is_repeated))
            .then(|| (*source, row.iter().map(hide).collect()))
    }
}

fn is_scalar(rule: &Rule) -> bool {
    rule.body.iter().all(Literal::is_scalar)
}

fn always_holds(rule: &Rule) -> bool {
    rule.body.is_empty() && !rule.is_dead_end
}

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
            (Construct::Fail, _) => self.fail(),
            (Construct::And, &[first, second]) => {
                self.goal(first, Site { rest: &Rest::Goal(second, site.caller, site.rest), ..site })
            }
            (Construct::Or, &[left, right]) => {
                match self.heap.functor(left).and_then(Construct::of) {
                    Some(kind @ (Construct::IfThen | Construct::SoftIfThen)) => {
                        let [condition, then] = [0, 1].map(|at| self.heap.argument(left, at));
                        self.if_then_else(kind, [condition, then, right], site)
                    }
                    _ if left.is(Tag::Reference) => {
                        Err(Unplannable::Goal(names::CALL.with_arity(1)))
                    }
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
            (Construct::GroundNot, _) if !self.is_bound(arguments) => {
                self.throw(Raised::Instantiation)
            }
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
                let (goal, addend) = self.evaluating(goal, expression);
                self.total(goal, addend, total, site)
            }
            (Construct::Unify, &[left, right]) => self.unify(left, right, site.rest),
            (Construct::Is, &[result, expression]) => {
                self.compute(Computation::Evaluate, &[expression], Some(result), site.rest)
            }
            (Construct::Compare(comparison), _) => {
                self.compute(Computation::Compare(comparison), arguments, None, site.rest)
            }
            _ => Err(Unplannable::Goal(functor)),
        }
    }

    pub(super) fn negation(&mut self, goal: Word, site: Site<'_>) -> Unfolded {
        let nested = self.nest(goal, &[], false, site)?;
        if nested.rules.first().is_some_and(always_holds) {
            return self.fail();
        }
        self.deny(&nested, Subgoal::Negated)?;
        self.proceed(site.rest)
    }

    /// The mode of `min(Value)` or `max(Value)`.
    pub(super) fn extreme(&self, spec: Word) -> Option<Mode> {
        let name = self.heap.functor(spec).filter(|it| it.arity() == 1)?.name();
        Some(Mode::of(name.word())).filter(|mode| matches!(mode, Mode::Min | Mode::Max))
    }

    /// `aggregate_all/3` of such a spec, as a table with that mode. Values that are no numbers raise here,
    /// which leaves them to SLG.
    pub(super) fn best(
        &mut self,
        spec: Word,
        goal: Word,
        result: Word,
        site: Site<'_>,
    ) -> Unfolded {
        let mode = self.extreme(spec).expect("the spec is min or max");
        let (goal, value) = self.evaluating(goal, self.heap.argument(spec, 0));
        let mut nested = self.nest(goal, &[value], false, self.as_user(site))?;
        for rule in nested.rules.iter_mut().filter(|it| !it.is_dead_end) {
            if let Some(Literal::Compute(evaluation, ..)) = rule.body.last_mut() {
                *evaluation = Computation::Compete;
            }
        }
        let inputs = nested.inputs(&nested.rules);
        let kind = Kind::Best { column: inputs.len(), mode };
        let best = self.define(kind, &inputs, 1, nested.rules)?;
        self.read_result(best, &inputs, result, site.rest)
    }

    /// A goal followed by the evaluation of an expression, and the variable that gets its value.
    fn evaluating(&mut self, goal: Word, expression: Word) -> (Word, Word) {
        let value = self.heap.variable();
        let evaluation = self.heap.structure(names::IS.with_arity(2), &[value, expression]);
        (self.heap.structure(names::AND, &[goal, evaluation]), value)
    }

    /// Adds a literal for each rule of a goal, which says that the rule has no solution.
    fn deny(&mut self, nested: &Nested, role: Subgoal) -> Unfolded {
        for rule in &nested.rules {
            let inputs = nested.inputs(std::slice::from_ref(rule));
            let literal = match nested.only_read(rule) {
                Some((source, row)) if role == Subgoal::Negated || source.is_facts() => {
                    Literal::Absent(source, row)
                }
                _ if is_scalar(rule) => {
                    let never = Literal::Equal(names::TRUE.word(), names::FAIL.word());
                    let body = rule.body.iter().cloned().chain(rule.is_dead_end.then_some(never));
                    Literal::Not(body.collect(), inputs.into())
                }
                _ => {
                    let denied =
                        self.define(Kind::Subgoal(role), &inputs, 0, vec![rule.clone()])?;
                    Literal::Absent(denied, inputs.into())
                }
            };
            self.body.push(literal);
        }
        Ok(())
    }

    fn if_then_else(
        &mut self,
        kind: Construct,
        [condition, then, otherwise]: [Word; 3],
        site: Site<'_>,
    ) -> Unfolded {
        let nested = self.nest(condition, &[], false, site)?;
        let after = Rest::Goal(then, site.caller, site.rest);
        let inline = |it: &mut Self| it.goal(condition, Site { rest: &after, ..site });
        match &nested.rules[..] {
            [] => return self.goal(otherwise, site),
            [rule] if always_holds(rule) => return inline(self),
            [rule] if is_scalar(rule) => self.branch(inline)?,
            _ if kind == Construct::SoftIfThen => self.branch(inline)?,
            _ if self.binds_for(condition, &after) => return Err(Unplannable::Choice),
            rules => self.branch(|it| {
                let read =
                    nested.only_read(&rules[0]).filter(|it| rules.len() == 1 && it.0.is_facts());
                let (inputs, kind) = (nested.inputs(rules), Kind::Subgoal(Subgoal::Condition));
                let (source, row) = match read {
                    Some(read) => read,
                    None => (it.define(kind, &inputs, 0, rules.to_vec())?, inputs.into()),
                };
                it.literal(Literal::Read(source, row), &after)
            })?,
        }
        self.branch(|it| {
            it.deny(&nested, Subgoal::Condition)?;
            it.goal(otherwise, site)
        })
    }

    /// A solution is the inputs, the addend, the number of its rule, and whatever else tells it from
    /// the others. The total is undefined if one is, which a read beside its own absence finds out.
    fn total(&mut self, goal: Word, addend: Word, total: Word, site: Site<'_>) -> Unfolded {
        let nested = self.nest(goal, &[addend], true, self.as_user(site))?;
        let (inputs, mut rules) = (nested.inputs(&nested.rules), nested.rules.clone());
        for (number, rule) in rules.iter_mut().enumerate().filter(|(_, it)| !it.is_dead_end) {
            let mut head = vec![rule.head[0], Word::count(number)];
            let choices = rule.body.iter().filter(|it| !it.is_scalar()).flat_map(Literal::operands);
            for operand in choices.filter(|&it| nested.is_own(it)) {
                head.extend((!head.contains(&operand)).then_some(operand));
            }
            rule.head = head.into();
        }
        let live = rules.iter().filter(|rule| !rule.is_dead_end);
        let width = live.map(|rule| rule.head.len()).max().unwrap_or(1);
        let solutions = self.define(Kind::Subgoal(Subgoal::Solutions), &inputs, width, rules)?;

        let row: Box<[Word]> =
            inputs.iter().copied().chain((0..width).map(|_| self.register())).collect();
        let both =
            vec![Literal::Read(solutions, row.clone()), Literal::Absent(solutions, row.clone())];
        let rules = vec![self.rule([].into(), both)];
        let doubt = self.define(Kind::Subgoal(Subgoal::Doubt), &inputs, 0, rules)?;
        let rules =
            vec![self.rule([row[inputs.len()]].into(), vec![Literal::Read(solutions, row)])];
        let sum = self.define(Kind::Total, &inputs, 1, rules)?;
        self.body.push(Literal::Absent(doubt, inputs[..].into()));
        self.read_result(sum, &inputs, total, site.rest)
    }

    fn read_result(
        &mut self,
        source: Source,
        inputs: &[Word],
        result: Word,
        rest: &Rest<'_>,
    ) -> Unfolded {
        let register = self.register();
        self.body.push(Literal::Read(source, [inputs, &[register]].concat().into()));
        self.unify(result, Unfolder::term(register), rest)
    }

    /// Makes a definition of some rules, whose heads get the inputs in front and `more` columns after.
    fn define(
        &mut self,
        kind: Kind,
        inputs: &[Word],
        more: usize,
        mut rules: Vec<Rule>,
    ) -> Result<Source, Unplannable> {
        let width = inputs.len() + more;
        if width > MAX_COLUMNS {
            return Err(Unplannable::TooLarge);
        }
        for rule in &mut rules {
            let (own, filler) = match rule.is_dead_end {
                true => (&[][..], Word::VOID),
                false => (&rule.head[..], Word::count(0)),
            };
            let head = inputs.iter().chain(own).copied().chain(std::iter::repeat(filler));
            rule.head = head.take(width).collect();
        }
        let id = self.definitions.add_subgoal(self.call, kind, inputs.len(), width, tidied(rules)?);
        Ok(Source::Defined(id))
    }

    fn nest(
        &mut self,
        goal: Word,
        wanted: &[Word],
        counts: bool,
        site: Site<'_>,
    ) -> Result<Nested, Unplannable> {
        self.observe(&[goal]);
        let first_own = self.registers;
        let (body, rules) = (std::mem::take(&mut self.body), std::mem::take(&mut self.rules));
        let counted = std::mem::replace(&mut self.counts, counts);
        self.branch(|it| it.goal(goal, Site { rest: &Rest::Head(wanted), ..site }))?;
        (self.body, self.counts) = (body, counted);
        Ok(Nested { rules: std::mem::replace(&mut self.rules, rules), first_own })
    }

    /// Whether a free variable of a goal occurs in what follows it.
    fn binds_for(&mut self, goal: Word, mut rest: &Rest<'_>) -> bool {
        let mut later = Vec::new();
        while let Rest::Goal(goal, _, next) = rest {
            later.push(*goal);
            rest = next;
        }
        if let Rest::Head(terms) = rest {
            later.extend_from_slice(terms);
        }
        let variables = self.heap.variables(goal);
        variables.iter().any(|&variable| later.iter().any(|&term| self.heap.occurs(variable, term)))
    }
}
