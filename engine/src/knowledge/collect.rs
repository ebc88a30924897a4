//! Reclaims what updates leave behind: terms, code, leaves, and stale tables that nothing rests on.
//!
//! A collection looks at everything that is live, so it waits until about as much may have died.

use super::KnowledgeBase;
use crate::idg::Status;
use crate::store::Store;

/// Words of possible garbage that are never worth a collection.
const TOLERATED_WORDS: usize = 1 << 18;
/// About what a stale table or a dropped edge can leave behind.
const WORDS_PER_DROP: usize = 2;

/// The counts at the end of the last collection.
#[derive(Debug, Default)]
pub(super) struct Garbage {
    live_words: usize,
    code_weight: usize,
    dropped: u64,
}

impl KnowledgeBase {
    /// No goal or transaction may be running.
    pub(crate) fn collect_if_due(&mut self, store: &mut Store) {
        let new_code = self.program.code().weight().saturating_sub(self.garbage.code_weight);
        let dropped = (self.idg.counters().dropped - self.garbage.dropped) as usize;
        let suspected = store.allocated() + new_code + dropped * WORDS_PER_DROP;
        if suspected > TOLERATED_WORDS + self.garbage.live_words {
            self.collect(store);
        }
    }

    pub(crate) fn collect(&mut self, store: &mut Store) {
        self.tables.retain(|table| {
            self.idg.status(table) != Status::Stale || self.idg.has_dependents(table)
        });
        self.idg.drop_unused_leaves();
        self.program.recompile(store);
        let mut tracer = store.tracer();
        self.program.trace(&mut tracer);
        self.tables.trace(&mut tracer);
        self.idg.trace(&mut tracer);
        self.trace_sources(&mut tracer);
        let code_weight = self.program.code().weight();
        let live_words = tracer.work() + code_weight + self.idg.edge_count();
        self.garbage = Garbage { live_words, code_weight, dropped: self.idg.counters().dropped };
        store.sweep(tracer);
    }
}
