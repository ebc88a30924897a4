//! Transactions: what the running one has changed, and how to keep or undo that.
//!
//! Rolling back is a series of ordinary updates in reverse. Each invalidates the tables that were
//! computed meanwhile, so none of them keeps a trace of the transaction.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashSet;

use super::savepoints::Savepoint;
use super::{KnowledgeBase, Source, Subject};
use crate::heap::Heap;
use crate::program::{Declaration, Flags, PredicateId};
use crate::rows::RowId;
use crate::schema::Schema;
use crate::store::{Roots, Store};
use crate::syntax::Operators;
use crate::table::TableId;

#[derive(Debug)]
pub(super) enum Entry {
    Asserted {
        predicate: PredicateId,
        rows: Range<RowId>,
    },
    /// In ascending order.
    Retracted {
        predicate: PredicateId,
        rows: Range<RowId>,
    },
    Declared {
        predicate: PredicateId,
        old: Declaration,
    },
    Flags(Flags),
    /// The columns of a relation, or a prefix.
    Schema(Subject),
    Source {
        name: Arc<str>,
        old: Option<Arc<Source>>,
    },
    /// An opaque table was completed after the entries before this one.
    Opaque(TableId),
}

#[derive(Default)]
pub(super) struct Journal {
    entries: Vec<Entry>,
    asserted_bytes: usize,
    retracted_rows: usize,
    /// The tables of its `Opaque` entries.
    opaque_tables: Vec<TableId>,
    /// The operators at the start of the transaction, if it changed them.
    operators: Option<Operators>,
    /// Likewise.
    schema: Option<Arc<Schema>>,
    /// Those that are open, outermost first.
    pub(super) savepoints: Vec<Savepoint>,
    /// The predicates with rows that no entry names any more, since a savepoint took them back.
    discarded: HashSet<PredicateId>,
}

/// How far a journal had come.
pub(super) struct Mark {
    entries: usize,
    opaque_tables: usize,
    had_operators: bool,
}

/// What a committed transaction did.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Changes {
    pub(crate) any: bool,
    pub(crate) asserted: u64,
    pub(crate) retracted: u64,
}

impl Entry {
    /// The predicate whose clauses it changed.
    fn predicate(&self) -> Option<PredicateId> {
        match *self {
            Entry::Asserted { predicate, .. } | Entry::Retracted { predicate, .. } => {
                Some(predicate)
            }
            _ => None,
        }
    }
}

impl Journal {
    pub(super) fn has_additions(&self) -> bool {
        self.operators.is_some()
            || self.asserted_bytes > 0
            || self.entries.iter().any(|entry| match entry {
                Entry::Declared { old, .. } => !old.defined,
                // Its text takes room even if it has no clause.
                Entry::Source { old, .. } => old.is_none(),
                _ => false,
            })
    }

    pub(super) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub(super) fn old_operators(&self) -> Option<&Operators> {
        self.operators.as_ref()
    }

    pub(super) fn record(&mut self, entry: Entry) {
        self.entries.push(entry);
    }

    /// A run of assertions takes one entry, so that a bulk load needs no memory here.
    pub(super) fn record_assertion(&mut self, predicate: PredicateId, row: RowId, bytes: usize) {
        self.asserted_bytes += bytes + size_of::<u64>();
        match self.last_open_entry() {
            Some(Entry::Asserted { predicate: last, rows })
                if *last == predicate && rows.end == row =>
            {
                rows.end += 1
            }
            _ => self.record(Entry::Asserted { predicate, rows: row..row + 1 }),
        }
    }

    /// So does a run of retractions.
    pub(super) fn record_retraction(&mut self, predicate: PredicateId, row: RowId) {
        self.retracted_rows += 1;
        match self.last_open_entry() {
            Some(Entry::Retracted { predicate: last, rows })
                if *last == predicate && rows.end == row =>
            {
                rows.end += 1
            }
            _ => self.record(Entry::Retracted { predicate, rows: row..row + 1 }),
        }
    }

    /// The entry that a run may extend, which none before a savepoint is.
    fn last_open_entry(&mut self) -> Option<&mut Entry> {
        let closed = self.savepoints.last().map_or(0, |it| it.mark.entries);
        self.entries[closed..].last_mut()
    }

    pub(super) fn mark(&self) -> Mark {
        Mark {
            entries: self.entries.len(),
            opaque_tables: self.opaque_tables.len(),
            had_operators: self.operators.is_some(),
        }
    }

    /// Forgets all that was recorded after a mark, and returns those entries.
    pub(super) fn return_to(&mut self, mark: &Mark) -> Vec<Entry> {
        self.opaque_tables.truncate(mark.opaque_tables);
        self.operators.take_if(|_| !mark.had_operators);
        let entries = self.entries.split_off(mark.entries);
        self.discarded.extend(entries.iter().filter_map(Entry::predicate));
        entries
    }

    pub(super) fn record_operators(&mut self, old: Operators) {
        self.operators.get_or_insert(old);
    }

    pub(super) fn record_schema(&mut self, subject: Subject, old: &Arc<Schema>) {
        self.schema.get_or_insert_with(|| Arc::clone(old));
        self.record(Entry::Schema(subject));
    }

    /// The schema from before the transaction, if that has changed it.
    pub(super) fn old_schema(&self) -> Option<&Arc<Schema>> {
        self.schema.as_ref()
    }

    pub(super) fn opaque_tables(&self) -> &[TableId] {
        &self.opaque_tables
    }

    pub(super) fn trace(&self, roots: &mut Roots) {
        for entry in &self.entries {
            if let Entry::Declared { old, .. } = entry {
                old.words().for_each(|it| roots.keep(it));
            }
        }
    }

    pub(super) fn record_opaque(&mut self, table: TableId) {
        if !self.entries.is_empty() {
            self.record(Entry::Opaque(table));
            self.opaque_tables.push(table);
        }
    }
}

impl KnowledgeBase {
    /// The bytes that the running transaction has added, by estimate.
    pub(crate) fn transaction_bytes(&self) -> usize {
        let Journal { asserted_bytes, retracted_rows, .. } = self.journal;
        self.journal_bytes() + asserted_bytes + retracted_rows * size_of::<RowId>()
    }

    /// The part of those that is one vector.
    pub(crate) fn journal_bytes(&self) -> usize {
        size_of_val(&self.journal.entries[..])
    }

    /// The clause that the running transaction added, if that was the last thing it did.
    pub(crate) fn last_asserted(&self) -> Option<(PredicateId, RowId)> {
        match self.journal.entries.last()? {
            Entry::Asserted { predicate, rows } => Some((*predicate, rows.end - 1)),
            _ => None,
        }
    }

    /// Whether the running transaction has changed anything.
    pub(crate) fn has_changes(&self) -> bool {
        !self.journal.entries.is_empty() || self.journal.operators.is_some()
    }

    /// What the running transaction has done so far.
    pub(crate) fn changes(&self) -> Changes {
        let mut changes = Changes { any: self.has_changes(), ..Changes::default() };
        for entry in &self.journal.entries {
            match entry {
                Entry::Asserted { rows, .. } => changes.asserted += rows.len() as u64,
                Entry::Retracted { rows, .. } => changes.retracted += rows.len() as u64,
                _ => {}
            }
        }
        changes
    }

    /// No goal may be running.
    pub(crate) fn commit(&mut self, store: &Store) -> Changes {
        let changes = self.changes();
        let Journal { entries, discarded, .. } = std::mem::take(&mut self.journal);
        for entry in &entries {
            if let Entry::Retracted { predicate, ref rows } = *entry {
                rows.clone().for_each(|row| self.program.settle(predicate, row));
            }
        }
        self.tidy(store, &entries, discarded);
        self.program.predicates.end_transaction(changes.any);
        self.budget.accounts().stored.note_removal(changes.retracted > 0);
        changes
    }

    /// No goal may be running.
    pub(crate) fn roll_back(&mut self, heap: &mut Heap) {
        let Journal { entries, operators, schema, discarded, .. } =
            std::mem::take(&mut self.journal);
        self.loading = None;
        self.suspended.clear();
        self.undo(heap, &entries);
        if let Some(operators) = operators {
            self.replace_operators(operators);
        }
        if let Some(schema) = schema {
            self.schema = schema;
        }
        self.tidy(&heap.store, &entries, discarded);
        self.budget.accounts().stored.note_removal(!entries.is_empty());
    }

    /// Calls may be open, if they began before the first of the entries.
    pub(super) fn undo(&mut self, heap: &mut Heap, entries: &[Entry]) {
        for entry in entries.iter().rev() {
            match *entry {
                Entry::Asserted { predicate, ref rows } => {
                    for row in rows.clone().rev() {
                        self.program.discard(&heap.store, predicate, row);
                        self.invalidate_row(heap, predicate, row);
                    }
                }
                Entry::Retracted { predicate, ref rows } => {
                    for row in rows.clone().rev() {
                        self.program.restore(&heap.store, predicate, row);
                        self.invalidate_row(heap, predicate, row);
                    }
                }
                Entry::Declared { predicate, old } => self.redeclare(predicate, old),
                Entry::Flags(old) => self.program.set_flags(old),
                Entry::Schema(_) => {}
                Entry::Source { ref name, ref old } => match old {
                    Some(old) => {
                        _ = Arc::make_mut(&mut self.sources).insert(name.clone(), old.clone())
                    }
                    None => _ = Arc::make_mut(&mut self.sources).remove(name),
                },
                Entry::Opaque(table) => {
                    self.cache.idg.invalidate(table);
                    self.cache.idg.invalidate_summaries(self.cache.tables[table].predicate);
                }
            }
        }
    }

    fn tidy(&mut self, store: &Store, entries: &[Entry], discarded: HashSet<PredicateId>) {
        let mut last = None;
        for predicate in entries.iter().filter_map(Entry::predicate).chain(discarded) {
            if last.replace(predicate) != Some(predicate) {
                self.program.tidy(store, predicate);
            }
        }
    }
}
