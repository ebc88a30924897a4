//! Attributed variables. Their hooks, and the constraints built on them, are in the library.

use super::{Builtin, Context, Outcome};
use crate::fault::Fault;
use crate::store::{Tag, Word, names};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::library("attvar", 1, |it, term| Ok(it.heap.attributes(term[0]).is_some())),
    Builtin::library("get_attr", 3, get),
    Builtin::library("put_attr", 3, |it, terms| change(it, terms, Some(terms[2]))),
    Builtin::library("del_attr", 2, |it, terms| change(it, terms, None)),
    Builtin::library("del_attrs", 1, |it, term| {
        if it.heap.attributes(term[0]).is_some() {
            it.heap.set_attributes(term[0], names::NIL.word());
        }
        Ok(true)
    }),
    Builtin::library("term_attvars", 2, |it, terms| {
        let variables: Vec<Word> =
            it.heap.attributed_variables(&terms[..1]).iter().map(|pair| pair[0]).collect();
        let list = it.heap.list(&variables);
        it.unify(terms[1], list)
    }),
    Builtin::library("copy_term", 3, |it, terms| {
        let goals = it.heap.constraints(&terms[..1]);
        let mut row = [terms[0], it.heap.list(&goals)];
        it.heap.store(&mut row);
        it.heap.load(&mut row);
        Ok(it.heap.unify_all(&terms[1..], &row))
    }),
    Builtin::library("unifiable", 3, unifiable),
];

/// The `Module-Value` pairs of a term, and the place of one module among them.
fn find(
    context: &Context<'_>,
    term: Word,
    module: Word,
) -> Result<(Vec<Word>, Option<usize>), Fault> {
    let heap = &*context.heap;
    heap.expect_atom(module)?;
    let pairs = heap.expect_list(heap.attributes(term).unwrap_or(names::NIL.word()))?;
    let place = pairs.iter().position(|&pair| heap.resolve(heap.argument(pair, 0)) == module);
    Ok((pairs, place))
}

fn get(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let (pairs, Some(place)) = find(context, arguments[0], arguments[1])? else { return Ok(false) };
    context.unify(arguments[2], context.heap.argument(pairs[place], 1))
}

fn change(context: &mut Context<'_>, arguments: &[Word], value: Option<Word>) -> Outcome {
    let (variable, module) = (arguments[0], arguments[1]);
    let (mut pairs, place) = find(context, variable, module)?;
    if value.is_none() && place.is_none() {
        return Ok(true);
    }
    if !variable.is(Tag::Reference) {
        return Err(Fault::wrong_type("variable", variable));
    }
    let pair = value.map(|value| context.heap.structure(names::PAIR, &[module, value]));
    pairs.splice(place.map_or(pairs.len()..pairs.len(), |at| at..at + 1), pair);
    let list = context.heap.list(&pairs);
    context.heap.set_attributes(variable, list);
    Ok(true)
}

/// `unifiable(Left, Right, Bindings)`: the `Variable = Value` that unifying would make.
fn unifiable(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let heap = &mut *context.heap;
    let Some(bindings) = heap.unifier(arguments[0], arguments[1]) else { return Ok(false) };
    let equations: Vec<Word> =
        bindings.iter().map(|sides| heap.structure(names::EQUALS.with_arity(2), sides)).collect();
    let list = heap.list(&equations);
    context.unify(arguments[2], list)
}
