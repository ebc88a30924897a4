//! Limits, and what goes on beside a slow goal.

use std::time::Duration;

use entail_client::{Batch, ErrorKind, Query, Term};

use crate::fixture::{ENDLESS, Fixture};

const GRAPH: &str = "
    :- table reach/2, win/1.
    reach(X, Y) :- edge(X, Y).
    reach(X, Z) :- reach(X, Y), edge(Y, Z).
    win(X) :- edge(X, Y), tnot(win(Y)).
    edge(a, b). edge(b, a). edge(c, d).";

#[tokio::test]
async fn a_table_that_saw_uncommitted_updates_is_not_read() {
    let server = Fixture::new(GRAPH).await;
    let goal = format!("assertz(edge(a, secret)), reach(a, _), {ENDLESS}");
    let running = server.occupy(Query::new(goal).writable(true)).await;
    assert_eq!(server.xs("reach(a, X)").await, ["a", "b"]);
    running.abort();
    assert_eq!(server.xs("reach(a, X)").await, ["a", "b"]);
}

#[tokio::test]
async fn the_servers_time_limit_stops_a_goal_and_is_named() {
    let server = Fixture::configured("", |it| it.max_query = Duration::from_millis(500)).await;
    let error = server.answers(Query::new(ENDLESS).timeout(Duration::from_secs(99))).await;
    let error = error.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Timeout);
    assert!(error.message().contains("max_query_seconds"), "{error}");
}

#[tokio::test]
async fn cursors_hold_no_more_than_their_bytes() {
    let server = Fixture::configured("", |config| config.max_cursor_bytes = 100_000).await;
    let open = || server.client.open_cursor("between(1, 10000, X)");
    let first = open().await.unwrap();
    let refusal = open().await.unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::TooManyCursors);
    assert!(refusal.message().contains("max_cursor_bytes"));
    first.close().await.unwrap();
    open().await.unwrap();
}

#[tokio::test]
async fn cursors_and_streams_count_the_terms_that_they_keep() {
    let server = Fixture::configured("", |config| config.max_cursor_bytes = 30 << 20).await;
    let goal =
        |count| format!("between(1, {count}, _I), format(atom(A), '~d~*c', [_I, 1000000, 0'a])");
    let cursor = server.client.open_cursor(goal(20)).await.unwrap();
    let refusal = server.client.open_cursor(goal(20)).await.unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::TooManyCursors);
    cursor.close().await.unwrap();

    // Nobody reads it, and it is more than the windows of HTTP/2 take.
    let _stream = server.client.query(goal(60)).await.unwrap();
    let other = entail_client::Client::with_transport(server.channel().await);
    for refusal in [other.open_cursor(goal(1)).await.err(), other.query(goal(2)).await.err()] {
        assert_eq!(refusal.map(|it| it.kind()), Some(ErrorKind::TooManyCursors));
    }
    assert_eq!(other.query("between(1, 5000, X)").await.unwrap().summary().answer_count, 5000);
}

#[tokio::test]
async fn only_the_latest_idempotency_keys_are_remembered() {
    let server = Fixture::configured("", |config| config.max_idempotency_keys = 2).await;
    let mut repeated = Vec::new();
    for key in ["a", "b", "a", "c", "b", "a"] {
        let batch = Batch::new().assert(Term::atom(key)).idempotency_key(key);
        repeated.push(server.client.apply(batch).await.unwrap().repeated);
    }
    assert_eq!(repeated, [false, false, true, false, true, false]);
}

#[tokio::test]
async fn past_the_memory_budget_tables_are_evicted_and_a_runaway_goal_is_refused() {
    let program = ":- table upto/2, nat/1. upto(N, X) :- between(1, N, X).
        nat(0). nat(s(X)) :- nat(X).";
    let budget = 4 << 20;
    let server = Fixture::configured(program, |config| config.memory_budget = budget).await;
    for size in (20_000..20_060).chain([20_000]) {
        let count = server.xs(format!("aggregate_all(count, upto({size}, _), X)")).await;
        assert_eq!(count, [size.to_string()]);
    }
    let (_, counts) = server.client.statistics().await.unwrap();
    assert!(counts.tables_evicted > 0 && (1..=budget as u64).contains(&counts.table_bytes));

    let runaways =
        [("nat(_)", "nat/1"), ("findall(N, between(1, inf, N), _)", ""), ("_ is 9 ^ 9 ^ 9", "")];
    for (goal, culprit) in runaways {
        let error = server.answers(goal).await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Resource, "{goal}: {error}");
        assert!(error.message().contains(culprit), "{error}");
    }
    assert_eq!(server.xs("upto(2, X)").await, ["1", "2"]);
}

#[tokio::test]
async fn a_read_beside_a_slow_eager_table_sees_the_revision_before_its_commit() {
    let program = format!(
        ":- table (quick/1, slow/0) as eager. :- dynamic e/1.
        quick(X) :- e(X). slow :- quick(_), {ENDLESS}."
    );
    let folder = tempfile::tempdir().unwrap();
    for server in [Fixture::new("").await, Fixture::durable(folder.path()).await] {
        server.client.load("eager.pl", &*program).await.unwrap();
        server.answers("slow").await.unwrap();
        let client = server.client.clone();
        let commit = tokio::spawn(async move { client.load("e.pl", "e(1).").await });
        server.until_busy().await;
        let summary = server.client.query("quick(X)").await.unwrap().summary().clone();
        assert_eq!((summary.answer_count, summary.revision.0), (0, 1));
        commit.abort();
    }
}
