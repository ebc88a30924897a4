//! The gRPC server of Entail.
//!
//! One thread owns the database and evaluates one request at a time. What it hands back are
//! immutable snapshots of answers, so paging through them never involves that thread.

#![warn(missing_docs)]

mod config;
mod cursors;
mod deadline;
mod failure;
mod server;
mod service;
mod wire;
mod writer;

pub use config::{Config, ConfigError};
pub use server::{Server, ServerError};
