//! Changes to clauses, declarations, flags and operators, each with the invalidation that it needs.

use hashbrown::HashSet;

use super::journal::Entry;
use super::{Cache, KnowledgeBase, Subject};
use crate::fault::Fault;
use crate::heap::Heap;
use crate::program::{Clauses, Declaration, Definition, Flags, Namespace, PredicateId, SourceId};
use crate::rows::{End, RowId};
use crate::store::{Functor, Word, names};
use crate::syntax::Operators;
use crate::table::{TableId, View};

impl KnowledgeBase {
    /// The user's predicate with this name, unless the name is reserved.
    pub(crate) fn modifiable(&mut self, functor: Functor) -> Result<PredicateId, Fault> {
        let id = self.program.predicates.resolve(functor, Namespace::User);
        if self.program.predicates[id].definition != Definition::User {
            return Err(
                Fault::permission("modify", "static_procedure", functor).because("it is built in")
            );
        }
        Ok(id)
    }

    /// Adds a clause given as stored terms. A fact that is there already changes nothing.
    pub(crate) fn assert(
        &mut self,
        heap: &mut Heap,
        functor: Functor,
        head: &[Word],
        body: Word,
        end: End,
    ) -> Result<(), Fault> {
        if functor.arity() == 1
            && body == names::TRUE.word()
            && matches!(&**heap.store.name(functor.name()), ":-" | "?-")
        {
            let fault = Fault::permission("modify", "static_procedure", functor);
            return Err(fault.because("a directive is neither a fact nor a rule"));
        }
        let predicate = self.modifiable(functor)?;
        if self.loading.is_some() && !self.program.predicates[predicate].declaration().defined {
            let [_, existence] = Subject::of_predicate(&heap.store, functor);
            self.claim(&heap.store, existence);
        }
        self.assert_to(heap, predicate, (head, body), end)
    }

    /// `assert`, for a predicate that is known to take clauses.
    #[inline]
    pub(crate) fn assert_to(
        &mut self,
        heap: &mut Heap,
        predicate: PredicateId,
        (head, body): (&[Word], Word),
        end: End,
    ) -> Result<(), Fault> {
        if self.schema.has_declarations() && body == names::TRUE.word() {
            self.check_fact(heap, self.program.predicates[predicate].functor, head)?;
        }
        let owner = self.loading.as_ref().map(|source| source.id);
        if !self.insert(heap, predicate, (head, body), end, owner)? {
            self.share(predicate, head);
        }
        self.check_capacity_now_and_then(&mut heap.store)
    }

    /// Says whether the clause was added.
    #[inline]
    pub(crate) fn insert(
        &mut self,
        heap: &mut Heap,
        predicate: PredicateId,
        (head, body): (&[Word], Word),
        end: End,
        owner: Option<SourceId>,
    ) -> Result<bool, Fault> {
        let code_bytes = self.program.code().bytes();
        let Some(row) = self.program.add(&heap.store, predicate, head, body, end)? else {
            return Ok(false);
        };
        self.program.set_owner(predicate, row, owner);
        self.define(predicate);
        self.journal.record_assertion(predicate, row, size_of_val(head));
        self.growth.note_clause(head, self.program.code().bytes() - code_bytes);
        self.invalidate_row(heap, predicate, row);
        Ok(true)
    }

    pub(crate) fn retract(&mut self, heap: &mut Heap, predicate: PredicateId, row: RowId) {
        self.program.erase(&heap.store, predicate, row);
        self.journal.record_retraction(predicate, row);
        self.invalidate_row(heap, predicate, row);
    }

    /// Makes calls of a predicate fail instead of raising, while it has no clauses.
    #[inline]
    pub(crate) fn define(&mut self, predicate: PredicateId) {
        let declaration = self.program.predicates[predicate].declaration();
        if !declaration.defined {
            self.declare(predicate, Declaration { defined: true, ..declaration });
        }
    }

    pub(crate) fn declare(&mut self, predicate: PredicateId, declaration: Declaration) {
        let old = self.program.predicates[predicate].declaration();
        if old != declaration {
            self.journal.record(Entry::Declared { predicate, old });
            if !old.defined {
                self.growth.note_predicate();
            }
            self.redeclare(predicate, declaration);
        }
    }

    pub(crate) fn set_flags(&mut self, flags: Flags) {
        if flags != self.program.flags() {
            self.journal.record(Entry::Flags(self.program.flags()));
            self.program.set_flags(flags);
        }
    }

    pub(crate) fn set_operators(&mut self, operators: Operators) {
        let old = self.replace_operators(operators);
        self.journal.record_operators(old);
    }

    pub(super) fn replace_operators(&mut self, operators: Operators) -> Operators {
        if self.operators_were_read && !operators.iter().eq(self.operators.iter()) {
            self.operators_were_read = false;
            self.cache.tables.ids().for_each(|table| self.cache.idg.invalidate(table));
        }
        std::mem::replace(&mut self.operators, operators)
    }

    /// Brings the choice of tabled predicates up to date. No table may be incomplete.
    pub(crate) fn decide_tabling(&mut self) {
        if !self.program.needs_analysis() {
            return;
        }
        for predicate in self.program.analyse() {
            self.cache.idg.invalidate_all_leaves(&self.cache.tables, predicate);
            Vec::from_iter(self.cache.tables.of_predicate(predicate))
                .into_iter()
                .for_each(|it| self.abolish(it));
        }
    }

    /// Forgets a complete table's answers, and invalidates what rests on them.
    pub(crate) fn abolish(&mut self, table: TableId) {
        self.cache.idg.retire(table);
        self.cache.tables.set_answers(table, View::empty());
        self.cache.tables[table].evaluations = 0;
    }

    /// Abolishes some tables of these predicates, and all that stands for their others.
    pub(crate) fn abolish_all(&mut self, predicates: &HashSet<PredicateId>, tables: Vec<TableId>) {
        predicates.iter().for_each(|&predicate| self.cache.idg.invalidate_summaries(predicate));
        self.cache.datalog.abolish(|it| predicates.contains(&it), &mut self.cache.idg);
        tables.into_iter().for_each(|table| self.abolish(table));
    }

    /// An opaque table ignores updates, so one that saw uncommitted data must go if that does.
    pub(crate) fn note_opaque(&mut self, table: TableId) {
        self.journal.record_opaque(table);
    }

    pub(super) fn redeclare(&mut self, id: PredicateId, declaration: Declaration) {
        if self.program.predicates[id].declaration().defined != declaration.defined {
            self.invalidate_callers(id);
        }
        self.program.declare(id, declaration);
    }

    /// For a predicate that comes to exist, or ceases to.
    pub(super) fn invalidate_callers(&mut self, id: PredicateId) {
        self.cache.idg.invalidate_all_leaves(&self.cache.tables, id);
        if std::mem::take(&mut self.program.predicates[id].fallback_was_read) {
            self.cache.tables.ids().for_each(|table| self.cache.idg.invalidate(table));
        }
    }

    /// Invalidates the tables that may have read a clause that was just added or removed.
    #[inline]
    pub(super) fn invalidate_row(&mut self, heap: &mut Heap, predicate: PredicateId, row: RowId) {
        let changed = &self.program.predicates[predicate];
        let is_opaque = changed.is_opaque();
        let is_added = changed.clauses().heads().is_live(row);
        self.cache.invalidate_clause(
            heap,
            (predicate, is_opaque),
            (changed.clauses(), row),
            is_added,
        );
    }
}

impl Cache {
    pub(super) fn invalidate_clause(
        &mut self,
        heap: &mut Heap,
        (predicate, is_opaque): (PredicateId, bool),
        (clauses, row): (&Clauses, RowId),
        is_added: bool,
    ) {
        let head = clauses.heads().rows().get(row);
        let mut readers = self.idg.readers(heap, &self.tables, predicate, head);
        // A table is its own leaf for the clauses of its own predicate.
        if !is_opaque {
            self.tables.for_each_unifying(heap, predicate, head, |table| readers.push(table));
        }
        if clauses.routine(row).is_some() {
            return readers.into_iter().for_each(|table| self.idg.invalidate(table));
        }
        readers.into_iter().for_each(|table| self.idg.invalidate_by_fact(table));
        self.datalog.note_fact((predicate, head), is_added, &heap.store, &mut self.idg);
    }
}
