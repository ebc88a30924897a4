//! Operators and flags.

use super::{Builtin, Context, Outcome};
use crate::allowance;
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

fn set_flag(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    context.access.require_write(context.heap.store.atom("set_prolog_flag").with_arity(2))?;
    let (heap, mut flags) = (&*context.heap, context.knowledge.program.flags());
    let wrong = |allowed| Fault::domain("flag_value", arguments[1]).because(allowed);
    let value = context.signature(arguments[1]).filter(|it| it.1 == 0).map(|it| it.0);
    let depth = || match value {
        Some("none" | "infinite") => Ok(None),
        _ => heap.expect_size(arguments[1]).map(|depth| u32::try_from(depth).ok()),
    };
    let flag = match &**heap.store.name(heap.expect_atom(arguments[0])?) {
        "tabling" => {
            let mode = TablingMode::ALL.into_iter().find(|mode| Some(mode.name()) == value);
            flags.tabling = mode.ok_or_else(|| wrong("it is auto, declared or all"))?;
            "tabling"
        }
        "subgoal_abstract" | "max_table_subgoal_depth" | "max_table_subgoal_size" => {
            flags.subgoal_depth = depth()?;
            "subgoal_abstract"
        }
        "answer_abstract" | "max_table_answer_depth" | "max_table_answer_size" => {
            flags.answer_depth = depth()?;
            "answer_abstract"
        }
        "max_table_subgoal_action"
        | "max_table_subgoal_size_action"
        | "max_table_answer_action"
        | "max_table_answer_size_action" => {
            let abstracts = matches!(value, Some("abstract" | "bounded_rationality"));
            return if abstracts { Ok(true) } else { Err(wrong("the only action is abstract")) };
        }
        _ => return Err(Fault::domain("prolog_flag", arguments[0])),
    };
    context.knowledge.claim(&context.heap.store, Subject::named(Aspect::Flag, flag));
    context.knowledge.set_flags(flags);
    Ok(true)
}
