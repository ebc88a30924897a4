//! A dump of PostgreSQL's that is restored beneath running servers.

use std::collections::BTreeSet;
use std::pin::pin;

use entail_client::{Batch, Clause, Consistency, Error, ErrorKind, WatchEvent};
use futures_util::{Stream, StreamExt};

use crate::postgres::{Node, Postgres};
use crate::{eventually, xs};

async fn add(node: &Node, names: &str) {
    for name in names.split(' ') {
        node.client.apply(Batch::new().assert(Clause::text(format!("p({name})")))).await.unwrap();
    }
}

/// Applies events to the answers that are held, until those are the names.
async fn follow_until(
    events: &mut (impl Stream<Item = Result<WatchEvent, Error>> + Unpin),
    held: &mut BTreeSet<String>,
    names: &str,
) {
    while *held != names.split(' ').map(String::from).collect() {
        let next = tokio::time::timeout(std::time::Duration::from_secs(120), events.next());
        let event = next.await.expect("the test hangs").unwrap().unwrap();
        if event.reset {
            held.clear();
        }
        assert!(event.removed.iter().all(|it| held.remove(&it["X"].to_string())));
        assert!(event.added.iter().all(|it| held.insert(it["X"].to_string())));
    }
}

#[tokio::test]
async fn every_server_notices_a_log_that_is_shorter_as_long_or_longer() {
    let Some(postgres) = Postgres::new() else { return };
    let [one, two, unasked] = postgres.nodes().await;
    one.client.load("t.pl", ":- table t/1. t(X) :- p(X). p(a).").await.unwrap();
    let (mut events, mut held) = (pin!(two.client.watch("t(X)").await.unwrap()), BTreeSet::new());
    let restore = async |dump: &str, names: &str| {
        postgres.restore(&format!("BEGIN; {dump}; COMMIT"));
        for node in [&one, &two] {
            assert_eq!(xs(&node.client, "t(X)").await.unwrap(), names);
        }
    };
    let local = unasked.client.with_consistency(Consistency::Local);
    let mut settle = async |names: &str| {
        eventually(async || xs(&local, "t(X)").await.ok().filter(|it| it == names)).await;
        follow_until(&mut events, &mut held, names).await;
    };
    let short = postgres.dump();
    add(&one, "b c").await;
    let middle = postgres.dump();
    add(&one, "d e").await;
    let long = postgres.dump();
    settle("a b c d e").await;

    for (own, dump, restored) in [("x y", &middle, "a b c"), ("z", &long, "a b c d e")] {
        restore(&short, "a").await;
        add(&one, own).await;
        settle(&format!("a {own}")).await;
        restore(dump, restored).await;
        settle(restored).await;
    }
    // No read comes between these, so the writer meets the other log by itself.
    postgres.restore(&format!("BEGIN; {short}; COMMIT"));
    add(&two, "f").await;
    add(&one, "g").await;
    settle("a f g").await;
}

#[tokio::test]
async fn servers_outlast_each_stage_of_a_restore_that_is_no_transaction() {
    let Some(postgres) = Postgres::new() else { return };
    let [node] = postgres.nodes().await;
    add(&node, "a").await;
    // So that the dump has a snapshot, without which its log cannot be read.
    let backup = node.client.backup().await.unwrap().next_chunk().await.unwrap().unwrap();
    node.client.restore(backup, true).await.unwrap();
    let dump = postgres.dump();
    add(&node, "b").await;
    let (mut events, mut held) = (pin!(node.client.watch("p(X)").await.unwrap()), BTreeSet::new());
    follow_until(&mut events, &mut held, "a b").await;

    let mut rest = &dump[..];
    let stages = ["CREATE TABLE", "COPY public.entail_head", "COPY public.entail_log"];
    for next in stages.into_iter().chain(["COPY public.entail_snapshot"]) {
        let stage;
        (stage, rest) = rest.split_at(rest.find(next).unwrap());
        postgres.restore(stage);
        for _ in 0..3 {
            let error = xs(&node.client, "p(X)").await.unwrap_err();
            assert_eq!(error.kind(), ErrorKind::StorageUnavailable, "before {next}: {error}");
            // Long enough for the server to connect again, and meet this stage.
            tokio::time::sleep(std::time::Duration::from_millis(150)).await;
        }
        let local = node.client.with_consistency(Consistency::Local);
        assert_eq!(xs(&local, "p(X)").await.unwrap(), "a b");
    }
    postgres.restore(rest);
    assert_eq!(eventually(async || xs(&node.client, "p(X)").await.ok()).await, "a");
    add(&node, "c").await;
    follow_until(&mut events, &mut held, "a c").await;
}
