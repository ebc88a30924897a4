//! Preconditions and integrity constraints.

use entail_client::{Batch, Clause, ErrorKind, Precondition, Query, Revision};

use crate::fixture::Fixture;

#[tokio::test]
async fn a_batch_is_applied_only_if_all_its_preconditions_are_met() {
    use Precondition::{Fails, Holds};

    let server = Fixture::new("p(1). mixed(1) :- undefined. mixed(2).").await;
    let of = |value: i64| Query::new("p(N)").parameter("N", value);
    let cases = [
        (Precondition::Revision(Revision(0)), Some(ErrorKind::Precondition)),
        (Holds(of(7)), Some(ErrorKind::Precondition)),
        (Fails(of(1)), Some(ErrorKind::Precondition)),
        (Holds("undefined".into()), Some(ErrorKind::Precondition)),
        (Fails("undefined".into()), Some(ErrorKind::Precondition)),
        (Holds("assertz(p(9))".into()), Some(ErrorKind::Permission)),
        (Holds("p(".into()), Some(ErrorKind::Syntax)),
        (Precondition::Revision(Revision(1)), None),
        (Holds("mixed(X)".into()), None),
        (Fails(of(7)), None),
    ];
    for (precondition, expected) in cases {
        let batch = Batch::new().assert(Clause::text("p(2)")).require(Holds(of(1)));
        let error = server.client.apply(batch.require(precondition.clone())).await.err();
        assert_eq!(error.as_ref().map(|error| error.kind()), expected, "{precondition:?}");
        assert!(error.is_none_or(|error| error.message().starts_with("precondition 2")));
        assert_eq!(server.xs("p(X)").await.len(), 1 + usize::from(expected.is_none()));
    }
}

#[tokio::test]
async fn a_rejected_batch_shows_the_witness_and_leaves_its_key_unused() {
    let program = ":- dynamic owner/2. user(ann).
        integrity_constraint((owner(_Doc, User), \\+ user(User))).";
    let server = Fixture::new(program).await;
    let batch = Batch::new().assert(Clause::text("owner(memo, bob)")).idempotency_key("k");
    let error = server.client.apply(batch.clone()).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Constraint);
    assert!(error.message().ends_with("owner(memo,bob),\\+user(bob)"), "{error}");
    server.client.load("bob.pl", "user(bob).").await.unwrap();
    assert_eq!(server.client.apply(batch).await.unwrap().asserted, 1);
}
