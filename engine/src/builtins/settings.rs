//! Operators and flags.

use super::{Builtin, Context, Outcome};
use crate::fault::Fault;
use crate::knowledge::{Aspect, Subject};
use crate::program::{Purity, TablingMode};
use crate::store::{Tag, Word, names};
use crate::syntax::{Fixity, OperatorError};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::core("op", 3, define_operators).purity(Purity::Effect),
    Builtin::core("set_prolog_flag", 2, set_flag).purity(Purity::Effect),
];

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

fn set_flag(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    context.access.require_write(context.heap.store.atom("set_prolog_flag").with_arity(2))?;
    let heap = &*context.heap;
    let flag = heap.store.name(heap.expect_atom(arguments[0])?);
    context.knowledge.claim(&heap.store, Subject::named(Aspect::Flag, flag));
    if &**flag != "tabling" {
        return Err(Fault::domain("prolog_flag", arguments[0]));
    }
    let mode = match &**heap.store.name(heap.expect_atom(arguments[1])?) {
        "auto" => TablingMode::Auto,
        "declared" => TablingMode::Declared,
        "all" => TablingMode::All,
        _ => {
            return Err(
                Fault::domain("flag_value", arguments[1]).because("it is auto, declared or all")
            );
        }
    };
    context.knowledge.set_tabling_mode(mode);
    Ok(true)
}
