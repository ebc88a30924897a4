//! Abolishing tables, and looking at them and at the IDG.
//!
//! None of this is allowed while a table is evaluated, whose answers it would make unrepeatable.

use hashbrown::HashSet;

use super::reflection::expect_indicator;
use super::{Access, Builtin, Context, Outcome};
use crate::fault::Fault;
use crate::idg::Target;
use crate::knowledge::{Extent, Listed, Maintenance};
use crate::program::{Namespace, PredicateId, Purity};
use crate::store::{Functor, Tag, Word};
use crate::table::TableId;

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::core("$abolish_tables", 2, abolish).purity(Purity::Effect),
    Builtin::core("$tables", 3, list).purity(Purity::Effect),
    Builtin::core("$neighbours", 4, neighbours).purity(Purity::Effect),
    Builtin::core("$invalid_eager_calls", 1, |it, calls| {
        refuse_incomplete_tables(it)?;
        // They may be anyone's.
        let tables = match it.knowledge.caller {
            Some(_) => Default::default(),
            None => it.knowledge.cache.idg.take_invalid_eager(),
        };
        let goals: Vec<Word> =
            tables.into_iter().map(|table| goal(it, Listed::Table(table))).collect();
        let list = it.heap.list(&goals);
        it.unify(calls[0], list)
    }),
    Builtin::core("$maintenance", 2, maintenance).purity(Purity::Effect),
    Builtin::core("$definition_kind", 2, definition_kind),
];

fn refuse_incomplete_tables(context: &Context<'_>) -> Result<(), Fault> {
    let Some(table) = context.table.filter(|_| context.access == Access::InsideTable) else {
        return Ok(());
    };
    let functor = context.knowledge.program.predicates
        [context.knowledge.cache.tables[table].predicate]
        .functor;
    let reason = "tables cannot be abolished or inspected while one is being evaluated";
    Err(Fault::permission("access", "incomplete_table", functor).because(reason))
}

/// How the call of a table must stand to a pattern.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Match {
    Unifying,
    Variant,
}

/// The predicates and tables that a pattern means: all for a variable, else those whose calls match it.
fn matching(
    context: &mut Context<'_>,
    how: Match,
    pattern: Word,
) -> Result<(Vec<PredicateId>, Vec<TableId>), Fault> {
    refuse_incomplete_tables(context)?;
    let Context { heap, knowledge, .. } = context;
    knowledge.prepare_listing();
    let pattern = heap.unqualified(pattern);
    if pattern.is(Tag::Reference) {
        return Ok((
            knowledge.program.predicates.ids().collect(),
            knowledge.cache.tables.ids().filter(|&it| knowledge.is_listed(it)).collect(),
        ));
    }
    let functor = heap.expect_callable(pattern)?;
    let Some(predicate) = knowledge.program.predicates.find(functor, Namespace::User) else {
        return Ok(Default::default());
    };
    let mut call = heap.arguments(pattern).to_vec();
    heap.store(&mut call);
    let mut tables = Vec::new();
    knowledge.cache.tables.for_each_unifying(heap, predicate, &call, |table| tables.push(table));
    if how == Match::Variant {
        tables.retain(|&table| knowledge.cache.tables.call(&mut heap.store, table)[..] == call);
    }
    Ok((vec![predicate], tables))
}

/// What is listed for a pattern: its real tables, and then the keys of demand sets, if the caller knows them.
fn listed(context: &mut Context<'_>, how: Match, pattern: Word) -> Result<Vec<Listed>, Fault> {
    let (predicates, tables) = matching(context, how, pattern)?;
    let Context { heap, knowledge, .. } = context;
    let shown = tables.into_iter().filter(|&it| knowledge.is_shown(it));
    let mut listed = Vec::from_iter(shown.map(Listed::Table));
    let pattern = heap.unqualified(pattern);
    if pattern.is(Tag::Reference) {
        listed.extend(knowledge.listed_keys(None).into_iter().map(Listed::Key));
    } else if let [predicate] = predicates[..] {
        let mut call = heap.arguments(pattern).to_vec();
        heap.store(&mut call);
        if how == Match::Unifying {
            let mut keys = knowledge.listed_keys(Some(predicate));
            keys.retain(|&it| heap.rows_unify(&knowledge.cache.datalog.call_of(it), &call));
            listed.extend(keys.into_iter().map(Listed::Key));
        } else if listed.is_empty() {
            listed.extend(knowledge.find_key(predicate, &call).map(Listed::Key));
        }
    }
    listed.retain(|&it| knowledge.caller_knows(&mut heap.store, it));
    Ok(listed)
}

/// `'$abolish_tables'(Caller, Pattern)`, where `Caller` is the predicate that a refusal names.
fn abolish(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let (predicates, tables) = matching(context, Match::Unifying, arguments[1])?;
    // No snapshot brings the tables back.
    let access = if context.access == Access::Write { Access::Write } else { Access::ReadOnly };
    access.require_write(expect_indicator(context.heap, arguments[0])?)?;
    let program = &mut context.knowledge.program;
    for &id in &predicates {
        if program.predicates[id].tabling().is_some() {
            program.count_abolition(id);
        }
    }
    context.knowledge.abolish_all(&HashSet::from_iter(predicates), tables);
    Ok(true)
}

/// `'$tables'(Matching, Pattern, List)`, of `table(Call, State, True, Undefined, Bytes, Evaluations)`.
fn list(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let how = match &**context.heap.store.name(context.heap.expect_atom(arguments[0])?) {
        "variant" => Match::Variant,
        _ => Match::Unifying,
    };
    let tables = listed(context, how, arguments[1])?;
    context.heap.make_room(16 * tables.len())?;
    let describe = |table| {
        let it = context.knowledge.figures(table);
        let state = if it.is_valid { "valid" } else { "invalid" };
        let mut parts = vec![goal(context, table), context.heap.store.atom(state).word()];
        let counts = [it.true_answers, it.undefined_answers, it.bytes, it.evaluations];
        parts.extend(counts.map(|count| Word::count(count as usize)));
        context.heap.named("table", &parts)
    };
    let described: Vec<Word> = tables.into_iter().map(describe).collect();
    let list = context.heap.list(&described);
    context.unify(arguments[2], list)
}

/// `'$maintenance'(Call, How)`, for the table of exactly that call.
fn maintenance(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    let Some(&table) = listed(context, Match::Variant, arguments[0])?.first() else {
        return Ok(false);
    };
    let how = match context.knowledge.listed_maintenance(context.heap, table) {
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
    let up = named(0, "up");
    let extent = if named(1, "direct") { Extent::Direct } else { Extent::Transitive };
    let (predicates, _) = matching(context, Match::Variant, arguments[2])?;
    let own = listed(context, Match::Variant, arguments[2])?;
    let Context { heap, knowledge, .. } = context;
    knowledge.spell_out_leaves(&mut heap.store);
    let (tables, leaves) = if up {
        let real = own.iter().filter_map(|it| it.table());
        let mut targets = Vec::from_iter(real.map(Target::Table));
        if let [predicate] = predicates[..] {
            let mut head = heap.arguments(heap.unqualified(arguments[2])).to_vec();
            heap.store(&mut head);
            let leaves = knowledge.cache.idg.leaves_unifying(heap, predicate, &head);
            targets.extend(leaves.into_iter().filter(|&it| knowledge.caller_knows_leaf(it)));
        }
        let tabled = knowledge.cache.datalog.tabled_anchors(&knowledge.program);
        (knowledge.above(targets, extent, &tabled), HashSet::new())
    } else {
        let found = Vec::from_iter(own.iter().flat_map(|it| knowledge.beneath(it.node(), extent)));
        (found.iter().filter_map(|it| it.table()).collect(), HashSet::from_iter(found))
    };
    let is_wanted = |leaf| leaves.contains(&leaf) && knowledge.caller_knows_leaf(leaf);
    let leaves = knowledge.cache.idg.describe_leaves(&mut heap.store, is_wanted);
    let real = tables.iter().filter(|&&it| knowledge.is_listed(it));
    let mut found = Vec::from_iter(real.map(|&it| Listed::Table(it)));
    // Downwards, the leaves name the predicates of the strata, and which of their keys were read is unknown.
    let anchors = tables.into_iter().filter(|&it| up && knowledge.cache.idg.is_anchor(it));
    let anchors: HashSet<TableId> = anchors.collect();
    if !anchors.is_empty() {
        let keys = knowledge.listed_keys(None).into_iter();
        found.extend(keys.filter(|it| anchors.contains(&it.set.anchor)).map(Listed::Key));
    }
    found.retain(|&it| knowledge.caller_knows(&mut heap.store, it));
    context.heap.make_room(8 * found.len())?;
    let mut calls: Vec<Word> = found.into_iter().map(|it| goal(context, it)).collect();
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

fn goal(context: &mut Context<'_>, table: Listed) -> Word {
    let (predicate, call) = context.knowledge.listed_call(&mut context.heap.store, table);
    load_call(context, context.knowledge.program.predicates[predicate].functor, call)
}

fn load_call(context: &mut Context<'_>, functor: Functor, mut call: impl AsMut<[Word]>) -> Word {
    context.heap.load(call.as_mut());
    context.heap.structure(functor, call.as_mut())
}
