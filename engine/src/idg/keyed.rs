//! Leaves that need no storage: a table calls clauses with just the words of its own key.
//!
//! `reach(a, _)` calling `edge(a, _)` is the usual case. The pattern is kept once for the two predicates,
//! and the table has a bit for it. An update works the key out from its head, and looks the table up.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::{Idg, Target};
use crate::heap::Heap;
use crate::program::PredicateId;
use crate::store::{Store, Tag, Word};
use crate::table::{TableId, Tables};

/// For each argument of a call, four bits: zero if it is free, or one more than its place in the key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Pattern {
    callee: PredicateId,
    arity: u8,
    key_width: u8,
    places: u64,
}

impl Pattern {
    /// `None` unless the bound arguments are the words of the key, each once.
    #[inline]
    fn of(callee: PredicateId, arguments: &[Word], key: &[Word]) -> Option<Pattern> {
        if key.is_empty() || key.len() > arguments.len() || arguments.len() >= 16 {
            return None;
        }
        let (mut places, mut used) = (0, 0u32);
        for (at, &argument) in arguments.iter().enumerate() {
            if argument.is_ground() {
                let place = (0..key.len())
                    .find(|&place| key[place] == argument && used >> place & 1 == 0)?;
                (places, used) = (places | (place as u64 + 1) << (4 * at), used | 1 << place);
            } else if argument.is(Tag::Structure)
                || argument.is(Tag::Reference) && arguments[..at].contains(&argument)
            {
                return None;
            }
        }
        (used + 1 == 1 << key.len()).then_some(Pattern {
            callee,
            arity: arguments.len() as u8,
            key_width: key.len() as u8,
            places,
        })
    }

    fn places(self) -> impl Iterator<Item = Option<usize>> {
        (0..self.arity).map(move |at| (self.places as usize >> (4 * at) & 15).checked_sub(1))
    }

    fn call(self, key: &[Word]) -> SmallVec<[Word; 8]> {
        let mut variables = (0..).map(|number| Word::new(Tag::Variable, number));
        self.places()
            .filter_map(|place| place.map(|at| key[at]).or_else(|| variables.next()))
            .collect()
    }
}

#[derive(Debug, Default)]
pub(super) struct KeyedLeaves {
    /// By the predicate of the tables, in the order of the bits.
    patterns: Vec<Vec<Pattern>>,
    /// By callee: the predicates of the tables, and the bits.
    users: HashMap<PredicateId, Vec<(PredicateId, usize)>>,
}

impl Idg {
    /// Records a table's call of clauses, whose arguments are resolved, if it is of this kind.
    #[inline]
    pub(crate) fn depend_by_key(
        &mut self,
        tables: &Tables,
        table: TableId,
        callee: PredicateId,
        arguments: &[Word],
    ) -> bool {
        let bit =
            self.keyed_bit(tables[table].predicate, callee, arguments, tables.split_call(table).1);
        bit.map(|bit| self.nodes[table.index()].keyed |= 1 << bit).is_some()
    }

    /// The bit that stands for such a call, by a table of `owner` with this key.
    #[inline]
    fn keyed_bit(
        &mut self,
        owner: PredicateId,
        callee: PredicateId,
        arguments: &[Word],
        key: &[Word],
    ) -> Option<u8> {
        let (pattern, keyed) = (Pattern::of(callee, arguments, key)?, &mut self.keyed);
        if keyed.patterns.len() <= owner.index() {
            keyed.patterns.resize(owner.index() + 1, Vec::new());
        }
        let patterns = &mut keyed.patterns[owner.index()];
        let bit = patterns.iter().position(|&known| known == pattern).unwrap_or(patterns.len());
        if bit == patterns.len() && bit < u16::BITS as usize {
            keyed.users.entry(callee).or_default().push((owner, bit));
            patterns.push(pattern);
            self.edges.reads.note(owner, callee);
        }
        (bit < patterns.len()).then_some(bit as u8)
    }

    /// The tables with such a leaf of a predicate: all of them, or those where it unifies with a head.
    pub(super) fn keyed_readers(
        &self,
        tables: &Tables,
        callee: PredicateId,
        mut head: Option<(&mut Heap, &[Word])>,
    ) -> Vec<TableId> {
        let mut readers = Vec::new();
        for &(owner, bit) in self.keyed.users.get(&callee).into_iter().flatten() {
            let pattern = self.keyed.patterns[owner.index()][bit];
            let has_leaf = |table: &TableId| self.nodes[table.index()].keyed >> bit & 1 == 1;
            let Some((heap, head)) = &mut head else {
                readers.extend(tables.of_predicate(owner).filter(has_leaf));
                continue;
            };
            let mut key = SmallVec::<[Word; 8]>::from_elem(Word::VOID, pattern.key_width.into());
            pattern
                .places()
                .zip(*head)
                .for_each(|(place, &word)| place.into_iter().for_each(|at| key[at] = word));
            if key.iter().all(|word| word.is_ground()) {
                readers.extend(tables.with_key(owner, &key).filter(has_leaf));
            } else {
                let unifies = |&table: &TableId| {
                    heap.rows_unify(&pattern.call(tables.split_call(table).1), head)
                };
                readers.extend(tables.of_predicate(owner).filter(has_leaf).filter(unifies));
            }
        }
        readers
    }

    /// Gives a table ordinary leaves in their place, for whoever wants to walk its edges.
    pub(crate) fn spell_out(&mut self, store: &mut Store, tables: &Tables, table: TableId) {
        let bits = std::mem::take(&mut self.nodes[table.index()].keyed);
        for bit in (0..u16::BITS as usize).filter(|bit| bits >> bit & 1 == 1) {
            let pattern = self.keyed.patterns[tables[table].predicate.index()][bit];
            let leaf: Target =
                self.leaf(store, pattern.callee, &pattern.call(tables.split_call(table).1));
            self.edges.add(table, leaf);
        }
    }

    /// The predicates whose clauses a table of `owner` has read this way.
    pub(crate) fn keyed_callees(
        &self,
        owner: PredicateId,
        table: TableId,
    ) -> impl Iterator<Item = PredicateId> {
        let bits = self.nodes[table.index()].keyed;
        let patterns = self.keyed.patterns.get(owner.index()).into_iter().flatten();
        patterns.enumerate().filter(move |(bit, _)| bits >> bit & 1 == 1).map(|(_, it)| it.callee)
    }

    pub(crate) fn keyed_leaf_count(&self) -> usize {
        self.nodes.iter().map(|node| node.keyed.count_ones() as usize).sum()
    }
}
