//! The executor: it joins some rows of one relation, the *driver*, with the rest of a rule's body.
//!
//! A [`Query`] is ordered by the present sizes of its relations and compiled to a [`Pipeline`] of stages.
//! Batches of rows flow through those, with only the variables that are still needed, into a [`Sink`].
//! First evaluations and updates differ only in their drivers, their sinks, and the rows that they see.
//! A large join that adds rows is cut into jobs, which [`waves`] shares between threads.
//!
//! It knows nothing of predicates, demand or recursion.

mod compile;
mod compute;
mod costs;
mod delta;
mod job;
mod lookup;
mod meter;
mod owner;
mod reader;
mod recent;
mod run;
mod scalar;
mod sieve;
mod stage;
mod waves;

use crate::plan::{Literal, Set};
use crate::relation::RelationId;
use crate::store::Word;
pub(crate) use compile::Pipeline;
pub(crate) use costs::estimate;
pub(crate) use delta::Driver;
pub(crate) use meter::{Meter, Stop};
pub(crate) use owner::{Executor, Sink};
pub(crate) use run::Buffers;
#[cfg(test)]
pub(crate) use waves::JOB_WORK_SETTING;

/// Which rows of a relation a read sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sight {
    /// Those that are live and visible.
    Live,
    /// Of those, the ones before the driver's, so that a pair of new rows is joined once.
    Older,
    /// Of those, the ones that rank below the driver's row.
    LowerRanks,
    /// All that a derivation may have used: the live ones, and those deleted lately.
    Former,
}

pub(crate) struct Query<'a> {
    pub(crate) driver: RelationId,
    /// What the driver's rows must match.
    pub(crate) pattern: &'a [Word],
    pub(crate) body: &'a [Literal<RelationId>],
    /// By literal.
    pub(crate) sights: &'a [Sight],
    /// The literals that are left out.
    pub(crate) skipped: Set,
    pub(crate) barriers: Set,
    /// The literals whose errors stop the join. An error in any other rejects its row.
    pub(crate) raising: Set,
    /// The rows for the sink. `None` gives it the number of the driver's row.
    pub(crate) output: Option<&'a [Word]>,
}
