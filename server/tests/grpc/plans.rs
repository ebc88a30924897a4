//! Plans and profiles.

use entail_client::{ErrorKind, Evaluator, PlanNodeKind, Query};

use crate::fixture::Fixture;

const PROGRAM: &str = "r(X, Y) :- e(X, Y).\nr(X, Z) :- r(X, Y), e(Y, Z).\ne(1, 2). e(2, 3).";

#[tokio::test]
async fn plans_and_profiles_leave_no_tables() {
    let server = Fixture::new(PROGRAM).await;
    let plan = server.client.plan("r(1, X)").await.unwrap();
    let planned = plan.nodes.iter().find(|it| it.evaluator() == Evaluator::Datalog).unwrap();
    assert_eq!((&*planned.text, plan.trial_steps, plan.profile), ("r(+,-)", 2000, None));

    let profile = server.client.profile("r(1, X)").await.unwrap().profile.unwrap();
    let rules = profile.nodes.iter().filter(|it| it.kind() == PlanNodeKind::Rule);
    let mut rules = Vec::from_iter(rules.map(|it| (it.line, it.rows, it.time.is_some())));
    rules.sort_unstable();
    assert_eq!((profile.answers, rules), (2, vec![(1, Some(1), true), (2, Some(1), true)]));
    let (revision, counts) = server.client.statistics().await.unwrap();
    assert_eq!((revision, counts.tables), (plan.revision, 0));
}

#[tokio::test]
async fn a_profile_cannot_write() {
    let server = Fixture::new(PROGRAM).await;
    let refused = server.client.profile("assertz(e(3, 4))").await.unwrap_err();
    assert_eq!(refused.kind(), ErrorKind::Permission);
    let refused = server.client.profile(Query::new("true").writable(true)).await.unwrap_err();
    assert_eq!(refused.kind(), ErrorKind::InvalidRequest);
}
