//! Moves a worker from one edition to another, with the invalidation that the updates between them need.
//!
//! It does not replay those. It compares the two editions, and passes over all that they share, so it can
//! skip revisions, go back, or leave a branch that was never committed.

use std::sync::Arc;

use super::{KnowledgeBase, Sources};
use crate::heap::Heap;
use crate::program::code::Code;
use crate::program::{Clauses, PredicateId, ProgramEdition, Stored};
use crate::rows::RowChange;
use crate::schema::Schema;
use crate::store::{Frozen, Tracer};
use crate::syntax::Operators;

/// Changes to a predicate are followed one by one up to this many, and a quarter of its clauses. Beyond
/// that it is quicker to compute again all that has read it.
const FEW_CHANGES: usize = if cfg!(test) { 4 } else { 4096 };

/// All that a database keeps, at one moment.
#[derive(Clone, Debug)]
pub(crate) struct KnowledgeEdition {
    pub(crate) program: ProgramEdition,
    pub(crate) operators: Operators,
    pub(crate) schema: Arc<Schema>,
    pub(crate) sources: Arc<Sources>,
}

impl Frozen for KnowledgeEdition {
    fn trace(&self, tracer: &mut Tracer) {
        self.program.trace(tracer);
        self.sources.values().for_each(|source| source.trace(tracer));
    }
}

impl KnowledgeBase {
    /// No transaction may be running.
    pub(crate) fn publish_edition(&mut self) -> KnowledgeEdition {
        let (operators, sources) = (self.operators.clone(), Arc::clone(&self.sources));
        let schema = Arc::clone(&self.schema);
        KnowledgeEdition { program: self.program.publish(), operators, schema, sources }
    }

    /// Whether nothing has changed since this edition was made or moved to.
    pub(crate) fn is_still_at(&self, edition: &KnowledgeEdition) -> bool {
        self.program.is_published()
            && self.operators.is_clone_of(&edition.operators)
            && Arc::ptr_eq(&self.schema, &edition.schema)
            && Arc::ptr_eq(&self.sources, &edition.sources)
    }

    /// No transaction may be running.
    pub(crate) fn move_to(&mut self, heap: &mut Heap, edition: &KnowledgeEdition) {
        heap.store.refresh();
        let former = self.program.move_to(&heap.store, &edition.program);
        for (id, old) in &former.predicates {
            self.follow(heap, *id, old, former.code.as_ref());
        }
        if !self.operators.is_clone_of(&edition.operators) {
            self.replace_operators(edition.operators.clone());
        }
        self.schema = Arc::clone(&edition.schema);
        self.sources = Arc::clone(&edition.sources);
    }

    /// For a worker that goes back in time, since an opaque table may have seen what is no longer so.
    pub(crate) fn invalidate_opaque_tables(&mut self) {
        for id in self.program.predicates.ids() {
            if self.program.predicates[id].is_opaque() {
                self.cache.idg.invalidate_summaries(id);
                self.cache
                    .tables
                    .of_predicate(id)
                    .for_each(|table| self.cache.idg.invalidate(table));
            }
        }
    }

    fn follow(&mut self, heap: &mut Heap, id: PredicateId, old: &Stored, old_code: Option<&Code>) {
        let new = self.program.stored(id);
        if new.declaration.defined != old.declaration.defined {
            self.invalidate_callers(id);
        }
        if new.abolitions != old.abolitions {
            self.settle_cache();
            self.abolish_all(&[id].into(), Vec::from_iter(self.cache.tables.of_predicate(id)));
        }
        if triomphe::Arc::ptr_eq(&old.clauses, &new.clauses) {
            return;
        }
        let (before, after) = (&*old.clauses, &*new.clauses);
        let old_code = old_code.unwrap_or(self.program.code());
        let Some(changes) = changes((before, old_code), (after, self.program.code())) else {
            return self.invalidate_predicate(id);
        };
        let has_facts = |it: &Stored| it.clauses.heads().live_count() > it.rules;
        let mut outdates = new.rules > 0 && has_facts(old) != has_facts(&new);
        let is_opaque = self.program.predicates[id].is_opaque();
        for change in changes {
            let (clauses, row, is_added) = match change {
                RowChange::Removed(row) => (before, row, false),
                RowChange::Added(row) => (after, row, true),
            };
            outdates |= clauses.routine(row).is_some();
            self.cache.invalidate_clause(heap, (id, is_opaque), (clauses, row), is_added);
        }
        if outdates {
            self.program.outdate(id);
        }
    }

    /// As if every clause had changed.
    fn invalidate_predicate(&mut self, id: PredicateId) {
        let super::Cache { tables, idg, datalog } = &mut self.cache;
        idg.invalidate_all_leaves(tables, id);
        if !self.program.predicates[id].is_opaque() {
            tables.of_predicate(id).for_each(|table| idg.invalidate(table));
        }
        datalog.forget_facts(id, idg);
        self.program.outdate(id);
    }
}

/// Removals first. `None` if they are too many, or cannot be told.
fn changes(
    (old, old_code): (&Clauses, &Code),
    (new, code): (&Clauses, &Code),
) -> Option<Vec<RowChange>> {
    let (before, after) = (old.heads(), new.heads());
    let most = FEW_CHANGES + before.live_count() as usize / 4;
    let mut changes: Vec<RowChange> =
        if before.live_count().abs_diff(after.live_count()) as usize > most {
            return None;
        } else if after.is_version_of(before) {
            let is_same = |row| {
                !(before.is_live(row) && after.is_live(row))
                    || old.body(row, old_code) == new.body(row, code)
            };
            after.changes_since(before, is_same).take(most + 1).collect()
        } else if old.are_ground_facts() && new.are_ground_facts() {
            after.changes_by_order(before).take(most + 1).collect()
        } else {
            return None;
        };
    changes.sort_by_key(|change| matches!(change, RowChange::Added(_)));
    (changes.len() <= most).then_some(changes)
}
