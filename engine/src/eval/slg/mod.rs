//! SLG resolution with local scheduling.
//!
//! A call of a new table runs all its clauses before the caller sees an answer. A call of an incomplete
//! table is suspended as a copy in the [`forest`], so no stack is ever frozen, and the leader of each SCC
//! resumes those copies until nothing new follows.

mod answers;
mod bounds;
mod completion;
pub(super) mod delays;
pub(super) mod dependencies;
pub(super) mod forest;
pub(super) mod handover;
mod modes;
mod subsumption;
mod suspend;
pub(super) mod tabling;
mod whole;
