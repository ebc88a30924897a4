//! The keys of demand sets, as the calls that they stand for. SLG would have made a table of each.

use hashbrown::HashSet;

use super::super::Datalog;
use super::super::inputs::Row;
use super::super::stratum::Side;
use crate::patterns::HOLE;
use crate::plan::{DefinitionId, Kind};
use crate::program::{PredicateId, Program};
use crate::relation::{Columns, RelationId, Value};
use crate::rows::RowId;
use crate::store::{Tag, Word};
use crate::table::TableId;

/// A demand set of a tabled predicate. It is good until the evaluator next works or drops something.
#[derive(Clone, Copy, Debug)]
pub(crate) struct KeySet {
    pub(crate) predicate: PredicateId,
    pub(crate) anchor: TableId,
    definition: DefinitionId,
    adornment: Columns,
    keys: RelationId,
}

/// A key, by its row in its set. A whole relation has one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Key {
    pub(crate) set: KeySet,
    row: RowId,
}

impl KeySet {
    pub(crate) fn shares_relation_with(&self, other: &KeySet) -> bool {
        self.definition == other.definition
    }
}

impl Datalog {
    /// Those of one relation stand together.
    pub(crate) fn key_sets(&self, program: &Program, only: Option<PredicateId>) -> Vec<KeySet> {
        let mut sets = Vec::new();
        for (scc, stratum) in self.strata.iter() {
            for &definition in &self.definitions.scc(scc).members {
                let predicate = self.definitions[definition].call.predicate;
                if only.is_some_and(|it| it != predicate) || !self.is_tabled(program, definition) {
                    continue;
                }
                let derived = self.derived(definition, Side::Possible);
                sets.extend(derived.iter().flat_map(|it| &it.demands).map(|it| KeySet {
                    predicate,
                    anchor: stratum.anchor,
                    definition,
                    adornment: it.adornment,
                    keys: it.keys,
                }));
            }
        }
        sets
    }

    /// The keys of a set that were evaluated, each with its call as a stored row.
    pub(crate) fn keys(&self, set: KeySet) -> impl Iterator<Item = (Key, Row)> {
        let keys = (0..self.relations[set.keys].visible).map(move |row| Key { set, row });
        keys.map(|key| (key, self.call_of(key)))
    }

    pub(crate) fn call_of(&self, Key { set, row }: Key) -> Row {
        let mut key = self.relations[set.keys].rows().get(row).iter();
        let (mut columns, mut variables) = (0.., (0..).map(|it| Word::new(Tag::Variable, it)));
        let argument = |&part: &Word| match part {
            HOLE | Word::VOID if set.adornment.has(columns.next()?) => {
                key.next().map(|&it| self.values.decode(it))
            }
            HOLE | Word::VOID => variables.next(),
            constant => Some(constant),
        };
        self.definitions[set.definition].call.shape.iter().filter_map(argument).collect()
    }

    /// The key for exactly this call, if the set has it.
    pub(crate) fn find_key(&mut self, set: KeySet, call: &[Word]) -> Option<Key> {
        let columns = Row::from_iter(self.definitions[set.definition].call.columns().pick(call));
        if Columns::matching(&columns, Word::is_ground) != set.adornment {
            return None;
        }
        let key = Vec::from_iter(set.adornment.pick(&columns).map(|it| self.values.encode(it)));
        let keys = &mut self.relations[set.keys];
        let row = keys.find(&key).filter(|&it| it < keys.visible)?;
        Some(Key { set, row }).filter(|&it| self.call_of(it)[..] == *call)
    }

    /// The true answers of a key, and the undefined ones.
    pub(crate) fn count_answers(&mut self, Key { set, row }: Key) -> (u64, u64) {
        let key: Vec<Value> = self.relations[set.keys].rows().get(row).into();
        let [possible, certain] = [Side::Possible, Side::True].map(|side| {
            let derived = self.derived(set.definition, self.side(set.definition, side));
            let Some(relation) = derived.map(|it| it.relation) else { return 0 };
            let (relation, mut found) = (&mut self.relations[relation], Vec::new());
            if set.adornment.is_empty() {
                return relation.live_count() as u64;
            }
            relation.select(set.adornment, &key, &mut found);
            found.len() as u64
        });
        (certain, possible.saturating_sub(certain))
    }

    /// The rows for all the keys of a set, and of the other sets of its relation.
    pub(crate) fn count_rows(&self, set: KeySet) -> u64 {
        let derived = self.derived(set.definition, Side::Possible);
        derived.map_or(0, |it| self.relations[it.relation].live_count() as u64)
    }

    /// The anchors of the strata that hold a tabled predicate. The others hold helpers, parts of rules, or
    /// copies of SLG's tables.
    pub(crate) fn tabled_anchors(&self, program: &Program) -> HashSet<TableId> {
        let members = |scc| self.definitions.scc(scc).members.iter();
        let is_tabled = |scc| members(scc).any(|&it| self.is_tabled(program, it));
        self.strata.iter().filter(|it| is_tabled(it.0)).map(|it| it.1.anchor).collect()
    }

    fn is_tabled(&self, program: &Program, id: DefinitionId) -> bool {
        let definition = &self.definitions[id];
        !(definition.is_part || matches!(definition.kind, Kind::Tables(_)))
            && program.predicates[definition.call.predicate].tabling().is_some()
    }
}
