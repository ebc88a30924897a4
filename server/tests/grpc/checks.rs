//! Checks, and the other ways in which a variable without a value is refused.

use entail_client::{
    Batch, Clause, Consistency, ErrorKind, Precondition, Query, Revision, Term, Update,
};
use entail_proto::v1;

use crate::fixture::{ENDLESS, Fixture, goal, reason};

const RULES: &str = ":- table may/2. :- dynamic owns/2.
    may(User, Doc) :- owns(User, Doc).
    may(bo, plan) :- undefined.
    owns(ann, plan).
    :- relation(banned(user: atom)). banned('7').
    late(ann) :- undefined. late(ann).";

fn may(user: impl Into<Term>) -> Query {
    Query::new("may(User, plan)").parameter("User", user)
}

#[tokio::test]
async fn only_true_holds_whether_or_not_a_table_has_the_answer() {
    let server = Fixture::new(RULES).await;
    for _ in 0..3 {
        for (user, holds, undefined) in
            [("ann", true, false), ("bo", false, true), ("cy", false, false)]
        {
            let checks =
                server.client.check_each("may(User, plan)", [[("User", user)]]).await.unwrap();
            assert_eq!((checks.results[0].holds, checks.results[0].undefined), (holds, undefined));
        }
    }
    let each = [[("User", "bo"), ("Doc", "plan")], [("Doc", "plan"), ("User", "ann")]];
    let results = server.client.check_each("may(User, Doc), !", each).await.unwrap().results;
    assert_eq!([results[0].undefined, results[1].holds], [true, true]);
    assert!(server.client.check("late(ann)").await.unwrap());
    assert!(server.client.check("between(1, inf, _N), _N > 3").await.unwrap());
    assert!(server.client.check("may(_Anyone, plan)").await.unwrap());
    assert!(!server.client.check("\\+ may(bo, plan)").await.unwrap());
    server.client.apply(Batch::new().retract(Clause::text("owns(ann, plan)"))).await.unwrap();
    assert!(!server.client.check(may("ann")).await.unwrap());
}

#[tokio::test]
async fn a_missing_value_is_refused_even_if_a_table_would_answer() {
    let server = Fixture::new(RULES).await;
    server.answers("may(User, plan) ; may(f(_), plan)").await.unwrap();
    let open = Term::compound("f", [Term::Variable(0)]);
    let anyone = Update::Assert(Clause::text("owns(Who, plan)"));
    for query in [
        Query::new("may(User, plan)"),
        may(Term::Variable(0)),
        may(open),
        may("cy").what_if(anyone),
    ] {
        assert_eq!(server.client.check(query).await.unwrap_err().kind(), ErrorKind::Instantiation);
    }
    let each = [vec![("User", "ann")], vec![]];
    let error = server.client.check_each("may(User, plan)", each).await.unwrap_err();
    assert!(error.message().starts_with("check 2: User has no value"), "{error}");
    let values = vec![v1::CheckValues::default()];
    let short =
        v1::CheckRequest { query: goal("may(U, plan)"), variables: vec!["U".into()], each: values };
    assert_eq!(
        reason(&server.stock().await.check(short).await.unwrap_err()),
        "instantiation_error"
    );
    for (query, name, kind) in [
        (may("ann"), "User", ErrorKind::Domain),
        (may("ann"), "Other", ErrorKind::Existence),
        (Query::new("assertz(owns(User, plan))"), "User", ErrorKind::Permission),
        (Query::new("may(User, plan)").limit(1), "User", ErrorKind::InvalidRequest),
    ] {
        assert_eq!(
            server.client.check_each(query, [[(name, "ann")]]).await.unwrap_err().kind(),
            kind
        );
    }
}

#[tokio::test]
async fn all_checks_of_a_call_see_one_revision() {
    let server = Fixture::new(RULES).await;
    let client = server.client.clone();
    let writer = tokio::spawn(async move {
        for turn in 0..200 {
            let fact = Clause::text("owns(cy, plan)");
            let update = if turn % 2 == 0 { Update::Assert(fact) } else { Update::Retract(fact) };
            client.apply(Batch::new().with(update)).await.unwrap();
        }
    });
    while !writer.is_finished() {
        let checks =
            server.client.check_each("may(User, plan)", [[("User", "cy")]; 500]).await.unwrap();
        assert_eq!(checks.results.len(), 500);
        assert!(checks.results.iter().all(|it| it.holds == checks.revision.0.is_multiple_of(2)));
    }
}

#[tokio::test]
async fn a_check_takes_hypotheses_a_least_revision_and_a_timeout() {
    let server = Fixture::new(RULES).await;
    let supposed = may("cy").what_if(Update::Assert(Clause::text("owns(cy, plan)")));
    assert!(server.client.check(supposed).await.unwrap());
    assert!(!server.client.check(may("cy")).await.unwrap());
    let ahead = server.client.with_consistency(Consistency::AtLeast(Revision(9)));
    assert_eq!(ahead.check(may("ann")).await.unwrap_err().kind(), ErrorKind::UnknownRevision);
    let endless = Query::new(ENDLESS).timeout(std::time::Duration::from_millis(20));
    assert_eq!(server.client.check(endless).await.unwrap_err().kind(), ErrorKind::Timeout);

    let many = |count| server.client.check_each("true", vec![Vec::<(&str, Term)>::new(); count]);
    assert_eq!(many(0).await.unwrap().results, []);
    assert_eq!(many(100_001).await.unwrap_err().kind(), ErrorKind::Resource);
}

#[tokio::test]
async fn a_strict_batch_and_a_checked_precondition_refuse_a_missing_value() {
    let server = Fixture::new(RULES).await;
    let grant = || Batch::new().assert(Clause::text("owns(cy, plan)"));
    let strict = |update| grant().with(update).strict(true);
    for (batch, kind) in [
        (grant().require(Precondition::Check("may(User, plan)".into())), ErrorKind::Instantiation),
        (grant().require(Precondition::Check(may("bo"))), ErrorKind::Precondition),
        (strict(Update::Assert(Clause::text("owns(User, User)"))), ErrorKind::Instantiation),
        (strict(Update::RetractAll(Clause::text("owns(User, plan)"))), ErrorKind::Instantiation),
        (
            strict(Update::Assert(Clause::text("owns(User, D) :- open(D)"))),
            ErrorKind::Instantiation,
        ),
        (strict(Update::Retract(Clause::text("own(ann, plan)"))), ErrorKind::Existence),
        (strict(Update::Assert(Clause::text("owns(ann)"))), ErrorKind::Existence),
        (strict(Update::Retract(Clause::text("banned(7)"))), ErrorKind::Type),
        (grant().strict(true).require(Precondition::Fails("banned(7)".into())), ErrorKind::Type),
        (
            grant().strict(true).require(Precondition::Check("\\+ banned(7)".into())),
            ErrorKind::Type,
        ),
        (
            grant().strict(true).require(Precondition::Fails("\\+ may(User, plan)".into())),
            ErrorKind::Instantiation,
        ),
    ] {
        assert_eq!(server.client.apply(batch).await.unwrap_err().kind(), kind);
    }
    assert_eq!(server.xs("owns(X, _)").await, ["ann"]);
    let batch = strict(Update::RetractAll(Clause::text("owns(ann, _Any)")))
        .assert(Clause::text("same(X, Y) :- X == Y"))
        .require(Precondition::Check(may("ann")));
    server.client.apply(batch).await.unwrap();
    assert_eq!(server.xs("owns(X, _)").await, ["cy"]);
}

#[tokio::test]
async fn a_strict_batch_refuses_a_wrong_type_after_any_number_of_warnings() {
    let server = Fixture::new(":- relation(acl(user: atom, doc: any)). acl('7', plan).").await;
    let open = (0..150).map(|n| Update::Assert(Clause::text(format!("acl{{user: u{n}}}"))));
    let batch = Batch::from_iter(open).retract(Clause::text("acl(7, plan)")).strict(true);
    let error = server.client.apply(batch).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Type);
    assert!(error.message().starts_with("update 151: "), "{error}");
}
