//! Servers that reach PostgreSQL through PgBouncer.

use std::path::PathBuf;
use std::process::Stdio;
use std::{env, thread};

use entail_client::{Consistency, Query, Term};
use futures_util::future::join_all;

use crate::binary::{Process, entail};
use crate::postgres::{Node, Postgres};
use crate::{eventually, xs};

/// The pooler and its connection string. `None` where it is not installed, unless `REQUIRE_PGBOUNCER` is set.
async fn pgbouncer(postgres: &Postgres, settings: &str) -> Option<(Process, String)> {
    let path = env::var_os("PATH").unwrap_or_default();
    let folders = env::split_paths(&path).chain([PathBuf::from("/usr/sbin")]);
    let Some(program) = folders.map(|it| it.join("pgbouncer")).find(|it| it.exists()) else {
        let test = thread::current().name().unwrap_or_default().to_owned();
        crate::missing::skip(&test, "PgBouncer", "REQUIRE_PGBOUNCER");
        return None;
    };
    let folder = postgres.folder().display();
    let file = format!(
        "[databases]\npostgres = host={folder} user=postgres\n[pgbouncer]\nauth_type = any\n\
        unix_socket_dir = {folder}\nlisten_port = 6432\n{settings}\n"
    );
    let mut command = postgres.command(program);
    command.arg(postgres.put("pgbouncer.ini", &file)).stdin(Stdio::piped()).stderr(Stdio::null());
    let process = Process::start(&mut command, "");
    let socket = postgres.folder().join(".s.PGSQL.6432");
    eventually(async || tokio::net::UnixStream::connect(&socket).await.ok()).await;
    Some((process, format!("host={folder} port=6432 user=postgres dbname=postgres")))
}

async fn two_tenants_share_a_pool(settings: &str) {
    let Some(postgres) = Postgres::new() else { return };
    postgres.sql("CREATE SCHEMA a; CREATE SCHEMA b");
    postgres.sql("ALTER ROLE postgres SET default_transaction_isolation = serializable");
    let Some((_pooler, url)) = pgbouncer(&postgres, settings).await else { return };
    let start = async |schema| {
        Node::of(&mut entail(&["serve", "--postgres", &url, "--postgres-schema", schema])).await
    };
    let nodes = [start("a").await, start("a").await, start("b").await];
    for node in &nodes[1..] {
        node.client.load("count.pl", "count(0).").await.unwrap();
    }
    let increment = Query::new("retract(count(_N)), X is _N + 1, assertz(count(X))").writable(true);
    for done in join_all((0..60).map(|it| xs(&nodes[it % 3].client, increment.clone()))).await {
        done.unwrap();
    }
    // An entry of several pieces, which makes a snapshot due.
    let wide = Term::compound("wide", [Term::string("w".repeat(3_000_000))]);
    nodes[0].client.apply(entail_client::Batch::new().assert(wide)).await.unwrap();
    let has_snapshot = || postgres.sql("SELECT count(*) > 0 FROM a.entail_snapshot") == "t";
    eventually(async || has_snapshot().then_some(())).await;
    let local = nodes[1].client.with_consistency(Consistency::Local);
    eventually(async || xs(&local, "wide(_), X = 1").await.ok().filter(|it| it == "1")).await;
    assert_eq!(xs(&start("a").await.client, "wide(_), count(X)").await.unwrap(), "40");
    assert_eq!(xs(&nodes[2].client, "count(X)").await.unwrap(), "20");

    // The pool's other clients must meet nothing of the servers'.
    let state = "SELECT count(*) FROM (SELECT name FROM pg_prepared_statements
        UNION SELECT pg_listening_channels()
        UNION SELECT name FROM pg_settings WHERE name IN ('search_path', 'lock_timeout') AND source = 'session'
    ) AS left_behind";
    let asked = postgres.command("psql").args(["-XAt", &url, "-c", state]).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&asked.stdout), "0\n", "{asked:?}");
    for mut node in nodes {
        node.process.child.kill().unwrap();
        let log = node.process.finish().stderr;
        assert!(!log.contains("ERROR") && !log.contains("WARN"), "{log}");
    }
}

#[tokio::test]
async fn a_pool_of_sessions_works() {
    two_tenants_share_a_pool("pool_mode = session").await;
}

#[tokio::test]
async fn a_pool_of_transactions_works() {
    two_tenants_share_a_pool(
        "pool_mode = transaction\ndefault_pool_size = 2\nserver_round_robin = 1",
    )
    .await;
}
