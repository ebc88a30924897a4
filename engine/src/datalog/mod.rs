//! The Datalog evaluator: the one owner of all that is evaluated a set at a time.
//!
//! Each SCC of definitions that a call has needed is a [`Stratum`]. It holds a relation for each
//! definition, a *demand set* for each adornment in which that is called, and flat rules over those.
//! A relation has only true rows, and has all the rows for the keys in its demand sets.
//!
//! - [`adorn`] chooses orders and adornments, and [`build`] makes the rules for them.
//! - [`rounds`] evaluates semi-naively, lowest stratum first. A first evaluation is the arrival of a key.
//! - [`deletion`] corrects a stratum with what has changed beneath it.
//! - [`task`] answers one call, and [`publish`] turns its rows into a table.
//!
//! Invariants:
//! - A stratum goes with all that are above it, so it never loses what it reads.
//! - In the IDG a stratum is one hidden table, its *anchor*. That rests on all that the stratum reads, and
//!   the published tables rest on it. So an update needs to tell this module of nothing but its facts.

mod adorn;
mod best;
mod build;
mod deletion;
mod delta_rules;
mod ending;
mod estimate;
mod hazards;
mod held;
mod inputs;
mod piece;
mod publish;
mod reason;
mod report;
mod rounds;
mod selection;
mod split;
mod stratum;
mod subject;
mod tables;
mod task;
mod totals;
mod wiring;

use hashbrown::{HashMap, HashSet};

use crate::idg::Idg;
use crate::join::Buffers;
use crate::patterns::HOLE;
use crate::plan::{Definitions, SccId};
use crate::program::{PredicateId, Program};
use crate::relation::{Columns, Relation, RelationId, Relations, Values};
use crate::slab::Slab;
use crate::store::Roots;
use crate::table::{TableId, Tables};
pub(crate) use held::update_held;
use inputs::Inputs;
pub(crate) use reason::RecomputeReason;
pub(crate) use report::{Counters, Key, KeySet, Planned};
use stratum::{Flow, Stratum};
pub(crate) use task::{Next, Task};

/// SLG gets this many steps for a table before its predicate is handed over. Below that, planning would
/// cost more than it saves, and a table of its own follows updates more precisely.
pub(crate) const TRIAL_STEPS: u64 = 2000;

#[derive(Debug, Default)]
pub(crate) struct Datalog {
    definitions: Definitions,
    strata: Slab<SccId, Stratum>,
    anchors: HashMap<TableId, SccId>,
    relations: Relations,
    flows: Slab<RelationId, Flow>,
    inputs: Inputs,
    values: Values,
    buffers: Buffers,
    /// For each predicate, the adornments whose calls come here without a trial.
    adopted: HashMap<PredicateId, Vec<Columns>>,
    /// The `:- datalog.` predicates that have raised, and now keep arithmetic behind its guards.
    cautious: HashSet<PredicateId>,
    /// Why a predicate's last update was no patch, if it was none.
    recompute_reasons: HashMap<PredicateId, RecomputeReason>,
    /// The hidden predicate of the anchors, and how many there have been.
    anchor_predicate: Option<PredicateId>,
    anchors_made: usize,
    /// As of the last change that a task or an eviction made.
    bytes: usize,
    /// The work since then.
    unsummed: u64,
    pub(crate) counters: Counters,
    /// The rows that all joins have read and written.
    #[cfg(test)]
    pub(crate) work: u64,
    /// Whether rules keep the time that they take.
    pub(crate) is_timed: bool,
}

impl Datalog {
    #[inline]
    pub(crate) fn has_adopted(&self, tables: &Tables, table: TableId) -> bool {
        let adornments = self.adopted.get(&tables[table].predicate);
        adornments.is_some_and(|it| it.contains(&adornment_of(tables, table)))
    }

    /// Takes over all calls that bind the same arguments as a table's, which has a plan.
    pub(crate) fn adopt(&mut self, tables: &Tables, table: TableId) {
        if !self.has_adopted(tables, table) {
            self.adopted
                .entry(tables[table].predicate)
                .or_default()
                .push(adornment_of(tables, table));
        }
    }

    /// Whether a predicate has a stratum.
    pub(crate) fn keeps(&self, predicate: PredicateId) -> bool {
        self.strata.values().any(|it| it.predicates.contains(&predicate))
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    /// What goes if a table is evicted, beside its answers.
    pub(crate) fn bytes_of(&self, table: TableId) -> usize {
        let Some(&id) = self.anchors.get(&table) else { return 0 };
        let stratum = &self.strata[id];
        let share = |&it: &RelationId| self.relations[it].bytes() / self.flows[it].holders.max(1);
        stratum.relations.iter().chain(&stratum.inputs).map(share).sum::<usize>() + stratum.bytes()
    }

    pub(crate) fn recompute_reason(&self, predicate: PredicateId) -> Option<RecomputeReason> {
        self.recompute_reasons.get(&predicate).copied()
    }

    /// Drops the strata whose clauses have changed, or whose anchors are dirty for good or evicted.
    #[inline]
    pub(crate) fn drop_outdated(&mut self, program: &Program, idg: &mut Idg) {
        let mut doomed = self.definitions.drop_outdated(program);
        doomed.extend(idg.take_lost_anchors().iter().filter_map(|it| self.anchors.get(it)));
        if !doomed.is_empty() {
            self.discard(doomed, idg, None);
        }
    }

    /// Drops what has been derived for some predicates.
    pub(crate) fn abolish(&mut self, is_abolished: impl Fn(PredicateId) -> bool, idg: &mut Idg) {
        let is_doomed = |stratum: &Stratum| stratum.predicates.iter().any(|&it| is_abolished(it));
        let doomed = self.strata.iter().filter(|(_, it)| is_doomed(it)).map(|(id, _)| id).collect();
        self.discard(doomed, idg, None);
        self.adopted.retain(|&it, _| !is_abolished(it));
    }

    /// For a collection between transactions. Wide values are never freed one by one, so once most of
    /// them must be dead, all is derived anew.
    pub(crate) fn collect(&mut self, program: &Program, idg: &mut Idg) {
        self.drop_outdated(program, idg);
        let held: usize = self.relations.values().map(|it| it.rows().values().len()).sum();
        if self.values.wide_count() > 2 * held + (1 << 16) {
            self.discard(self.strata.iter().map(|(id, _)| id).collect(), idg, None);
        }
    }

    pub(crate) fn trace(&self, roots: &mut Roots) {
        self.definitions.trace(roots);
        self.values.trace(roots);
        for value in self.relations.values().flat_map(|it| it.rows().values()) {
            roots.keep(self.values.decode(*value));
        }
    }

    /// Drops some strata and all above them, and returns their predicates. The anchors stay in the IDG
    /// for as long as they are valid, and so do the tables that were published.
    fn discard(
        &mut self,
        mut pending: Vec<SccId>,
        idg: &mut Idg,
        reason: Option<RecomputeReason>,
    ) -> Vec<PredicateId> {
        let (mut gone, mut predicates) = (Vec::new(), Vec::new());
        while let Some(id) = pending.pop() {
            let Some(stratum) = self.strata.take(id) else { continue };
            pending.extend(&stratum.above);
            gone.push((id, stratum));
        }
        for (id, stratum) in gone {
            self.anchors.remove(&stratum.anchor);
            idg.release_anchor(stratum.anchor);
            for lower in stratum.beneath {
                self.strata
                    .get_mut(lower)
                    .into_iter()
                    .for_each(|it| it.above.retain(|&it| it != id));
            }
            for feed in stratum.feeds {
                let flow = self.flows.get_mut(feed);
                flow.into_iter().for_each(|it| it.readers.retain(|reader| reader.stratum != id));
            }
            for input in stratum.inputs {
                self.flows[input].holders -= 1;
                if self.flows[input].holders == 0 {
                    self.inputs.remove(input);
                    self.remove_relation(input);
                }
            }
            stratum.relations.into_iter().for_each(|relation| self.remove_relation(relation));
            predicates.extend(stratum.predicates);
        }
        self.recompute_reasons.extend(predicates.iter().filter_map(|&it| Some((it, reason?))));
        if self.anchors.is_empty() {
            (self.values, self.buffers) = Default::default();
        }
        self.count_bytes();
        predicates
    }

    fn add_relation(&mut self, width: usize, flow: Flow) -> RelationId {
        let id = self.relations.add(Relation::new(width));
        flow.stratum.into_iter().for_each(|stratum| self.strata[stratum].relations.push(id));
        self.flows.put(id, flow);
        id
    }

    fn remove_relation(&mut self, id: RelationId) {
        self.relations.remove(id);
        self.flows.take(id);
    }

    fn count_bytes(&mut self) {
        self.unsummed = 0;
        self.bytes = self.relations.values().map(Relation::bytes).sum::<usize>()
            + self.strata.values().map(Stratum::bytes).sum::<usize>()
            + self.values.bytes();
    }
}

fn adornment_of(tables: &Tables, table: TableId) -> Columns {
    Columns::matching(tables.split_call(table).0, |part| part == HOLE)
}
