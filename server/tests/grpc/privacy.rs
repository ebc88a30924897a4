//! Only an admin sees the arguments of the calls that another token caused.

use entail_client::{Client, Query};
use futures_util::TryStreamExt;

use crate::tokens::{connect, guarded_server};

/// `user_of` and `eagerly` stay with SLG. `granted` takes long enough to go to the Datalog evaluator, which
/// has keys for `holds`, and asks SLG for `checked`, since that has a cut.
const PROGRAM: &str = "
    :- dynamic login/2, step/2, banned/1.
    :- table user_of/2, granted/2, holds/2, checked/1, inner/1.
    :- table eagerly/1 as eager.
    user_of(T, U) :- login(T, U), inner(T).
    eagerly(T) :- inner(T).
    inner(T) :- \\+ banned(T), !.
    granted(T, N) :- holds(T, N).
    holds(T, 0) :- login(T, _), checked(T).
    holds(T, N) :- holds(T, M), step(M, N).
    checked(T) :- inner(T), !.
    login(secret, di). login(mine, ann).
    :- forall(between(1, 5000, N), (M is N - 1, assertz(step(M, N)))).";

const LISTING_GOALS: [&str; 7] = [
    "current_table(C, _)",
    "table_property(C, answers(_))",
    "incr_invalid_subgoals(Cs)",
    "incr_directly_depends(A, B)",
    "incr_trans_depends(A, B)",
    "incr_trans_depends(A, banned(_))",
    "'$invalid_eager_calls'(Cs)",
];

async fn ask(client: &Client, query: impl Into<Query>) -> Vec<String> {
    let answers = client.query(query).await.unwrap();
    let text = |it: entail_client::Answer| it.bindings().map(|it| it.1.to_string()).collect();
    answers.map_ok(text).try_collect().await.unwrap()
}

async fn call_all(client: &Client, argument: &str) {
    for goal in ["user_of(T, _)", "eagerly(T)", "granted(T, _)"] {
        assert!(!ask(client, Query::new(goal).parameter("T", argument)).await.is_empty());
    }
}

async fn goals_of_tables(client: &Client) -> Vec<String> {
    client.tables(None).map_ok(|it| it.goal).try_collect().await.unwrap()
}

/// All that a client can learn of the tables.
async fn seen_by(client: &Client) -> String {
    let mut seen = goals_of_tables(client).await;
    let expanded = [("user_of", 2), ("granted", 2), ("holds", 2), ("checked", 1), ("inner", 1)];
    seen.extend(client.graph(&expanded).await.unwrap().nodes.into_iter().map(|it| it.goal));
    for goal in LISTING_GOALS {
        seen.extend(ask(client, goal).await);
    }
    seen.join("\n")
}

#[tokio::test]
async fn a_token_sees_its_own_calls_and_an_admin_all() {
    let server = guarded_server(PROGRAM, |_| {}).await;
    let (ann, bob) = (connect(&server, "ann").await, connect(&server, "bob").await);
    let admin = connect(&server, "di").await;
    call_all(&bob, "secret").await;
    call_all(&ann, "mine").await;

    let seen = seen_by(&ann).await;
    assert!(!seen.contains("secret"), "{seen}");
    for own in ["user_of(mine,", "inner(mine)", "granted(mine,", "banned(mine)", "user_of(...,...)"]
    {
        assert!(seen.contains(own), "no {own} in {seen}");
    }
    let all = goals_of_tables(&admin).await;
    assert_eq!(goals_of_tables(&ann).await.len(), all.len());
    for goal in ["user_of(secret,", "holds(secret,", "user_of(mine,"] {
        assert!(all.iter().any(|it| it.starts_with(goal)), "no {goal} in {all:?}");
    }
    for guess in [
        "current_table(inner(secret), _)",
        "table_property(inner(secret), maintenance(_))",
        "incr_directly_depends(inner(secret), _)",
        "incr_trans_depends(_, banned(secret))",
        "incr_trans_depends(_, inner(secret))",
    ] {
        assert_eq!(ask(&ann, guess).await.len(), 0, "{guess}");
        assert_eq!(ask(&bob, guess).await.len(), 1, "{guess}");
    }
}

#[tokio::test]
async fn updating_the_tables_of_others_does_not_show_them() {
    let server = guarded_server(PROGRAM, |_| {}).await;
    let (writer, admin) = (connect(&server, "cy").await, connect(&server, "di").await);
    call_all(&admin, "secret").await;
    call_all(&writer, "mine").await;
    let change =
        "assertz(banned(_)), retract(banned(_)), '$invalid_eager_calls'(Cs), assertz(step(0, 7))";
    assert_eq!(ask(&writer, Query::new(change).writable(true)).await, ["[]"]);
    call_all(&writer, "mine").await;
    ask(&writer, "incr_table_update").await;
    writer.update_tables().await.unwrap();
    assert_eq!(ask(&admin, "incr_invalid_subgoals(Cs)").await, ["[]"]);
    let seen = seen_by(&writer).await;
    assert!(!seen.contains("secret"), "{seen}");
}

#[tokio::test]
async fn a_call_that_two_tokens_made_is_seen_by_both_and_not_by_its_tables_next_user() {
    let server = guarded_server(PROGRAM, |_| {}).await;
    let (ann, bob) = (connect(&server, "ann").await, connect(&server, "bob").await);
    let admin = connect(&server, "di").await;
    for client in [&ann, &bob] {
        ask(client, "inner(shared)").await;
        assert_eq!(goals_of_tables(client).await, ["inner(shared)"]);
    }
    ask(&admin, Query::new("abolish_all_tables").writable(true)).await;
    ask(&admin, "inner(secret)").await;
    assert_eq!(goals_of_tables(&ann).await, ["inner(...)"]);
}
