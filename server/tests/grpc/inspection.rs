//! Listing predicates and tables, and reading statistics.

use std::collections::BTreeSet;

use entail_client::{Batch, Clause, TableState, Tabling};
use entail_proto::v1;
use futures_util::TryStreamExt;

use crate::fixture::{Fixture, reason};

const PROGRAM: &str = ":- table t/1. t(X) :- e(X). e(1). e(2).";

#[tokio::test]
async fn listings_follow_queries_and_updates() {
    let server = Fixture::new(PROGRAM).await;
    server.xs("t(X)").await;
    let predicates: Vec<_> = server.client.predicates().try_collect().await.unwrap();
    let outline: Vec<_> =
        predicates.iter().map(|p| (&*p.name, p.facts, p.rules, p.tabling(), p.tables)).collect();
    assert_eq!(outline, [("e", 2, 0, Tabling::None, 0), ("t", 0, 1, Tabling::Declared, 1)]);

    let tables = async |only| server.client.tables(only).try_collect::<Vec<_>>().await.unwrap();
    let table = &tables(Some(("t", 1))).await[0];
    assert_eq!((&*table.goal, table.true_answers, table.state()), ("t(_0)", 2, TableState::Valid));
    assert!(tables(Some(("t", 2))).await.is_empty());

    let commit = server.client.apply(Batch::new().assert(Clause::text("e(3)"))).await.unwrap();
    assert_eq!(tables(None).await[0].state(), TableState::Invalid);
    let (revision, counts) = server.client.statistics().await.unwrap();
    assert_eq!((revision, counts.facts, counts.invalid_tables), (commit.revision, 3, 1));
}

#[tokio::test]
async fn tables_are_paged_by_count_and_by_bytes() {
    let server = Fixture::new(PROGRAM).await;
    let calls = format!("between(1, 2000, N), t(f(N, {}))", "w".repeat(10_000));
    server.answers(calls).await.unwrap();
    let mut stock = server.stock().await;
    for (page_size, expected_pages) in [(100, 20), (0, 8)] {
        let (mut goals, mut pages) = (BTreeSet::new(), 0);
        let mut request = v1::ListTablesRequest { page_size, ..Default::default() };
        while pages == 0 || !request.page_token.is_empty() {
            let page = stock.list_tables(request.clone()).await.unwrap().into_inner();
            goals.extend(page.tables.into_iter().map(|table| table.goal));
            (request.page_token, pages) = (page.next_page_token, pages + 1);
        }
        assert_eq!((goals.len(), pages), (2000, expected_pages));
    }
    assert_eq!(server.client.tables(None).try_collect::<Vec<_>>().await.unwrap().len(), 2000);

    let request = v1::ListTablesRequest { page_token: "?".into(), ..Default::default() };
    assert_eq!(reason(&stock.list_tables(request).await.unwrap_err()), "invalid_request");
}

#[tokio::test]
async fn invalid_tables_are_updated_on_request_and_are_then_hits() {
    let server = Fixture::new(PROGRAM).await;
    server.xs("t(X)").await;
    let commit = server.client.apply(Batch::new().assert(Clause::text("t(3) :- e(1)"))).await;
    assert_eq!(server.client.update_tables().await.unwrap(), (commit.unwrap().revision, 1));
    let (_, before) = server.client.statistics().await.unwrap();
    assert_eq!(server.xs("t(X)").await, ["1", "2", "3"]);
    let (_, after) = server.client.statistics().await.unwrap();
    assert_eq!((before.invalid_tables, after.tables_evaluated), (0, before.tables_evaluated));
    assert_eq!(after.table_hits, before.table_hits + 1);
}
