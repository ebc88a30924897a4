//! Invalidation: the tables that read a changed clause turn dirty, and all above them maybe dirty.

use super::{Idg, Keeper, Status, Target};
use crate::heap::Heap;
use crate::program::PredicateId;
use crate::store::Word;
use crate::table::{TableId, Tables};

impl Idg {
    /// The tables on the leaves that unify with the head of a changed clause. Those that may have read
    /// it through an evicted table are invalidated.
    pub(crate) fn readers(
        &mut self,
        heap: &mut Heap,
        tables: &Tables,
        predicate: PredicateId,
        head: &[Word],
    ) -> Vec<TableId> {
        self.invalidate_summaries(predicate);
        let mut readers = self.keyed_readers(tables, predicate, Some((heap, head)));
        readers.extend(
            self.leaves_unifying(heap, predicate, head)
                .into_iter()
                .flat_map(|it| self.edges.dependents(it)),
        );
        readers
    }

    /// Invalidates the tables above any leaf of a predicate.
    pub(crate) fn invalidate_all_leaves(&mut self, tables: &Tables, predicate: PredicateId) {
        self.invalidate_summaries(predicate);
        let mut readers = self.keyed_readers(tables, predicate, None);
        let leaves = self.leaves.of(predicate).into_iter().flat_map(|leaves| leaves.values());
        readers.extend(leaves.flat_map(|leaf| self.edges.dependents(Target::Leaf(leaf))));
        readers.into_iter().for_each(|table| self.invalidate(table));
    }

    /// Makes a complete table dirty. Its SCC goes with it, since every member rests on it.
    pub(crate) fn invalidate(&mut self, table: TableId) {
        match self.status(table) {
            Status::Valid => self.mark_upwards(table),
            Status::MaybeDirty => {}
            Status::Dirty => return,
            Status::Incomplete(_) => unreachable!("nothing changes while a table is evaluated"),
        }
        match self.sccs.remove(&self.nodes[table.index()].leader) {
            Some(scc) => scc.members.iter().for_each(|&member| self.make_dirty(member)),
            None => self.make_dirty(table),
        }
    }

    /// Makes a table dirty, and its dependents too, so that none of them asks for it again.
    pub(crate) fn retire(&mut self, table: TableId) {
        let dependents: Vec<TableId> = self.edges.dependents(Target::Table(table)).collect();
        self.invalidate(table);
        self.nodes[table.index()].eager = false;
        dependents.into_iter().for_each(|dependent| self.invalidate(dependent));
    }

    pub(super) fn make_dirty(&mut self, table: TableId) {
        self.return_to_slg(table);
        let edges = self.edges.len();
        self.edges.remove_dependencies(table);
        self.counters.dropped += (1 + edges - self.edges.len()) as u64;
        let node = &mut self.nodes[table.index()];
        (node.status, node.leader, node.keyed) = (Status::Dirty, table, 0);
    }

    pub(super) fn mark_upwards(&mut self, table: TableId) {
        if self.status(table) != Status::Valid {
            return;
        }
        let (mut pending, mut members, mut bundles) = (vec![table], Vec::new(), Vec::new());
        let mut released = Vec::new();
        while let Some(table) = pending.pop() {
            if self.status(table) != Status::Valid {
                continue;
            }
            members.extend_from_slice(self.members(&table));
            for member in members.drain(..) {
                self.nodes[member.index()].status = Status::MaybeDirty;
                self.invalid_eager.extend(self.nodes[member.index()].eager.then_some(member));
                self.invalid_watched.extend(self.is_watched(member).then_some(member));
                let keeper = self.nodes[member.index()].keeper;
                match keeper {
                    Keeper::Published => self.edges.remove_dependencies(member),
                    Keeper::Released => released.push(member),
                    Keeper::Anchor if self.hold(member, &mut pending) => continue,
                    Keeper::Slg | Keeper::Anchor => {}
                }
                self.counters.invalidated += u64::from(!self.stands_for_stratum(member));
                let known = pending.len();
                pending.extend(self.edges.dependents(Target::Table(member)));
                pending[known..].iter().for_each(|&dependent| self.doubt(dependent, member));
                if let Some(bundle) = self.unbundle(member).filter(|it| !bundles.contains(it)) {
                    bundles.push(bundle);
                    pending.extend(self.edges.dependents(bundle));
                }
            }
        }
        released.into_iter().for_each(|anchor| self.make_dirty(anchor));
        let readers = bundles.into_iter().flat_map(|bundle| self.edges.dependents(bundle));
        Vec::from_iter(readers).into_iter().for_each(|reader| self.invalidate(reader));
    }
}
