//! Abolishing tables, and looking at them and at the IDG.
//!
//! None of this is allowed while a table is evaluated, whose answers it would make unrepeatable.

use hashbrown::HashSet;

use super::{Access, Builtin, Context, Outcome};
use crate::fault::Fault;
use crate::idg::{Status, Target};
use crate::knowledge::Maintenance;
use crate::program::{Namespace, PredicateId, Purity};
use crate::store::{Functor, Tag, Word};
use crate::table::TableId;

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::core("$abolish_tables", 2, abolish).purity(Purity::Effect),
    Builtin::core("$tables", 3, list).purity(Purity::Effect),
    Builtin::core("$neighbours", 4, neighbours).purity(Purity::Effect),
    Builtin::core("$invalid_eager_calls", 1, |it, calls| {
        refuse_inside_table(it)?;
        let tables = it.knowledge.idg.take_invalid_eager();
        let goals: Vec<Word> = tables.into_iter().map(|table| goal(it, table)).collect();
        let list = it.heap.list(&goals);
        it.unify(calls[0], list)
    }),
    Builtin::core("$maintenance", 2, maintenance).purity(Purity::Effect),
    Builtin::core("$definition_kind", 2, definition_kind),
];

fn refuse_inside_table(context: &Context<'_>) -> Result<(), Fault> {
    let Some(table) = context.table.filter(|_| context.access == Access::InsideTable) else {
        return Ok(());
    };
    let functor =
        context.knowledge.program.predicates[context.knowledge.tables[table].predicate].functor;
    let reason = "tables cannot be abolished or inspected while one is being evaluated";
    Err(Fault::permission("access", "incomplete_table", functor).because(reason))
}

/// The predicates and tables that a pattern means: all for a variable, else those whose calls unify
/// with it or, if `matching` is `variant`, the one that is a variant of it.
fn matching(
    context: &mut Context<'_>,
    matching: Word,
    pattern: Word,
) -> Result<(Vec<PredicateId>, Vec<TableId>), Fault> {
    refuse_inside_table(context)?;
    let Context { heap, knowledge, .. } = context;
    knowledge.decide_tabling();
    let pattern = heap.unqualified(pattern);
    if pattern.is(Tag::Reference) {
        return Ok((
            knowledge.program.predicates.ids().collect(),
            knowledge.tables.ids().filter(|&it| knowledge.is_listed(it)).collect(),
        ));
    }
    let functor = heap.expect_callable(pattern)?;
    let Some(predicate) = knowledge.program.predicates.find(functor, Namespace::User) else {
        return Ok(Default::default());
    };
    let mut call = heap.arguments(pattern).to_vec();
    heap.store(&mut call);
    let mut tables = Vec::new();
    knowledge.tables.for_each_unifying(heap, predicate, &call, |table| tables.push(table));
    if &**heap.store.name(heap.expect_atom(matching)?) == "variant" {
        tables.retain(|&table| knowledge.tables.call(&mut heap.store, table)[..] == call);
    }
    Ok((vec![predicate], tables))
}

fn abolish(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let (predicates, tables) = matching(context, arguments[0], arguments[1])?;
    context.access.require_write(context.heap.store.atom("abolish_all_tables").with_arity(0))?;
    let (knowledge, predicates) = (&mut *context.knowledge, HashSet::<_>::from_iter(predicates));
    predicates.iter().for_each(|&predicate| knowledge.idg.invalidate_summaries(predicate));
    knowledge.datalog.abolish(|it| predicates.contains(&it), &mut knowledge.idg);
    tables.into_iter().for_each(|table| context.knowledge.abolish(table));
    Ok(true)
}

/// `'$tables'(Matching, Pattern, List)`, of `table(Call, State, True, Undefined, Bytes, Evaluations)`.
fn list(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let (_, mut tables) = matching(context, arguments[0], arguments[1])?;
    tables.retain(|&table| context.knowledge.tables[table].evaluations > 0);
    context.heap.make_room(16 * tables.len())?;
    let describe = |id| {
        let state =
            if context.knowledge.idg.status(id) == Status::Valid { "valid" } else { "invalid" };
        let mut parts = vec![goal(context, id), context.heap.store.atom(state).word()];
        let table = &context.knowledge.tables[id];
        let answers = table.answers();
        let counts = [
            answers.true_count() as usize,
            answers.undefined_count() as usize,
            answers.bytes(),
            table.evaluations as usize,
        ];
        parts.extend(counts.map(Word::count));
        context.heap.named("table", &parts)
    };
    let described: Vec<Word> = tables.into_iter().map(describe).collect();
    let list = context.heap.list(&described);
    context.unify(arguments[2], list)
}

/// `'$maintenance'(Call, How)`, for the table of exactly that call.
fn maintenance(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let variant = context.heap.store.atom("variant").word();
    let Some(&table) = matching(context, variant, arguments[0])?.1.first() else {
        return Ok(false);
    };
    let how = match context.knowledge.maintenance(context.heap, table) {
        Maintenance::Patched => context.heap.named("patched", &[]),
        Maintenance::Never => context.heap.named("never", &[]),
        Maintenance::Recomputed(reason) => {
            let reason = context.heap.store.string(&reason);
            context.heap.named("recomputed", &[reason])
        }
    };
    context.unify(arguments[1], how)
}

/// `'$neighbours'(Direction, Extent, Call, Calls)`: what the table of a call depends on (`down`) or the
/// tables that depend on it (`up`), either `direct`ly or by any path. Stored clauses count as called.
fn neighbours(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let named = |at: usize, name: &str| context.signature(arguments[at]) == Some((name, 0));
    let (up, direct) = (named(0, "up"), named(1, "direct"));
    let variant = context.heap.store.atom("variant").word();
    let (predicates, tables) = matching(context, variant, arguments[2])?;
    let Context { heap, knowledge, .. } = context;
    knowledge.spell_out_leaves(&mut heap.store);
    let mut pending: Vec<Target> = tables.into_iter().map(Target::Table).collect();
    if up && let [predicate] = predicates[..] {
        let mut head = heap.arguments(heap.unqualified(arguments[2])).to_vec();
        heap.store(&mut head);
        pending.extend(knowledge.idg.leaves_unifying(heap, predicate, &head));
    }
    let (mut seen, mut found) = (HashSet::new(), Vec::new());
    while let Some(target) = pending.pop() {
        let known = found.len();
        match target.table() {
            _ if up => found.extend(
                knowledge.idg.dependents(target).map(Target::Table).filter(|&it| seen.insert(it)),
            ),
            Some(table) => {
                found.extend(knowledge.idg.dependencies(table).filter(|&it| seen.insert(it)))
            }
            None => {}
        }
        pending.extend(found[known..].iter().filter(|_| !direct));
    }
    let leaves = knowledge.idg.describe_leaves(&mut heap.store, |leaf| !up && seen.contains(&leaf));
    found.retain(|it| it.table().is_none_or(|table| knowledge.is_listed(table)));
    let mut calls: Vec<Word> =
        found.into_iter().filter_map(Target::table).map(|it| goal(context, it)).collect();
    for (predicate, call) in leaves {
        let functor = context.knowledge.program.predicates[predicate].functor;
        calls.push(match call {
            Some(call) => load_call(context, functor, call),
            None => context.heap.most_general(functor)?,
        });
    }
    let list = context.heap.list(&calls);
    context.unify(arguments[3], list)
}

/// `'$definition_kind'(Goal, Kind)`: `tabled`, `rules` for other predicates of the user's, or `other`.
fn definition_kind(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    context.knowledge.decide_tabling();
    let predicates = &context.knowledge.program.predicates;
    let predicate = predicates.find(context.heap.expect_callable(arguments[0])?, Namespace::User);
    let kind = match predicate.map(|id| &predicates[id]) {
        Some(predicate) if predicate.tabling().is_some() => "tabled",
        Some(predicate) if predicate.declaration().defined && predicate.rule_count() > 0 => "rules",
        _ => "other",
    };
    let kind = context.heap.store.atom(kind).word();
    context.unify(arguments[1], kind)
}

fn goal(context: &mut Context<'_>, table: TableId) -> Word {
    let tables = &context.knowledge.tables;
    let call = tables.call(&mut context.heap.store, table);
    load_call(context, context.knowledge.program.predicates[tables[table].predicate].functor, call)
}

fn load_call(context: &mut Context<'_>, functor: Functor, mut call: impl AsMut<[Word]>) -> Word {
    context.heap.load(call.as_mut());
    context.heap.structure(functor, call.as_mut())
}
