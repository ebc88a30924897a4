//! Whether a recursion can make new values. One that cannot has finitely many calls and answers, so a
//! table is sure to end it.
//!
//! In `d(X, Z, D) :- d(X, Y, A), road(Y, Z, B), D is A + B` the facts limit `Y`, `Z` and `B`. Nothing limits
//! `A`, and `D` is computed from it. With `D is 2 * B` the rule would make no new values.

use hashbrown::HashSet;

use super::rule::{self, Context, variables};
use crate::heap::Heap;
use crate::program::logic::accepts_open_call;
use crate::program::{Outline, PredicateId, Program, Test};
use crate::term::TermRef;
use crate::term::parts::{arguments, name_of, operands};

/// Whether any of these predicates, which are one SCC, can make new values.
pub(crate) fn scc_makes_values(
    heap: &mut Heap,
    program: &mut Program,
    outline: Outline,
    members: &[PredicateId],
) -> bool {
    let mut context = Context { text: "", heap, program, outline };
    members.iter().any(|&id| {
        let Some(rules) = context.stored_rules(id) else { return true };
        rules.iter().any(|it| makes_values(&mut context, it.head.view(), it.body.view()))
    })
}

/// For a rule of a recursive predicate.
pub(super) fn makes_values(
    context: &mut Context<'_>,
    head: TermRef<'_>,
    body: TermRef<'_>,
) -> bool {
    let scc = context.users(head).and_then(|id| context.outline.scc(id));
    let (mut seen, mut repeated) = (HashSet::new(), HashSet::new());
    repeated.extend(variables(head).chain(variables(body)).filter(|&it| !seen.insert(it)));
    // Each conjunction, with the variables that those around it leave unlimited.
    let mut pending = vec![(body, repeated)];
    while let Some((conjunction, mut unlimited)) = pending.pop() {
        let (mut calls, mut computations, mut branches) = (Vec::new(), Vec::new(), Vec::new());
        calls.extend((conjunction == body).then_some(head));
        for goal in operands(conjunction, &[",", "->", "*->"]) {
            match context.users(goal) {
                Some(id) if context.outline.scc(id) == scc => calls.push(goal),
                Some(id) if accepts_open_call(context.heap, context.program, id) => {
                    variables(goal).for_each(|it| _ = unlimited.remove(&it));
                }
                None if let Some(sides) = goal.arguments_of::<2>(";") => branches.extend(sides),
                None if rule::is_negation(goal) => branches.extend(arguments(goal)),
                None if is_test(goal) => {}
                _ => {
                    // An aggregate, or the like, may have the recursive call inside it.
                    let is_goal = |it: &TermRef<'_>| {
                        context.users(*it).is_some() || matches!(name_of(*it), Some(("," | ";", 2)))
                    };
                    branches.extend(arguments(goal).into_iter().filter(is_goal));
                    computations.push(goal);
                }
            }
        }
        let builds = |term: TermRef<'_>| {
            rule::is_compound(term) && variables(term).any(|it| unlimited.contains(&it))
        };
        // It takes one variable to read, and another for the result.
        let computes = |&goal: &TermRef<'_>| {
            let is_alias =
                goal.arguments_of::<2>("=").is_some_and(|it| !it.into_iter().any(builds));
            let free: HashSet<u32> = variables(goal).filter(|it| unlimited.contains(it)).collect();
            !is_alias && free.len() > 1
        };
        if calls.into_iter().flat_map(arguments).any(builds) || computations.iter().any(computes) {
            return true;
        }
        pending.extend(branches.into_iter().map(|it| (it, unlimited.clone())));
    }
    false
}

fn is_test(goal: TermRef<'_>) -> bool {
    rule::is_comparison(goal)
        || name_of(goal).is_some_and(|(name, arity)| Test::of(name, arity).is_some())
}
