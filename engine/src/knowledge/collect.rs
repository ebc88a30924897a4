//! Reclaims what updates leave behind: terms, code, leaves, and dirty tables that nothing rests on.
//!
//! A collection looks at everything that is live, so it waits until about as much may have died.

use super::KnowledgeBase;
use crate::idg::Status;
use crate::store::{Store, Tracer};

/// Words of possible garbage that are never worth a collection.
const TOLERATED_WORDS: usize = 1 << 18;
/// About what a dirty table or a dropped edge can leave behind.
const WORDS_PER_DROP: usize = 2;

/// The counts at the end of the last collection.
#[derive(Debug, Default)]
pub(super) struct Garbage {
    live_words: usize,
    code_weight: usize,
    dropped: u64,
    /// Of terms in the store that only tables hold, with what tables may have added since.
    pub(super) table_term_bytes: usize,
}

impl KnowledgeBase {
    /// No goal or transaction may be running.
    pub(crate) fn collect_if_due(&mut self, store: &mut Store) {
        self.cache.datalog.drop_outdated(&self.program, &mut self.cache.idg);
        let new_code = self.program.code().weight().saturating_sub(self.garbage.code_weight);
        let dropped = (self.cache.idg.counters().dropped - self.garbage.dropped) as usize;
        let suspected = store.allocated() + new_code + dropped * WORDS_PER_DROP;
        if suspected > TOLERATED_WORDS + self.garbage.live_words {
            self.collect(store);
        }
    }

    pub(crate) fn collect(&mut self, store: &mut Store) {
        self.cache.datalog.collect(&self.program, &mut self.cache.idg);
        let is_gone = |table| {
            self.cache.idg.status(table) == Status::Dirty
                && !self.cache.idg.has_dependents(table)
                && !self.cache.idg.is_eager(table)
                && !self.cache.idg.is_watched(table)
        };
        self.cache.tables.retain(|table| !is_gone(table));
        self.cache.datalog.forget_tables(is_gone);
        self.cache.idg.drop_unused_leaves();
        self.program.recompile(store);
        let tracer = self.trace(store);
        self.sweep(store, tracer);
        self.garbage.code_weight = self.program.code().weight();
        self.garbage.dropped = self.cache.idg.counters().dropped;
    }

    /// Starts a collection of the store, with all that is held here.
    pub(crate) fn trace(&mut self, store: &Store) -> Tracer {
        let mut tracer = store.tracer();
        self.program.trace(&mut tracer);
        self.journal.trace(&mut tracer);
        self.trace_sources(&mut tracer);
        tracer.keep_all(&self.held);
        self.aside.iter().for_each(|it| it.trace(&mut tracer));
        let of_program = tracer.bytes();
        self.cache.trace(&mut tracer);
        self.watches.trace(&mut tracer);
        self.garbage.table_term_bytes = tracer.bytes() - of_program;
        tracer
    }

    pub(crate) fn sweep(&mut self, store: &mut Store, tracer: Tracer) {
        self.garbage.live_words =
            tracer.work() + self.program.code().weight() + self.cache.idg.edge_count();
        store.sweep(tracer);
    }

    /// What the last collection had to look at.
    pub(crate) fn live_words(&self) -> usize {
        self.garbage.live_words
    }

    pub(crate) fn table_term_bytes(&self) -> usize {
        self.garbage.table_term_bytes
    }

    pub(crate) fn charge_table_terms(&mut self, bytes: usize) {
        self.garbage.table_term_bytes += bytes;
    }
}
