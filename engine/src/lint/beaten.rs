//! `beaten_value`: inside its own recursion a `min` or `max` table hands out values that are later beaten.
//!
//! That is harmless if whatever holds for a value also holds for a better one, as `Cost < 100` does
//! under `min`. What follows from `Cost > 100` depends on the order of evaluation.

use hashbrown::HashMap;

use super::Finding;
use super::rule::{self, Context, Rule, arguments, as_variable, operands, variables};
use super::unknown::{Name, name_of};
use crate::messages::WarningKind;
use crate::program::Mode;
use crate::term::{Node, TermRef};

/// How a number changes as the table's value gets better.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Trend {
    /// It does not, or that cannot be told.
    Steady,
    Falls,
    Rises,
    Erratic,
}

impl Trend {
    fn reversed(self) -> Trend {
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

pub(super) fn check(context: &Context<'_>, rule: &Rule) -> Option<Finding> {
    let scc = context.outline.scc(context.users(rule.head()?)?)?;
    // A condition only chooses a branch, so the goals of an if-then-else are left whole.
    let goals = operands(rule.body(), &[",", ";"]);
    goals.iter().find_map(|&call| {
        let id = context.users(call).filter(|&id| context.outline.scc(id) == Some(scc))?;
        let modes =
            context.heap.arguments(context.program.predicates[id].declaration().table?.modes?);
        arguments(call).into_iter().zip(modes).find_map(|(value, &mode)| {
            let (trend, safe) = match Mode::of(mode) {
                Mode::Min => (Trend::Falls, "an upper"),
                Mode::Max => (Trend::Rises, "a lower"),
                _ => return None,
            };
            let span = match as_variable(value) {
                Some(variable) => {
                    let (goal, read) = fragile_use(context, &goals, (variable, trend))?;
                    rule.place_of(context.text, read, goal)
                }
                None if rule::is_compound(value) => return None,
                None => rule.place_of_call(context.text, call),
            };
            let table = name_of(call).map(|(name, arity)| Name::new(name, arity))?;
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
    let mut trends = Trends::from_iter([source]);
    // The second pass is for datalog rules, whose goals may stand in the opposite order.
    for goal in goals.iter().chain(goals.iter().rev()) {
        if let Some([result, expression]) = goal.arguments_of("is")
            && let Some(result) = as_variable(result)
            && let trend @ (Trend::Falls | Trend::Rises | Trend::Erratic) =
                trend(expression, &trends)
        {
            trends.entry(result).or_insert(trend);
        }
    }
    goals.iter().find_map(|&goal| {
        let read = variables(goal).find(|it| trends.contains_key(it))?;
        let is_fragile = match goal.arguments_of("\\+").map(|[inner]| inner) {
            Some(inner) => can_flip(context, inner, &trends, Trend::Falls),
            None => can_flip(context, goal, &trends, Trend::Rises),
        };
        is_fragile.then_some((goal, read))
    })
}

/// Whether a better value can turn the goal false, if `harmful` is `Rises`, or true, if it is `Falls`.
fn can_flip(context: &Context<'_>, goal: TermRef<'_>, trends: &Trends, harmful: Trend) -> bool {
    if !rule::is_comparison(goal) && !rule::is_term_comparison(goal) {
        return context.calls_facts(goal);
    }
    let sides = arguments(goal);
    let difference = trend(sides[0], trends).plus(trend(sides[1], trends).reversed());
    difference == Trend::Erratic
        || match name_of(goal) {
            Some(("<" | "=<" | "@<" | "@=<", _)) => difference == harmful,
            Some((">" | ">=" | "@>" | "@>=", _)) => difference == harmful.reversed(),
            _ => difference != Trend::Steady,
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
