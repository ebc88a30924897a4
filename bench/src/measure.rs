//! Summaries of measurements, and the tables that show them.

use std::time::{Duration, Instant};

use futures_util::future::try_join_all;

use crate::Outcome;

/// The value that this fraction of the samples do not exceed.
pub(crate) fn quantile(samples: &mut [Duration], fraction: f64) -> Duration {
    samples.sort();
    samples[((samples.len() - 1) as f64 * fraction).round() as usize]
}

/// The median and the 99th percentile, as two cells.
pub(crate) fn latencies(samples: &mut [Duration]) -> String {
    let [median, tail] = [0.5, 0.99].map(|it| quantile(samples, it).as_secs_f64() * 1e3);
    format!("{median:.2} ms | {tail:.2} ms")
}

pub(crate) fn mebibytes(bytes: u64) -> String {
    format!("{:.1} MiB", bytes as f64 / f64::from(1 << 20))
}

pub(crate) fn heading(columns: &[&str]) {
    println!("| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

/// Has each client make one call after another for a time. `call` gets the number of the client and
/// a number that no other call gets. Returns the calls a second, and how long each took.
pub(crate) async fn closed_loop(
    clients: usize,
    time: Duration,
    call: impl AsyncFn(usize, i64) -> Outcome,
) -> Outcome<(f64, Vec<Duration>)> {
    let started = Instant::now();
    closed_loop_while(clients, || started.elapsed() < time, call).await
}

/// Like [`closed_loop`], for as long as a condition holds.
pub(crate) async fn closed_loop_while(
    clients: usize,
    goes_on: impl Fn() -> bool,
    call: impl AsyncFn(usize, i64) -> Outcome,
) -> Outcome<(f64, Vec<Duration>)> {
    let started = Instant::now();
    let work = async |client: usize| -> Outcome<Vec<Duration>> {
        let mut times = Vec::new();
        while times.is_empty() || goes_on() {
            let sent = Instant::now();
            call(client, (times.len() * clients + client) as i64).await?;
            times.push(sent.elapsed());
        }
        Ok(times)
    };
    let times = try_join_all((0..clients).map(work)).await?.concat();
    Ok((times.len() as f64 / started.elapsed().as_secs_f64(), times))
}
