//! `beaten_value`: inside its own recursion a moded table hands out values that are later beaten.
//!
//! That is harmless if whatever holds for a value also holds for a better one, as `Cost < 100` does
//! under `min`. What follows from `Cost > 100` depends on the order of evaluation.
//!
//! The value is followed through arithmetic, and into the rules of the helpers that it is passed to.

use hashbrown::HashMap;

use super::Finding;
use super::lattice::{self, part_of};
use super::rule::{self, Context, Rule, variables};
use super::unknown::Name;
use crate::messages::WarningKind;
use crate::program::{Mode, WrittenRule};
use crate::term::parts::{arguments, as_variable, name_of, operands};
use crate::term::{Node, Term, TermRef};

/// Helpers are followed on the native stack, to this depth.
const MAX_DEPTH: usize = 8;
/// The helpers' rules that are read for one value. Each helper may call several others.
const FUEL: usize = 512;

/// How a number changes as the table's value gets better.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Trend {
    /// It does not, or that cannot be told.
    Steady,
    Falls,
    Rises,
    Erratic,
}

impl Trend {
    pub(super) fn reversed(self) -> Trend {
        match self {
            Trend::Falls => Trend::Rises,
            Trend::Rises => Trend::Falls,
            other => other,
        }
    }

    fn plus(self, other: Trend) -> Trend {
        match (self, other) {
            (Trend::Steady, it) | (it, Trend::Steady) => it,
            _ if self == other => self,
            _ => Trend::Steady,
        }
    }
}

type Trends = HashMap<u32, Trend>;

/// How a better value can change a goal's outcome for the worse.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Flip {
    /// By passing a bound, so that it does for every value that is good enough.
    Beyond,
    /// Only for some values, as with `=\=` or a lookup.
    Sometimes,
}

/// Follows one value.
struct Follower<'a> {
    context: &'a Context<'a>,
    depth: usize,
    fuel: usize,
}

pub(super) fn check(context: &Context<'_>, rule: &Rule) -> Option<Finding> {
    let scc = context.outline.scc(context.users(rule.head()?)?)?;
    // A condition only chooses a branch, so the goals of an if-then-else are left whole.
    let goals = operands(rule.body(), &[",", ";"]);
    goals.iter().find_map(|&call| {
        let id = context.users(call).filter(|&id| context.outline.scc(id) == Some(scc))?;
        let modes =
            context.heap.arguments(context.program.predicates[id].declaration().table?.modes?);
        let mut values = arguments(call).into_iter().zip(modes).flat_map(|(value, &mode)| {
            // The standard order goes by a compound's first argument, as in `Cost-Path`.
            let part = rule::is_compound(value).then_some(0);
            let trends = match Mode::of(mode) {
                Mode::Min => vec![(part, Trend::Falls)],
                Mode::Max => vec![(part, Trend::Rises)],
                Mode::Custom => lattice::trends(context, mode),
                _ => Vec::new(),
            };
            trends.into_iter().filter_map(move |(part, trend)| Some((part_of(value, part)?, trend)))
        });
        values.find_map(|(value, trend)| {
            let span = match as_variable(value) {
                Some(variable) => {
                    let (goal, read) = fragile_use(context, &goals, (variable, trend))?;
                    rule.place_of(context.text, read, goal)
                }
                None if rule::is_compound(value) => return None,
                None => rule.place_of_call(context.text, call),
            };
            let table = name_of(call).map(|(name, arity)| Name::new(name, arity))?;
            let safe = if trend == Trend::Falls { "an upper" } else { "a lower" };
            Some(Finding {
                kind: WarningKind::BeatenValue,
                span,
                message: format!(
                    "this can hold for a value of {table} that is later beaten, and fail for \
                     the best"
                ),
                hint: format!(
                    "inside the recursion of {table} test only {safe} bound; make other \
                     tests in a rule that {table} does not depend on"
                ),
            })
        })
    })
}

/// A goal that a better value can make fail, with the variable that it reads the value through.
fn fragile_use<'a>(
    context: &Context<'_>,
    goals: &[TermRef<'a>],
    source: (u32, Trend),
) -> Option<(TermRef<'a>, u32)> {
    let mut follower = Follower { context, depth: 0, fuel: FUEL };
    let trends = follower.spread(goals, Trends::from_iter([source]));
    goals.iter().find_map(|&goal| {
        let read = variables(goal).find(|it| trends.contains_key(it))?;
        follower.flip(goal, &trends, Trend::Rises).map(|_| (goal, read))
    })
}

impl Follower<'_> {
    /// Adds the variables that the goals compute from those with a trend.
    fn spread(&mut self, goals: &[TermRef<'_>], mut trends: Trends) -> Trends {
        // The second pass is for datalog rules, whose goals may stand in the opposite order.
        for &goal in goals.iter().chain(goals.iter().rev()) {
            let results = if let Some([result, expression]) = goal.arguments_of("is") {
                vec![(result, trend(expression, &trends))]
            } else if let Some([left, right]) = goal.arguments_of("=") {
                let own = |it| as_variable(it).map_or(Trend::Steady, |_| trend(it, &trends));
                vec![(left, own(right)), (right, own(left))]
            } else if let [WrittenRule { head, body, .. }] = &self.helper(goal, &trends)[..] {
                let goals = operands(body.view(), &[","]);
                let inner = self.inside(|it| it.spread(&goals, passed(goal, head, &trends)));
                let given = arguments(head.view()).into_iter().map(|it| trend(it, &inner));
                arguments(goal).into_iter().zip(given).collect()
            } else {
                continue;
            };
            for (result, trend) in results.into_iter().filter(|it| it.1 != Trend::Steady) {
                as_variable(result)
                    .into_iter()
                    .for_each(|it| _ = trends.entry(it).or_insert(trend));
            }
        }
        trends
    }

    /// How a better value can turn the goal false, if `harmful` is `Rises`, or true, if it is `Falls`.
    fn flip(&mut self, goal: TermRef<'_>, trends: &Trends, harmful: Trend) -> Option<Flip> {
        if self.depth >= MAX_DEPTH || !variables(goal).any(|it| trends.contains_key(&it)) {
            return None;
        }
        match name_of(goal)? {
            ("\\+" | "not" | "tnot" | "sk_not" | "not_exists", 1) => {
                self.alternatives([(arguments(goal)[0], trends.clone())], harmful.reversed())
            }
            (";", 2) => {
                let branches = operands(goal, &[";"]).into_iter();
                self.alternatives(branches.map(|it| (it, trends.clone())), harmful)
            }
            _ if rule::is_comparison(goal) || rule::is_term_comparison(goal) => {
                flip_of_comparison(goal, trends, harmful)
            }
            _ if self.context.calls_facts(goal) => Some(Flip::Sometimes),
            _ => {
                let rules = self.helper(goal, trends);
                let bodies =
                    rules.iter().map(|it| (it.body.view(), passed(goal, &it.head, trends)));
                self.alternatives(bodies, harmful)
            }
        }
    }

    /// One alternative may take over where another fails, as the two clauses of a maximum do. So several
    /// count only if each has a bound that the value passes.
    fn alternatives<'t>(
        &mut self,
        bodies: impl IntoIterator<Item = (TermRef<'t>, Trends)>,
        harmful: Trend,
    ) -> Option<Flip> {
        let flips = bodies.into_iter().map(|(body, trends)| {
            self.inside(|it| {
                let goals = operands(body, &[","]);
                let trends = it.spread(&goals, trends);
                let flips = goals.iter().filter_map(|&goal| it.flip(goal, &trends, harmful));
                flips.min_by_key(|&flip| flip != Flip::Beyond)
            })
        });
        match &flips.collect::<Option<Vec<Flip>>>()?[..] {
            [] => None,
            [only] => Some(*only),
            all => all.iter().all(|&it| it == Flip::Beyond).then_some(Flip::Beyond),
        }
    }

    /// The rules of a goal that is passed a value, unless they do not say all that it does.
    fn helper(&mut self, goal: TermRef<'_>, trends: &Trends) -> Vec<WrittenRule> {
        let is_passed = variables(goal).any(|it| trends.contains_key(&it));
        let id = self.context.users(goal).filter(|&id| {
            let predicate = &self.context.program.predicates[id];
            let is_moded = predicate.declaration().table.is_some_and(|it| it.modes.is_some());
            is_passed && !is_moded && predicate.fact_count() == 0
        });
        let id = id.filter(|_| self.depth < MAX_DEPTH && self.fuel > 0);
        let rules = id.and_then(|id| self.context.stored_rules(id)).unwrap_or_default();
        self.fuel = self.fuel.saturating_sub(rules.len());
        rules
    }

    fn inside<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        let result = action(self);
        self.depth -= 1;
        result
    }
}

/// The trends that a call gives to the variables of a head.
fn passed(call: TermRef<'_>, head: &Term, trends: &Trends) -> Trends {
    let mut pairs = Vec::from_iter(arguments(call).into_iter().zip(arguments(head.view())));
    let mut inner = Trends::new();
    while let Some((given, parameter)) = pairs.pop() {
        match (as_variable(given), as_variable(parameter)) {
            (Some(given), Some(own)) => inner.extend(trends.get(&given).map(|&it| (own, it))),
            (None, None) if name_of(given) == name_of(parameter) => {
                pairs.extend(arguments(given).into_iter().zip(arguments(parameter)));
            }
            _ => {}
        }
    }
    inner
}

fn flip_of_comparison(goal: TermRef<'_>, trends: &Trends, harmful: Trend) -> Option<Flip> {
    let sides = arguments(goal);
    let difference = trend(sides[0], trends).plus(trend(sides[1], trends).reversed());
    match name_of(goal)?.0 {
        _ if difference == Trend::Erratic => Some(Flip::Sometimes),
        "<" | "=<" | "@<" | "@=<" => (difference == harmful).then_some(Flip::Beyond),
        ">" | ">=" | "@>" | "@>=" => (difference == harmful.reversed()).then_some(Flip::Beyond),
        _ => (difference != Trend::Steady).then_some(Flip::Sometimes),
    }
}

fn trend(expression: TermRef<'_>, trends: &Trends) -> Trend {
    // Each operand, with whether it is a positive constant.
    let mut stack: Vec<(Trend, bool)> = Vec::new();
    for node in expression.postfix() {
        let Node::Compound { name, arity, .. } = node else {
            stack.push(match node {
                Node::Variable(it) => (trends.get(it).copied().unwrap_or(Trend::Steady), false),
                Node::Integer(value) => (Trend::Steady, *value > 0),
                Node::Float(value) => (Trend::Steady, *value > 0.0),
                _ => (Trend::Steady, false),
            });
            continue;
        };
        let trend = match (&**name, &stack.split_off(stack.len() - *arity as usize)[..]) {
            ("+" | "min" | "max", [(left, _), (right, _)]) => left.plus(*right),
            ("-", [(left, _), (right, _)]) => left.plus(right.reversed()),
            ("-", [(only, _)]) => only.reversed(),
            ("*" | "/" | "//", [(it, _), (_, true)]) | ("*", [(_, true), (it, _)]) => *it,
            ("mod" | "rem", [(left, _), _]) if *left != Trend::Steady => Trend::Erratic,
            _ => Trend::Steady,
        };
        stack.push((trend, false));
    }
    stack[0].0
}
