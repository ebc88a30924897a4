//! The server as its clients see it, over loopback. One binary, because linking is the slow part.

mod concurrency;
mod configuration;
mod cursors;
mod fixture;
mod inspection;
mod operations;
mod queries;
mod sources;
mod stopping;
mod terms;
mod updates;
