//! The tables that users see: the real ones, and the keys of the Datalog evaluator's demand sets.
//!
//! A key is listed unless a real table has its call. Listing it makes no table. Anchors are never listed.

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::{KnowledgeBase, Maintenance};
use crate::datalog::{Key, KeySet};
use crate::heap::Heap;
use crate::idg::Status;
use crate::patterns::HOLE;
use crate::program::PredicateId;
use crate::store::{Store, Word};
use crate::table::TableId;

type Row = SmallVec<[Word; 8]>;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Listed {
    Table(TableId),
    Key(Key),
}

impl Listed {
    pub(crate) fn table(self) -> Option<TableId> {
        if let Listed::Table(id) = self { Some(id) } else { None }
    }

    /// What stands for it in the IDG.
    pub(crate) fn node(self) -> TableId {
        match self {
            Listed::Table(id) => id,
            Listed::Key(key) => key.set.anchor,
        }
    }
}

/// What a listing says of a table, beside its call.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Figures {
    pub(crate) is_valid: bool,
    pub(crate) true_answers: u64,
    pub(crate) undefined_answers: u64,
    pub(crate) evaluations: u64,
    pub(crate) bytes: u64,
}

/// Sums over listed tables.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Totals {
    pub(crate) tables: u64,
    pub(crate) invalid_tables: u64,
    pub(crate) answers: u64,
}

impl KnowledgeBase {
    /// Drops what the latest rules have outdated, so that keys stay good while they are looked at.
    pub(crate) fn prepare_listing(&mut self) {
        self.decide_tabling();
        self.settle_cache();
    }

    /// A table that was abolished, or dropped before its first completion, has nothing to show.
    pub(crate) fn is_shown(&self, table: TableId) -> bool {
        self.cache.tables[table].evaluations > 0 && self.is_listed(table)
    }

    /// The keys that are listed, of all predicates or of one.
    pub(crate) fn listed_keys(&self, only: Option<PredicateId>) -> Vec<Key> {
        let mut keys = Vec::new();
        self.visit_keys(only, |key, twin| keys.extend(twin.is_none().then_some(key)));
        keys
    }

    /// The key for exactly this call, whether or not it has a real table.
    pub(crate) fn find_key(&mut self, predicate: PredicateId, call: &[Word]) -> Option<Key> {
        let sets = self.cache.datalog.key_sets(&self.program, Some(predicate));
        sets.into_iter().find_map(|set| self.cache.datalog.find_key(set, call))
    }

    /// By predicate, in time proportional to the number of tables. A row that several keys of one relation
    /// share counts once, since counting by key would read every row.
    pub(crate) fn totals(&self) -> HashMap<PredicateId, Totals> {
        let mut totals: HashMap<PredicateId, Totals> = HashMap::new();
        let mut add = |predicate, status, answers| {
            let sums = totals.entry(predicate).or_default();
            sums.tables += 1;
            sums.invalid_tables += u64::from(status != Status::Valid);
            sums.answers += answers;
        };
        let answers = |table: TableId| u64::from(self.cache.tables.answers(table).len());
        for table in self.cache.tables.ids().filter(|&it| self.is_shown(it)) {
            add(self.cache.tables[table].predicate, self.cache.idg.status(table), answers(table));
        }
        // Each relation, with its rows that no real table holds, and whether any key is listed.
        let mut relations: Vec<(KeySet, u64, bool)> = Vec::new();
        self.visit_keys(None, |Key { set, .. }, twin| {
            if !relations.last().is_some_and(|it| it.0.shares_relation_with(&set)) {
                relations.push((set, self.cache.datalog.count_rows(set), false));
            }
            let (_, rows, is_listed) = relations.last_mut().expect("one was just added");
            match twin {
                Some(table) => *rows = rows.saturating_sub(answers(table)),
                None => {
                    *is_listed = true;
                    add(set.predicate, self.cache.idg.status(set.anchor), 0);
                }
            }
        });
        for (set, rows, _) in relations.into_iter().filter(|it| it.2) {
            totals.entry(set.predicate).or_default().answers += rows;
        }
        totals
    }

    /// The predicate, and the call as a stored row.
    pub(crate) fn listed_call(&self, store: &mut Store, listed: Listed) -> (PredicateId, Row) {
        match listed {
            Listed::Table(id) => {
                (self.cache.tables[id].predicate, self.cache.tables.call(store, id))
            }
            Listed::Key(key) => (key.set.predicate, self.cache.datalog.call_of(key)),
        }
    }

    /// The call as text.
    pub(crate) fn listed_goal(&self, store: &mut Store, listed: Listed) -> String {
        let (predicate, mut parts) = self.listed_call(store, listed);
        let functor = self.program.predicates[predicate].functor;
        parts.insert(0, functor.word());
        let goal = if parts.len() == 1 { functor.name().word() } else { store.compound(&parts) };
        store.export_outline(goal).to_string()
    }

    pub(crate) fn figures(&mut self, listed: Listed) -> Figures {
        match listed {
            Listed::Table(id) => {
                let (table, answers) = (&self.cache.tables[id], self.cache.tables.answers(id));
                Figures {
                    is_valid: self.cache.idg.status(id) == Status::Valid,
                    true_answers: answers.true_count().into(),
                    undefined_answers: answers.undefined_count().into(),
                    evaluations: table.evaluations.into(),
                    bytes: answers.bytes() as u64,
                }
            }
            Listed::Key(key) => {
                let (true_answers, undefined_answers) = self.cache.datalog.count_answers(key);
                let is_valid = self.cache.idg.status(key.set.anchor) == Status::Valid;
                Figures { is_valid, true_answers, undefined_answers, evaluations: 1, bytes: 0 }
            }
        }
    }

    pub(crate) fn listed_maintenance(&mut self, heap: &mut Heap, listed: Listed) -> Maintenance {
        match listed {
            Listed::Table(id) => self.maintenance(heap, id),
            Listed::Key(key) => match self.cache.datalog.recompute_reason(key.set.predicate) {
                Some(reason) => Maintenance::Recomputed(reason.sentence(&heap.store)),
                None => Maintenance::Patched,
            },
        }
    }

    /// Visits one key for each call, with the real table that is shown for that call, if any.
    fn visit_keys(&self, only: Option<PredicateId>, mut visit: impl FnMut(Key, Option<TableId>)) {
        let sets = self.cache.datalog.key_sets(&self.program, only);
        // Only two relations of one predicate can have keys for the same call.
        let (mut first, mut split) = (HashMap::new(), HashSet::new());
        for set in &sets {
            if !first.entry(set.predicate).or_insert(set).shares_relation_with(set) {
                split.insert(set.predicate);
            }
        }
        let mut seen = HashSet::new();
        for &set in sets.iter().filter(|it| self.cache.idg.is_anchor(it.anchor)) {
            let may_repeat = split.contains(&set.predicate);
            for (key, call) in self.cache.datalog.keys(set) {
                let shape = call.iter().map(|&it| if it.is_ground() { HOLE } else { it });
                let bound = Row::from_iter(call.iter().copied().filter(|it| it.is_ground()));
                let twin =
                    self.cache.tables.find_split(set.predicate, &Row::from_iter(shape), &bound);
                if !may_repeat || seen.insert((set.predicate, call)) {
                    visit(key, twin.filter(|&it| self.is_shown(it)));
                }
            }
        }
    }
}
