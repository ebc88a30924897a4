//! What goes on beside work that never ends, and what the tables of several workers look like together.

use std::time::Duration;

use entail_client::{Batch, Clause, ErrorKind, Query, Update};
use futures_util::{StreamExt, TryStreamExt};

use crate::fixture::{ENDLESS, Fixture, eventually, guarded};

const PROGRAM: &str = ":- table t/1. :- dynamic e/1, alarm/0. t(X) :- e(X). e(1).";

fn supposing(fact: &str, goal: &str) -> Query {
    Query::new(goal).what_if(Update::Assert(Clause::text(fact)))
}

async fn assert(server: &Fixture, fact: &str) {
    guarded(server.client.apply(Batch::new().assert(Clause::text(fact)))).await.unwrap();
}

async fn tables(server: &Fixture) -> Vec<(String, u64)> {
    let tables = server.client.tables(None).map_ok(|it| (it.goal, it.true_answers));
    tables.try_collect().await.unwrap()
}

/// The id of the refresh of a goal, once that is running.
async fn refresh_of(server: &Fixture, goal: &str) -> u64 {
    let find = async || {
        let listed = server.client.active_queries().await.unwrap();
        listed.iter().find(|it| it.kind == "watch_refresh" && it.text == goal).map(|it| it.id)
    };
    eventually(async || find().await.is_some()).await;
    find().await.unwrap_or_default()
}

#[tokio::test]
async fn reads_writes_and_watches_go_on_beside_endless_reads() {
    let server = Fixture::new(PROGRAM).await;
    let mut events = server.client.watch("t(X)").await.unwrap().skip(1).boxed();
    let _running = (server.occupy(ENDLESS).await, server.occupy(supposing("e(9)", ENDLESS)).await);
    assert(&server, "e(2)").await;
    assert_eq!(server.xs("t(X)").await, ["1", "2"]);
    assert_eq!(guarded(events.try_next()).await.unwrap().unwrap().added.len(), 1);
    assert_eq!(server.client.statistics().await.unwrap().1.facts, 2);
}

#[tokio::test]
async fn reads_and_dumps_go_on_beside_an_endless_write_and_see_nothing_of_it() {
    let server = Fixture::configured(PROGRAM, |it| it.workers = 1).await;
    let _running =
        server.occupy(Query::new(format!("assertz(e(2)), {ENDLESS}")).writable(true)).await;
    assert_eq!(server.xs("between(1, 500000, _N), _N < 2, t(X)").await, ["1"]);
    let dumped = guarded(server.client.dump()).await.unwrap().next_chunk().await.unwrap().unwrap();
    assert!(!String::from_utf8(dumped).unwrap().contains("e(2)"));
}

#[tokio::test]
async fn with_every_worker_taken_a_short_read_gets_through_and_a_long_one_waits() {
    let server = Fixture::configured(PROGRAM, |it| (it.workers, it.queue_length) = (1, 1)).await;
    let (first, second) = (server.occupy(ENDLESS).await, server.occupy(ENDLESS).await);
    eventually(async || server.running().await == 1).await;
    // On a busy machine even this can outlast its trial, and then finds the queue full.
    eventually(async || server.answers("t(X)").await.is_ok()).await;
    assert_eq!(server.answers(ENDLESS).await.unwrap_err().kind(), ErrorKind::Overloaded);

    let listed = server.client.active_queries().await.unwrap();
    assert_eq!(Vec::from_iter(listed.iter().map(|it| it.running)), [true, false]);
    server.client.cancel_query(listed[1].id).await.unwrap();
    assert_eq!(guarded(second).await.unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    let long = server.xs("between(1, 3000000, _N), _N =:= 3000000, t(X)");
    let (answers, ()) = tokio::join!(long, async {
        eventually(async || server.client.active_queries().await.unwrap().len() == 2).await;
        first.abort();
    });
    assert_eq!(answers, ["1"]);
}

#[tokio::test]
async fn a_busy_worker_answers_from_a_table_that_another_is_slow_to_compute() {
    let program =
        format!(":- table t/1 as opaque. :- dynamic slow/0. t(1) :- \\+ (slow, {ENDLESS}).");
    let server = Fixture::new(&program).await;
    server.xs("t(X)").await;
    assert(&server, "slow").await;
    let _running = server.occupy(ENDLESS).await;
    assert_eq!(server.xs("t(X)").await, ["1"]);
}

#[tokio::test]
async fn listings_and_abolitions_cover_the_tables_of_every_worker() {
    let server = Fixture::new(":- table t/1 as opaque. t(X) :- e(X). e(1).").await;
    server.xs("t(X)").await;
    assert(&server, "e(2)").await;
    let running = server.occupy(ENDLESS).await;
    assert_eq!(server.xs("t(X), X > 0").await, ["1", "2"]);
    running.abort();
    let both = [1, 2].map(|answers| ("t(_0)".to_owned(), answers));
    eventually(async || tables(&server).await == both).await;
    let counts = server.client.statistics().await.unwrap().1;
    assert_eq!((counts.facts, counts.tables, counts.answers), (2, 2, 3));
    let predicates: Vec<_> = server.client.predicates().try_collect().await.unwrap();
    assert_eq!(Vec::from_iter(predicates.iter().map(|it| it.tables)), [0, 2]);
    let graph = server.client.graph(&[]).await.unwrap();
    assert_eq!(Vec::from_iter(graph.nodes.iter().map(|it| (it.tables, it.answers))), [(2, 3)]);

    let mut request = entail_proto::v1::ListTablesRequest { page_size: 1, ..Default::default() };
    for (answers, is_last) in [(1, false), (2, true)] {
        let page = server.stock().await.list_tables(request.clone()).await.unwrap().into_inner();
        assert_eq!(
            (page.tables[0].true_answers, page.next_page_token.is_empty()),
            (answers, is_last)
        );
        request.page_token = page.next_page_token;
    }
    server.answers(Query::new("abolish_all_tables").writable(true)).await.unwrap();
    assert_eq!(tables(&server).await, []);
}

#[tokio::test]
async fn a_what_if_leaves_nothing_in_a_listing() {
    let server = Fixture::new(PROGRAM).await;
    server.xs("t(X)").await;
    let before =
        (tables(&server).await, server.client.statistics().await.unwrap().1.invalid_tables);
    assert_eq!(server.xs(supposing("e(2)", "t(X), t(2)")).await, ["1", "2"]);
    assert_eq!(
        (tables(&server).await, server.client.statistics().await.unwrap().1.invalid_tables),
        before
    );
}

#[tokio::test]
async fn an_endless_refresh_is_listed_holds_up_no_other_watch_and_can_be_cancelled() {
    let (server, slow) = (Fixture::new(PROGRAM).await, format!("alarm, {ENDLESS}"));
    let mut stuck = server.client.watch(&*slow).await.unwrap().skip(1).boxed();
    let mut quick = server.client.watch("t(X)").await.unwrap().skip(1).boxed();
    assert(&server, "alarm").await;
    assert(&server, "e(2)").await;
    assert_eq!(guarded(quick.try_next()).await.unwrap().unwrap().revision.0, 3);
    guarded(server.client.watch("e(X)")).await.unwrap().try_next().await.unwrap();

    eventually(async || server.client.cancel_query(refresh_of(&server, &slow).await).await.is_ok())
        .await;
    assert_eq!(guarded(stuck.try_next()).await.unwrap_err().kind(), ErrorKind::Cancelled);
}

#[tokio::test]
async fn a_slow_watch_that_is_moved_aside_misses_no_change() {
    let (server, goal) =
        (Fixture::new(PROGRAM).await, "t(X), \\+ (X = 2, between(1, 6000000, _N), _N < 0)");
    let slow = server.client.watch(goal).await.unwrap().skip(1);
    let _other = server.client.watch("t(X)").await.unwrap();
    for fact in ["e(2)", "e(3)"] {
        assert(&server, fact).await;
    }
    let changes = slow.try_filter(|it| std::future::ready(!it.added.is_empty())).take(2);
    let changes = changes.map_ok(|it| (it.revision.0, it.added[0]["X"].to_string(), it.reset));
    let expected = [(2, "2".to_owned(), false), (3, "3".to_owned(), false)];
    assert_eq!(guarded(changes.try_collect::<Vec<_>>()).await.unwrap(), expected);
}

#[tokio::test]
async fn a_refresh_that_nobody_waits_for_is_stopped() {
    let forever = |it: &mut entail_server::Config| {
        (it.max_watch_update, it.watch_resume) = (Duration::MAX, Duration::MAX)
    };
    let (server, slow) = (Fixture::configured(PROGRAM, forever).await, format!("alarm, {ENDLESS}"));
    let events = server.client.watch(&*slow).await.unwrap();
    assert(&server, "alarm").await;
    refresh_of(&server, &slow).await;
    drop(events);
    eventually(async || server.running().await == 0).await;
}
