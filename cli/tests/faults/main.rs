//! Real servers, on a data folder and on PostgreSQL, that race, are killed and are cut off.

#![cfg(unix)]

#[allow(dead_code)]
#[path = "../binary/mod.rs"]
mod binary;
mod chaos;
mod connections;
mod failover;
mod kills;
mod ledger;
#[path = "../missing/mod.rs"]
mod missing;
mod outages;
mod pooler;
mod postgres;
mod races;
mod relay;
mod restores;
mod scenarios;
mod schemas;
mod store;

use std::process::{Child, Command};
use std::time::{Duration, Instant};

use entail_client::{Client, Error, Query};
use futures_util::TryStreamExt;

/// How many faults a test injects: `FAULTS` from the environment, for a long run.
fn fault_count(default: usize) -> usize {
    std::env::var("FAULTS").map_or(default, |count| count.parse().expect("FAULTS is a number"))
}

fn signal(child: &Child, name: &str) {
    let kill = format!("kill -{name} {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

/// The values of `X`, as text with spaces between them.
async fn xs(client: &Client, query: impl Into<Query>) -> Result<String, Error> {
    let values = client.query(query).await?.map_ok(|answer| answer["X"].to_string());
    Ok(values.try_collect::<Vec<_>>().await?.join(" "))
}

async fn eventually<T>(attempt: impl AsyncFn() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(result) = attempt().await {
            return result;
        }
        assert!(started.elapsed() < Duration::from_secs(120), "the test hangs");
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}

async fn dump(client: &Client) -> Result<(u64, String), Error> {
    let (mut export, mut text) = (client.dump().await?, Vec::new());
    while let Some(chunk) = export.next_chunk().await? {
        text.extend(chunk);
    }
    Ok((export.revision().0, String::from_utf8(text).unwrap()))
}
