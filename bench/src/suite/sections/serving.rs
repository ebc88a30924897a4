//! The server as clients see it, on the program and the edges of `reach`.

use std::time::{Duration, Instant};

use entail_client::{Answers, Batch, Client, Query, Term};
use futures_util::TryStreamExt;
use futures_util::future::{try_join, try_join_all};
use tonic::transport::Endpoint;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_client::HealthClient;

use crate::Outcome;
use crate::measure::{closed_loop, quantile};
use crate::server::Server;
use crate::suite::Suite;
use crate::suite::engines::{Engine, ask, median};
use crate::suite::report::{Bound, Ratios, cell, memory, number, ratio, time};
use crate::suite::workloads::Workload;
use crate::suite::workloads::facts::{self, Fact};

const BATCH: usize = 10_000;
/// How many different point queries are asked.
const POINTS: usize = 1000;
const READERS: usize = 8;

pub(super) async fn run(suite: &mut Suite) -> Outcome {
    let Some(workload) = suite.named("reach", 1.0) else { return Ok(()) };
    eprintln!("server");
    bulk_load(suite, &workload).await?;
    point_queries(suite, &workload).await?;
    paging(suite, &workload).await?;
    commits_beside_readers(suite, &workload).await
}

async fn loaded(server: Server, workload: &Workload) -> Outcome<(Server, Client)> {
    let client = server.client().await?;
    client.load("program.pl", &workload.program).await?;
    client.load("facts.pl", facts::text(&workload.facts)).await?;
    Ok((server, client))
}

fn in_memory() -> Outcome<Server> {
    Server::start(&[&"--in-memory"])
}

/// How long a rate is measured.
fn period(suite: &Suite) -> Duration {
    Duration::from_secs_f64(suite.options.scale.clamp(0.02, 1.0))
}

fn edge(fact: &Fact) -> Term {
    Term::compound("edge", [fact.values[0], fact.values[1]])
}

async fn bulk_load(suite: &mut Suite, workload: &Workload) -> Outcome {
    let (mut rows, edges) = (Vec::new(), &workload.facts);
    for durable in [false, true] {
        for as_text in [true, false] {
            let folder = tempfile::tempdir()?;
            let server =
                if durable { Server::start(&[&"--data", &folder.path()])? } else { in_memory()? };
            let (client, text) = (server.client().await?, facts::text(edges));
            let (started, mut asserted) = (Instant::now(), 0);
            if as_text {
                asserted = client.load("facts.pl", text).await?.asserted;
            } else {
                for batch in edges.chunks(BATCH) {
                    let batch = batch.iter().map(edge).fold(Batch::new(), Batch::assert);
                    asserted += client.apply(batch).await?.asserted;
                }
            }
            let seconds = started.elapsed().as_secs_f64();
            suite.expect(workload, "facts loaded", &asserted.to_string(), &edges.len().to_string());
            rows.push(vec![
                if durable { "Data folder" } else { "In memory" }.into(),
                if as_text {
                    "one text".into()
                } else {
                    format!("batches of {}", number(BATCH as f64))
                },
                time(seconds),
                number(edges.len() as f64 / seconds),
                cell(server.peak_bytes().ok().map(|it| it as f64), memory),
            ]);
        }
    }
    let method = format!(
        "The {} edges of `reach`, from one client. The first row is that workload's `load` again, \
        without its rules.",
        number(edges.len() as f64)
    );
    let columns = ["storage", "sent as", "time", "facts a second", "peak memory"];
    suite.report.section("Bulk load", &method, &columns, &rows);
    Ok(())
}

/// Asks what one of the first edges' sources reaches, which is never nothing.
async fn point_query(client: &Client, workload: &Workload, number: i64) -> Outcome {
    let from = workload.facts[number as usize % POINTS.min(workload.facts.len())].values[0];
    let answers = client.query(Query::new("reach(From, To)").parameter("From", from)).await?;
    if read(answers).await? == 0 { Err("a point query has no answer".into()) } else { Ok(()) }
}

async fn warm(client: &Client, workload: &Workload) -> Outcome {
    for number in 0..POINTS.min(workload.facts.len()) {
        point_query(client, workload, number as i64).await?;
    }
    Ok(())
}

async fn read(answers: Answers) -> Outcome<u64> {
    Ok(answers.try_fold(0, async |count, _| Ok(count + 1)).await?)
}

fn rate_cells(rate: f64, times: &mut [Duration]) -> [String; 3] {
    let [middle, tail] = [0.5, 0.99].map(|it| time(quantile(times, it).as_secs_f64()));
    [number(rate), middle, tail]
}

async fn point_queries(suite: &mut Suite, workload: &Workload) -> Outcome {
    let (server, client) = loaded(in_memory()?, workload).await?;
    warm(&client, workload).await?;
    let (mut rows, mut ratios) = (Vec::new(), Ratios::default());
    for (name, count) in [("1 client", 1), ("32 clients", 32)] {
        let (clients, endpoint) =
            (server.clients(count).await?, Endpoint::new(server.url.clone())?);
        let channels = try_join_all((0..count).map(|_| endpoint.connect())).await?;
        let empty = async |client: usize, _| {
            let mut health = HealthClient::new(channels[client].clone());
            Ok(health.check(HealthCheckRequest::default()).await.map(drop)?)
        };
        let point =
            async |client: usize, number| point_query(&clients[client], workload, number).await;
        let (mut empty_rates, mut rates, mut times) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..suite.options.runs.get() {
            empty_rates.push(closed_loop(count, period(suite), &empty).await?.0);
            let (rate, more) = closed_loop(count, period(suite), &point).await?;
            rates.push(rate);
            times.extend(more);
        }
        let (empty_rate, rate) = (median(empty_rates), median(rates));
        let mut row = vec![name.to_owned()];
        row.extend(rate_cells(rate.unwrap_or_default(), &mut times));
        row.extend([cell(empty_rate, number), ratios.add(name, ratio(rate, empty_rate))]);
        rows.push(row);
    }
    let method = "`reach(From, To)` with `From` bound, on valid tables, beside gRPC's health check. Each \
        client has its own\nconnection and one call open at a time.";
    let columns = ["from", "queries a second", "median", "99%", "empty calls a second", "ratio"];
    suite.report.section("Point queries", method, &columns, &rows);
    suite.report.each("Point queries ÷ empty calls, a second", Bound::AtLeast(0.7), &ratios);
    Ok(())
}

async fn paging(suite: &mut Suite, workload: &Workload) -> Outcome {
    const GOAL: &str = "reach(X, Y)";
    let (_server, client) = loaded(in_memory()?, workload).await?;
    let timed = async |page_size: Option<u32>| -> Outcome<(f64, u64)> {
        let started = Instant::now();
        let count = match page_size {
            None => read(client.query(GOAL).await?).await?,
            Some(size) => read(client.open_cursor(GOAL).await?.into_answers(size)).await?,
        };
        Ok((started.elapsed().as_secs_f64(), count))
    };
    let ways = [
        ("Evaluated, then streamed", timed(None).await?),
        ("Streamed from the valid table", timed(None).await?),
        ("Through a cursor, in pages of 10,000", timed(Some(10_000)).await?),
    ];
    let expected = ask(&client, Query::new(&workload.query)).await?;
    let mut rows = Vec::new();
    for (way, (seconds, count)) in ways {
        suite.expect(workload, way, &count.to_string(), &expected);
        rows.push(vec![way.into(), time(seconds), number(count as f64 / seconds)]);
    }
    let xsb = suite.peers.iter().find(|peer| peer.engine == Engine::Xsb);
    let xsb = xsb.and_then(|peer| peer.run(workload, &[workload.first()]).first());
    let (_, (whole, count)) = ways[0];
    let method =
        format!("The {} answers of `reach`, as terms in the Rust client.", number(count as f64));
    suite.report.section("Paging", &method, &["way", "time", "answers a second"], &rows);
    let measure = "Evaluating and streaming the answers of `reach` ÷ XSB computing them";
    suite.report.each(measure, Bound::AtMost(1.0), &Ratios::one(ratio(Some(whole), xsb)));
    Ok(())
}

async fn commits_beside_readers(suite: &mut Suite, workload: &Workload) -> Outcome {
    let (folder, mut rows) = (tempfile::tempdir()?, Vec::new());
    let durable = Server::start(&[&"--data", &folder.path()])?;
    for (storage, server) in [("In memory", in_memory()?), ("Data folder", durable)] {
        let (server, writer) = loaded(server, workload).await?;
        let readers = server.clients(READERS).await?;
        warm(&writer, workload).await?;
        // To a new node, so that each commit changes a table that the readers ask for.
        let commit = async |_, number: i64| {
            let from = workload.facts[number as usize % POINTS.min(workload.facts.len())].values[0];
            let edge = Term::compound("edge", [from.into(), -1 - number]);
            Ok(writer.apply(Batch::new().assert(edge)).await.map(drop)?)
        };
        let point =
            async |client: usize, number| point_query(&readers[client], workload, number).await;
        let period = 2 * period(suite);
        let (mut commits, mut queries) =
            try_join(closed_loop(1, period, commit), closed_loop(READERS, period, point)).await?;
        let mut row = vec![storage.to_owned()];
        row.extend(rate_cells(commits.0, &mut commits.1));
        row.extend(rate_cells(queries.0, &mut queries.1));
        rows.push(row);
    }
    let method = format!(
        "One client commits one edge at a time, while {READERS} ask point queries of the tables that it changes."
    );
    let columns =
        ["storage", "commits a second", "median", "99%", "queries a second", "median", "99%"];
    suite.report.section("Commits beside readers", &method, &columns, &rows);
    Ok(())
}
