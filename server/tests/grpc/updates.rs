//! Batches, alone and streamed.

use entail_client::{Batch, Clause, ErrorKind, Term, Update};
use entail_proto::v1;
use futures_util::{StreamExt, TryStreamExt, stream};
use tokio_stream::wrappers::ReceiverStream;

use crate::fixture::{Fixture, guarded};

fn p(value: i64) -> Term {
    Term::compound("p", [value])
}

#[tokio::test]
async fn a_batch_is_one_commit_of_facts_and_rules() {
    let server = Fixture::new("p(1). p(2). q(a). q(b).").await;
    let batch = Batch::new()
        .retract(p(1))
        .retract(p(99))
        .retract_all(Clause::text("q(_)"))
        .assert(Clause::template("q(X) :- p(X), X > Least", [("Least", 1.into())]))
        .with(Update::AssertFirst(p(3).into()));
    let commit = server.client.apply(batch).await.unwrap();
    assert_eq!((commit.revision.0, commit.asserted, commit.retracted), (2, 2, 3));
    assert_eq!(server.answers("p(X)").await.unwrap()[0]["X"], 3.into());
    assert_eq!(server.xs("q(X)").await, ["2", "3"]);

    let unchanged = server.client.apply(Batch::new().assert(p(2))).await.unwrap();
    assert_eq!((unchanged.revision, unchanged.asserted), (commit.revision, 0));
}

#[tokio::test]
async fn a_batch_that_fails_changes_nothing_and_names_the_update() {
    let server = Fixture::new(":- table t/1. t(X) :- p(X). p(1).").await;
    assert_eq!(server.xs("t(X)").await, ["1"]);
    let faults = [
        (Clause::text("p("), ErrorKind::Syntax),
        (Term::from(7).into(), ErrorKind::Type),
        (Term::compound("p", [f64::INFINITY]).into(), ErrorKind::InvalidRequest),
    ];
    for (clause, kind) in faults {
        let batch = Batch::new().retract(p(1)).assert(p(2)).assert(clause);
        let error = server.client.apply(batch).await.unwrap_err();
        assert!(error.kind() == kind && error.message().contains("update 3"), "{error:?}");
        assert_eq!(server.xs("t(X)").await, ["1"]);
    }
    let batch = Some(v1::Batch { updates: vec![v1::Update::default()], ..Default::default() });
    let status = server.stock().await.apply(v1::ApplyRequest { batch }).await.unwrap_err();
    assert!(status.message().contains("action"), "{status:?}");
    assert_eq!(server.client.statistics().await.unwrap().0.0, 1);
}

#[tokio::test]
async fn each_streamed_batch_is_acknowledged_before_the_next_is_sent() {
    let server = Fixture::new("p(0).").await;
    let (batches, receiver) = tokio::sync::mpsc::channel(1);
    let mut commits = server.client.apply_stream(ReceiverStream::new(receiver)).await.unwrap();
    for n in 1..5 {
        batches.send(Batch::new().assert(p(n))).await.unwrap();
        assert_eq!(guarded(commits.try_next()).await.unwrap().unwrap().revision.0, 1 + n as u64);
    }
    drop(batches);
    assert_eq!(guarded(commits.try_next()).await, Ok(None));
}

#[tokio::test]
async fn a_stream_of_batches_ends_at_the_first_failure() {
    let server = Fixture::new("p(0).").await;
    let batches = ["p(1)", "p(", "p(3)"].map(|text| Batch::new().assert(Clause::text(text)));
    let commits = server.client.apply_stream(stream::iter(batches)).await.unwrap();
    let outcomes: Vec<_> = guarded(commits.collect()).await;
    assert!(matches!(&outcomes[..], [Ok(_), Err(error)] if error.kind() == ErrorKind::Syntax));
    assert_eq!(server.xs("p(X)").await, ["0", "1"]);
}

#[tokio::test]
async fn updates_too_large_for_one_request_go_through_when_split() {
    let server = Fixture::configured("", |config| config.max_request_bytes = 2 << 20).await;
    let fact = |n| Term::compound("p", [Term::from(n), Term::atom("w".repeat(10_000))]);
    let updates = move || (0..500).map(move |n| Update::Assert(fact(n).into()));
    let refused = server.client.apply(updates().collect()).await.unwrap_err();
    assert_eq!(refused.kind(), ErrorKind::Resource, "{refused}");

    assert_eq!(Batch::split(updates(), 50).count(), 10);
    let commits = server.client.apply_stream(stream::iter(Batch::split(updates(), 1000))).await;
    let commits: Vec<_> = guarded(commits.unwrap().try_collect()).await.unwrap();
    assert_eq!((commits.len(), commits.iter().map(|commit| commit.asserted).sum()), (5, 500u64));
}
