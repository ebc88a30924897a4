//! Sets aside all that has been derived, so that a goal can be planned or run from nothing.
//!
//! The goal gets tables, an IDG and a Datalog evaluator of its own, and they go when it ends. It is
//! read-only, so what was set aside misses no update and comes back as it was.

use std::mem::swap;

use super::{Cache, Journal, KnowledgeBase, Watches};
use crate::datalog::RecomputeReason;
use crate::program::PredicateId;
use crate::store::Roots;

/// Every part of the knowledge base that names a table.
pub(super) struct Aside {
    cache: Cache,
    watches: Watches,
    journal: Journal,
    table_term_bytes: usize,
}

impl Aside {
    pub(super) fn trace(&self, roots: &mut Roots) {
        self.cache.trace(roots);
        self.watches.trace(roots);
        self.journal.trace(roots);
    }
}

impl KnowledgeBase {
    /// No goal may be running, and nothing may change the program before `take_back`.
    pub(crate) fn set_aside(&mut self) {
        // Deciding later would abolish the goal's tables, and leave the shared ones standing.
        self.decide_tabling();
        let mut cache = Cache::new();
        cache.datalog.share_anchor_predicate(&self.cache.datalog);
        self.aside = Some(Box::new(Aside {
            cache,
            watches: Watches::default(),
            journal: Journal::default(),
            table_term_bytes: 0,
        }));
        self.forget_measurement();
        self.swap_aside();
    }

    /// Drops what was derived since `set_aside`.
    pub(crate) fn take_back(&mut self) {
        self.forget_measurement();
        self.swap_aside();
        if let Some(own) = self.aside.take() {
            self.cache.datalog.share_anchor_predicate(&own.cache.datalog);
        }
    }

    /// Does something with the tables that all clients share, whether or not they are set aside.
    #[inline]
    pub(crate) fn with_shared_tables(&mut self, action: impl FnOnce(&mut KnowledgeBase)) {
        self.swap_aside();
        action(self);
        self.swap_aside();
    }

    /// Why the evaluator that is set aside last gave up on a predicate.
    pub(crate) fn shared_recompute_reason(
        &self,
        predicate: PredicateId,
    ) -> Option<RecomputeReason> {
        self.aside.as_ref()?.cache.datalog.recompute_reason(predicate)
    }

    #[inline]
    fn swap_aside(&mut self) {
        let Some(aside) = &mut self.aside else { return };
        swap(&mut self.cache, &mut aside.cache);
        swap(&mut self.watches, &mut aside.watches);
        swap(&mut self.journal, &mut aside.journal);
        swap(&mut self.garbage.table_term_bytes, &mut aside.table_term_bytes);
    }
}
