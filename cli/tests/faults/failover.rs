//! A client with several addresses.

use std::time::Duration;

use entail_client::{Batch, Client, ErrorKind, Query, Term, Watch, WatchEvent};
use futures_util::future::join_all;
use futures_util::{StreamExt, TryStreamExt, stream};

use crate::binary::run;
use crate::postgres::{Node, Postgres};
use crate::xs;

const PROGRAM: &str = ":- table t/2. t(N, X) :- last(X), N >= 0. last(0).";

fn addresses(nodes: &[Node]) -> String {
    Vec::from_iter(nodes.iter().map(|node| &*node.url)).join(",")
}

fn goal(number: i64) -> Query {
    Query::new("t(N, X)").parameter("N", number)
}

fn step(number: i64) -> Batch {
    let last = |number| Term::compound("last", [number]);
    Batch::new().retract(last(number - 1)).assert(last(number))
}

#[tokio::test]
async fn equal_goals_go_to_one_server_and_see_the_clients_writes() {
    let Some(postgres) = Postgres::new() else { return };
    let mut nodes = postgres.nodes::<3>().await;
    nodes[0].client.load("t.pl", PROGRAM).await.unwrap();
    for round in 0..2 {
        // The order of the addresses does not matter to goals.
        nodes.reverse();
        let client = Client::connect(&addresses(&nodes)).await.unwrap();
        for number in 1..=60 {
            let last = round * 60 + number;
            client.apply(step(last)).await.unwrap();
            assert_eq!(xs(&client, goal(number)).await.unwrap(), last.to_string());
        }
    }
    let counts = nodes.iter().map(async |node| node.client.statistics().await.unwrap().1.tables);
    let counts = join_all(counts).await;
    assert!(counts.iter().sum::<u64>() <= 60 && !counts.contains(&0), "{counts:?}");
}

#[tokio::test]
async fn calls_move_on_from_a_dead_or_paused_server_and_a_lost_cursor_says_so() {
    let Some(postgres) = Postgres::new() else { return };
    let nodes = postgres.nodes::<3>().await;
    let (all, [dead, paused, _alive]) = (addresses(&nodes), nodes);
    let client = Client::connect(&all).await.unwrap();
    client.load("t.pl", PROGRAM).await.unwrap();
    let cursor = client.open_cursor(goal(0).writable(true)).await.unwrap();
    assert_eq!(cursor.fetch(0, 0).await.unwrap().answers.len(), 1);

    drop(dead);
    assert_eq!(cursor.fetch(0, 0).await.unwrap_err().kind(), ErrorKind::CursorLost);
    // This cannot be sent twice, but none of it reaches the first server.
    client.load("more.pl", "more.").await.unwrap();
    assert_eq!(run(&["query", "--server", &all, "more"], "").stdout, "true\n");

    paused.signal("STOP");
    let calls = async {
        client.apply(step(1)).await.unwrap();
        for number in 0..20 {
            assert_eq!(xs(&client, goal(number)).await.unwrap(), "1");
        }
    };
    tokio::time::timeout(Duration::from_secs(120), calls).await.unwrap();
}

#[tokio::test]
async fn a_watch_hears_of_each_commit_and_resumes_on_another_server_with_no_gap() {
    let Some(postgres) = Postgres::new() else { return };
    let (writer, mut nodes) =
        (Node::start(&postgres.url()).await, Vec::from(postgres.nodes::<3>().await));
    writer.client.load("t.pl", PROGRAM).await.unwrap();
    let client = Client::connect(&addresses(&nodes)).await.unwrap();
    let mut events = client.watch(goal(0)).await.unwrap();
    assert!(events.try_next().await.unwrap().unwrap().reset);
    let mut next_change = async || loop {
        let WatchEvent { revision, reset, removed, added, .. } =
            events.try_next().await.unwrap().unwrap();
        assert!(!reset);
        if let ([old], [new]) = (&removed[..], &added[..]) {
            assert_eq!(new["X"].as_i64(), Some(revision.0 as i64 - 1));
            return [old, new].map(|answer| answer["X"].as_i64().unwrap());
        }
        assert!(removed.is_empty() && added.is_empty());
    };

    for first in [0, 10] {
        let counts =
            nodes.iter().map(async |it| it.client.statistics().await.unwrap().1.open_watches);
        let watched = join_all(counts).await.iter().position(|count| *count == 1).unwrap();
        // It reads five entries at once.
        nodes[watched].signal("STOP");
        let commits =
            writer.client.apply_stream(stream::iter(first + 1..=first + 5).map(step)).await;
        commits.unwrap().try_collect::<Vec<_>>().await.unwrap();
        nodes[watched].signal("CONT");
        for number in first..first + 5 {
            assert_eq!(next_change().await, [number, number + 1]);
        }
        nodes.remove(watched);
        for number in first + 6..=first + 10 {
            writer.client.apply(step(number)).await.unwrap();
        }
        assert_eq!(next_change().await, [first + 5, first + 10]);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_watch_leaves_a_server_that_is_cut_off_from_the_log() {
    let Some(postgres) = Postgres::new() else { return };
    let (relay, url) = postgres.relay().await;
    let (cut_off, other) = (Node::start(&url).await, Node::start(&postgres.url()).await);
    other.client.load("t.pl", PROGRAM).await.unwrap();
    let watch = Watch::new(goal(0)).reconnect_for(Duration::ZERO);
    let mut events = cut_off.client.watch(watch).await.unwrap();
    drop(relay);
    postgres.sql(
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'entail'",
    );
    let error = loop {
        if let Err(error) = events.try_next().await {
            break error;
        }
    };
    assert_eq!(error.kind(), ErrorKind::StorageUnavailable);

    let client = Client::connect(&format!("{},{}", cut_off.url, other.url)).await.unwrap();
    client.apply(step(1)).await.unwrap();
    for number in 0..10 {
        let first = client.watch(goal(number)).await.unwrap().try_next().await.unwrap().unwrap();
        assert_eq!(first.added[0]["X"].as_i64(), Some(1));
    }
}
