//! One memory budget for all the workers of a database.
//!
//! A worker may take whatever the others leave, and never needs to go below an equal share. So one that is
//! alone has it all, and gives some up when others come to need theirs.
//!
//! The budget in force is the one that was set, or less if [the process](crate::memory) has no room for that.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::capacity::Stored;
use crate::limits::DEFAULT_BUDGET_BYTES;
use crate::memory::{self, Gauge};

/// The budget in force is at least this part of the process's limit, so that small goals always run.
const LEAST_PART: usize = 64;

/// What the workers share.
#[derive(Debug)]
pub(crate) struct Accounts {
    limit: AtomicUsize,
    tables: Account,
    goals: Account,
    /// What running goals have added to the relations of the Datalog evaluator, which also count as tables.
    relations: Account,
    pub(super) stored: Stored,
}

#[derive(Debug, Default)]
struct Account {
    bytes: AtomicUsize,
    /// The workers that have any.
    holders: AtomicUsize,
}

/// One worker's part.
#[derive(Debug)]
pub(crate) struct Budget {
    accounts: Arc<Accounts>,
    table_bytes: usize,
    goal_bytes: usize,
    relation_bytes: usize,
}

impl Default for Accounts {
    fn default() -> Accounts {
        let (tables, goals, relations, stored) = Default::default();
        let limit = memory::limit().map_or(DEFAULT_BUDGET_BYTES, |limit| limit / 2);
        Accounts { limit: limit.into(), tables, goals, relations, stored }
    }
}

impl Account {
    fn change(&self, own: &mut usize, new: usize) {
        let old = std::mem::replace(own, new);
        if old != new {
            self.bytes.fetch_add(new.wrapping_sub(old), Relaxed);
        }
        if (old == 0) != (new == 0) {
            self.holders.fetch_add(if old == 0 { 1 } else { usize::MAX }, Relaxed);
        }
    }

    /// How much of `room` a worker may have that has `own` now.
    fn share(&self, room: usize, own: usize) -> usize {
        let others = self.bytes.load(Relaxed).saturating_sub(own);
        room.saturating_sub(others).max(room / self.holders.load(Relaxed).max(1))
    }
}

impl Budget {
    pub(crate) fn new(accounts: Arc<Accounts>) -> Budget {
        Budget { accounts, table_bytes: 0, goal_bytes: 0, relation_bytes: 0 }
    }

    pub(crate) fn accounts(&self) -> &Arc<Accounts> {
        &self.accounts
    }

    /// The bytes that all complete tables may take, and likewise all running goals.
    pub(crate) fn limit(&self) -> usize {
        let Accounts { limit, tables, goals, .. } = &*self.accounts;
        let declared = tables.bytes.load(Relaxed) + goals.bytes.load(Relaxed);
        memory::gauges().map(|it| affordable(it, declared)).fold(limit.load(Relaxed), usize::min)
    }

    /// Whether the budget in force is less than the one that was set.
    pub(crate) fn is_squeezed(&self) -> bool {
        self.limit() < self.accounts.limit.load(Relaxed)
    }

    pub(crate) fn set_limit(&self, bytes: usize) {
        self.accounts.limit.store(bytes, Relaxed);
    }

    /// Says what this worker's complete tables and its running goal take.
    pub(crate) fn declare(&mut self, table_bytes: usize, goal_bytes: usize) {
        self.accounts.tables.change(&mut self.table_bytes, table_bytes);
        self.accounts.goals.change(&mut self.goal_bytes, goal_bytes);
    }

    /// Tables give way to running goals, down to a quarter.
    pub(crate) fn room_for_tables(&self) -> usize {
        let limit = self.limit();
        let left = limit.saturating_sub(self.accounts.goals.bytes.load(Relaxed));
        self.accounts.tables.share(left.max(limit / 4), self.table_bytes)
    }

    /// Records that the running goal has added `added` bytes to relations, and returns the most that it may add.
    pub(crate) fn room_for_relations(&mut self, added: usize) -> usize {
        self.accounts.relations.change(&mut self.relation_bytes, added);
        self.accounts.relations.share(self.limit(), added)
    }

    pub(crate) fn end_relations(&mut self) {
        self.accounts.relations.change(&mut self.relation_bytes, 0);
    }

    pub(crate) fn room_for_goal(&self) -> usize {
        self.accounts.goals.share(self.limit(), self.goal_bytes)
    }

    /// What the running goal may still take, as of its last check.
    pub(crate) fn spare(&self) -> usize {
        self.room_for_goal().saturating_sub(self.goal_bytes).min(memory::room())
    }
}

/// The largest budget that leaves room for all of it to double in one step. Tables and goals have `declared`
/// so much of what is used. If they take more, the rest counts against them as facts and cursors do.
fn affordable(gauge: Gauge, declared: usize) -> usize {
    let free = gauge.usable().saturating_sub(gauge.used.saturating_sub(declared));
    (free / (1 + gauge.growth_factor())).max(gauge.limit / LEAST_PART)
}

impl Drop for Budget {
    fn drop(&mut self) {
        self.declare(0, 0);
        self.end_relations();
    }
}
