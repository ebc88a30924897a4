//! The gRPC server of Entail.
//!
//! One thread owns the database and evaluates one request at a time. What it hands back are
//! immutable snapshots of answers, so paging through them never involves that thread. Another
//! thread makes its commits durable, and no result leaves before that.

#![warn(missing_docs)]

mod access;
mod config;
mod cursors;
mod deadline;
mod failure;
mod listener;
mod metrics;
mod receipts;
mod server;
mod service;
mod state;
mod storage;
mod watches;
mod web;
mod wire;
mod writer;

pub use config::{Config, ConfigError, LogFormat};
pub use server::{Server, ServerError};
