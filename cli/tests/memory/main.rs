//! Real servers under a cap on their memory, which they must keep to by refusing and never by ending.

#![cfg(target_os = "linux")]

#[allow(dead_code)]
#[path = "../binary/mod.rs"]
mod binary;
mod bulk;
mod capped;
mod full;
mod goals;
#[path = "../faults/ledger.rs"]
mod ledger;
mod requests;
mod soak;

use entail_client::{Client, Error, Query};
use futures_util::TryStreamExt;

/// Reads all the answers, and says how many there were.
async fn count(client: &Client, query: impl Into<Query>) -> Result<usize, Error> {
    client.query(query).await?.try_fold(0, async |count, _| Ok(count + 1)).await
}
