//! Many checks in one call, beside one query that goes through the same pairs with `member/2` and `once/1`.

use std::time::{Duration, Instant};

use entail_client::{Client, Query, Term};
use futures_util::TryStreamExt;

use super::drive::{Check, Drive};
use crate::Outcome;
use crate::measure::{heading, latencies};
use crate::server::Server;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The size of the data. 1 is a million tuples
    #[arg(long, default_value_t = 1.0)]
    scale: f64,
    /// The checks in one call
    #[arg(long, default_value_t = 1000)]
    checks: usize,
    /// The calls that are measured of each kind
    #[arg(long, default_value = "100")]
    calls: std::num::NonZeroUsize,
}

/// A server of its own for one way to ask, with the times of new pairs and of the same pairs again.
struct Trial {
    _server: Server,
    client: Client,
    times: [Vec<Duration>; 2],
}

pub(crate) async fn run(options: Options) -> Outcome {
    let drive = Drive::generate(options.scale, &mut fastrand::Rng::with_seed(1));
    let (mut checked, mut queried) = (Trial::start(&drive).await?, Trial::start(&drive).await?);
    let cold = drive.cold_checks();
    // The first call builds the indexes of the facts, and is not measured.
    for _ in 0..=options.calls.get() {
        let pairs = (0..options.checks).map(|_| cold.next()).collect::<Outcome<Vec<_>>>()?;
        if checked.measure(&pairs, check).await? != queried.measure(&pairs, query).await? {
            return Err("the checks and the query disagree".into());
        }
    }
    heading(&["call", "new pairs: median", "99%", "the same again: median", "99%"]);
    for (name, Trial { times, .. }) in [("Check", checked), ("Query", queried)] {
        println!("| {name} | {} |", times.map(|mut it| latencies(&mut it[1..])).join(" | "));
    }
    Ok(())
}

impl Trial {
    async fn start(drive: &Drive) -> Outcome<Trial> {
        let server = Server::start(&[&"--in-memory"])?;
        let client = server.client().await?;
        client.load("permissions.pl", drive.program()).await?;
        Ok(Trial { _server: server, client, times: Default::default() })
    }

    /// Returns how many of the pairs hold.
    async fn measure(
        &mut self,
        pairs: &[Check],
        ask: impl AsyncFn(&Client, &[Check]) -> Outcome<usize>,
    ) -> Outcome<usize> {
        let mut holding = 0;
        for times in &mut self.times {
            let started = Instant::now();
            holding = ask(&self.client, pairs).await?;
            times.push(started.elapsed());
        }
        Ok(holding)
    }
}

async fn check(client: &Client, pairs: &[Check]) -> Outcome<usize> {
    let each = pairs.iter().map(|it| [("D", it.document), ("U", it.user)]);
    let checks = client.check_each("can_read(D, U)", each).await?;
    Ok(checks.results.iter().filter(|it| it.holds).count())
}

async fn query(client: &Client, pairs: &[Check]) -> Outcome<usize> {
    let pairs = Term::list(pairs.iter().map(|it| Term::list([it.document, it.user])));
    let query = Query::new("member([D, U], Pairs), once(can_read(D, U))").parameter("Pairs", pairs);
    Ok(client.query(query).await?.try_collect::<Vec<_>>().await?.len())
}
