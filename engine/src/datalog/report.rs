//! What the evaluator has done, for tests and for whoever asks.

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
    /// Strata that followed an update, the rows that they deleted, and best answers that were beaten.
    pub(crate) updates: u64,
    pub(crate) deleted: u64,
    pub(crate) beaten: u64,
    pub(crate) compactions: u64,
    pub(crate) given_up: u64,
}
