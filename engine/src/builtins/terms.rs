//! Taking terms apart, and building them.

use super::{Builtin, Context, Outcome};
use crate::store::{Word, names};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::core("term_variables", 2, |it, terms| {
        let variables = it.heap.variables(terms[0]);
        let list = it.heap.list(&variables);
        it.unify(terms[1], list)
    }),
    Builtin::library("=@=", 2, |it, terms| Ok(are_variants(it, terms))),
    Builtin::library("\\=@=", 2, |it, terms| Ok(!are_variants(it, terms))),
    Builtin::core("$free_variables", 4, free_variables),
];

fn are_variants(context: &mut Context<'_>, terms: &[Word]) -> bool {
    context.heap.store_term(terms[0]) == context.heap.store_term(terms[1])
}

/// `'$free_variables'(Template, Goal, Inner, Free)`: `Inner` is `Goal` without its `Bound^` prefixes,
/// and `Free` lists its variables that are in neither those nor the template.
fn free_variables(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let heap = &mut *context.heap;
    let (mut bound, mut goal) = (vec![arguments[0]], arguments[1]);
    while let Some([variables, inner]) = heap.unpack(goal, names::CARET.with_arity(2)) {
        bound.push(variables);
        goal = inner;
    }
    let bound = heap.list(&bound);
    let known = heap.variables(bound).len();
    let both = heap.structure(names::PAIR, &[bound, goal]);
    let all = heap.variables(both);
    let free = heap.list(&all[known..]);
    Ok(heap.unify_all(&arguments[2..], &[goal, free]))
}
