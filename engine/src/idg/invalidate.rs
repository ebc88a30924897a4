//! Invalidation: the tables that read a changed clause turn stale, and all above them suspect.

use super::{Idg, Status, Target};
use crate::heap::Heap;
use crate::program::PredicateId;
use crate::store::Word;
use crate::table::TableId;

impl Idg {
    /// Invalidates the tables above the leaves that unify with the head of a changed clause.
    pub(crate) fn invalidate_leaves(
        &mut self,
        heap: &mut Heap,
        predicate: PredicateId,
        head: &[Word],
    ) {
        self.invalidate_summaries(predicate);
        let leaves = self.leaves_unifying(heap, predicate, head);
        let readers: Vec<TableId> =
            leaves.into_iter().flat_map(|it| self.edges.dependents(it)).collect();
        readers.into_iter().for_each(|table| self.invalidate(table));
    }

    /// Invalidates the tables above any leaf of a predicate.
    pub(crate) fn invalidate_all_leaves(&mut self, predicate: PredicateId) {
        self.invalidate_summaries(predicate);
        let leaves = self.leaves.of(predicate).into_iter().flat_map(|leaves| leaves.values());
        let readers: Vec<TableId> =
            leaves.flat_map(|leaf| self.edges.dependents(Target::Leaf(leaf))).collect();
        readers.into_iter().for_each(|table| self.invalidate(table));
    }

    /// Makes a complete table stale. Its component goes with it, since every member rests on it.
    pub(crate) fn invalidate(&mut self, table: TableId) {
        match self.status(table) {
            Status::Valid => self.suspect_from(table),
            Status::Suspect => {}
            Status::Stale => return,
            Status::Incomplete(_) => unreachable!("nothing changes while a table is evaluated"),
        }
        match self.components.remove(&self.nodes[table.index()].leader) {
            Some(component) => component.members.iter().for_each(|&member| self.make_stale(member)),
            None => self.make_stale(table),
        }
    }

    /// Makes a table stale, and its dependents too, so that none of them asks for it again.
    pub(crate) fn retire(&mut self, table: TableId) {
        let dependents: Vec<TableId> = self.edges.dependents(Target::Table(table)).collect();
        self.invalidate(table);
        self.nodes[table.index()].eager = false;
        dependents.into_iter().for_each(|dependent| self.invalidate(dependent));
    }

    pub(super) fn make_stale(&mut self, table: TableId) {
        let edges = self.edges.len();
        self.edges.remove_dependencies(table);
        self.counters.dropped += (1 + edges - self.edges.len()) as u64;
        let node = &mut self.nodes[table.index()];
        (node.status, node.leader) = (Status::Stale, table);
    }

    fn suspect_from(&mut self, table: TableId) {
        let mut pending = vec![table];
        while let Some(table) = pending.pop() {
            if self.status(table) != Status::Valid {
                continue;
            }
            let component = self.components.get(&self.nodes[table.index()].leader);
            for &member in component.map_or(std::slice::from_ref(&table), |it| &it.members) {
                self.nodes[member.index()].status = Status::Suspect;
                self.invalid_eager.extend(self.nodes[member.index()].eager.then_some(member));
                self.invalid_watched.extend(self.is_watched(member).then_some(member));
                self.counters.invalidated += 1;
                pending.extend(self.edges.dependents(Target::Table(member)));
            }
        }
    }
}
