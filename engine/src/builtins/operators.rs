//! `op/3`.

use super::{Builtin, Context, Outcome};
use crate::allowance;
use crate::fault::Fault;
use crate::knowledge::{Aspect, Subject};
use crate::program::Purity;
use crate::store::{Tag, Word, names};
use crate::syntax::{Fixity, OperatorError};

pub(super) const BUILTINS: &[Builtin] =
    &[Builtin::core("op", 3, define_operators).purity(Purity::Effect)];

fn define_operators(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    context.access.require_write(context.heap.store.atom("op").with_arity(3))?;
    let heap = &*context.heap;
    let priority = u16::try_from(heap.expect_integer(arguments[0])?).unwrap_or(u16::MAX);
    let fixity = Fixity::from_name(heap.store.name(heap.expect_atom(arguments[1])?));
    let fixity = fixity.ok_or_else(|| Fault::domain("operator_specifier", arguments[1]))?;
    let single = arguments[2].is(Tag::Atom) && arguments[2] != names::NIL.word();
    let mut operators = context.knowledge.operators().clone();
    for name in if single { vec![arguments[2]] } else { heap.expect_list(arguments[2])? } {
        let text = heap.store.name(heap.expect_atom(name)?);
        allowance::spend(16 + text.len());
        allowance::require(text.len());
        context.knowledge.claim(&heap.store, Subject::named(Aspect::Operator, text));
        let defined = operators.define(priority, fixity, text);
        defined.map_err(|error| match error {
            OperatorError::Priority => Fault::domain("operator_priority", arguments[0]),
            OperatorError::Comma => Fault::permission("modify", "operator", name),
            _ => Fault::permission("create", "operator", name),
        })?;
    }
    context.knowledge.set_operators(operators);
    Ok(true)
}
