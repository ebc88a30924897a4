//! `order_matters`: a negation, a test or an aggregate that stands before the goal that binds its variable.
//!
//! A variable of the head may be the caller's to bind, as in most Prolog. It counts only in a rule that
//! would be a plain relation if its goals were the other way round.

use hashbrown::HashSet;

use super::rule::{self, Context, Rule, arguments, bare_variables, operands, variables};
use super::unknown::{Name, name_of};
use super::{Finding, shortened};
use crate::messages::WarningKind;
use crate::program::logic::accepts_open_call;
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
    if let Some(found) =
        own.into_iter().filter(|_| waiter != Waiter::GroundNegation).find_map(binder)
    {
        return Some(found);
    }
    let first = *open.first()?;
    let id = context.users(head)?;
    let counts = waiter == Waiter::Comparison || !context.outline.is_tabled(id);
    let is_procedure = waiter == Waiter::TypeTest
        || context.outline.scc(id).is_some() && counts
        || !open.iter().all(|it| bare_variables(head).contains(it))
        || commits(rule)
        || context.has_effects(rule);
    if is_procedure {
        return None;
    }
    let generates = |goal: &TermRef<'_>| {
        context.users(*goal).is_some_and(|id| accepts_open_call(context.heap, context.program, id))
    };
    let generators = Vec::from_iter(later.iter().copied().filter(generates));
    let generator =
        |variable| generators.iter().find(|&&it| variables(it).any(|it| it == variable));
    open.iter().all(|&it| generator(it).is_some()).then_some((first, *generator(first)?))
}

fn commits(rule: &Rule) -> bool {
    rule.body().postfix().iter().any(|node| match node {
        Node::Atom(name) => &**name == "!",
        Node::Compound { name, .. } => &**name == "->",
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
