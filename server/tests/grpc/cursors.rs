//! A cursor's life: fetching, closing, expiring, and the cap.

use std::time::Duration;

use entail_client::{Batch, Clause, ErrorKind, Query};
use entail_proto::v1;
use futures_util::TryStreamExt;
use prost::Message;
use tonic::Code;

use crate::fixture::{ENDLESS, Fixture, eventually, goal, guarded, reason};

const FACTS: &str = "n(1). n(2). n(3). n(4). n(5).";

fn fetch(cursor_id: &str, position: u64, page_size: u32) -> v1::FetchCursorRequest {
    v1::FetchCursorRequest { cursor_id: cursor_id.into(), position, page_size }
}

async fn open_cursors(server: &Fixture) -> u64 {
    server.client.statistics().await.unwrap().1.open_cursors
}

#[tokio::test]
async fn a_fetch_can_be_repeated_even_on_another_connection_after_an_update() {
    let server = Fixture::new(FACTS).await;
    let mut first = server.stock().await;
    let opened = first.open_cursor(v1::OpenCursorRequest { query: goal("n(X)") }).await.unwrap();
    let (id, revision) = (&opened.get_ref().cursor_id, opened.get_ref().revision);
    let before = first.fetch_cursor(fetch(id, 3, 10)).await.unwrap().into_inner();
    server.client.apply(Batch::new().retract_all(Clause::text("n(_)"))).await.unwrap();

    let mut second = server.stock().await;
    let after = second.fetch_cursor(fetch(id, 3, 10)).await.unwrap().into_inner();
    assert_eq!(before, after);
    let page = after.page.unwrap();
    assert_eq!((after.revision, page.answers.len(), page.last), (revision, 2, true));

    let past = second.fetch_cursor(fetch(id, 6, 1)).await.unwrap_err();
    assert_eq!((past.code(), &*reason(&past)), (Code::InvalidArgument, "invalid_request"));
    for _ in 0..2 {
        let closed = second.close_cursor(v1::CloseCursorRequest { cursor_id: id.clone() }).await;
        assert_eq!(closed.unwrap().get_ref().revision, revision + 1);
    }
    for id in [id, "no id at all"] {
        let gone = second.fetch_cursor(fetch(id, 0, 1)).await.unwrap_err();
        assert_eq!((gone.code(), &*reason(&gone)), (Code::NotFound, "unknown_cursor"));
    }
}

#[tokio::test]
async fn a_cursor_is_closed_though_another_server_is_away() {
    let (server, away) = (Fixture::new("n(1). n(2).").await, Fixture::new("").await);
    let client =
        entail_client::Client::connect(&format!("{},{}", server.url, away.url)).await.unwrap();
    away.shut_down().await.unwrap();
    let id = client.open_cursor("n(X)").await.unwrap().detach();
    client.close_cursor(&id).await.unwrap();
    assert_eq!(open_cursors(&server).await, 0);
}

#[tokio::test]
async fn an_idle_cursor_expires_and_its_stream_says_so() {
    let server = Fixture::configured(FACTS, |c| c.cursor_idle = Duration::from_millis(50)).await;
    let cursor = server.client.open_cursor("n(X)").await.unwrap();
    assert_eq!(cursor.idle_timeout(), Duration::from_millis(50));
    eventually(async || open_cursors(&server).await == 0).await;
    let error = cursor.into_answers(1).try_collect::<Vec<_>>().await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::CursorExpired);
}

#[tokio::test]
async fn cursors_are_capped_and_every_way_out_frees_the_slot() {
    let server = Fixture::configured(FACTS, |config| config.max_cursors = 1).await;
    let failed = server.client.open_cursor("missing(X)").await.unwrap_err();
    assert_eq!(failed.kind(), ErrorKind::Existence);

    let cursor = server.client.open_cursor("n(X)").await.unwrap();
    let refused = guarded(server.client.open_cursor(ENDLESS)).await.unwrap_err();
    assert_eq!(refused.kind(), ErrorKind::TooManyCursors);
    cursor.close().await.unwrap();

    drop(server.client.open_cursor("n(X)").await.unwrap());
    eventually(async || open_cursors(&server).await == 0).await;
    let cursor = server.client.open_cursor(Query::new("n(X)").limit(3)).await.unwrap();
    assert!(cursor.summary().limit_reached);
    assert_eq!(cursor.into_answers(2).try_collect::<Vec<_>>().await.unwrap().len(), 3);
}

#[tokio::test]
async fn pages_are_served_while_the_writer_is_busy() {
    let server = Fixture::new(FACTS).await;
    let cursor = server.client.open_cursor("n(X)").await.unwrap();
    let _running = server.occupy_writer().await;
    assert_eq!(guarded(cursor.fetch(0, 0)).await.unwrap().answers.len(), 5);
}

#[tokio::test]
async fn pages_are_cut_by_bytes_so_that_a_stock_client_can_read_them() {
    let server = Fixture::new(&format!("wide({}).", "w".repeat(100_000))).await;
    let query = || goal("between(1, 60, N), wide(W)");
    let mut stock = server.stock().await;

    let opened = stock.open_cursor(v1::OpenCursorRequest { query: query() }).await.unwrap();
    let fetched = stock.fetch_cursor(fetch(&opened.get_ref().cursor_id, 0, 60)).await.unwrap();
    let page = fetched.into_inner().page.unwrap();
    assert!(!page.last && page.answers.len() == 10 && page.encoded_len() <= 1 << 20);

    let stream = stock.stream_query(v1::StreamQueryRequest { query: query() }).await.unwrap();
    let responses: Vec<_> = stream.into_inner().try_collect().await.unwrap();
    let pages = responses.into_iter().map(|response| response.page.unwrap());
    let outline: Vec<_> =
        pages.map(|page| (page.position, page.answers.len(), page.last)).collect();
    assert_eq!(outline, (0..6).map(|n| (n * 10, 10, n == 5)).collect::<Vec<_>>());

    let whole = stock.query(v1::QueryRequest { query: query() }).await.unwrap_err();
    assert_eq!((whole.code(), &*reason(&whole)), (Code::ResourceExhausted, "resource_error"));
}
