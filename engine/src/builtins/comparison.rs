//! Unification and the standard order of terms.

use std::cmp::Ordering;

use super::{Builtin, Context, Function, Outcome};
use crate::fault::Fault;
use crate::program::Purity;
use crate::store::{Tag, Word, names};

const fn test(name: &'static str, function: Function) -> Builtin {
    Builtin::core(name, 2, function).purity(Purity::Comparison)
}

pub(super) const BUILTINS: &[Builtin] = &[
    test("==", |it, terms| Ok(it.heap.identical(terms[0], terms[1]))),
    test("\\==", |it, terms| Ok(!it.heap.identical(terms[0], terms[1]))),
    test("@<", |it, terms| Ok(it.heap.compare(terms[0], terms[1]).is_lt())),
    test("@=<", |it, terms| Ok(it.heap.compare(terms[0], terms[1]).is_le())),
    test("@>", |it, terms| Ok(it.heap.compare(terms[0], terms[1]).is_gt())),
    test("@>=", |it, terms| Ok(it.heap.compare(terms[0], terms[1]).is_ge())),
    Builtin::core("compare", 3, compare).purity(Purity::Comparison),
    Builtin::core("unify_with_occurs_check", 2, |it, terms| it.unify(terms[0], terms[1])),
];

fn compare(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let result = arguments[0];
    if !result.is(Tag::Reference)
        && ![names::LESS, names::EQUALS, names::GREATER]
            .contains(&context.heap.expect_atom(result)?)
    {
        return Err(Fault::domain("order", result));
    }
    let order = match context.heap.compare(arguments[1], arguments[2]) {
        Ordering::Less => names::LESS,
        Ordering::Equal => names::EQUALS,
        Ordering::Greater => names::GREATER,
    };
    context.unify(result, order.word())
}
