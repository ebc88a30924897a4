//! Puts the goals of a body in an order in which each has what it needs.
//!
//! Of the goals that are ready, the one of the lowest [`Rank`] goes next, and among equals the first as
//! written. A goal is looked at again only when one of its variables is bound. So for `fib(+, -)`,
//!
//! ```text
//! F is A + B, fib(L, A), fib(M, B), L is N - 1, M is N - 2, N > 1
//! ```
//!
//! becomes `N > 1, L is N - 1, M is N - 2, fib(L, A), fib(M, B), F is A + B`.

use std::collections::BTreeSet;

use hashbrown::{HashMap, HashSet};

use super::adornments::{self, Adornment};
use super::body::{Aggregate, Goal, Kind, Rule, Variable, Variables, has, variables_of};
use crate::heap::Heap;
use crate::program::control::Construct;
use crate::program::{PredicateId, Program};
use crate::store::{Functor, Word, names};

/// The looks at goals and variables that one rule may take. Nested disjunctions are tried again for each
/// variable that gets bound around them, which alone has no useful bound.
const FUEL: usize = 1 << 22;
/// How many disjunctions in a row may have the rest of the body moved into their branches.
const MAX_DISTRIBUTIONS: usize = 12;

/// What goes first. Guards come before the arithmetic and the recursion that they protect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    /// It cannot raise, and has at most one solution.
    Test,
    /// Stored facts, with a bound argument.
    Lookup,
    /// A call that is not recursive, and binds nothing for other goals.
    Check,
    Comparison,
    /// A comparison with a function, such as division, that some numbers make raise.
    PartialComparison,
    /// An `is` with no such function.
    Sum,
    Builtin,
    /// Any other call with a bound argument.
    BoundCall,
    OpenCall,
    /// It may have no end of answers, unless another goal binds its arguments.
    Endless,
    /// It is marked as having no value for some inputs, so any goal that can run may be its guard.
    Partial,
    /// It seems to need more than is bound, so it runs only if nothing else can. It may well raise.
    DoubtfulBoundCall,
    Doubtful,
    /// `throw/1`, which must wait for every other goal to hold.
    Raise,
}

/// Why a goal cannot run.
#[derive(Clone, Copy, Debug)]
pub(super) enum Stuck {
    Unbound(Variable),
    TooComplex,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    Logic,
    /// As logic, while other predicates are not known yet. A call is taken to bind its arguments.
    Loading,
    /// From left to right.
    Prolog,
}

/// A goal that is ready, or several in order.
pub(super) struct Step {
    pub(super) goal: Word,
    /// That of its last-ranked part.
    rank: Rank,
    /// What it binds. `None` if it never succeeds.
    binds: Option<Vec<Variable>>,
    /// No part of it is doubtful.
    pub(super) is_sure: bool,
}

type Attempt = Result<Step, Stuck>;

/// The whole body as one step, which binds the head. The variables of the terms in `given` are bound.
pub(super) fn order(
    heap: &mut Heap,
    program: &mut Program,
    rule: &Rule,
    given: &[Word],
    reading: Reading,
) -> Attempt {
    let mut bound = vec![false; rule.variables.len()];
    for variable in given.iter().flat_map(|&term| heap.variables(term)) {
        rule.numbers.get(&variable).into_iter().for_each(|it| bound[it.0] = true);
    }
    let trail = Vec::new();
    let mut orderer = Orderer { heap, program, rule, reading, bound, trail, fuel: FUEL, splits: 0 };
    let step = orderer.conjunction(&rule.goals).and_then(|it| orderer.giving(it, &rule.head));
    orderer.program.adornments.charge(FUEL - orderer.fuel);
    step
}

struct Orderer<'a> {
    heap: &'a mut Heap,
    program: &'a mut Program,
    rule: &'a Rule,
    reading: Reading,
    bound: Vec<bool>,
    /// The variables that were bound here, in order.
    trail: Vec<Variable>,
    fuel: usize,
    splits: usize,
}

impl<'a> Orderer<'a> {
    fn require<'v>(&self, variables: impl IntoIterator<Item = &'v Variable>) -> Result<(), Stuck> {
        let unbound = variables.into_iter().find(|it| !self.bound[it.0]);
        unbound.map_or(Ok(()), |&it| Err(Stuck::Unbound(it)))
    }

    fn bind(&mut self, step: &Step) {
        for &variable in step.binds.iter().flatten() {
            if !std::mem::replace(&mut self.bound[variable.0], true) {
                self.trail.push(variable);
            }
        }
    }

    /// Runs `action`, and unbinds what it bound.
    fn tentatively<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.trail.len();
        let result = action(self);
        self.trail.drain(start..).for_each(|it| self.bound[it.0] = false);
        result
    }

    /// The step, if these variables are bound after it.
    fn giving(&mut self, step: Step, variables: &[Variable]) -> Attempt {
        if step.binds.is_some() {
            self.tentatively(|it| {
                it.bind(&step);
                it.require(variables)
            })?;
        }
        Ok(step)
    }

    fn conjunction(&mut self, goals: impl IntoIterator<Item = &'a Goal>) -> Attempt {
        let goals = Vec::from_iter(goals);
        let steps = self.tentatively(|it| match it.reading {
            Reading::Prolog => {
                goals.iter().map(|goal| it.goal(goal).inspect(|step| it.bind(step))).collect()
            }
            _ => it.best_first(&goals),
        })?;
        let binds = steps.iter().map(|it| it.binds.as_deref()).collect::<Option<Vec<_>>>();
        Ok(self.join(names::AND, &steps, binds.map(|it| it.concat())))
    }

    fn best_first(&mut self, goals: &[&'a Goal]) -> Result<Vec<Step>, Stuck> {
        let mut users: HashMap<Variable, Vec<usize>> = HashMap::new();
        for (at, goal) in goals.iter().enumerate() {
            goal.variables.iter().for_each(|&it| users.entry(it).or_default().push(at));
        }
        // The latest attempt at each goal, until the goal is placed.
        let mut attempts = Vec::from_iter(goals.iter().map(|_| Some(Err(Stuck::TooComplex))));
        let (mut ready, mut steps) = (BTreeSet::new(), Vec::new());
        let mut changed = BTreeSet::from_iter(0..goals.len());
        loop {
            for at in changed {
                let Some(attempt): &mut Option<Attempt> = &mut attempts[at] else { continue };
                if let Ok(old) = attempt {
                    ready.remove(&(old.rank, at));
                }
                *attempt = self.goal(goals[at]);
                match attempt {
                    Ok(step) => _ = ready.insert((step.rank, at)),
                    Err(Stuck::Unbound(_)) => {}
                    Err(Stuck::TooComplex) => return Err(Stuck::TooComplex),
                }
            }
            let next = ready.pop_first().and_then(|(_, at)| attempts[at].take());
            let Some(Ok(step)) = next else { break };
            let start = self.trail.len();
            self.bind(&step);
            steps.push(step);
            changed = self.trail[start..].iter().flat_map(|it| &users[it]).copied().collect();
        }
        let waiting = goals.iter().zip(attempts).filter_map(|(&goal, it)| Some((goal, it?.err()?)));
        let waiting = Vec::from_iter(waiting);
        if !waiting.is_empty() {
            steps.push(self.distribute(&waiting)?);
        }
        Ok(steps)
    }

    /// The last resort for goals that wait for one another. `(a(X), Y > 0 ; b(X)), Y is X + 1` has an
    /// order only once the `is` stands in both branches.
    fn distribute(&mut self, waiting: &[(&'a Goal, Stuck)]) -> Attempt {
        let disjunction = waiting.iter().enumerate().find_map(|(at, it)| match &it.0.kind {
            Kind::Or(branches) if waiting.len() > 1 => Some((at, branches)),
            _ => None,
        });
        let Some((at, branches)) = disjunction.filter(|_| self.splits < MAX_DISTRIBUTIONS) else {
            return Err(root_cause(waiting));
        };
        let others = waiting[..at].iter().chain(&waiting[at + 1..]).map(|it| it.0);
        self.splits += 1;
        let steps = branches.iter().map(|it| self.conjunction(it.iter().chain(others.clone())));
        let steps: Result<Vec<Step>, Stuck> = steps.collect();
        self.splits -= 1;
        Ok(self.disjunction(&steps?))
    }

    fn goal(&mut self, goal: &'a Goal) -> Attempt {
        self.fuel = self.fuel.checked_sub(1 + goal.variables.len()).ok_or(Stuck::TooComplex)?;
        let plain = |rank| Step {
            goal: goal.term,
            rank,
            binds: Some(goal.variables.clone()),
            is_sure: !matches!(rank, Rank::DoubtfulBoundCall | Rank::Doubtful),
        };
        match &goal.kind {
            Kind::Call(predicate, arguments) => Ok(plain(self.call(goal, *predicate, arguments))),
            Kind::Builtin { inputs, rank, is_strict } => {
                match inputs.iter().map(|it| self.require(it)).reduce(Result::or) {
                    Some(Err(stuck)) if *is_strict => Err(stuck),
                    Some(Err(_)) if self.require(&goal.shared).is_err() => {
                        Ok(plain(Rank::Doubtful))
                    }
                    _ => Ok(plain(*rank)),
                }
            }
            Kind::DeadEnd(rank) => Ok(Step { binds: None, ..plain(*rank) }),
            Kind::Or(branches) => {
                let steps = branches.iter().map(|it| self.conjunction(it));
                let steps = steps.collect::<Result<Vec<Step>, Stuck>>()?;
                Ok(self.disjunction(&steps))
            }
            Kind::If(arms, otherwise) => self.conditional(goal, arms, otherwise),
            Kind::Not(goals) => {
                self.require(&goal.shared)?;
                let inner = self.conjunction(goals)?;
                let construct = self.heap.functor(goal.term).and_then(Construct::of);
                let term = match construct {
                    None => goal.term,
                    // `tnot/1` would refuse variables of the goal's own.
                    Some(_) if self.require(&goal.variables).is_err() => self.negated(inner.goal),
                    Some(_) => self.replacing(goal.term, 0, &[inner.goal]),
                };
                Ok(Step { goal: term, binds: Some(Vec::new()), ..inner })
            }
            Kind::ForAll(pair) => {
                self.require(&goal.shared)?;
                let steps = self.in_turn(pair)?;
                let term = self.replacing(goal.term, 0, &[steps[0].goal, steps[1].goal]);
                Ok(combined(term, &steps, Some(Vec::new())))
            }
            Kind::Aggregate(aggregate) => self.aggregate(goal, aggregate),
        }
    }

    fn call(&mut self, goal: &Goal, id: PredicateId, arguments: &[Variables]) -> Rank {
        if self.reading == Reading::Loading {
            return Rank::OpenCall;
        }
        let bound: Adornment = arguments.iter().map(|it| self.require(it).is_ok()).collect();
        let (has_bound, all_bound) = (bound.contains(&true), !bound.contains(&false));
        if self.program.predicates[id].clauses().are_ground_facts() {
            return if has_bound || all_bound { Rank::Lookup } else { Rank::OpenCall };
        }
        let callee = adornments::traits(self.program, id);
        if !all_bound && !adornments::accepts(self.heap, self.program, id, bound) {
            if has_bound { Rank::DoubtfulBoundCall } else { Rank::Doubtful }
        } else if !callee.is_recursive && self.require(&goal.shared).is_ok() {
            Rank::Check
        } else if callee.may_be_endless && !all_bound && !(has_bound && callee.is_datalog) {
            Rank::Endless
        } else if has_bound || all_bound {
            Rank::BoundCall
        } else {
            Rank::OpenCall
        }
    }

    fn in_turn(&mut self, [first, second]: &'a [Vec<Goal>; 2]) -> Result<[Step; 2], Stuck> {
        let first = self.conjunction(first)?;
        let second = self.tentatively(|it| {
            it.bind(&first);
            it.conjunction(second)
        })?;
        Ok([first, second])
    }

    /// `(If -> Then ; Else)` means `(If, Then ; \+ If, Else)`, which commits to no one solution of `If`.
    fn conditional(
        &mut self,
        goal: &Goal,
        arms: &'a [[Vec<Goal>; 2]],
        otherwise: &'a [Goal],
    ) -> Attempt {
        let tested = arms.iter().flat_map(|[condition, _]| condition).flat_map(|it| &it.variables);
        self.require(tested.filter(|&&it| has(&goal.shared, it)))?;
        let mut branches = vec![self.conjunction(otherwise)?];
        let mut term = branches[0].goal;
        for arm in arms.iter().rev() {
            let steps = self.in_turn(arm)?;
            let [condition, then] = [steps[0].goal, steps[1].goal];
            let only_tests = arm[0]
                .iter()
                .all(|it| matches!(it.kind, Kind::Builtin { rank, .. } if rank <= Rank::Sum));
            let sides = if only_tests {
                [self.heap.structure(names::ARROW.with_arity(2), &[condition, then]), term]
            } else {
                let pairs = [[condition, then], [self.negated(condition), term]];
                pairs.map(|pair| self.heap.structure(names::AND, &pair))
            };
            term = self.heap.structure(names::SEMICOLON.with_arity(2), &sides);
            branches.push(combined(term, &steps, steps[1].binds.clone()));
        }
        Ok(combined(term, &branches, bound_by_all(&branches)))
    }

    fn aggregate(&mut self, goal: &Goal, aggregate: &'a Aggregate) -> Attempt {
        let Aggregate { collector, goals, template, quantified, result } = aggregate;
        let is_shared = |it: &Variable| has(&goal.shared, *it) || has(result, *it);
        let (keys, own): (Variables, Variables) =
            variables_of(goals).into_iter().partition(is_shared);
        // `bagof/3` and its kin give each group whether or not its key is bound, so they need not wait.
        let is_awaited = |it: &&Variable| !collector.groups || has(quantified, **it);
        self.require(
            template.iter().filter(|it| is_shared(it)).chain(keys.iter().filter(is_awaited)),
        )?;
        let inner = self.conjunction(goals)?;
        let inner = self.giving(inner, &[&template[..], &keys].concat())?;
        let mut term = inner.goal;
        if collector.groups && !own.is_empty() {
            let own = Vec::from_iter(own.iter().map(|it| self.rule.variables[it.0]));
            let parts = [self.heap.list(&own), term];
            term = self.heap.structure(names::CARET.with_arity(2), &parts);
        }
        let least = if self.require(&keys).is_ok() { Rank::Builtin } else { Rank::OpenCall };
        Ok(Step {
            goal: self.replacing(goal.term, collector.goal, &[term]),
            rank: inner.rank.max(least),
            binds: Some([&keys[..], result].concat()),
            is_sure: inner.is_sure,
        })
    }

    fn disjunction(&mut self, branches: &[Step]) -> Step {
        self.join(names::SEMICOLON.with_arity(2), branches, bound_by_all(branches))
    }

    fn join(&mut self, operator: Functor, steps: &[Step], binds: Option<Vec<Variable>>) -> Step {
        let goals = steps.iter().rev().map(|it| it.goal);
        let goal = goals.reduce(|rest, goal| self.heap.structure(operator, &[goal, rest]));
        combined(goal.unwrap_or(names::TRUE.word()), steps, binds)
    }

    fn negated(&mut self, goal: Word) -> Word {
        self.heap.structure(names::NOT_PROVABLE.with_arity(1), &[goal])
    }

    /// A compound with other arguments from a position on.
    fn replacing(&mut self, term: Word, position: usize, arguments: &[Word]) -> Word {
        let mut parts = self.heap.parts(term).to_vec();
        parts[1 + position..][..arguments.len()].copy_from_slice(arguments);
        self.heap.structure(parts[0].as_functor(), &parts[1..])
    }
}

fn combined(goal: Word, parts: &[Step], binds: Option<Vec<Variable>>) -> Step {
    // A goal that raises only in some cases must still go before those that need what it binds.
    let rank = |it: &Step| if it.rank == Rank::Raise { Rank::Endless } else { it.rank };
    let rank = parts.iter().map(rank).max().unwrap_or(Rank::Test);
    Step { goal, rank, binds, is_sure: parts.iter().all(|it| it.is_sure) }
}

fn bound_by_all(branches: &[Step]) -> Option<Vec<Variable>> {
    branches.iter().filter_map(|it| it.binds.clone()).reduce(|common, mut next| {
        next.sort_unstable();
        common.into_iter().filter(|&it| has(&next, it)).collect()
    })
}

/// In `Y > 0, Y is X + 1` it is `X` that nothing binds.
fn root_cause(waiting: &[(&Goal, Stuck)]) -> Stuck {
    let mut results: HashSet<Variable> = HashSet::new();
    for (goal, _) in waiting {
        match &goal.kind {
            Kind::Builtin { inputs, .. } => {
                results.extend(goal.variables.iter().filter(|&&it| !has(&inputs[0], it)));
            }
            Kind::Aggregate(aggregate) => results.extend(&aggregate.result),
            _ => {}
        }
    }
    let is_root = |it: &Stuck| !matches!(it, Stuck::Unbound(it) if results.contains(it));
    waiting.iter().map(|it| it.1).find(is_root).unwrap_or(waiting[0].1)
}
