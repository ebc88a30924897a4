//! The same tuples in tables of PostgreSQL, and a check as one recursive query.

use futures_util::future::try_join_all;
use tokio_postgres::{Client, NoTls, Statement};

use super::drive::{Check, Drive};
use crate::Outcome;

/// Each table with its columns, and its key in the order in which a check looks it up.
const TABLES: [(&str, &[&str], &str); 8] = [
    ("joined", &["team", "member"], "member, team"),
    ("subgroup", &["team", "member"], "member, team"),
    ("parent", &["object", "folder"], "object, folder"),
    ("owner", &["object", "member"], "object, member"),
    ("shared", &["object", "member"], "object, member"),
    ("shared_group", &["object", "team"], "object, team"),
    ("public_object", &["object"], "object"),
    ("blocked", &["object", "member"], "object, member"),
];

const CHECK: &str = "
    WITH RECURSIVE
        above(object) AS (
            SELECT $1::int UNION SELECT folder FROM above JOIN parent USING (object)),
        teams(team) AS (
            SELECT team FROM joined WHERE member = $2
            UNION SELECT subgroup.team FROM teams JOIN subgroup ON member = teams.team)
    SELECT NOT EXISTS (SELECT FROM blocked WHERE object = $1 AND member = $2) AND (
        EXISTS (SELECT FROM above JOIN shared_group USING (object) WHERE team + 0 IN (TABLE teams))
        OR EXISTS (SELECT FROM above JOIN public_object USING (object))
        OR EXISTS (SELECT FROM above JOIN owner USING (object) WHERE member = $2)
        OR EXISTS (SELECT FROM above JOIN shared USING (object) WHERE member = $2))";

/// The planner overrates the size of a recursive query's result. Left alone, it scans whole tables
/// for a hash join, and plans again for each call.
const SETTINGS: &str = "SET jit = off; SET plan_cache_mode = force_generic_plan;
    SET enable_seqscan = off; SET enable_hashjoin = off; SET enable_mergejoin = off";

/// A schema of this run's own, which the caller removes.
pub(super) struct Schema {
    url: String,
    name: String,
    client: Client,
}

pub(super) struct Checker {
    client: Client,
    statement: Statement,
}

impl Schema {
    pub(super) async fn create(url: &str) -> Outcome<Schema> {
        let name = format!("entail_bench_{:016x}", fastrand::u64(..));
        let client = connect(url, &name).await?;
        client.batch_execute(&format!("CREATE SCHEMA {name}")).await?;
        Ok(Schema { url: url.into(), name, client })
    }

    pub(super) async fn fill(&self, drive: &Drive) -> Outcome {
        for (table, columns, key) in TABLES {
            let tuples = drive.tuples.iter().filter(|tuple| tuple.relation == table);
            let values = Vec::from_iter((0..columns.len()).map(|column| {
                Vec::from_iter(tuples.clone().map(|tuple| tuple.arguments[column].number))
            }));
            let arrays = Vec::from_iter((1..=columns.len()).map(|n| format!("${n}::int[]")));
            let (arrays, columns) = (arrays.join(", "), columns.join(", "));
            let create = format!(
                "CREATE TABLE {table} AS SELECT * FROM unnest({arrays}) AS given({columns})"
            );
            self.client.execute_raw(&create, values).await?;
            self.client
                .batch_execute(&format!("ALTER TABLE {table} ADD PRIMARY KEY ({key})"))
                .await?;
            // Only a vacuumed table is read from its index alone.
            self.client.batch_execute(&format!("VACUUM ANALYZE {table}")).await?;
        }
        Ok(())
    }

    /// Each has a connection of its own.
    pub(super) async fn checkers(&self, count: usize) -> Outcome<Vec<Checker>> {
        try_join_all((0..count).map(async |_| {
            let client = connect(&self.url, &self.name).await?;
            client.batch_execute(SETTINGS).await?;
            Ok(Checker { statement: client.prepare(CHECK).await?, client })
        }))
        .await
    }

    pub(super) async fn remove(self) -> Outcome {
        Ok(self.client.batch_execute(&format!("DROP SCHEMA {} CASCADE", self.name)).await?)
    }
}

impl Checker {
    pub(super) async fn allows(&self, Check { document, user }: Check) -> Outcome<bool> {
        let row = self.client.query_one(&self.statement, &[&document.number, &user.number]).await?;
        Ok(row.try_get(0)?)
    }
}

async fn connect(url: &str, schema: &str) -> Outcome<Client> {
    let connected = tokio_postgres::connect(url, NoTls).await;
    let (client, connection) =
        connected.map_err(|error| format!("cannot connect to PostgreSQL: {error:?}"))?;
    tokio::spawn(connection);
    client.batch_execute(&format!("SET search_path = {schema}")).await?;
    Ok(client)
}
