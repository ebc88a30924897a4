//! What `:- relation(...)` and `:- rdf_prefix(...)` do.

use std::sync::Arc;

use super::{Builtin, Context, Outcome};
use crate::fault::Fault;
use crate::heap::Heap;
use crate::knowledge::{Aspect, Subject};
use crate::program::{PredicateId, Purity};
use crate::schema::{
    Columns, DECLARE_PREFIX, DECLARE_RELATION, Malformed, Provenance, REMEMBER_IMPORT,
    RESTORE_RELATION, Types,
};
use crate::store::{Import, MAX_TERM_NODES, Word};

pub(super) const BUILTINS: &[Builtin] = &[
    Builtin::core(DECLARE_RELATION, 1, declare_relation).purity(Purity::Effect),
    Builtin::core(RESTORE_RELATION, 1, restore_relation).purity(Purity::Effect),
    Builtin::core(REMEMBER_IMPORT, 1, remember_import).purity(Purity::Effect),
    Builtin::core(DECLARE_PREFIX, 2, declare_prefix).purity(Purity::Effect),
];

/// All prefixes go to the client with the answers of each goal. These keep them under 600 KiB.
const MAX_PREFIXES: usize = 1000;
const MAX_PREFIX_BYTES: usize = 512;

/// Names are replaced by places when a text is read, so moving one would change what stored clauses mean.
fn declare_relation(context: &mut Context<'_>, spec: &[Word]) -> Outcome {
    let (predicate, name, columns) = read_columns(context, spec[0])?;
    let (store, knowledge, arity) =
        (&context.heap.store, &mut *context.knowledge, columns.all().len());
    // A source that is loaded again has already taken its old declaration back.
    let schemas = [knowledge.schema(), knowledge.committed_schema()];
    let reordered = (schemas.into_iter().filter_map(|it| Some(it.columns(&name, arity)?.0)))
        .find(|it| !it.is_in_order_of(&columns));
    if let Some(earlier) = reordered
        && knowledge.is_in_use(store, predicate)
    {
        let why = format!(
            "its facts and the rules that call it are in the order {}; keep that, or remove those first",
            earlier.listed()
        );
        let functor = knowledge.program.predicates[predicate].functor;
        return Err(Fault::permission("reorder", "the_columns_of", functor).because(why));
    }
    let imported = knowledge.schema().get(Provenance::Imported, &name, arity);
    if imported.is_some_and(|it| !it.is_in_order_of(&columns)) {
        knowledge.set_columns(Subject::of_columns(Provenance::Imported, &name, arity), None);
    }
    set_declared(context, (predicate, name, columns))
}

fn restore_relation(context: &mut Context<'_>, spec: &[Word]) -> Outcome {
    let relation = read_columns(context, spec[0])?;
    set_declared(context, relation)
}

fn set_declared(
    context: &mut Context<'_>,
    (predicate, name, columns): (PredicateId, Arc<str>, Columns),
) -> Outcome {
    let (heap, knowledge, arity) =
        (&mut *context.heap, &mut *context.knowledge, columns.all().len());
    let functor = knowledge.program.predicates[predicate].functor;
    knowledge.check_facts(heap, predicate, &columns)?;
    let subject = Subject::of_columns(Provenance::Declared, &name, arity);
    let [_, existence] = Subject::of_predicate(&heap.store, functor);
    knowledge.claim(&heap.store, existence);
    knowledge.claim(&heap.store, subject.clone());
    knowledge.define(predicate);
    knowledge.set_columns(subject, Some(Arc::new(columns)));
    Ok(true)
}

fn remember_import(context: &mut Context<'_>, spec: &[Word]) -> Outcome {
    let (_, name, columns) = read_columns(context, spec[0])?;
    let subject = Subject::of_columns(Provenance::Imported, &name, columns.all().len());
    context.knowledge.claim(&context.heap.store, subject.clone());
    context.knowledge.set_columns(subject, Some(Arc::new(columns)));
    Ok(true)
}

fn read_columns(
    context: &mut Context<'_>,
    spec: Word,
) -> Result<(PredicateId, Arc<str>, Columns), Fault> {
    const FORM: &str = "write name(column: type, ...)";
    let heap = &mut *context.heap;
    let functor = heap.expect_callable(spec)?;
    context.access.require_write(functor)?;
    let stored = heap.store_term(spec);
    if !stored.is_ground() {
        return Err(Fault::instantiation().because(FORM));
    }
    let term = heap.store.export(stored, &mut { MAX_TERM_NODES });
    let term = term.ok_or_else(|| Fault::resource("clause_size"))?;
    let (expected, part, note) = match Columns::read(term.view()) {
        Ok((name, columns)) => {
            return Ok((context.knowledge.modifiable(functor)?, name.into(), columns));
        }
        Err(Malformed::Relation) => return Err(Heap::mismatch("compound", spec).because(FORM)),
        Err(Malformed::Column(part)) => ("column", part, FORM.to_owned()),
        Err(Malformed::Repeated(part)) => {
            ("new_column", part, "an earlier one has its name".into())
        }
        Err(Malformed::Type(part)) => ("type", part, format!("the types are {}", Types::NAMES)),
    };
    let culprit = heap.store.import(&part.to_term(), &mut Import::default())?;
    Err(Fault::domain(expected, culprit).because(note))
}

fn declare_prefix(context: &mut Context<'_>, arguments: &[Word]) -> Outcome {
    context.access.require_write(context.heap.store.atom("rdf_prefix").with_arity(2))?;
    let (heap, knowledge) = (&*context.heap, &mut *context.knowledge);
    let name = Arc::clone(heap.store.name(heap.expect_atom(arguments[0])?));
    let iri = Arc::clone(heap.store.name(heap.expect_atom(arguments[1])?));
    let schema = knowledge.schema();
    if name.len() + iri.len() > MAX_PREFIX_BYTES
        || schema.prefix(&name).is_none() && schema.prefixes().len() >= MAX_PREFIXES
    {
        let limit =
            format!("there may be {MAX_PREFIXES}, each of {MAX_PREFIX_BYTES} bytes with its IRI");
        return Err(Fault::resource("prefixes").because(limit));
    }
    knowledge.claim(&heap.store, Subject::named(Aspect::Prefix, &name));
    knowledge.set_prefix(&name, Some(iri));
    Ok(true)
}
