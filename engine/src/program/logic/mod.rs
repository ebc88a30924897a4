//! Rules as logic: those read under `:- datalog.`, which are stored as `Head :- '$datalog'(Body)`.
//!
//! Such a body has no order of its own. It gets one for each *adornment*, which says what the call has
//! bound. `ok(U) :- \+ banned(U), user(U).` runs as written for `ok(ann)`, and `user(U)` goes first for
//! `ok(U)`. Throughout this folder a *bound* variable is one whose value is ground.

mod adornments;
mod body;
mod builtins;
mod check;
mod order;
mod routines;

use super::Program;
use crate::heap::Heap;
use crate::store::{Contents, Word, names};
pub(super) use adornments::Adornments;
pub(crate) use adornments::{accepts_open_call, can_run_open};
use body::Rule;
pub(crate) use builtins::raises;
pub(crate) use check::{Flaw, flaws};
use order::{Reading, Stuck};
pub(super) use routines::OrderedRoutines;

/// The body as it was written, if this stored body is that of a datalog rule.
pub(crate) fn datalog_body(store: &Contents, body: Word) -> Option<Word> {
    match *body.is_compound().then(|| store.parts(body))? {
        [functor, written] if functor == names::DATALOG.word() => Some(written),
        _ => None,
    }
}

/// A Prolog goal whose meaning from left to right is the logical meaning of `body`, which is what stands
/// inside `'$datalog'/1`. `head` is the arguments of the rule's head. All are heap terms, in which a
/// `Tag::Raw` word may stand for an unknown ground value. If no order exists, the goal is a `throw/1`.
pub(crate) fn order_body(
    heap: &mut Heap,
    program: &mut Program,
    head: &[Word],
    body: Word,
) -> Word {
    order_given(heap, program, head, body, &[])
}

/// `order_body`, with the variables of the terms in `given` taken as bound.
pub(crate) fn order_given(
    heap: &mut Heap,
    program: &mut Program,
    head: &[Word],
    body: Word,
    given: &[Word],
) -> Word {
    let ordered = Rule::read(heap, &mut program.predicates, head, body)
        .and_then(|rule| order::order(heap, program, &rule, given, Reading::Logic));
    let (formal, note) = match ordered {
        Ok(step) => return step.goal,
        Err(Stuck::Unbound(_)) => (
            heap.named("instantiation_error", &[]),
            "the rule cannot bind an argument that the call leaves open",
        ),
        Err(Stuck::TooComplex) => {
            let limit = heap.named("clause_size", &[]);
            (heap.named("resource_error", &[limit]), "the rule is too complex to order; split it")
        }
    };
    let context = [heap.variable(), heap.named(note, &[])];
    let context = heap.named("context", &context);
    let ball = heap.structure(names::ERROR.with_arity(2), &[formal, context]);
    heap.named("throw", &[ball])
}
