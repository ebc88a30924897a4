//! Taking terms apart, and building them.

use super::{Builtin, Context, Outcome};
use crate::allowance;
use crate::fault::Fault;
use crate::heap::Heap;
use crate::store::{Functor, Tag, Word, names};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::core("term_variables", 2, |it, terms| {
        let variables = it.heap.variables(terms[0]);
        let list = it.heap.list(&variables);
        it.unify(terms[1], list)
    }),
    Builtin::core("functor", 3, functor),
    Builtin::core("=..", 2, univ),
    Builtin::core("$argument", 3, argument),
    Builtin::core("copy_term", 2, |it, terms| {
        let stored = it.heap.store_term_with_attributes(terms[0]);
        let copy = it.heap.load_term(stored);
        it.unify(terms[1], copy)
    }),
    Builtin::core("subsumes_term", 2, subsumes),
    Builtin::library("numbervars", 3, number_variables),
    Builtin::library("=@=", 2, |it, terms| Ok(are_variants(it, terms))),
    Builtin::library("\\=@=", 2, |it, terms| Ok(!are_variants(it, terms))),
    Builtin::core("$free_variables", 4, free_variables),
];

fn functor(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let (heap, term, name) = (&mut *context.heap, arguments[0], arguments[1]);
    if !term.is(Tag::Reference) {
        let name = heap.functor(term).map_or(term, |functor| functor.name().word());
        let arity = Word::count(heap.arguments(term).len());
        return Ok(heap.unify_all(&arguments[1..], &[name, arity]));
    }
    let built = match functor_of(heap, name, heap.expect_size(arguments[2])?)? {
        Some(functor) => heap.most_general(functor)?,
        None => name,
    };
    context.unify(term, built)
}

/// `None` if the term to build is the name itself, which may then be any constant.
fn functor_of(heap: &Heap, name: Word, arity: usize) -> Result<Option<Functor>, Fault> {
    match arity {
        _ if name.is_compound() || name.is(Tag::Reference) => Err(Heap::mismatch("atomic", name)),
        0 => Ok(None),
        1..=Functor::MAX_ARITY => Ok(Some(heap.expect_atom(name)?.with_arity(arity))),
        _ => Err(Fault::representation("max_arity")),
    }
}

fn univ(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let (heap, term, list) = (&mut *context.heap, arguments[0], arguments[1]);
    if !term.is(Tag::Reference) {
        let mut items = vec![heap.functor(term).map_or(term, |functor| functor.name().word())];
        heap.make_room(3 * heap.arguments(term).len())?;
        items.extend(heap.arguments(term));
        let items = heap.list(&items);
        return context.unify(list, items);
    }
    let items = heap.expect_list(list)?;
    let (&name, rest) = items.split_first().ok_or_else(|| Fault::domain("non_empty_list", list))?;
    let built = functor_of(heap, name, rest.len())?.map_or(name, |it| heap.structure(it, rest));
    context.unify(term, built)
}

/// `arg/3` for a known position.
fn argument(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let (heap, term) = (&mut *context.heap, arguments[1]);
    let position = heap.expect_size(arguments[0])?.checked_sub(1);
    let found = position.and_then(|position| heap.arguments(term).get(position).copied());
    Ok(found.is_some_and(|found| heap.unify(arguments[2], found)))
}

/// The general term subsumes the specific one if unifying them leaves the latter's variables apart.
fn subsumes(context: &mut Context<'_>, terms: &[Word]) -> Outcome {
    Ok(context.heap.attempt(|heap| {
        let (before, mut after) = (heap.variables(terms[1]), hashbrown::HashSet::new());
        heap.unify(terms[0], terms[1])
            && before
                .iter()
                .map(|&it| heap.resolve(it))
                .inspect(|_| _ = allowance::spend(1))
                .all(|it| it.is(Tag::Reference) && after.insert(it))
    }))
}

fn number_variables(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let heap = &mut *context.heap;
    heap.expect_integer(arguments[1])?;
    let mut next =
        arguments[1].as_small_integer().ok_or_else(|| Fault::representation("max_integer"))?;
    for variable in heap.variables(arguments[0]) {
        if allowance::spend(4) {
            heap.require(0);
        }
        let number = heap.store.integer(next);
        let name = heap.named("$VAR", &[number]);
        heap.unify(variable, name);
        next += 1;
    }
    let end = heap.store.integer(next);
    context.unify(arguments[2], end)
}

fn are_variants(context: &mut Context<'_>, terms: &[Word]) -> bool {
    context.heap.store_term(terms[0]) == context.heap.store_term(terms[1])
}

/// `'$free_variables'(Template, Goal, Inner, Free)`: `Inner` is `Goal` without its `Bound^` prefixes,
/// and `Free` lists its variables that are in neither those nor the template.
fn free_variables(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let heap = &mut *context.heap;
    let (mut bound, mut goal) = (vec![arguments[0]], arguments[1]);
    while let Some([variables, inner]) = heap.unpack(goal, names::CARET.with_arity(2)) {
        allowance::spend(1);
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
