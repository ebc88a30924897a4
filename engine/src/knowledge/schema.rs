//! Changes to the columns of relations and to prefixes, and the check of a fact against its declaration.
//!
//! No table depends on either, since both are expanded when a text is read.

use std::sync::Arc;

use hashbrown::HashSet;

use super::{Aspect, KnowledgeBase, Subject};
use crate::allowance;
use crate::fault::Fault;
use crate::heap::Heap;
use crate::program::{Definition, Predicate, PredicateId};
use crate::schema::{
    Columns, DECLARE_PREFIX, Provenance, REMEMBER_IMPORT, RESTORE_RELATION, Schema, Types,
};
use crate::store::{Functor, Store, Word};
use crate::syntax::{indicator, shortened};
use crate::term::Term;

impl Subject {
    pub(crate) fn of_columns(by: Provenance, name: &Arc<str>, arity: usize) -> Subject {
        let aspect = if by == Provenance::Declared { Aspect::Relation } else { Aspect::Imported };
        Subject { aspect, name: Arc::clone(name), arity }
    }

    fn provenance(&self) -> Provenance {
        if self.aspect == Aspect::Relation { Provenance::Declared } else { Provenance::Imported }
    }
}

impl KnowledgeBase {
    pub(crate) fn schema(&self) -> &Arc<Schema> {
        &self.schema
    }

    /// As it was before the running transaction.
    pub(crate) fn committed_schema(&self) -> &Arc<Schema> {
        self.journal.old_schema().unwrap_or(&self.schema)
    }

    /// Whether the predicate has clauses, or a rule has a term of its name and arity.
    pub(crate) fn is_in_use(&self, store: &Store, predicate: PredicateId) -> bool {
        let predicates = &self.program.predicates;
        let functor = predicates[predicate].functor;
        let users = predicates
            .ids()
            .map(|id| &predicates[id])
            .filter(|it| it.definition == Definition::User);
        let bodies = users.map(Predicate::clauses).flat_map(|clauses| {
            let live = clauses.compiled_rows().filter(|&(row, _)| clauses.heads().is_live(row));
            live.map(|(row, _)| clauses.body(row, self.program.code()))
        });
        let (mut pending, mut seen) = (Vec::from_iter(bodies), HashSet::new());
        while let Some(term) = pending.pop() {
            allowance::spend(1);
            if term.is_compound() && seen.insert(term) {
                if store.parts(term)[0] == functor.word() {
                    return true;
                }
                pending.extend(&store.parts(term)[1..]);
            }
        }
        predicates[predicate].clauses().heads().live_count() > 0
    }

    pub(crate) fn set_columns(&mut self, subject: Subject, columns: Option<Arc<Columns>>) {
        let (by, key) = (subject.provenance(), (Arc::clone(&subject.name), subject.arity));
        if self.schema.get(by, &key.0, key.1) != columns.as_ref() {
            self.journal.record_schema(subject, &self.schema);
            Arc::make_mut(&mut self.schema).set(by, key, columns);
        }
    }

    pub(crate) fn forget_columns(&mut self, store: &Store, functor: Functor) {
        for by in [Provenance::Declared, Provenance::Imported] {
            self.set_columns(
                Subject::of_columns(by, store.name(functor.name()), functor.arity()),
                None,
            );
        }
    }

    pub(crate) fn set_prefix(&mut self, name: &Arc<str>, iri: Option<Arc<str>>) {
        if self.schema.prefix(name) != iri.as_ref() {
            self.journal.record_schema(Subject::named(Aspect::Prefix, name), &self.schema);
            Arc::make_mut(&mut self.schema).set_prefix(Arc::clone(name), iri);
        }
    }

    /// Refuses a fact, given as stored terms, that does not fit the declaration of its relation.
    pub(super) fn check_fact(
        &self,
        heap: &mut Heap,
        functor: Functor,
        head: &[Word],
    ) -> Result<(), Fault> {
        let name = heap.store.name(functor.name());
        match self.schema.get(Provenance::Declared, name, head.len()) {
            Some(columns) => check_types(heap, functor, columns, head),
            None => Ok(()),
        }
    }

    /// Refuses columns that a fact of the predicate does not fit.
    pub(crate) fn check_facts(
        &self,
        heap: &mut Heap,
        predicate: PredicateId,
        columns: &Columns,
    ) -> Result<(), Fault> {
        let predicate = &self.program.predicates[predicate];
        let clauses = predicate.clauses();
        let rows =
            clauses.heads().live_rows().inspect(|_| _ = allowance::spend(columns.all().len()));
        rows.filter(|&row| clauses.is_fact(row, self.program.code())).try_for_each(|row| {
            check_types(heap, predicate.functor, columns, clauses.heads().rows().get(row))
        })
    }

    pub(super) fn schema_subjects(&self) -> impl Iterator<Item = Subject> {
        let relations = [Provenance::Declared, Provenance::Imported].into_iter().flat_map(|by| {
            (self.schema.all(by))
                .map(move |(name, it)| Subject::of_columns(by, name, it.all().len()))
        });
        relations.chain(self.schema.prefixes().map(|it| Subject::named(Aspect::Prefix, it.0)))
    }

    pub(super) fn schema_directive(&self, subject: &Subject) -> Option<Term> {
        let Subject { aspect, name, arity } = subject;
        if *aspect == Aspect::Prefix {
            let parts = [name, self.schema.prefix(name)?].map(|it| Term::atom(Arc::clone(it)));
            return Some(Term::compound(DECLARE_PREFIX, parts));
        }
        let builtin = if *aspect == Aspect::Relation { RESTORE_RELATION } else { REMEMBER_IMPORT };
        let columns = self.schema.get(subject.provenance(), name, *arity)?;
        Some(Term::compound(builtin, [columns.to_term(name)]))
    }
}

/// The error is `type_error(Type, Value)`, with the first of the column's types.
pub(crate) fn check_types(
    heap: &mut Heap,
    functor: Functor,
    columns: &Columns,
    head: &[Word],
) -> Result<(), Fault> {
    let kind = |position: usize| Types::of_word(&heap.store, head[position]);
    let misfit = (0..head.len()).find(|&it| !columns.all()[it].types.contains(kind(it)));
    let Some(position) = misfit else { return Ok(()) };
    let (types, mut row) = (columns.all()[position].types, head.to_vec());
    let note = format!(
        "the column {} of {} is declared {types}",
        shortened(&columns.label(position)),
        indicator(heap.store.name(functor.name()), head.len()),
    );
    heap.load(&mut row);
    Err(Fault::wrong_type(types.names()[0], row[position]).because(note))
}
