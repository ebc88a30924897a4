//! The server as its clients see it, over loopback. One binary, because linking is the slow part.

mod bounds;
mod checks;
mod concurrency;
mod configuration;
mod connections;
mod cursors;
mod durability;
mod fixture;
mod guards;
mod imports;
mod inspection;
mod operations;
mod plans;
mod preconditions;
mod privacy;
mod queries;
mod sources;
mod stalls;
mod stopping;
mod terms;
mod tokens;
mod updates;
mod watches;
mod workers;
