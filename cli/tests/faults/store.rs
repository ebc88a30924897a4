//! What is kept in PostgreSQL: compaction, backups, the format, and the way there.

use entail_client::{Batch, Clause, Script, Term};

use crate::binary::{entail, run};
use crate::postgres::{Node, Postgres};
use crate::{dump, eventually, xs};

pub(crate) const FORMAT_1: &str = include_str!("postgres-format-1.sql");

#[tokio::test]
async fn the_log_is_compacted_and_a_server_that_fell_behind_reloads() {
    let Some(postgres) = Postgres::new() else { return };
    let [writer, mut paused] = postgres.nodes().await;
    writer.client.load("t.pl", ":- table t/1. t(N) :- wide(N, _). wide(0, x).").await.unwrap();
    assert_eq!(xs(&paused.client, "t(X)").await.unwrap(), "0");
    paused.signal("STOP");
    let mut number = 0;
    while postgres.sql("SELECT min(position) > 2 FROM entail_log") == "f" {
        number += 1;
        assert!(number < 500, "the log is never compacted");
        // Entries and snapshots of several pieces.
        let fact = Term::compound("wide", [number.into(), Term::string("w".repeat(1_200_000))]);
        let batch = Batch::new().retract_all(Clause::text("wide(_, _)")).assert(fact);
        writer.client.apply(batch).await.unwrap();
    }
    paused.signal("CONT");
    let [new] = postgres.nodes().await;
    for node in [&paused, &new] {
        assert_eq!(
            eventually(async || xs(&node.client, "t(X)").await.ok()).await,
            number.to_string()
        );
    }
    paused.process.child.kill().unwrap();
    assert_eq!(paused.process.finish().stderr.matches("read the snapshot").count(), 2);
}

#[tokio::test]
async fn a_log_that_went_back_to_an_older_state_is_read_again() {
    let Some(postgres) = Postgres::new() else { return };
    let [paused] = postgres.nodes().await;
    paused.client.load("p.pl", "p(kept).").await.unwrap();
    paused.client.load("p.pl", "p(lost).").await.unwrap();
    paused.signal("STOP");
    // As after a failover to a standby that lacks the last commit.
    postgres.sql(
        "DELETE FROM entail_log WHERE position = 2;
        UPDATE entail_head SET (position, origin) = (SELECT position, origin FROM entail_log WHERE position = 1);
        SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE application_name = 'entail'",
    );
    let [other] = postgres.nodes().await;
    other.client.load("p.pl", "p(new).").await.unwrap();
    paused.signal("CONT");
    assert_eq!(eventually(async || xs(&paused.client, "p(X)").await.ok()).await, "kept new");
}

#[tokio::test]
async fn a_backup_moves_a_database_to_postgres_and_back() {
    let Some(postgres) = Postgres::new() else { return };
    let folder = tempfile::tempdir().unwrap();
    let embedded =
        async |name| Node::of(entail(&["serve", "--data", name]).current_dir(&folder)).await;
    let (first, last, [one, two]) =
        (embedded("a").await, embedded("b").await, postgres.nodes().await);
    let program =
        Script::new("rules.pl", ":- op(700, xfx, likes). :- table t/1. t(X) :- X likes _.");
    first.client.load_source("rules", program).await.unwrap();
    let keyed = Batch::new().assert(Clause::text("ann likes bob")).idempotency_key("key");
    first.client.apply(keyed.clone()).await.unwrap();
    let (_, text) = dump(&first.client).await.unwrap();

    let file = folder.path().join("backup").display().to_string();
    for (from, to, reader) in [(&first, &one, &two), (&two, &last, &last)] {
        for command in
            [["backup", &file, "--server", &from.url], ["restore", &file, "--server", &to.url]]
        {
            let outcome = run(&[&command[..], &["--replace"]].concat(), "");
            assert_eq!(outcome.status, Some(0), "{outcome:?}");
        }
        assert_eq!(dump(&reader.client).await.unwrap().1, text);
        assert!(reader.client.apply(keyed.clone()).await.unwrap().repeated);
    }
    assert_eq!(last.client.unload_source("rules").await.unwrap().retracted, 1);
}

#[tokio::test]
async fn format_1_becomes_format_2_with_its_first_commit() {
    let Some(postgres) = Postgres::new() else { return };
    postgres.sql(FORMAT_1);
    let [writer, follower] = postgres.nodes().await;
    let (_, before) = dump(&writer.client).await.unwrap();
    assert_eq!(postgres.sql("SELECT format FROM entail_head"), "1");
    writer.client.load("e.pl", ":- relation(e(tag: atom)).").await.unwrap();
    assert_eq!(postgres.sql("SELECT format FROM entail_head"), "2");
    let [later] = postgres.nodes().await;
    for node in [follower, later] {
        assert_eq!(xs(&node.client, "e{tag: X}").await.unwrap(), "snapshot log");
        let (_, after) = dump(&node.client).await.unwrap();
        assert_eq!(after, format!(":- relation(e(tag:atom)).\n{before}"));
    }
}

#[tokio::test]
async fn format_2_is_read() {
    let Some(postgres) = Postgres::new() else { return };
    postgres.sql(include_str!("postgres-format-2.sql"));
    let [node] = postgres.nodes().await;
    let goal =
        "pet{name: ex:rex, age: X} ; staff{full_name: X} ; desk{site: X} ; atom_length(later:a, X)";
    assert_eq!(xs(&node.client, goal).await.unwrap(), "3 ann oslo 26");
}

#[tokio::test]
async fn format_1_is_read_and_a_newer_or_damaged_store_is_refused() {
    let Some(postgres) = Postgres::new() else { return };
    postgres.sql(FORMAT_1);
    let [node] = postgres.nodes().await;
    assert_eq!(xs(&node.client, "t(X)").await.unwrap(), "snapshot log");
    drop(node);
    let refusals = [
        ("UPDATE entail_log SET bytes = bytes || '\\x00'", "checksum of entry 3"),
        ("DELETE FROM entail_log WHERE bytes IS NULL", "is damaged"),
        ("UPDATE entail_head SET format = 3", "has format 3"),
    ];
    for (change, cause) in refusals {
        postgres.sql(change);
        let outcome = run(&["serve", "--listen", "127.0.0.1:0", "--postgres", &postgres.url()], "");
        assert!(outcome.status == Some(1) && outcome.stderr.contains(cause), "{outcome:?}");
    }
}
