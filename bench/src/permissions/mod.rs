//! A permission service: checks of pairs never asked before, alone and beside writes and long lists.

mod background;
pub(crate) mod batches;
mod drive;
mod postgres;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use entail_client::{Client, Query, Statistics};

use crate::Outcome;
use crate::measure::{closed_loop, closed_loop_while, heading, quantile};
use crate::server::Server;
use drive::{Check, ColdChecks, Drive};
use postgres::Schema;

const CHECKERS: usize = 8;
/// The first checks build the indexes of the facts, and are not measured.
const WARM_UP_CHECKS: usize = 200;
/// The busy phase lasts until tables of this many times the budget have been made.
const FILLS: f64 = 3.0;
/// Statistics cost the server a pass over its tables, so they are read seldom.
const BETWEEN_STATISTICS: Duration = Duration::from_secs(1);
/// The median, 99%, 99.9% and the maximum.
const QUANTILES: [f64; 4] = [0.5, 0.99, 0.999, 1.0];
/// Of each kind: scattered pairs, and pairs that one tuple decides.
const COMPARED_CHECKS: usize = 1000;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The size of the data. 1 is a million tuples
    #[arg(long, default_value_t = 1.0)]
    scale: f64,
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The server's memory budget, in MiB
    #[arg(long, default_value = "256", value_name = "MIB")]
    budget: std::num::NonZeroU32,
    /// How long the idle phase and PostgreSQL are measured, and the busy phase at least
    #[arg(long, default_value_t = 5)]
    seconds: u64,
    /// When the busy phase ends, if the budget has not been filled three times by then
    #[arg(long, default_value_t = 90)]
    max_seconds: u64,
    /// Keep the tuples in a data folder, and not only in memory
    #[arg(long)]
    durable: bool,
    /// Also measure a recursive query in this database, in a schema that is dropped afterwards
    #[arg(long, value_name = "URL")]
    postgres: Option<String>,
}

struct Checks {
    rate: f64,
    /// In seconds, at each of [`QUANTILES`].
    latencies: [f64; 4],
}

struct Phase {
    checks: Checks,
    seconds: f64,
    evictions: u64,
    /// The bytes of the tables that were made, in budgets.
    fills: f64,
}

pub(crate) async fn run(options: Options) -> Outcome {
    let drive = Drive::generate(options.scale, &mut fastrand::Rng::with_seed(options.seed));
    let (drive, folder) = (Arc::new(drive), tempfile::tempdir()?);
    let budget = format!("--memory-budget={}MiB", options.budget);
    let server = match options.durable {
        true => Server::start(&[&budget, &"--data", &folder.path()])?,
        false => Server::start(&[&budget, &"--in-memory"])?,
    };
    let (client, cold) = (server.client().await?, drive.cold_checks());
    client.load("permissions.pl", drive.program()).await?;
    for _ in 0..WARM_UP_CHECKS {
        allows(&client, cold.next()?).await?;
    }
    println!(
        "{} tuples, {CHECKERS} clients, a budget of {} MiB.\n",
        drive.tuples.len(),
        options.budget
    );
    let latencies = ["checks a second", "median", "99%", "99.9%", "max"];
    heading(&[&["phase"], &latencies[..], &["time", "tables evicted", "budget filled"]].concat());

    let idle = options.phase(&server, &cold, 0.0).await?;
    idle.print("Idle");
    let stop = Arc::new(AtomicBool::new(false));
    let background = tokio::task::spawn_blocking({
        let (url, drive, stop) = (server.url.clone(), drive.clone(), stop.clone());
        move || background::run(&url, &drive, &stop)
    });
    let busy = options.phase(&server, &cold, FILLS).await;
    stop.store(true, Ordering::Relaxed);
    let (busy, background) = (busy?, background.await??);
    busy.print("Busy");
    let ratios = [0, 1, 2, 3].map(|it| busy.checks.latencies[it] / idle.checks.latencies[it]);
    let cells = ratios.map(|ratio| format!("{ratio:.1}")).join(" | ");
    println!("| Busy ÷ idle | {:.2} | {cells} | | | |", busy.checks.rate / idle.checks.rate);

    if let Some(url) = &options.postgres {
        let schema = Schema::create(url).await?;
        let checks = options.in_postgres(&schema, &drive, &client).await;
        let removed = schema.remove().await;
        println!("| PostgreSQL, idle | {} | | | |", checks?.cells());
        removed?;
    }
    println!(
        "\nBeside the busy checks: {:.0} writes a second, and {} lists of {} documents in all.",
        background.writes_a_second, background.lists, background.listed_objects
    );
    for (name, ratio, target) in [("99%", ratios[1], 5.0), ("99.9%", ratios[2], 25.0)] {
        let verdict = if ratio <= target { "met" } else { "missed" };
        println!("Target: busy within {target} times idle at {name}: {verdict}.");
    }
    if busy.fills < FILLS {
        println!(
            "The budget was not filled {FILLS} times: lower --budget, or raise --max-seconds."
        );
    }
    Ok(())
}

impl Options {
    /// Checks for `seconds`, and on until the budget has been filled so often or the time is up.
    async fn phase(&self, server: &Server, cold: &ColdChecks<'_>, fills: f64) -> Outcome<Phase> {
        let (clients, observer) = (server.clients(CHECKERS).await?, server.client().await?);
        let budget = f64::from(self.budget.get()) * f64::from(1 << 20);
        let (first, started) = (observer.statistics().await?.1, Instant::now());
        let is_over = AtomicBool::new(false);
        let observe = async {
            let (mut last, mut made) = (first, 0.0);
            while !is_over.load(Ordering::Relaxed) {
                tokio::time::sleep(BETWEEN_STATISTICS).await;
                let next = observer.statistics().await?.1;
                made += bytes_made(&std::mem::replace(&mut last, next), &next);
                let seconds = started.elapsed().as_secs();
                let is_enough = made >= fills * budget || seconds >= self.max_seconds;
                is_over.store(is_enough && seconds >= self.seconds, Ordering::Relaxed);
            }
            Ok((last.tables_evicted - first.tables_evicted, made / budget))
        };
        let check = async |client: usize, _| allows(&clients[client], cold.next()?).await.map(drop);
        let checks = closed_loop_while(CHECKERS, || !is_over.load(Ordering::Relaxed), check);
        let (checks, (evictions, fills)) = tokio::try_join!(checks, observe)?;
        let seconds = started.elapsed().as_secs_f64();
        Ok(Phase { checks: Checks::new(checks), seconds, evictions, fills })
    }

    /// Fails unless PostgreSQL and Entail give the same answers to a sample of checks.
    async fn in_postgres(
        &self,
        schema: &Schema,
        drive: &Drive,
        entail: &Client,
    ) -> Outcome<Checks> {
        schema.fill(drive).await?;
        let (checkers, cold) = (schema.checkers(CHECKERS).await?, drive.cold_checks());
        let scattered = std::iter::from_fn(|| cold.next().ok()).take(COMPARED_CHECKS);
        let decided = drive.tuples.iter().filter_map(|it| it.check()).take(COMPARED_CHECKS);
        for check @ Check { document, user } in scattered.chain(decided) {
            if checkers[0].allows(check).await? != allows(entail, check).await? {
                let goal = format!("can_read({document}, {user})");
                return Err(format!("PostgreSQL and Entail disagree on {goal}").into());
            }
        }
        let check = async |client: usize, _| checkers[client].allows(cold.next()?).await.map(drop);
        Ok(Checks::new(closed_loop(CHECKERS, Duration::from_secs(self.seconds), check).await?))
    }
}

async fn allows(client: &Client, Check { document, user }: Check) -> Outcome<bool> {
    let goal = Query::new("can_read(D, U)").parameter("D", document).parameter("U", user);
    let mut answers = client.query(goal).await?;
    while answers.next_page().await?.is_some() {}
    Ok(answers.summary().answer_count > 0)
}

/// The growth of the tables between two readings, and what was evicted in between. The server counts
/// evicted tables and not their bytes, so each is taken to be of the mean size.
fn bytes_made(before: &Statistics, after: &Statistics) -> f64 {
    let mean = (before.table_bytes + after.table_bytes) as f64
        / (before.tables + after.tables).max(1) as f64;
    let evicted = (after.tables_evicted - before.tables_evicted) as f64 * mean;
    (after.table_bytes as f64 - before.table_bytes as f64 + evicted).max(0.0)
}

impl Checks {
    fn new((rate, mut times): (f64, Vec<Duration>)) -> Checks {
        Checks { rate, latencies: QUANTILES.map(|it| quantile(&mut times, it).as_secs_f64()) }
    }

    fn cells(&self) -> String {
        let latencies = self.latencies.map(|seconds| format!("{:.2} ms", seconds * 1e3));
        format!("{:.0} | {}", self.rate, latencies.join(" | "))
    }
}

impl Phase {
    fn print(&self, name: &str) {
        let Phase { checks, seconds, evictions, fills } = self;
        println!(
            "| {name} | {} | {seconds:.0} s | {evictions} | {fills:.1} times |",
            checks.cells()
        );
    }
}
