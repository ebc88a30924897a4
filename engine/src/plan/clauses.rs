//! What the stored clauses of a predicate show without being run.

use crate::program::control::Construct;
use crate::program::{Definition, Namespace, PredicateId, Program, TableOptions};
use crate::store::{Functor, Store, Tag, Word, names};

/// A predicate with more clauses is not looked into.
const MAX_CLAUSES: usize = 256;
/// Nor is a body with more goals.
const MAX_GOALS: usize = 256;
/// A view of more alternatives is cheaper as a relation of its own than as copies of its caller's rule.
const MAX_VIEW_ALTERNATIVES: usize = 2;
const MAX_VIEW_DEPTH: usize = 4;

/// The heads and bodies of the live clauses that are not ground facts, unless they are too many.
fn rules(program: &Program, predicate: PredicateId) -> Option<Vec<(&[Word], Word)>> {
    let clauses = program.predicates[predicate].clauses();
    let live = clauses.compiled_rows().filter(|&(row, _)| clauses.heads().is_live(row));
    let rule = |(row, _)| (clauses.heads().rows().get(row), clauses.body(row, program.code()));
    Some(Vec::from_iter(live.map(rule).take(MAX_CLAUSES + 1))).filter(|it| it.len() <= MAX_CLAUSES)
}

/// The goals and constructs of a stored body, each with its arguments.
fn goals(store: &Store, body: Word) -> Option<Vec<(Functor, &[Word])>> {
    let (mut goals, mut pending) = (Vec::new(), vec![body]);
    while let Some(goal) = pending.pop() {
        let (functor, arguments) = match goal.tag() {
            Tag::Compound | Tag::Open => {
                (store.parts(goal)[0].as_functor(), &store.parts(goal)[1..])
            }
            _ => (goal.as_atom().filter(|_| goals.len() < MAX_GOALS)?.with_arity(0), &[][..]),
        };
        match Construct::of(functor) {
            _ if goals.len() > MAX_GOALS => return None,
            _ if functor == names::DATALOG => {
                pending.push(arguments[0]);
                continue;
            }
            Some(construct) => pending.extend(
                (0..arguments.len())
                    .filter(|&at| construct.takes_goal_at(at))
                    .map(|at| arguments[at]),
            ),
            None => {}
        }
        goals.push((functor, arguments));
    }
    Some(goals)
}

/// The number of alternatives, if the predicate is a *view*: each reads facts once, and only tests them,
/// as in `joined(A, B) :- arc(A, B) ; arc(B, A)`. Unfolding one loses nothing, since it shares no join.
pub(super) fn view_alternatives(
    store: &Store,
    program: &Program,
    id: PredicateId,
) -> Option<usize> {
    alternatives(store, program, id, MAX_VIEW_DEPTH)
}

/// The number of alternatives, if the predicate is declared `inline`.
pub(super) fn inline_alternatives(program: &Program, id: PredicateId) -> Option<usize> {
    let predicate = &program.predicates[id];
    predicate.tabling().filter(|&it| it.inline && can_unfold(it))?;
    Some(predicate.rule_count() as usize + usize::from(predicate.fact_count() > 0))
}

/// Whether a table's answers are just those of its clauses.
fn can_unfold(options: TableOptions) -> bool {
    let is_bounded =
        options.subgoal_depth.or(options.answer_depth).or(options.max_answers).is_some();
    !(options.opaque || options.whole || options.modes.is_some() || is_bounded)
}

fn alternatives(store: &Store, program: &Program, id: PredicateId, depth: usize) -> Option<usize> {
    let predicate = &program.predicates[id];
    can_unfold(predicate.tabling().unwrap_or_default()).then_some(())?;
    let rules = rules(program, id)?;
    let mut total = usize::from(predicate.fact_count() > 0 || rules.is_empty());
    for (_, body) in rules {
        let (mut branches, mut reads, mut most) = (1, 0, 1);
        for (functor, _) in goals(store, body).filter(|_| body != names::TRUE.word())? {
            let callee = program.predicates.find(functor, Namespace::User);
            match Construct::of(functor) {
                Some(Construct::Or) => branches += 1,
                Some(Construct::And | Construct::Unify | Construct::Compare(_)) => {}
                Some(_) => return None,
                None if program.predicates[callee?].declaration().defined => {
                    most = most.max(alternatives(store, program, callee?, depth.checked_sub(1)?)?);
                    reads += 1;
                }
                None if matches!(program.predicates[callee?].definition, Definition::User) => {
                    return None;
                }
                None => {}
            }
        }
        total += branches * most;
        if reads > branches || total > MAX_VIEW_ALTERNATIVES {
            return None;
        }
    }
    Some(total)
}

/// The constants that pick a relation out of a predicate, each with its column. In
/// `has(O, viewer, U) :- has(O, owner, U)` the second argument is such a column, if every recursive call
/// has a constant there or passes on the head's variable. Each constant then gets a definition of its own.
pub(super) fn selectors(store: &Store, program: &Program, id: PredicateId) -> Vec<(usize, Word)> {
    let predicate = &program.predicates[id];
    let mut calls: Vec<(&[Word], &[Word])> = Vec::new();
    let is_moded = predicate.tabling().is_some_and(|options| options.modes.is_some());
    let rules = rules(program, id).filter(|_| !is_moded).unwrap_or_default();
    for &(head, body) in &rules {
        let Some(goals) = goals(store, body) else { return Vec::new() };
        calls.extend(goals.iter().filter(|it| it.0 == predicate.functor).map(|it| (head, it.1)));
    }
    let is_selector = |&column: &usize| {
        calls.iter().any(|(_, call)| call[column].is_ground())
            && calls.iter().all(|(head, call)| {
                call[column].is_ground()
                    || call[column].is(Tag::Variable) && call[column] == head[column]
            })
    };
    let rows = || rules.iter().map(|rule| rule.0).chain(calls.iter().map(|call| call.1));
    let columns = (0..predicate.functor.arity()).filter(is_selector);
    let cells = columns.flat_map(|column| rows().map(move |row| (column, row[column])));
    cells.filter(|(_, word)| word.is_ground()).collect()
}
