//! `order_matters`: a negation, test, condition or aggregate that stands before the goal that binds its variable.
//!
//! A variable of the head may be the caller's to bind, as in most Prolog. It counts only in a rule that
//! would be a plain relation if its goals were the other way round.

use hashbrown::HashSet;

use super::rule::{self, Context, Rule, bare_variables, variables};
use super::unknown::Name;
use super::{Finding, shortened};
use crate::messages::WarningKind;
use crate::program::logic::{accepts_open_call, raises};
use crate::term::parts::{arguments, name_of, operands};
use crate::term::{Node, TermRef};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Waiter {
    Negation,
    /// `tnot/1` with an unbound variable raises, which `unbound_variable` reports.
    GroundNegation,
    Comparison,
    TermComparison,
    TypeTest,
    Aggregate,
    /// Of an if-then-else.
    Condition,
}

pub(super) fn check(context: &mut Context<'_>, rule: &Rule) -> Option<Finding> {
    let head = rule.head().filter(|_| !rule.is_datalog)?;
    let mut pending = vec![rule.body()];
    while let Some(conjunction) = pending.pop() {
        let goals = operands(conjunction, &[","]);
        for (at, &goal) in goals.iter().enumerate() {
            if let Some((waiter, needed)) = waiter(context, goal)
                && let Some((variable, binder)) =
                    late_binding(context, (rule, head), (goal, waiter, &needed), &goals[at + 1..])
            {
                return Some(describe(context, rule, (goal, waiter), variable, binder));
            }
            match name_of(goal) {
                Some((";" | "->" | "*->", 2)) => pending.extend(arguments(goal)),
                Some(("findall" | "aggregate_all", 3)) => pending.push(arguments(goal)[1]),
                _ if rule::is_negation(goal) => pending.extend(arguments(goal)),
                _ => {}
            }
        }
    }
    None
}

/// What kind of goal this is, and the variables whose values it reads.
fn waiter(context: &Context<'_>, goal: TermRef<'_>) -> Option<(Waiter, Vec<u32>)> {
    let waiter = match name_of(goal).filter(|_| context.users(goal).is_none())? {
        ("findall" | "aggregate_all", 3) => {
            let parts = arguments(goal);
            let template = HashSet::<u32>::from_iter(variables(parts[0]));
            let needed = variables(parts[1]).filter(|it| !template.contains(it));
            return Some((Waiter::Aggregate, needed.collect()));
        }
        (";", 2) => return Some((Waiter::Condition, tested(context, goal)?)),
        ("tnot", 1) => Waiter::GroundNegation,
        ("atom" | "atomic" | "number" | "integer" | "float" | "string" | "compound", 1) => {
            Waiter::TypeTest
        }
        _ if rule::is_negation(goal) => Waiter::Negation,
        _ if rule::is_comparison(goal) => Waiter::Comparison,
        _ if rule::is_term_comparison(goal) => Waiter::TermComparison,
        _ => return None,
    };
    Some((waiter, variables(goal).collect()))
}

/// The variables by which an if-then-else picks its branch. Those that the last branch mentions are
/// results, as in `( age(P, A) -> true ; A = unknown )`.
fn tested(context: &Context<'_>, goal: TermRef<'_>) -> Option<Vec<u32>> {
    let (mut arms, mut otherwise) = (Vec::new(), goal);
    while let Some([first, rest]) = otherwise.arguments_of(";")
        && let Some(arm) = first.arguments_of::<2>("->").or(first.arguments_of("*->"))
    {
        arms.push(arm);
        otherwise = rest;
    }
    let conditions = Vec::from_iter(arms.iter().flat_map(|arm| operands(arm[0], &[",", ";"])));
    // These are written for a variable that may be unbound, or to take a goal's first solution.
    let asks_mode =
        |it: &TermRef<'_>| matches!(name_of(*it), Some(("var" | "nonvar" | "ground", 1)));
    let gives_up = |it: &TermRef<'_>| {
        name_of(*it).is_some_and(|(name, _)| matches!(name, "fail" | "false") || raises(name))
    };
    if conditions.iter().any(asks_mode)
        || operands(otherwise, &[","]).iter().any(gives_up)
        || arms.iter().all(|arm| arm[1] == otherwise)
    {
        return None;
    }
    let tests = conditions.into_iter().filter(|&it| {
        context.calls_user(it)
            || rule::is_negation(it)
            || rule::is_comparison(it)
            || rule::is_term_comparison(it)
    });
    let results = HashSet::<u32>::from_iter(variables(otherwise));
    Some(tests.flat_map(variables).filter(|it| !results.contains(it)).collect())
}

/// A variable that the goal is the first to mention, with the later goal that binds it.
fn late_binding<'a>(
    context: &mut Context<'_>,
    (rule, head): (&Rule, TermRef<'_>),
    (goal, waiter, needed): (TermRef<'_>, Waiter, &[u32]),
    later: &[TermRef<'a>],
) -> Option<(u32, TermRef<'a>)> {
    let start = goal.postfix().as_ptr();
    let earlier = rule.body().postfix().iter().take_while(|&it| !std::ptr::eq(it, start));
    let earlier =
        earlier.filter_map(|it| if let Node::Variable(it) = it { Some(*it) } else { None });
    let (earlier, in_head): (HashSet<u32>, HashSet<u32>) =
        (earlier.collect(), variables(head).collect());
    let unbound = needed.iter().copied().filter(|it| !earlier.contains(it));
    let (open, own): (Vec<u32>, Vec<u32>) = unbound.partition(|it| in_head.contains(it));
    let binds = |goal: TermRef<'_>, variable| {
        let outputs = match name_of(goal) {
            Some(("is" | "member", 2)) => arguments(goal)[0],
            Some(("=", 2) | ("between", 3)) => goal,
            _ if context.calls_user(goal) && goal.arguments_of::<2>(":").is_none() => goal,
            _ => return false,
        };
        variables(outputs).any(|it| it == variable)
    };
    let binder = |variable| Some((variable, *later.iter().find(|&&it| binds(it, variable))?));
    let found = match waiter {
        Waiter::GroundNegation => None,
        // A later goal may only pass on what the condition found.
        Waiter::Condition => {
            own.into_iter().find_map(|it| Some((it, generator(context, later, it)?)))
        }
        _ => own.into_iter().find_map(binder),
    };
    if found.is_some() {
        return found;
    }
    let first = *open.first()?;
    let id = context.users(head)?;
    let counts = waiter == Waiter::Comparison || !context.outline.is_tabled(id);
    let is_procedure = waiter == Waiter::TypeTest
        || context.outline.scc(id).is_some() && counts
        || !open.iter().all(|it| bare_variables(head).contains(it))
        || commits(rule, waiter)
        || context.has_effects(rule);
    if is_procedure {
        return None;
    }
    let generators: Option<Vec<_>> = open.iter().map(|&it| generator(context, later, it)).collect();
    Some((first, generators?[0]))
}

/// The first of some goals that gives a variable its values, and needs nothing bound for that.
fn generator<'a>(
    context: &mut Context<'_>,
    goals: &[TermRef<'a>],
    variable: u32,
) -> Option<TermRef<'a>> {
    goals.iter().copied().filter(|&goal| variables(goal).any(|it| it == variable)).find(|&goal| {
        context.users(goal).is_some_and(|id| accepts_open_call(context.heap, context.program, id))
    })
}

/// A condition's own arrow is no sign of a procedure.
fn commits(rule: &Rule, waiter: Waiter) -> bool {
    rule.body().postfix().iter().any(|node| match node {
        Node::Atom(name) => &**name == "!",
        Node::Compound { name, .. } => &**name == "->" && waiter != Waiter::Condition,
        _ => false,
    })
}

fn describe(
    context: &Context<'_>,
    rule: &Rule,
    (goal, waiter): (TermRef<'_>, Waiter),
    variable: u32,
    binder: TermRef<'_>,
) -> Finding {
    let what = match waiter {
        Waiter::Negation | Waiter::GroundNegation => "negation",
        Waiter::Aggregate => "aggregate",
        Waiter::Condition => "condition",
        _ => "test",
    };
    let (name, (callee, arity)) =
        (&rule.variables[variable as usize].0, name_of(binder).unwrap_or_default());
    let binder = Name::new(callee, arity);
    Finding {
        kind: WarningKind::OrderMatters,
        span: rule.place_of(context.text, variable, goal),
        message: format!("this {what} runs before {binder} binds {}", shortened(name)),
        hint: format!(
            "move it after {binder}, or put `:- datalog.` above the rule, so that it waits"
        ),
    }
}
