//! Starts the cache afresh, when most of what it takes is waste that eviction cannot free.
//!
//! A runaway goal leaves the places of millions of abandoned tables, in vectors and hash tables that never
//! shrink. Calls of unknown predicates leave their names, which any table, leaf or plan may refer to.

use super::{Cache, KnowledgeBase};
use crate::store::{Store, Word};
use crate::table::BYTES_PER_TABLE;

/// Waste that is never worth the loss of the tables: 30,000 abandoned ones, or 7,000 names.
const TOLERATED_BYTES: usize = 4 << 20;

impl KnowledgeBase {
    /// No goal or transaction may be running. The places of removed tables are used again, so they are waste
    /// only if memory `is_short`.
    pub(super) fn renew_if_wasteful(&mut self, store: &mut Store, is_short: bool) {
        let Cache { tables, idg, datalog } = &self.cache;
        let abandoned = self.garbage.abandoned_tables.min(tables.len()) * BYTES_PER_TABLE;
        let vacant = usize::from(is_short) * (tables.capacity() - tables.len()) * BYTES_PER_TABLE;
        let names =
            self.program.predicates.unstored_bytes().saturating_sub(self.garbage.kept_name_bytes);
        let useful = tables.bytes() - abandoned + idg.edge_bytes() + datalog.bytes();
        if abandoned + vacant + names > TOLERATED_BYTES + 2 * useful
            && self.aside.is_none()
            && self.program.has_room_to_collect_code()
        {
            self.renew(store);
        }
    }

    pub(crate) fn renew(&mut self, store: &mut Store) {
        let old = std::mem::replace(&mut self.cache, Cache::new());
        self.cache.idg.succeed(old.idg);
        self.clock = Default::default();
        store.release(self.garbage.forget_tables() / size_of::<Word>());
        let watches = self.renew_watches(store);
        self.program.forget_passing_names(store, watches.into_iter());
        self.garbage.kept_name_bytes = self.program.predicates.unstored_bytes();
        self.room_for_tables(0);
    }
}
