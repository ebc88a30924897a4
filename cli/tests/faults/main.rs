//! Real servers that are killed, paused and cut off from their storage while clients write.

#![cfg(unix)]

#[allow(dead_code)]
#[path = "../binary/mod.rs"]
mod binary;
mod kills;
mod ledger;

/// How many faults a test injects: `FAULTS` from the environment, for a long run.
fn fault_count(default: usize) -> usize {
    std::env::var("FAULTS").map_or(default, |count| count.parse().expect("FAULTS is a number"))
}
