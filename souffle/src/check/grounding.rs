//! Which variables a body binds. A positive atom binds those in its records and branches, but none under a
//! functor, and an equation binds one side from the other.

use std::rc::Rc;

use entail_client::ErrorKind;
use hashbrown::HashSet;

use crate::ast::{Atom, Comparison, Expression, Form, Literal};
use crate::error::{Fault, Outcome};
use crate::limits::Budget;

pub(crate) type Variables = HashSet<Rc<str>>;

pub(crate) const EFFORT: &str = "finding what binds each variable is like growing";

pub(crate) fn variables<'a>(all: impl Iterator<Item = &'a Expression>) -> Variables {
    all.filter_map(Expression::variable).cloned().collect()
}

/// The name that a variable has in the program.
pub(super) fn written(name: &str) -> &str {
    name.split('#').next().unwrap_or(name)
}

pub(crate) fn is_bound(expression: &Expression, bound: &Variables) -> bool {
    expression.subexpressions().all(|it| match &it.form {
        Form::Variable(name) => bound.contains(name),
        other => !matches!(other, Form::Wildcard),
    })
}

fn bind(pattern: &Expression, bound: &mut Variables) {
    match &pattern.form {
        Form::Variable(name) => _ = bound.insert(name.clone()),
        Form::Call(..) => {}
        _ => pattern.parts().iter().for_each(|it| bind(it, bound)),
    }
}

/// Returns whether the equation has nothing more to give.
fn equate(left: &Expression, right: &Expression, bound: &mut Variables) -> bool {
    if is_bound(left, bound) || is_bound(right, bound) {
        [left, right].into_iter().for_each(|it| bind(it, bound));
        return true;
    }
    if let (Form::Record(left), Form::Record(right)) = (&left.form, &right.form) {
        left.iter().zip(right).for_each(|(left, right)| _ = equate(left, right, bound));
    }
    false
}

fn is_waiting(literal: &Literal, bound: &Variables) -> bool {
    matches!(literal, Literal::Aggregate(_, it) if !it.injected.is_subset(bound))
}

/// Adds what some literals bind.
pub(crate) fn ground<'a>(
    literals: impl IntoIterator<Item = &'a Literal>,
    bound: &mut Variables,
    budget: &mut Budget,
) -> Outcome {
    let mut waiting = Vec::from_iter(literals);
    for pass in 0.. {
        let before = bound.len();
        waiting.retain(|literal| match literal {
            Literal::Atom(atom) => {
                atom.arguments.iter().for_each(|it| bind(it, bound));
                false
            }
            Literal::Constraint(Comparison::Equal, sides) => !equate(&sides[0], &sides[1], bound),
            Literal::Aggregate(result, _) if !is_waiting(literal, bound) => {
                bind(result, bound);
                false
            }
            other => matches!(other, Literal::Aggregate(..)),
        });
        let Some(first) = waiting.first().filter(|_| bound.len() > before) else { break };
        // Equations in the worst order take a pass each.
        let size = waiting.iter().flat_map(|it| it.subexpressions()).count();
        budget.spend(if pass > 1 { size / 4 } else { 0 }, first.expressions()[0].span, EFFORT)?;
        waiting.reverse();
    }
    Ok(())
}

/// An inline relation's callers may bind its head.
pub(super) fn check(
    head: &Atom,
    body: &[Literal],
    is_inline: bool,
    budget: &mut Budget,
) -> Outcome {
    let mut given = Variables::new();
    head.arguments.iter().filter(|_| is_inline).for_each(|it| bind(it, &mut given));
    check_body(&head.arguments, body, given, budget)
}

fn check_body(
    wanted: &[Expression],
    body: &[Literal],
    mut bound: Variables,
    budget: &mut Budget,
) -> Outcome {
    let own = || wanted.iter().chain(body.iter().flat_map(Literal::expressions));
    ground(body, &mut bound, budget)?;
    if let Some(Literal::Aggregate(result, _)) = body.iter().find(|it| is_waiting(it, &bound)) {
        return Err(Fault::new(
            ErrorKind::Instantiation,
            result.span,
            "this aggregate waits for its own result",
        ));
    }
    // What a functor or an aggregate lacks is the cause of what its result lacks.
    let all = || own().flat_map(Expression::subexpressions);
    let operands = all().filter(|it| matches!(it.form, Form::Call(..))).flat_map(Expression::parts);
    let is_unbound = |it: &&Expression| it.variable().is_some_and(|name| !bound.contains(name));
    let is_named = |it: &&Expression| it.variable().is_some_and(|name| !written(name).is_empty());
    if let Some(it) = operands.chain(all()).filter(is_unbound).find(is_named) {
        let message =
            format!("nothing binds the variable {}", it.variable().map_or("", |it| written(it)));
        return Err(Fault::new(ErrorKind::Instantiation, it.span, message).with_hint(
            "it must be an argument of a positive atom, or equal something that is bound",
        ));
    }
    wanted.iter().try_for_each(refuse_wildcards)?;
    for literal in body {
        match literal {
            Literal::Atom(atom) | Literal::Absent(atom) => {
                atom.arguments.iter().try_for_each(check_pattern)?
            }
            Literal::Constraint(Comparison::Equal | Comparison::Unequal, sides)
                if sides.iter().any(|it| is_bound(it, &bound)) =>
            {
                sides.iter().try_for_each(check_pattern)?;
            }
            Literal::Aggregate(_, aggregate) => {
                let given = aggregate.injected.clone();
                check_body(aggregate.target.as_slice(), &aggregate.body, given, budget)?;
            }
            other => other.expressions().iter().try_for_each(refuse_wildcards)?,
        }
    }
    Ok(())
}

fn check_pattern(pattern: &Expression) -> Outcome {
    match pattern.form {
        Form::Call(..) => refuse_wildcards(pattern),
        _ => pattern.parts().iter().try_for_each(check_pattern),
    }
}

fn refuse_wildcards(expression: &Expression) -> Outcome {
    match expression.subexpressions().find(|it| matches!(it.form, Form::Wildcard)) {
        Some(it) => Err(Fault::new(
            ErrorKind::Instantiation,
            it.span,
            "a value is needed here, and _ has none",
        )),
        None => Ok(()),
    }
}
