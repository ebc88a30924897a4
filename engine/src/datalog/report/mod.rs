//! What the evaluator has done, for tests and for whoever asks.
//!
//! - [`planned`] shows what it would do for a call, and [`measured`] what that took.
//! - [`keys`] shows its demand sets as tables.
//! - [`unfinished`] shows what it is in the middle of.

mod keys;
mod measured;
mod notation;
mod planned;
mod unfinished;

use super::Datalog;
pub(crate) use keys::{Key, KeySet};
pub(crate) use planned::Planned;

/// How often each strategy was used, since the start.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counters {
    /// Adornments that got rules: all free, or with a demand set; and of the latter, the factored ones.
    pub(crate) whole: u64,
    pub(crate) demanded: u64,
    pub(crate) factored: u64,
    /// Changes of mind in the middle of an evaluation.
    pub(crate) made_whole: u64,
    pub(crate) unfactored: u64,
    pub(crate) replanned: u64,
    pub(crate) split: u64,
    pub(crate) selections: u64,
    /// Pipelines that intersect.
    pub(crate) forked: u64,
    /// The jobs into which large joins were cut, for threads to share.
    pub(crate) jobs: u64,
    /// Strata that followed an update, the rows that they deleted, and best answers that were beaten.
    pub(crate) updates: u64,
    pub(crate) deleted: u64,
    pub(crate) beaten: u64,
    pub(crate) compactions: u64,
    pub(crate) given_up: u64,
    /// Updates that named the published tables which they changed.
    pub(crate) narrowed: u64,
}

impl Datalog {
    /// Predicates are never freed, so the evaluators of plans and profiles must not each make one.
    pub(crate) fn share_anchor_predicate(&mut self, other: &Datalog) {
        self.anchor_predicate = self.anchor_predicate.or(other.anchor_predicate);
    }
}
