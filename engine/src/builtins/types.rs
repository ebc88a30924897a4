//! Type tests, and the errors for terms of the wrong type.

use super::{Builtin, Context, Outcome};
use crate::fault::{Cause, Fault};

use crate::store::{Constant, Tag, Word, names};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::core("var", 1, |_, term| Ok(term[0].is(Tag::Reference))),
    Builtin::core("nonvar", 1, |_, term| Ok(!term[0].is(Tag::Reference))),
    Builtin::core("atom", 1, |_, term| Ok(term[0].is(Tag::Atom))),
    Builtin::core("number", 1, |it, term| Ok(is_integer(it, term[0]) || is_float(it, term[0]))),
    Builtin::core("integer", 1, |it, term| Ok(is_integer(it, term[0]))),
    Builtin::core("float", 1, |it, term| Ok(is_float(it, term[0]))),
    Builtin::core("atomic", 1, |_, term| Ok(term[0].is_ground() && !term[0].is_compound())),
    Builtin::core("compound", 1, |_, term| Ok(term[0].is_compound())),
    Builtin::core("callable", 1, |_, term| Ok(term[0].is_compound() || term[0].is(Tag::Atom))),
    Builtin::core("ground", 1, |it, term| Ok(it.heap.is_ground(term[0]))),
    // Unification checks occurrences, so there are no other terms.
    Builtin::core("acyclic_term", 1, |_, _| Ok(true)),
    Builtin::library("string", 1, |it, term| {
        Ok(matches!(it.heap.store.constant(term[0]), Some(Constant::String(_))))
    }),
    Builtin::library("is_list", 1, |it, term| {
        Ok(it.heap.walk_list(term[0], |_| {}) == names::NIL.word())
    }),
    Builtin::core("throw", 1, throw),
];

fn is_integer(context: &Context<'_>, term: Word) -> bool {
    term.is(Tag::Integer) || matches!(context.heap.store.constant(term), Some(Constant::Integer(_)))
}

fn is_float(context: &Context<'_>, term: Word) -> bool {
    matches!(context.heap.store.constant(term), Some(Constant::Float(_)))
}

fn throw(_: &mut Context<'_>, ball: &[Word]) -> Outcome {
    Err(if ball[0].is(Tag::Reference) {
        Fault::instantiation()
    } else {
        Cause::Thrown(ball[0]).into()
    })
}
