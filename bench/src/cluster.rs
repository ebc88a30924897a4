//! Servers on one PostgreSQL log: commits, the lag of a follower, and goals that have no table yet.

use std::time::{Duration, Instant};

use entail_client::{Batch, Client, Consistency, Query, Term};

use crate::measure::{closed_loop, heading, latencies};
use crate::server::Server;
use crate::{Outcome, commits};

const WRITERS: usize = 32;
const READERS: usize = 8;
const LAG_SAMPLES: i64 = 1000;
/// Each goal walks a ring of this many nodes, under a tag that no other goal has.
const RING: i64 = 10_000;
const RULES: &str = ":- table reach/2. reach(_, 0). reach(Tag, Y) :- reach(Tag, X), edge(X, Y).";

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The URL of a database with no Entail predicates in it. It has none afterwards either
    #[arg(long, value_name = "URL")]
    postgres: String,
    /// How long each rate is measured
    #[arg(long, default_value_t = 5)]
    seconds: u64,
}

pub(crate) async fn run(options: Options) -> Outcome {
    let start = || Server::start(&[&"--postgres", &options.postgres]);
    let servers = [start()?, start()?];
    let measured = async {
        following(&servers).await?;
        cold_goals(&servers, options.seconds).await?;
        writing(&servers, options.seconds).await
    };
    servers[0].leaving_empty(measured).await
}

async fn following([leader, follower]: &[Server; 2]) -> Outcome {
    let (leader, follower) = (leader.client().await?, follower.client().await?);
    let [local, latest] =
        [Consistency::Local, Consistency::Latest].map(|it| follower.with_consistency(it));
    let (mut lags, mut reads) = (Vec::new(), [Vec::new(), Vec::new()]);
    for number in 0..LAG_SAMPLES {
        let commit = leader.apply(Batch::new().assert(Term::compound("lag", [number]))).await?;
        let acknowledged = Instant::now();
        while local.query("true").await?.summary().revision < commit.revision {}
        lags.push(acknowledged.elapsed());
        for (client, times) in [&local, &latest].into_iter().zip(&mut reads) {
            let sent = Instant::now();
            client.query("true").await?;
            times.push(sent.elapsed());
        }
    }
    heading(&["on a second server", "median", "99%"]);
    println!(
        "| From a commit's acknowledgement until a read shows it | {} |",
        latencies(&mut lags)
    );
    println!("| A read of whatever it has | {} |", latencies(&mut reads[0]));
    println!("| A read of the latest revision | {} |\n", latencies(&mut reads[1]));
    Ok(())
}

async fn cold_goals(servers: &[Server; 2], seconds: u64) -> Outcome {
    let edges = (0..RING).map(|node| format!("edge({node}, {}).\n", (node + 1) % RING));
    servers[0].client().await?.load("ring.pl", String::from_iter(edges) + RULES).await?;
    heading(&["servers", "cold goals a second", "median", "99%"]);
    for count in [1, 2] {
        let addresses = Vec::from_iter(servers[..count].iter().map(|server| &*server.url));
        let client = Client::connect(&addresses.join(",")).await?;
        let ask = async |_, number: i64| {
            let goal = Query::new("aggregate_all(count, reach(Tag, _), Count)");
            let goal = goal.parameter("Tag", vec![count as i64, number]).parameter("Count", RING);
            let answers = client.query(goal).await?;
            match (answers.summary().answer_count, answers.summary().tables_evaluated) {
                (1, 1) => Ok(()),
                _ => Err("a goal was not cold, or had a wrong answer".into()),
            }
        };
        let (rate, mut times) = closed_loop(READERS, Duration::from_secs(seconds), ask).await?;
        println!("| {count} | {rate:.0} | {} |", latencies(&mut times));
    }
    println!();
    Ok(())
}

async fn writing(servers: &[Server; 2], seconds: u64) -> Outcome {
    heading(&["clients", "servers written to", "commits a second", "median", "99%"]);
    for (count, spread) in [(1, 1), (WRITERS, 1), (WRITERS, 2)] {
        let mut clients = Vec::new();
        for server in &servers[..spread] {
            clients.extend(server.clients(count / spread).await?);
        }
        let cells = commits::measure(&clients, &format!("fact_{count}_{spread}"), seconds).await?;
        println!("| {count} | {spread} | {cells} |");
    }
    Ok(())
}
