//! The gRPC server of Entail.
//!
//! Reads run side by side, each on a worker at the latest durable version. One thread commits, and another
//! makes its commits durable, before which nobody learns of them. Results are immutable snapshots of
//! answers, so paging through them takes no worker.

#![warn(missing_docs)]

mod access;
mod activity;
mod config;
mod connections;
mod cursors;
mod deadline;
mod dispatch;
mod failure;
mod gate;
mod hub;
mod inflow;
mod locks;
mod memory;
mod metrics;
mod quota;
mod receipts;
mod server;
mod service;
mod state;
mod storage;
mod task;
mod transfer;
mod watches;
mod web;
mod wire;
mod workers;
mod writer;

pub use config::{Config, ConfigError, LogFormat};
pub use server::{Server, ServerError};
