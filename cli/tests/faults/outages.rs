//! Connections to PostgreSQL that break in mid-commit, and a PostgreSQL that is away.

use entail_client::{Batch, Clause, Consistency, ErrorKind, Revision};
use tonic::transport::Channel;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

use crate::binary::{entail, run};
use crate::postgres::{Node, Postgres};
use crate::relay::Cut;
use crate::{eventually, xs};

/// Rules are no set, so one that is applied twice shows.
fn rule(number: u64) -> Batch {
    Batch::new().assert(Clause::text(format!("marked({number}) :- 1 = 1")))
}

async fn is_serving(node: &Node, service: &str) -> bool {
    let channel = Channel::from_shared(node.url.clone()).unwrap().connect_lazy();
    let request = HealthCheckRequest { service: service.into() };
    let response = HealthClient::new(channel).check(request).await.unwrap();
    response.get_ref().status() == ServingStatus::Serving
}

#[tokio::test(flavor = "multi_thread")]
async fn a_commit_whose_connection_is_cut_is_applied_once() {
    let Some(postgres) = Postgres::new() else { return };
    let (relay, url) = postgres.relay().await;
    let (node, other) = (Node::start(&url).await, Node::start(&postgres.url()).await);
    for (number, cut) in (1..).zip([Cut::Lost, Cut::Unanswered, Cut::Late]) {
        relay.cut_at("marked", cut);
        let commit = node.client.apply(rule(number)).await.unwrap();
        assert_eq!((commit.revision.0, relay.cuts_made() as u64), (number, number));
    }
    relay.deliver().await;

    // The server cannot learn the outcome either, so it is for the key to settle.
    relay.cut_at("marked", Cut::UnansweredForGood);
    let keyed = rule(4).idempotency_key("4");
    assert_eq!(node.client.apply(keyed.clone()).await.unwrap_err().kind(), ErrorKind::Storage);
    assert!(other.client.apply(keyed.clone()).await.unwrap().repeated);
    relay.reopen();
    assert!(eventually(async || node.client.apply(keyed.clone()).await.ok()).await.repeated);
    for node in [node, other] {
        assert_eq!(xs(&node.client, "findall(_N, marked(_N), X)").await.unwrap(), "[1,2,3,4]");
    }
}

#[tokio::test]
async fn while_postgres_is_away_only_reads_that_allow_it_go_on() {
    let Some(mut postgres) = Postgres::new() else { return };
    let [writer, node] = postgres.nodes().await;
    let written = writer.client.apply(rule(1)).await.unwrap().revision;
    let reading = |consistency| node.client.with_consistency(consistency);
    // It follows the log without being asked for anything new.
    eventually(async || xs(&reading(Consistency::Local), "marked(X)").await.ok()).await;
    let ahead = reading(Consistency::AtLeast(Revision(2)));
    assert_eq!(xs(&ahead, "marked(X)").await.unwrap_err().kind(), ErrorKind::UnknownRevision);

    postgres.crash();
    eventually(async || (!is_serving(&node, "").await).then_some(())).await;
    assert!(is_serving(&node, "liveness").await);
    let refused = [
        node.client.apply(rule(2)).await.map(drop),
        xs(&node.client, "marked(X)").await.map(drop),
        xs(&ahead, "marked(X)").await.map(drop),
    ];
    for error in refused.map(Result::unwrap_err) {
        assert_eq!(error.kind(), ErrorKind::StorageUnavailable);
        assert!(error.message().contains("PostgreSQL"), "{error}");
    }
    for allowed in [Consistency::Local, Consistency::AtLeast(written), Consistency::ReadYourWrites]
    {
        assert_eq!(xs(&reading(allowed), "marked(X)").await.unwrap(), "1");
    }
    let dumped = run(&["dump", "--server", &node.url, "--min-revision", "0"], "");
    assert!(dumped.stdout.contains("marked(1)"), "{dumped:?}");

    postgres.start();
    eventually(async || is_serving(&node, "").await.then_some(())).await;
    node.client.apply(rule(3)).await.unwrap();
    assert_eq!(eventually(async || xs(&writer.client, "marked(X)").await.ok()).await, "1 3");
}

#[tokio::test]
async fn a_postgres_that_does_not_answer_fails_a_write_in_time() {
    let Some(postgres) = Postgres::new() else { return };
    let mut command = entail(&["serve", "--postgres", &postgres.url()]);
    let node = Node::of(command.env("ENTAIL_POSTGRES_TIMEOUT_SECONDS", "3")).await;
    node.client.apply(rule(1)).await.unwrap();
    postgres.sql(
        "CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(600); END';
        CREATE TRIGGER stall BEFORE UPDATE ON entail_head EXECUTE FUNCTION stall()",
    );
    let beside = async {
        eventually(async || {
            node.client.active_queries().await.unwrap().pop().filter(|it| it.running)
        })
        .await;
        assert_eq!(xs(&node.client, "marked(X)").await.unwrap(), "1");
        assert_eq!(node.client.active_queries().await.unwrap().len(), 1, "the read waited");
    };
    let error = tokio::join!(node.client.apply(rule(2)), beside).0.unwrap_err();
    assert!(error.kind() == ErrorKind::Storage && error.message().contains("no answer"), "{error}");
    let local = node.client.with_consistency(Consistency::Local);
    assert_eq!(xs(&local, "marked(X)").await.unwrap(), "1");
}

#[tokio::test]
async fn from_a_commit_that_hangs_until_one_goes_through_postgres_is_away() {
    let Some(postgres) = Postgres::new() else { return };
    let start = async || {
        let mut command = entail(&["serve", "--postgres", &postgres.url()]);
        Node::of(command.env("ENTAIL_POSTGRES_TIMEOUT_SECONDS", "2")).await
    };
    let nodes = [start().await, start().await];
    nodes[0].client.apply(rule(1)).await.unwrap();
    assert_eq!(xs(&nodes[1].client, "marked(X)").await.unwrap(), "1");
    let await_standby = |name| {
        postgres.sql(&format!("ALTER SYSTEM SET synchronous_standby_names = '{name}'"));
        postgres.sql("SELECT pg_reload_conf(), pg_sleep(0.5)");
    };
    await_standby("gone");
    // The first waits for the standby, and the second for the first's lock.
    for node in &nodes {
        let kind = node.client.apply(rule(2)).await.unwrap_err().kind();
        assert!([ErrorKind::Storage, ErrorKind::StorageUnavailable].contains(&kind), "{kind:?}");
        eventually(async || (!is_serving(node, "").await).then_some(())).await;
        let error = node.client.apply(rule(3)).await.unwrap_err();
        assert!(error.message().contains("is away: a commit hangs"), "{error}");
        let local = node.client.with_consistency(Consistency::Local);
        assert_eq!(xs(&local, "marked(X)").await.unwrap(), "1");
    }
    assert!(!is_serving(&nodes[0], "").await);

    await_standby("");
    for (node, number) in nodes.iter().zip(4..) {
        eventually(async || is_serving(node, "").await.then_some(())).await;
        node.client.apply(rule(number)).await.unwrap();
    }
    assert_eq!(xs(&nodes[0].client, "findall(_N, marked(_N), X)").await.unwrap(), "[1,2,4,5]");
}
