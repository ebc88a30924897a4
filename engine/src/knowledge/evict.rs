//! Keeps the tables within their budget, by evicting those that were used longest ago.

use hashbrown::{HashMap, HashSet};

use super::KnowledgeBase;
use crate::idg::Status;
use crate::table::TableId;

impl KnowledgeBase {
    /// The memory of the complete tables and the IDG, by estimate.
    pub(crate) fn table_bytes(&self) -> usize {
        self.cache.tables.bytes()
            + self.cache.idg.bytes()
            + self.cache.datalog.bytes()
            + self.garbage.table_term_bytes
    }

    /// Evicts tables until about `target` bytes are left, sparing the incomplete and the `pinned`.
    /// Returns for each table's index whether it is gone.
    pub(crate) fn evict(&mut self, target: usize, pinned: &[TableId]) -> Vec<bool> {
        self.cache.idg.release_held();
        self.cache.datalog.drop_outdated(&self.program, &mut self.cache.idg);
        let all: Vec<TableId> = self.cache.tables.ids().collect();
        let mut doomed = vec![false; self.cache.tables.capacity()];
        let (tables, idg, datalog) = (&self.cache.tables, &self.cache.idg, &self.cache.datalog);
        let size = |table| tables.bytes_of(table) + idg.bytes_of(table) + datalog.bytes_of(table);
        // Leaves and terms are shared, so each table is taken to hold its share of them.
        let total: usize = all.iter().map(|&table| size(table)).sum();
        let mut to_free =
            total - (total as f64 * (target as f64 / self.table_bytes() as f64).min(1.0)) as usize;
        let leaders = self.least_recently_used(&all, pinned);
        #[cfg(test)]
        let leaders = {
            let mut leaders = Vec::from_iter(leaders);
            self.evictor.iter_mut().for_each(|rng| rng.shuffle(&mut leaders));
            leaders
        };
        for leader in leaders {
            if to_free == 0 {
                break;
            }
            for &member in self.cache.idg.members(&leader) {
                doomed[member.index()] = true;
                to_free = to_free.saturating_sub(size(member));
            }
        }
        self.cache.idg.evict(
            &all,
            |table| self.cache.tables[table].predicate,
            |table| doomed[table.index()],
        );
        drop(all);
        self.cache.tables.retain(|table| !doomed[table.index()]);
        self.cache.idg.drop_unused_leaves();
        self.cache.datalog.drop_outdated(&self.program, &mut self.cache.idg);
        self.cache.datalog.forget_tables(|table| doomed[table.index()]);
        doomed
    }

    /// The leaders of the SCCs that may go, those to go first at the front.
    fn least_recently_used(
        &self,
        all: &[TableId],
        pinned: &[TableId],
    ) -> impl Iterator<Item = TableId> + use<> {
        let pinned: HashSet<TableId> = pinned
            .iter()
            .chain(&self.journal.opaque_tables())
            .chain(self.watches.tables())
            .map(|&it| self.cache.idg.leader(it))
            .collect();
        let mut youngest_member: HashMap<TableId, u32> = HashMap::new();
        for &table in all.iter().filter(|&&table| self.cache.idg.leader(table) != table) {
            let age = youngest_member.entry(self.cache.idg.leader(table)).or_insert(u32::MAX);
            *age = self.cache.tables.age(table).min(*age);
        }
        let aged = |&table: &TableId| match self.cache.idg.status(table) {
            _ if self.cache.idg.leader(table) != table || pinned.contains(&table) => None,
            Status::Incomplete(_) => None,
            Status::Dirty if !self.cache.idg.has_dependents(table) => Some((u32::MAX, table)),
            _ => Some((
                self.cache
                    .tables
                    .age(table)
                    .min(youngest_member.get(&table).copied().unwrap_or(u32::MAX)),
                table,
            )),
        };
        let mut candidates: Vec<(u32, TableId)> = all.iter().filter_map(aged).collect();
        candidates.sort_unstable_by_key(|&(age, _)| std::cmp::Reverse(age));
        candidates.into_iter().map(|(_, table)| table)
    }
}
