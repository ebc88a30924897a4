//! Records in the IDG what the table being evaluated reads.
//!
//! A table that has collected very many leaves of one predicate gets the predicate's most general
//! leaf instead, and from then on its calls of that predicate cost nothing here.

use super::Machine;
use super::forest::Place;
use crate::idg::{Status, Target};
use crate::program::PredicateId;
use crate::store::{Tag, Word};

const MAX_LEAVES_OF_FACTS: u32 = 4096;
/// Lower, since rules seldom change, and a recursive helper is called with ever new arguments.
const MAX_LEAVES_OF_RULES: u32 = 64;
/// Stands for the count once the most general leaf is recorded.
const ALL_LEAVES: u32 = u32::MAX;
/// The cells of an argument that a leaf keeps, where they would have to be copied.
const MAX_LEAF_CELLS: usize = 32;

impl Machine {
    /// Records the call of a predicate's clauses with `arguments`.
    #[inline]
    pub(super) fn depend_on_clauses(&mut self, predicate: PredicateId) {
        if let Some(owner) = self.owner
            && self.forest.subgoal(owner).incremental
            && *self.forest.leaf_count(owner, predicate) != ALL_LEAVES
        {
            self.add_leaf(owner, predicate);
        }
    }

    /// Returns whether the dependency is new, as far as that is cheap to tell.
    pub(super) fn depend_on(&mut self, target: Target) -> bool {
        let Some(owner) = self.owner.filter(|&owner| self.forest.subgoal(owner).incremental) else {
            return false;
        };
        let (idg, table) = (&mut self.knowledge.idg, self.forest.table(owner));
        if !idg.depend(table, target) {
            return false;
        }
        if let Target::Table(input) = target
            && idg.status(input) == Status::Valid
        {
            self.forest.add_input(input);
        }
        self.forest.count_edge(owner, || idg.remove_repeats(table));
        true
    }

    fn add_leaf(&mut self, owner: Place, id: PredicateId) {
        let predicate = &self.knowledge.program.predicates[id];
        let most =
            if predicate.rule_count() > 0 { MAX_LEAVES_OF_RULES } else { MAX_LEAVES_OF_FACTS };
        let crowded = *self.forest.leaf_count(owner, id) >= most;
        let depth = if crowded { Some(0) } else { predicate.declaration().leaf_depth };
        self.row.clear();
        for &argument in &self.arguments {
            self.row.push(match depth {
                Some(0) => Word::VOID,
                Some(depth) if argument.is_compound() => self.heap.truncate(argument, depth),
                None if argument.is(Tag::Structure) => {
                    self.heap.summarise(argument, MAX_LEAF_CELLS)
                }
                _ => argument,
            });
        }
        let variables = self.heap.store(&mut self.row).len();
        let general =
            variables == self.row.len() && self.row.iter().all(|word| word.is(Tag::Variable));
        let leaf = self.knowledge.idg.leaf(&mut self.heap.store, id, &self.row);
        let new = self.depend_on(leaf);
        let count = self.forest.leaf_count(owner, id);
        *count = if general { ALL_LEAVES } else { *count + u32::from(new) };
    }
}
