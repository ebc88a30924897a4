//! The async client of the Entail deductive database.
//!
//! ```no_run
//! use entail_client::{Batch, Client, Query, Term};
//! use futures_util::TryStreamExt;
//!
//! # async fn example() -> Result<(), entail_client::Error> {
//! let client = Client::connect("http://127.0.0.1:7471").await?;
//! client.load("rules.pl", "reach(X, Y) :- edge(X, Y).").await?;
//! client.apply(Batch::new().assert(Term::compound("edge", ["a", "b"]))).await?;
//!
//! let mut answers = client.query(Query::new("reach(From, To)").parameter("From", "a")).await?;
//! while let Some(answer) = answers.try_next().await? {
//!     println!("{}", answer["To"]);
//! }
//! # Ok(())
//! # }
//! ```
//!
//! Items that this documentation hides serve Entail's own command line and HTTP routes, and any release may change them.

#![warn(missing_docs)]

mod activity;
mod answer;
mod backup;
mod batch;
mod check;
mod client;
mod cursor;
mod error;
mod explain;
mod failover;
mod graph;
mod import;
mod inspection;
mod plan;
mod query;
mod script;
mod servers;
mod sources;
mod term;
mod upload;
mod watch;

pub use answer::{Answer, Answers, Page, Summary, Truth};
pub use backup::Export;
pub use batch::{Batch, Clause, Commit, Precondition, Update};
pub use check::Checks;
pub use client::{Client, Credentials, Revision};
pub use cursor::Cursor;
pub use entail_proto::v1::{
    ActiveQuery, CheckResult, Diagnostic, Evaluator, Functor, GraphEdge, GraphNode, Messages,
    PlanNode, PlanNodeKind, Predicate, PredicateColumn, Profile, Source, Statistics, Table,
    TableMaintenance, TableState, Tabling, Warning,
};
pub use error::{Error, ErrorKind};
pub use explain::{Proof, ProofNode, ProofRule, Reason};
pub use failover::Consistency;
pub use graph::Graph;
pub use import::{Facts, Import};
pub use num_bigint::BigInt;
pub use plan::Plan;
pub use query::Query;
pub use script::{Script, ScriptEvent};
pub use term::{Term, Terms};
pub use watch::{Watch, WatchEvent};
