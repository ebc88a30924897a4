//! Sets and reads the flags of the engine. `library/flags.pl` keeps a program's own.

use super::{Builtin, Context, Outcome};
use crate::fault::Fault;
use crate::knowledge::{Aspect, Subject};
use crate::program::{Flag, Purity};
use crate::store::{Import, Word};
use crate::syntax::MAX_NAME;
use crate::term::Term;

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::core("$set_engine_flag", 2, set).purity(Purity::Effect),
    Builtin::core("$engine_flag", 2, get),
    Builtin::core("$misspelt_flag", 2, misspelt),
];

/// A name this many slips from that of a flag is taken for a mistake.
const MAX_SLIPS: usize = 2;

fn flag(context: &Context<'_>, name: Word) -> Result<Option<Flag>, Fault> {
    Ok(Flag::named(context.heap.store.name(context.heap.expect_atom(name)?)))
}

/// `'$set_engine_flag'(Name, Value)`, which fails for any other flag.
fn set(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let origin = context.heap.store.atom("set_prolog_flag").with_arity(2);
    context.access.require_write(origin)?;
    let Some(flag) = flag(context, arguments[0])? else { return Ok(false) };
    let (heap, value) = (&*context.heap, arguments[1]);
    if matches!(flag, Flag::Limit(_))
        && !matches!(context.signature(value), Some(("none" | "infinite", 0)))
    {
        heap.expect_size(value)?;
    }
    let constant = value.is_ground().then(|| heap.store.export(value, &mut 1)).flatten();
    let constant = constant.unwrap_or(Term::variable(0));
    let flags = (flag.set(context.knowledge.program.flags(), constant.view()))
        .map_err(|allowed| Fault::domain("flag_value", value).because(allowed))?;
    context.knowledge.claim(&heap.store, Subject::named(Aspect::Flag, flag.name()));
    context.knowledge.set_flags(flags);
    Ok(true)
}

/// `'$engine_flag'(Name, Value)`. For `unknown`, the caller sees to it that a table depends on the flag.
fn get(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let Some(flag) = flag(context, arguments[0])? else { return Ok(false) };
    if flag != Flag::Unknown {
        context.refuse_inside_table("flag", "a table that held the flag's value would go stale")?;
    }
    let value = flag.get(context.knowledge.program.flags());
    let value = context.heap.store.import(&value, &mut Import::default())?;
    context.unify(arguments[1], value)
}

/// `'$misspelt_flag'(Name, Meant)`.
fn misspelt(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let name = context.heap.store.name(context.heap.expect_atom(arguments[0])?);
    let mut known = Flag::ALL.iter().flat_map(|it| it.names());
    let meant =
        known.find(|it| name.len() <= MAX_NAME && strsim::osa_distance(it, name) <= MAX_SLIPS);
    let Some(meant) = meant.map(|it| context.heap.store.atom(it).word()) else { return Ok(false) };
    context.unify(arguments[1], meant)
}
