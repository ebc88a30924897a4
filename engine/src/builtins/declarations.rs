//! `table` and `dynamic`, as XSB and SWI-Prolog write them.
//!
//! A declaration is a sequence of predicates and of options. Options hold for every predicate named
//! since the previous `as`, and go on until the next predicate.

use super::{Builtin, Context, Outcome};
use crate::allowance;
use crate::fault::Fault;
use crate::heap::Heap;
use crate::knowledge::Subject;
use crate::program::{Bound, Declaration, Excess, Mode, Purity, TableOptions};
use crate::store::{Functor, MAX_TERM_NODES, Tag, Word, names};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::core("table", 1, |it, spec| declare(it, spec[0], Kind::Table)).purity(Purity::Effect),
    Builtin::library("untable", 1, |it, spec| declare(it, spec[0], Kind::Untable))
        .purity(Purity::Effect),
    Builtin::core("dynamic", 1, |it, spec| declare(it, spec[0], Kind::Dynamic))
        .purity(Purity::Effect),
    Builtin::library("dynamic", 2, |it, parts| {
        let spec = it.heap.structure(names::AS.with_arity(2), parts);
        declare(it, spec, Kind::Dynamic)
    })
    .purity(Purity::Effect),
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Table,
    Untable,
    Dynamic,
}

/// Where a part of a declaration stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    BeforeAs,
    AfterAs,
    /// It is a predicate, or one more option of those before it.
    Open,
}

#[derive(Default)]
struct Group {
    /// Each with its modes, if it has any.
    predicates: Vec<(Functor, Option<Word>)>,
    options: Vec<Word>,
}

fn declare(context: &mut Context<'_>, spec: Word, kind: Kind) -> Outcome {
    let mut declarations = Vec::new();
    for group in groups(context.heap, spec, kind)? {
        let is_tabled = |&option: &Word| context.signature(option) == Some(("tabled", 0));
        let keeps_options = kind == Kind::Dynamic;
        let kind =
            if keeps_options && group.options.iter().any(is_tabled) { Kind::Table } else { kind };
        for (functor, modes) in group.predicates {
            context.access.require_write(functor)?;
            if allowance::spend(16 + group.options.len()) {
                allowance::require(size_of_val(&declarations[..]));
            }
            let predicate = context.knowledge.modifiable(functor)?;
            let [table, dynamic] = Subject::of_predicate(&context.heap.store, functor);
            for subject in [
                (kind != Kind::Untable).then_some(dynamic),
                (kind != Kind::Dynamic).then_some(table),
            ]
            .into_iter()
            .flatten()
            {
                context.knowledge.claim(&context.heap.store, subject);
            }
            let mut declaration = context.knowledge.program.predicates[predicate].declaration();
            match kind {
                Kind::Table if keeps_options => _ = declaration.table.get_or_insert_default(),
                Kind::Table => {
                    declaration.table = Some(TableOptions { modes, ..TableOptions::default() })
                }
                Kind::Untable => declaration.table = None,
                Kind::Dynamic => {}
            }
            declaration.defined |= kind != Kind::Untable;
            for &option in &group.options {
                apply(context, option, kind, &mut declaration)?;
            }
            declarations.push((predicate, declaration));
        }
    }
    for (predicate, declaration) in declarations {
        allowance::spend(16);
        context.knowledge.declare(predicate, declaration);
    }
    Ok(true)
}

fn groups(heap: &mut Heap, spec: Word, kind: Kind) -> Result<Vec<Group>, Fault> {
    let mut groups = vec![];
    let mut group = Group::default();
    let mut pending = vec![(spec, Position::Open)];
    for count in 0..MAX_TERM_NODES {
        let Some((term, position)) = pending.pop() else {
            groups.push(group);
            return Ok(groups);
        };
        let term = heap.resolve(term);
        let inner = heap.unqualified(term);
        let may_be_option = position == Position::Open && !group.options.is_empty();
        if allowance::spend(1 + heap.arguments(term).len()) {
            allowance::require(count * size_of::<(Functor, Option<Word>)>());
        }
        if let Some([first, rest]) =
            heap.unpack(inner, names::AND).or(heap.unpack(inner, names::CONS))
        {
            pending.extend([(rest, position), (first, position)]);
        } else if let Some([named, options]) = heap.unpack(term, names::AS.with_arity(2)) {
            pending.extend([(options, Position::AfterAs), (named, Position::BeforeAs)]);
        } else if term == names::NIL.word() {
        } else if position != Position::AfterAs
            && let Some(predicate) = predicate(heap, term, kind, may_be_option)?
        {
            if !group.options.is_empty() {
                groups.push(std::mem::take(&mut group));
            }
            group.predicates.push(predicate);
        } else if position == Position::AfterAs || !group.options.is_empty() {
            group.options.push(term);
        } else {
            return Err(Heap::mismatch("predicate_indicator", term).because("write Name/Arity"));
        }
    }
    Err(Fault::resource("clause_size"))
}

/// The predicate that a term names, and its modes.
fn predicate(
    heap: &mut Heap,
    term: Word,
    kind: Kind,
    may_be_option: bool,
) -> Result<Option<(Functor, Option<Word>)>, Fault> {
    if let Some(functor) = heap.read_indicator(term) {
        return Ok(Some((functor?, None)));
    }
    let head = heap.unqualified(term);
    if !head.is_compound() {
        // `:- dynamic edge.` has surely lost its arity, but tables without arguments are common.
        let name = head.as_atom().filter(|_| kind != Kind::Dynamic && !may_be_option);
        return Ok(name.map(|it| (it.with_arity(0), None)));
    }
    if kind == Kind::Dynamic {
        let is_general = heap.arguments(head).iter().all(|&it| heap.resolve(it).is(Tag::Reference));
        return Ok(heap.functor(head).filter(|_| is_general).map(|it| (it, None)));
    }
    match Mode::read_all(heap, head) {
        Ok(modes) => Ok(Some((heap.expect_callable(head)?, modes))),
        Err(_) if may_be_option && heap.arguments(head).len() == 1 => Ok(None),
        Err(fault) => Err(fault),
    }
}

fn apply(
    context: &Context<'_>,
    option: Word,
    kind: Kind,
    declaration: &mut Declaration,
) -> Result<(), Fault> {
    let heap = &*context.heap;
    heap.expect_callable(option)?;
    let depth = || heap.expect_size(heap.argument(option, 0)).map(|it| u32::try_from(it).ok());
    let bound = || depth().map(|it| it.map(|limit| Bound { limit, excess: Excess::Abstract }));
    let table = declaration.table.as_mut().filter(|_| kind == Kind::Table);
    match (context.signature(option).unwrap_or_default(), table) {
        (("abstract", 1), _) => declaration.leaf_depth = depth()?,

        (("opaque", 0), Some(table)) => table.opaque = true,
        (("eager", 0), Some(table)) => table.eager = true,
        (("subsumptive", 0), Some(table)) => table.subsumptive = true,
        (("whole", 0), Some(table)) => table.whole = true,
        (("inline", 0), Some(table)) => table.inline = true,
        (("subgoal_abstract", 1), Some(table)) => table.subgoal_depth = bound()?,
        (("answer_abstract", 1), Some(table)) => table.answer_depth = bound()?,
        (("max_answers", 1), Some(table)) if table.modes.is_some() => {
            let reason = "a table with modes drops answers, so their number cannot be bounded";
            return Err(Fault::domain("table_option", option).because(reason));
        }
        (("max_answers", 1), Some(table)) => table.max_answers = bound()?,
        // Each of these asks for what holds anyway.
        (("incremental", 0 | 1) | ("dynamic" | "dyn" | "variant" | "lazy" | "opaque", 0), _) => {}
        (("intern" | "shared" | "private" | "trie" | "monotonic" | "tabled", 0), _) => {}
        (_, Some(_)) => return Err(Fault::domain("table_option", option)),
        (_, None) => return Err(Fault::domain("dynamic_option", option)),
    }
    Ok(())
}
