//! Keeps the tables within their budget, a few at a time.
//!
//! This is the clock algorithm: a hand goes round the tables, takes one from the credit of each, and evicts
//! those that have none. Small tables that were never asked for again start with none, and so go first.

use hashbrown::HashSet;

use super::KnowledgeBase;
use crate::idg::Status;
use crate::table::{MAX_CREDIT, TableId};

/// What one step frees at least, which takes about a millisecond if the tables are tiny.
pub(crate) const EVICTION_STEP_BYTES: usize = 256 << 10;

/// A step passes over at most one table for so many bytes that it is to free, and leaves the rest to the next.
const BYTES_PER_VISIT: usize = 8;
/// The unused leaves that a step looks at, beside those that it may have made.
const SPARE_LEAVES: usize = 4096;

#[derive(Default)]
pub(super) struct Clock {
    /// The index at which it goes on looking for tables.
    hand: usize,
    /// The tables that it has passed, and the bytes that it has found, since a step last found enough.
    search: (usize, usize),
}

pub(crate) struct Eviction {
    pub(crate) gone: HashSet<TableId>,
    /// The leaders of the SCCs whose dependencies have changed.
    pub(crate) rewired: HashSet<TableId>,
    /// No more tables could go.
    pub(crate) fell_short: bool,
}

impl KnowledgeBase {
    /// The memory of the complete tables and the IDG, by estimate.
    pub(crate) fn table_bytes(&self) -> usize {
        self.cache.tables.bytes()
            + self.cache.idg.bytes()
            + self.cache.datalog.bytes()
            + self.garbage.table_term_bytes
    }

    /// What this worker's tables may take, beside a goal of this size.
    pub(crate) fn room_for_tables(&mut self, goal_bytes: usize) -> usize {
        self.budget.declare(self.table_bytes(), goal_bytes);
        let room = self.budget.room_for_tables();
        #[cfg(test)]
        let room = room.min(self.most_table_bytes);
        room
    }

    /// Evicts about so many bytes of tables, sparing the incomplete and the `pinned`.
    pub(crate) fn evict(&mut self, bytes: usize, pinned: &[TableId]) -> Eviction {
        self.settle_cache();
        let cache = &self.cache;
        // Leaves and terms are shared, so each table is taken to hold its share of them.
        let own_bytes = cache.tables.bytes() + cache.idg.edge_bytes() + cache.datalog.bytes();
        let wanted = (bytes as f64 * own_bytes as f64 / self.table_bytes().max(1) as f64) as usize;
        let ((gone, freed), edges) =
            (self.choose_victims(wanted, pinned), self.cache.idg.edge_count());
        let (visits, found) = self.clock.search;
        let has_tried_all = visits >= self.longest_search();
        if has_tried_all || found >= wanted {
            self.clock.search = (0, 0);
        }
        let rewired = self.cache.idg.evict(&gone);
        self.remove_tables(&gone);
        self.cache
            .idg
            .drop_unused_leaves(SPARE_LEAVES + edges.saturating_sub(self.cache.idg.edge_count()));
        let kept = 1.0 - (freed as f64 / own_bytes.max(1) as f64).min(1.0);
        self.garbage.table_term_bytes = (self.garbage.table_term_bytes as f64 * kept) as usize;
        Eviction { gone, rewired, fell_short: has_tried_all && found < wanted }
    }

    /// For dirty tables that nothing rests on.
    pub(super) fn remove_tables(&mut self, gone: &HashSet<TableId>) {
        let mut in_order = Vec::from_iter(gone.iter().copied());
        in_order.sort_unstable();
        in_order.into_iter().rev().for_each(|table| self.cache.tables.remove(table));
        self.cache.datalog.drop_outdated(&self.program, &mut self.cache.idg);
        self.cache.datalog.forget_tables(gone);
    }

    /// After so many visits, every table has been met with no credit, and so has the rest of its SCC.
    fn longest_search(&self) -> usize {
        (usize::from(MAX_CREDIT) + 2) * self.cache.tables.len()
    }

    /// Whole SCCs, and their size.
    fn choose_victims(&mut self, wanted: usize, pinned: &[TableId]) -> (HashSet<TableId>, usize) {
        let most = self.longest_search().min(wanted.max(EVICTION_STEP_BYTES) / BYTES_PER_VISIT);
        let (super::Cache { tables, idg, datalog }, Clock { hand, search }) =
            (&mut self.cache, &mut self.clock);
        let pinned = pinned.iter().chain(self.journal.opaque_tables());
        let pinned = HashSet::<_>::from_iter(pinned.map(|&it| idg.leader(it)));
        let (mut victims, mut freed) = (HashSet::new(), 0);
        for _ in 0..most {
            if freed >= wanted {
                break;
            }
            let next = tables.next_id(*hand).or_else(|| tables.next_id(0));
            let Some(table) = next else { break };
            (*hand, search.0) = (table.index() + 1, search.0 + 1);
            #[cfg(test)]
            self.evictor.iter_mut().for_each(|rng| *hand += rng.usize(..3));
            let is_useless = idg.status(table) == Status::Dirty && !idg.has_dependents(table);
            let is_spared = tables.spend_credit(table) && !is_useless
                || idg.leader(table) != table
                || matches!(idg.status(table), Status::Incomplete(_))
                || idg.is_watched(table)
                || pinned.contains(&table)
                || idg.members(&table)[1..].iter().any(|&it| tables.has_credit(it));
            for &member in idg.members(&table).iter().take_while(|_| !is_spared) {
                if victims.insert(member) {
                    freed +=
                        tables.bytes_of(member) + idg.bytes_of(member) + datalog.bytes_of(member);
                }
            }
        }
        search.1 += freed;
        (victims, freed)
    }
}
