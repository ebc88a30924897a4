//! Which way the values of a `lattice` or `po` table go, where the text of its predicate shows that.
//!
//! `best(A, B, C) :- C is max(A, B)` makes the value rise. With
//! `best(A-P, B-Q, R) :- ( A =< B -> R = A-P ; R = B-Q )` its first argument falls.

use super::beaten::Trend;
use super::rule::Context;
use crate::program::Namespace;
use crate::store::{Word, names};
use crate::term::TermRef;
use crate::term::parts::{arguments, as_variable, name_of, operands};

/// The value itself, or one of its arguments.
pub(super) type Part = Option<usize>;

/// The parts that every clause which orders them moves the same way. `mode` is a stored custom mode.
pub(super) fn trends(context: &Context<'_>, mode: Word) -> Vec<(Part, Trend)> {
    let &[kind, name] = context.heap.store.parts(mode) else { return Vec::new() };
    let arity = if kind.as_functor().name() == names::PO { 2 } else { 3 };
    let predicates = &context.program.predicates;
    let id = name.as_atom().and_then(|it| predicates.find(it.with_arity(arity), Namespace::User));
    let rules = id.and_then(|id| context.stored_rules(id)).unwrap_or_default();
    let all = Vec::from_iter(rules.iter().flat_map(|it| shown(it.head.view(), it.body.view())));
    let is_agreed = |it: &(Part, Trend)| all.iter().all(|other| other.0 != it.0 || other == it);
    all.iter().copied().filter(is_agreed).collect()
}

pub(super) fn part_of(value: TermRef<'_>, part: Part) -> Option<TermRef<'_>> {
    part.map_or(Some(value), |at| arguments(value).get(at).copied())
}

/// What one clause shows.
fn shown(head: TermRef<'_>, body: TermRef<'_>) -> Vec<(Part, Trend)> {
    let (values, mut found) = (arguments(head), Vec::new());
    // `Better(Winner, Loser)` has no third argument.
    let result = *values.get(2).unwrap_or(&values[0]);
    let outer = operands(body, &[","]);
    // The whole body, and the first arm of each if-then-else in it.
    let arms = outer.iter().filter_map(|&it| operands(it, &[";"])[0].arguments_of::<2>("->"));
    let arms =
        arms.map(|arm| [arm.map(|it| operands(it, &[","])).concat(), outer.clone()].concat());
    for goals in arms.chain([outer.clone()]) {
        let [old, new, best] = [values[0], values[1], result].map(|it| spellings(it, &goals));
        let width = old.iter().map(|&it| arguments(it).len()).max().unwrap_or(0);
        for part in [None].into_iter().chain((0..width).map(Some)) {
            let is_in = |spellings: &[TermRef<'_>], term: TermRef<'_>| {
                spellings.iter().any(|&it| part_of(it, part) == Some(term))
            };
            let are_rivals = |left: TermRef<'_>, right: TermRef<'_>| {
                left != right
                    && (is_in(&old, left) && is_in(&new, right)
                        || is_in(&old, right) && is_in(&new, left))
            };
            let trend = |&goal: &TermRef<'_>| {
                let (choice, result) =
                    goal.arguments_of("is").map_or((goal, None), |[result, it]| (it, Some(result)));
                let [left, right] = arguments(choice)[..] else { return None };
                let trend = match (name_of(choice)?.0, result) {
                    ("min", Some(_)) | ("<" | "=<" | "@<" | "@=<", None) => Trend::Falls,
                    ("max", Some(_)) | (">" | ">=" | "@>" | "@>=", None) => Trend::Rises,
                    _ => return None,
                };
                match result {
                    _ if !are_rivals(left, right) => None,
                    Some(result) => is_in(&best, result).then_some(trend),
                    None if is_in(&best, left) => Some(trend),
                    None => is_in(&best, right).then_some(trend.reversed()),
                }
            };
            found.extend(goals.iter().find_map(trend).map(|it| (part, it)));
        }
    }
    found
}

/// A term, and what the goals unify it with, as `Old = Cost-_` does.
fn spellings<'a>(term: TermRef<'a>, goals: &[TermRef<'a>]) -> Vec<TermRef<'a>> {
    let pairs = goals.iter().filter_map(|it| it.arguments_of::<2>("="));
    let pairs = Vec::from_iter(pairs.flat_map(|[left, right]| [(left, right), (right, left)]));
    let (mut found, mut done) = (vec![term], 0);
    while let Some(&known) = found.get(done) {
        for &(left, right) in pairs.iter().filter(|_| as_variable(known).is_some()) {
            found.extend((left == known && !found.contains(&right)).then_some(right));
        }
        done += 1;
    }
    found
}
