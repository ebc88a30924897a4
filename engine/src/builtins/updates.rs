//! Adding clauses, and taking updates back. Removing clauses needs choice points, so the evaluator does that.

use smallvec::SmallVec;

use super::{Builtin, Context, Function, Outcome};
use crate::program::Purity;
use crate::rows::End;
use crate::store::{Word, names};

const AT_BACK: Function = |it, clause| assert(it, clause[0], End::Back);
const AT_FRONT: Function = |it, clause| assert(it, clause[0], End::Front);

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::core("assert", 1, AT_BACK).purity(Purity::Effect),
    Builtin::core("assertz", 1, AT_BACK).purity(Purity::Effect),
    Builtin::core("asserta", 1, AT_FRONT).purity(Purity::Effect),
    Builtin::library("incr_assert", 1, AT_BACK).purity(Purity::Effect),
    Builtin::library("incr_assertz", 1, AT_BACK).purity(Purity::Effect),
    Builtin::library("incr_asserta", 1, AT_FRONT).purity(Purity::Effect),
    Builtin::core("$add_clause", 1, AT_BACK).purity(Purity::Effect),
    Builtin::core("$define", 1, define).purity(Purity::Effect),
    Builtin::core("$open_savepoint", 2, open_savepoint).purity(Purity::Effect),
    Builtin::core("$close_savepoint", 2, close_savepoint).purity(Purity::Effect),
];

fn assert(context: &mut Context<'_>, clause: Word, end: End) -> Outcome {
    let heap = &mut *context.heap;
    let clause = heap.unqualified(clause);
    let [head, body] = heap.unpack(clause, names::RULE).unwrap_or([clause, names::TRUE.word()]);
    let head = heap.unqualified(head);
    let functor = heap.expect_callable(head)?;
    context.access.require_write(functor)?;
    let mut row: SmallVec<[Word; 8]> = heap.arguments(head).into();
    row.push(body);
    heap.store(&mut row);
    context.knowledge.assert(heap, functor, &row[..functor.arity()], row[functor.arity()], end)?;
    Ok(true)
}

/// Makes the predicate of a head exist.
fn define(context: &mut Context<'_>, head: &[Word]) -> Outcome {
    let functor = context.heap.expect_callable(context.heap.unqualified(head[0]))?;
    context.access.require_write(functor)?;
    let predicate = context.knowledge.modifiable(functor)?;
    context.knowledge.define(predicate);
    Ok(true)
}

/// `'$open_savepoint'(IsSnapshot, Depth)`. A table can change nothing, so it needs none.
fn open_savepoint(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    if context.table.is_some() {
        return Ok(true);
    }
    let depth = context.knowledge.open_savepoint(arguments[0] == names::TRUE.word());
    context.unify(arguments[1], Word::count(depth))
}

/// `'$close_savepoint'(Depth, Succeeded)`.
fn close_savepoint(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    if context.table.is_none() {
        let (depth, kept) =
            (context.heap.expect_size(arguments[0])?, arguments[1] == names::TRUE.word());
        context.knowledge.close_savepoint(context.heap, depth, kept);
    }
    Ok(true)
}
