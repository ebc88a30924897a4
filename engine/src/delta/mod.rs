//! What is kept so that a component can be patched, and the choice of which components are.
//!
//! A component that was dear to evaluate, and whose rules have plans, is tracked from its completion on.
//! That costs next to nothing until its first patch opens a [`Ledger`].

mod ledger;
mod order;
mod query;
mod round;
mod setback;
mod triggers;
mod tuples;

use hashbrown::HashMap;

use crate::plan::Plans;
use crate::store::Tracer;
use crate::table::{TableId, Truth};
pub(crate) use ledger::{Ledger, Shelf, Total};
pub(crate) use query::{NestedOp, Op, Over, Query, Reach};
pub(crate) use round::{Job, Phase, Round, Suspect};
pub(crate) use setback::Setback;
pub(crate) use triggers::Occasion;
pub(crate) use tuples::{Rank, Tuples};

/// A table of fewer steps is evaluated again in less time than it takes to open a ledger.
const LEAST_COST: u64 = 2000;
/// A patch may take this part of the steps of an evaluation.
const SHARE_OF_COST: u64 = 3;
/// The least that a changed row is expected to take.
const STEPS_PER_CHANGE: u64 = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(not(test), allow(dead_code))]
pub(crate) enum Policy {
    #[default]
    WhenCheaper,
    Always,
    Never,
}

#[cfg(test)]
impl Policy {
    pub(crate) const ALL: [Policy; 3] = [Policy::Never, Policy::WhenCheaper, Policy::Always];
}

/// Answers that one member of a component got one after another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Run {
    pub(crate) member: u32,
    pub(crate) truth: Truth,
    pub(crate) length: u32,
}

#[derive(Debug)]
pub(crate) struct Upkeep {
    /// The steps of its evaluation, and the answers that it gave.
    cost: u64,
    answers: u64,
    /// The order in which the answers came. Empty for a single table, whose rows say it all.
    pub(crate) runs: Vec<Run>,
    pub(crate) ledger: Option<Ledger>,
    /// The patch that is under way.
    pub(crate) round: Option<Round>,
    bytes: usize,
}

#[derive(Debug, Default)]
pub(crate) struct Deltas {
    pub(crate) plans: Plans,
    pub(crate) policy: Policy,
    /// By leader.
    upkeeps: HashMap<TableId, Box<Upkeep>>,
    /// The last setback of a leader, and how many patches in a row it has given up.
    setbacks: HashMap<TableId, (Setback, u8)>,
    bytes: usize,
}

impl Upkeep {
    pub(crate) fn new(cost: u64, answers: u64, runs: Vec<Run>) -> Box<Upkeep> {
        Box::new(Upkeep { cost, answers, runs, ledger: None, round: None, bytes: 0 })
    }

    /// The steps that a patch may take.
    pub(crate) fn budget(&self, policy: Policy) -> u64 {
        if policy == Policy::Always {
            return 1 << 24;
        }
        let answers = self.ledger.as_ref().map_or(self.answers, Ledger::answer_count);
        let growth = (answers as f64 / self.answers.max(1) as f64).max(1.0);
        (self.cost as f64 * growth) as u64 / SHARE_OF_COST
    }

    /// The changed rows that are worth a patch.
    pub(crate) fn room(&self, policy: Policy) -> usize {
        (self.budget(policy) / STEPS_PER_CHANGE) as usize
    }
}

impl Deltas {
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(crate) fn bytes_of(&self, leader: TableId) -> usize {
        self.upkeeps.get(&leader).map_or(0, |upkeep| upkeep.bytes)
    }

    #[inline]
    pub(crate) fn is_dear(&self, cost: u64) -> bool {
        self.policy == Policy::Always || self.policy == Policy::WhenCheaper && cost >= LEAST_COST
    }

    /// A table whose patches keep failing is tried less and less often.
    pub(crate) fn is_resting(&self, leader: TableId, evaluations: u32) -> bool {
        let failures = self.setbacks.get(&leader).map_or(0, |&(_, failures)| failures);
        self.policy == Policy::WhenCheaper
            && !evaluations.is_multiple_of(1 << failures.saturating_sub(2).min(4))
    }

    pub(crate) fn setback(&self, leader: TableId) -> Option<Setback> {
        self.setbacks.get(&leader).map(|&(setback, _)| setback)
    }

    pub(crate) fn note_setback(&mut self, leader: TableId, setback: Setback, in_patch: bool) {
        let entry = self.setbacks.entry(leader).or_insert((setback, 0));
        *entry = (setback, entry.1.saturating_add(in_patch.into()));
    }

    pub(crate) fn note_success(&mut self, leader: TableId) {
        self.setbacks.remove(&leader);
    }

    pub(crate) fn take(&mut self, leader: TableId) -> Option<Box<Upkeep>> {
        self.upkeeps.remove(&leader).inspect(|upkeep| self.bytes -= upkeep.bytes)
    }

    pub(crate) fn put(&mut self, leader: TableId, mut upkeep: Box<Upkeep>) {
        upkeep.bytes =
            size_of_val(&upkeep.runs[..]) + upkeep.ledger.as_ref().map_or(0, Ledger::bytes);
        self.bytes += upkeep.bytes;
        self.upkeeps.insert(leader, upkeep);
    }

    pub(crate) fn forget_setbacks(&mut self, gone: impl Fn(TableId) -> bool) {
        self.setbacks.retain(|&leader, _| !gone(leader));
    }

    pub(crate) fn trace(&self, tracer: &mut Tracer) {
        self.plans.trace(tracer);
        for upkeep in self.upkeeps.values() {
            upkeep.ledger.iter().for_each(|ledger| ledger.trace(tracer));
            upkeep.round.iter().for_each(|round| round.trace(tracer));
        }
    }
}
