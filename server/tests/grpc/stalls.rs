//! Clients that stop reading or sending, and tokens that take all they can.

use std::time::Duration;

use entail_client::{Client, ErrorKind, Query};
use entail_proto::v1::{self, entail_service_client::EntailServiceClient};
use entail_server::Config;
use futures_util::{StreamExt, TryStreamExt, future, stream};
use tonic::transport::Channel;
use tonic::{Status, Streaming};

use crate::fixture::{ENDLESS, Fixture, eventually, goal, guarded, reason};
use crate::tokens::{by, connect, guarded_server};

/// Several megabytes of facts, which is more than the buffers between a server and its client hold.
const LARGE: &str =
    ":- forall(between(1, 100, N), (format(atom(A), '~w~`xt~65000|', [N]), assertz(f(A)))).";
const STALL: Duration = Duration::from_secs(1);

/// A client on a connection of its own, which lets the server get only a little ahead.
async fn narrow(server: &Fixture) -> EntailServiceClient<Channel> {
    let endpoint = Channel::from_shared(server.url.clone()).unwrap();
    EntailServiceClient::new(endpoint.initial_stream_window_size(65_535).connect().await.unwrap())
}

async fn listed(client: &Client, kind: &str) -> Vec<u64> {
    let all = client.active_queries().await.unwrap().into_iter();
    all.filter(|it| it.kind == kind).map(|it| it.id).collect()
}

async fn ending<T>(responses: Streaming<T>) -> Status {
    guarded(responses.try_for_each(|_| future::ok(()))).await.unwrap_err()
}

fn first_chunk_only() -> impl stream::Stream<Item = v1::StreamLoadRequest> {
    let chunk = v1::SourceChunk { name: "half".into(), text: "half(1).".into(), last: false };
    stream::iter([v1::StreamLoadRequest { chunk: Some(chunk), timeout: None }])
        .chain(stream::pending())
}

#[tokio::test]
async fn stalled_transfers_end_with_an_error_and_a_stalled_watch_may_resume() {
    let server = Fixture::configured(LARGE, |it| it.max_stall = Some(STALL)).await;
    let mut rpc = narrow(&server).await;
    let dump = rpc.dump(v1::DumpRequest::default()).await.unwrap().into_inner();
    let backup = rpc.backup(v1::BackupRequest::default()).await.unwrap().into_inner();
    let results = rpc.stream_query(v1::StreamQueryRequest { query: goal("f(X)") }).await.unwrap();
    let watch = v1::WatchRequest { query: goal("f(X)"), ..Default::default() };
    let watch = rpc.watch(watch).await.unwrap().into_inner();
    for kind in ["results", "watch"] {
        eventually(async || !listed(&server.client, kind).await.is_empty()).await;
    }
    let upload = guarded(rpc.stream_load(first_chunk_only())).await.unwrap_err();
    eventually(async || server.client.active_queries().await.unwrap().is_empty()).await;
    assert_eq!(server.client.statistics().await.unwrap().1.open_watches, 0);

    for status in
        [ending(dump).await, ending(backup).await, ending(results.into_inner()).await, upload]
    {
        assert_eq!(reason(&status), "timeout");
        assert!(status.message().contains("max_stall_seconds"), "{status}");
    }
    assert_eq!(reason(&ending(watch).await), "unavailable");
    assert!(server.answers("half(_)").await.is_err());
}

#[tokio::test]
async fn a_slow_reader_a_quiet_watch_and_a_resting_stream_of_batches_go_on() {
    let server = Fixture::configured(LARGE, |it| it.max_stall = Some(2 * STALL)).await;
    let mut rpc = narrow(&server).await;
    let watch = v1::WatchRequest { query: goal("f(late)"), ..Default::default() };
    let mut watch = rpc.watch(watch).await.unwrap().into_inner();
    let (batches, queued) = tokio::sync::mpsc::channel(1);
    let applied = rpc.stream_apply(tokio_stream::wrappers::ReceiverStream::new(queued)).await;
    let mut dump = rpc.dump(v1::DumpRequest::default()).await.unwrap().into_inner();
    for _ in 0..30 {
        dump.message().await.unwrap().unwrap();
        tokio::time::sleep(STALL / 10).await;
    }
    dump.try_for_each(|_| future::ok(())).await.unwrap();

    batches.send(v1::StreamApplyRequest { batch: Some(Default::default()) }).await.unwrap();
    applied.unwrap().into_inner().message().await.unwrap().unwrap();
    server.client.load("late", "f(late).").await.unwrap();
    while guarded(watch.message()).await.unwrap().unwrap().added.is_empty() {}
}

#[tokio::test]
async fn stalled_dumps_leave_room_for_others_and_can_be_cancelled() {
    let server = guarded_server(LARGE, |_| {}).await;
    let (admin, mut rpc, mut dumps) = (connect(&server, "di").await, narrow(&server).await, vec![]);
    for _ in 0..8 {
        let mut dump = rpc.dump(by("ann", v1::DumpRequest::default())).await.unwrap().into_inner();
        dump.message().await.unwrap();
        dumps.push(dump);
    }
    let ann = connect(&server, "ann").await;
    assert_eq!(ann.dump().await.map(drop).unwrap_err().kind(), ErrorKind::Overloaded);
    let ids = listed(&ann, "dump").await;
    assert_eq!(ids.len(), 8);
    admin.backup().await.unwrap();
    connect(&server, "bob").await.dump().await.unwrap();

    for id in ids {
        admin.cancel_query(id).await.unwrap();
    }
    eventually(async || listed(&admin, "dump").await.is_empty()).await;
    eventually(async || ann.dump().await.is_ok()).await;
    assert_eq!(reason(&ending(dumps.remove(0)).await), "cancelled");
}

#[tokio::test]
async fn a_stalled_upload_is_listed_and_can_be_cancelled() {
    let server = Fixture::new("").await;
    let mut rpc = server.stock().await;
    let upload = tokio::spawn(async move { rpc.stream_load(first_chunk_only()).await });
    eventually(async || !listed(&server.client, "upload").await.is_empty()).await;
    server.client.cancel_query(listed(&server.client, "upload").await[0]).await.unwrap();
    assert_eq!(reason(&guarded(upload).await.unwrap().unwrap_err()), "cancelled");
}

#[tokio::test]
async fn a_token_with_all_the_cursors_and_watches_leaves_some_for_others() {
    let server = guarded_server("p(1).", |it| (it.max_cursors, it.max_watches) = (4, 4)).await;
    let mut held = Vec::new();
    for (name, room) in [("ann", 4), ("bob", 1)] {
        let client = connect(&server, name).await;
        for _ in 0..room {
            held.push((
                client.open_cursor("p(X)").await.unwrap(),
                client.watch("p(X)").await.unwrap(),
            ));
        }
        assert_eq!(client.open_cursor("p(X)").await.unwrap_err().kind(), ErrorKind::TooManyCursors);
        let refusal = client.watch("p(X)").await.map(drop).unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::TooManyWatches);
    }
}

#[tokio::test]
async fn a_token_that_fills_the_queue_leaves_a_place_for_another() {
    let server = guarded_server("", |config| config.queue_length = 2).await;
    let (cy, di) = (connect(&server, "cy").await, connect(&server, "di").await);
    let write = |client: &Client, goal| {
        let (client, query) = (client.clone(), Query::new(goal).writable(true));
        tokio::spawn(async move { client.query(query).await.map(drop) })
    };
    let mut endless = Vec::new();
    for count in 1..=3 {
        endless.push(write(&cy, ENDLESS));
        let is_under_way =
            |all: Vec<v1::ActiveQuery>| all.len() == count && all.iter().any(|it| it.running);
        eventually(async || is_under_way(cy.active_queries().await.unwrap())).await;
    }
    assert_eq!(write(&cy, "true").await.unwrap().unwrap_err().kind(), ErrorKind::Overloaded);
    let other = write(&di, "true");
    eventually(async || di.active_queries().await.unwrap().len() == 4 || other.is_finished()).await;
    endless.iter().for_each(|it| it.abort());
    other.await.unwrap().unwrap();
}

#[tokio::test]
async fn large_requests_that_are_arriving_are_bounded_for_each_token() {
    let server =
        guarded_server("", |it| (it.max_request_bytes, it.max_transfer_bytes) = (100_000, 800_000))
            .await;
    let chunk = v1::SourceChunk { name: "big".into(), text: vec![b' '; 99_000], last: false };
    let message = v1::StreamLoadRequest { chunk: Some(chunk), timeout: None };
    let uploads = (0..9).map(async |_| {
        let unending = stream::iter([message.clone()]).chain(stream::pending());
        server.stock().await.stream_load(by("cy", unending)).await
    });
    let (first, _, _others) = guarded(future::select_all(uploads.map(Box::pin))).await;
    assert_eq!(reason(&first.unwrap_err()), "overloaded");
    connect(&server, "cy").await.load("small", "p.").await.unwrap();
    connect(&server, "di").await.load("big", " ".repeat(99_000)).await.unwrap();
}

#[tokio::test]
async fn a_connection_that_leaves_too_many_responses_unread_is_closed() {
    let tight = |it: &mut Config| (it.max_stall, it.max_transfer_bytes) = (Some(STALL), 500_000);
    let server = Fixture::configured(LARGE, tight).await;
    let mut rpc = narrow(&server).await;
    let watch = v1::WatchRequest { query: goal("f(none)"), ..Default::default() };
    let watch = rpc.watch(watch).await.unwrap().into_inner();
    let _unread = rpc.stream_query(v1::StreamQueryRequest { query: goal("f(X)") }).await.unwrap();
    ending(watch).await;
    assert_eq!(server.answers("f(_)").await.unwrap().len(), 1);
}
