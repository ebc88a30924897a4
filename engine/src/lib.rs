//! A tabled, well-founded, incremental Prolog engine.
//!
//! ```
//! use entail_engine::{Database, Limits, Query, Term, Update};
//!
//! let (mut database, limits) = (Database::new(), Limits::default());
//! let rules = "
//!     needs(A, B) :- imports(A, B).
//!     needs(A, C) :- needs(A, B), imports(B, C).
//!     imports(app, http). imports(http, tls).";
//! database.load("rules.pl", rules, &limits)?;
//!
//! let query = Query::new("needs(Package, Other)").parameter("Package", Term::atom("app"));
//! let before = database.query(&query, &limits)?;
//! let fact = Term::compound("imports", [Term::atom("tls"), Term::atom("app")]);
//! database.apply(&[Update::Assert(fact)], &limits)?;
//!
//! assert_eq!(database.query(&query, &limits)?.len(), 3);
//! assert_eq!(before.len(), 2); // Answers keep the view of their revision.
//! # Ok::<(), entail_engine::Error>(())
//! ```
//!
//! Items that this documentation hides serve Entail's own server and command line, and any release may change them.

#![warn(missing_docs)]

mod allowance;
mod arithmetic;
mod bits;
mod buffer;
mod builtins;
mod chunks;
mod database;
mod datalog;
mod eval;
mod explain;
mod fault;
mod heap;
mod idg;
mod join;
mod knowledge;
mod limits;
mod lint;
mod locks;
pub mod memory;
mod messages;
mod paged;
mod parallel;
mod patterns;
mod plan;
mod prefetch;
mod program;
mod record;
mod relation;
mod rows;
mod schema;
mod segmented;
mod slab;
mod store;
mod syntax;
mod table;
mod term;
#[cfg(test)]
mod tests;
mod typing;

pub use database::{
    Answer, Answers, Commit, Database, Error, ErrorKind, PredicateInfo, Query, Revision, Script,
    Snapshot, Statistics, Step, TableInfo, TableState, Tabling, Update, ValidTables, WatchChange,
    WatchId,
};
pub use database::{Checks, ColumnInfo, Edition, Facts, Graph, GraphNode};
pub use explain::{Proof, ProofNode, ProofRule, Reason};
pub use knowledge::Maintenance;
pub use limits::{Cancellation, Limits};
pub use messages::{Messages, Warning, WarningKind};
pub use num_bigint::BigInt;
pub use parallel::limit_threads;
pub use plan::{Evaluator, Plan, PlanNode, PlanNodeKind, Profile};
#[doc(hidden)]
pub use syntax::outline;
pub use syntax::{Diagnostic, Include};
pub use table::Truth;
pub use term::{Arguments, Term, TermBuilder, TermKind, TermRef};
