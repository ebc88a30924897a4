//! Several databases in one of PostgreSQL's, each in a schema.

use crate::binary::entail;
use crate::postgres::{Node, Postgres, refusal};
use crate::xs;

async fn in_schema(postgres: &Postgres, name: &str) -> Node {
    Node::of(&mut entail(&["serve", "--postgres", &postgres.url(), "--postgres-schema", name]))
        .await
}

#[tokio::test]
async fn tables_further_down_the_search_path_must_be_named() {
    let Some(postgres) = Postgres::new() else { return };
    let [first] = postgres.nodes().await;
    assert!(first.process.start_log.contains("schema \"public\""), "{}", first.process.start_log);
    first.client.load("p.pl", "p(first).").await.unwrap();
    postgres.sql("CREATE SCHEMA postgres");
    let said = refusal(&postgres.url(), &[]);
    assert!(["\"postgres\"", "\"public\"", "postgres_schema"].iter().all(|it| said.contains(it)));

    let second = in_schema(&postgres, "postgres").await;
    second.client.load("p.pl", "p(second).").await.unwrap();
    // The search path now leads to the second's tables, and the first must not follow it.
    postgres.sql("SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE application_name = 'entail'");
    first.client.load("p.pl", "p(more).").await.unwrap();
    assert_eq!(xs(&first.client, "p(X)").await.unwrap(), "first more");
    assert_eq!(xs(&second.client, "p(X)").await.unwrap(), "second");
    assert_eq!(
        xs(&in_schema(&postgres, "public").await.client, "p(X)").await.unwrap(),
        "first more"
    );
}

#[tokio::test]
async fn tables_of_the_first_release_open_from_further_down_with_a_warning() {
    let Some(postgres) = Postgres::new() else { return };
    postgres.sql(crate::store::FORMAT_1);
    postgres.sql("CREATE SCHEMA postgres");
    let [node] = postgres.nodes().await;
    assert_eq!(xs(&node.client, "t(X)").await.unwrap(), "snapshot log");
    let warning = node.process.start_log.lines().find(|line| line.contains("WARN")).unwrap();
    assert!(warning.contains("\"public\"") && warning.contains("postgres_schema"), "{warning}");
}

#[tokio::test]
async fn a_schema_may_have_any_name_and_must_exist() {
    let Some(postgres) = Postgres::new() else { return };
    let name = "Odd \"one\", it's; public";
    assert!(refusal(&postgres.url(), &["--postgres-schema", name]).contains("no schema \"Odd"));
    postgres.sql("CREATE SCHEMA \"Odd \"\"one\"\", it's; public\"");
    in_schema(&postgres, name).await.client.load("p.pl", "p(1).").await.unwrap();
    assert_eq!(
        postgres.sql("SELECT schemaname FROM pg_tables WHERE tablename = 'entail_log'"),
        name
    );
}
