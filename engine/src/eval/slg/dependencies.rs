//! Records in the IDG what the table being evaluated reads.
//!
//! A table that has collected very many leaves of one predicate gets the predicate's most general
//! leaf instead, and from then on its calls of that predicate cost nothing here.

use super::forest::{Place, Subgoal};
use crate::eval::Machine;
use crate::idg::{MAX_LEAVES_OF_FACTS, Status, Target};
use crate::knowledge::Cache;
use crate::program::PredicateId;
use crate::store::{Tag, Word};

/// Lower than for facts, since rules seldom change, and a recursive helper is called with ever new arguments.
const MAX_LEAVES_OF_RULES: u32 = 64;
/// Beyond this many, a table takes its inputs by the bundle.
const MAX_EDGES: usize = if cfg!(test) { 4 } else { 1000 };
/// Stands for the count once the most general leaf is recorded.
const ALL_LEAVES: u32 = u32::MAX;
/// The cells of an argument that a leaf keeps, where they would have to be copied.
const MAX_LEAF_CELLS: usize = 32;

impl Machine {
    /// Records the call of a predicate's clauses with `arguments`.
    #[inline]
    pub(in crate::eval) fn depend_on_clauses(&mut self, predicate: PredicateId) {
        if let Some(owner) = self.running.owner
            && self.records_leaves(predicate)
        {
            self.add_leaf(owner, predicate);
        }
    }

    /// Whether calls of a predicate's clauses still have to be recorded one by one.
    #[inline]
    fn records_leaves(&self, predicate: PredicateId) -> bool {
        self.running
            .owner
            .is_some_and(|owner| records_leaves(self.running.forest.subgoal(owner), predicate))
    }

    /// Returns whether the dependency is new, as far as that is cheap to tell.
    pub(super) fn depend_on(&mut self, mut target: Target) -> bool {
        let Some(owner) =
            self.running.owner.filter(|&owner| self.running.forest.subgoal(owner).incremental)
        else {
            return false;
        };
        let (idg, table) = (&mut self.knowledge.cache.idg, self.running.forest.table(owner));
        let mut input = target.table().filter(|&input| idg.status(input) == Status::Valid);
        if let Some(input) = input.take_if(|_| self.running.forest.subgoal(owner).bundles) {
            target = idg.bundle(input, self.knowledge.cache.tables[input].predicate);
        }
        if !idg.depend(table, target) {
            return false;
        }
        input.into_iter().for_each(|input| self.running.forest.add_input(input));
        if self.running.forest.count_edge(owner) {
            self.review_edges(owner);
        }
        true
    }

    /// Drops a table's repeated edges, each time that they may be many.
    #[cold]
    fn review_edges(&mut self, owner: Place) {
        let edges = self.knowledge.cache.idg.remove_repeats(self.running.forest.table(owner));
        self.running.forest.allow_edges(owner, 3 * edges as u32, edges >= MAX_EDGES);
    }

    fn add_leaf(&mut self, owner: Place, id: PredicateId) {
        let predicate = &self.knowledge.program.predicates[id];
        let most =
            if predicate.rule_count() > 0 { MAX_LEAVES_OF_RULES } else { MAX_LEAVES_OF_FACTS };
        let depth = predicate.declaration().leaf_depth;
        let Cache { idg, tables, .. } = &mut self.knowledge.cache;
        if depth.is_none()
            && idg.depend_by_key(
                tables,
                self.running.forest.table(owner),
                id,
                &self.running.arguments,
            )
        {
            return;
        }
        let counter = self.running.forest.leaf_counter(owner, id);
        let depth =
            if *self.running.forest.leaf_count(owner, counter) >= most { Some(0) } else { depth };
        self.running.row.clear();
        for &argument in &self.running.arguments {
            self.running.row.push(match depth {
                Some(0) => Word::VOID,
                Some(depth) if argument.is_compound() => self.heap.truncate(argument, depth),
                None if argument.is(Tag::Structure) => {
                    self.heap.summarise(argument, MAX_LEAF_CELLS)
                }
                _ => argument,
            });
        }
        let variables = self.heap.store(&mut self.running.row).len();
        let general = variables == self.running.row.len()
            && self.running.row.iter().all(|word| word.is(Tag::Variable));
        let leaf = self.knowledge.cache.idg.leaf(&mut self.heap.store, id, &self.running.row);
        let new = self.depend_on(leaf);
        let count = self.running.forest.leaf_count(owner, counter);
        *count = if general { ALL_LEAVES } else { *count + u32::from(new) };
    }
}

#[inline]
pub(in crate::eval) fn records_leaves(subgoal: &Subgoal, predicate: PredicateId) -> bool {
    subgoal.incremental && !subgoal.leaf_counts.contains(&(predicate, ALL_LEAVES))
}
