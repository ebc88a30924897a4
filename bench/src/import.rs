//! `entail import` of CSV into a server, beside `entail run` of the same facts as Prolog text.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::Outcome;
use crate::measure::{heading, quantile};
use crate::server::{Server, binary};

#[derive(clap::Args)]
pub(crate) struct Options {
    #[arg(long, default_value_t = 1_000_000)]
    rows: u64,
    /// The median of this many runs is shown
    #[arg(long, default_value = "5")]
    runs: std::num::NonZeroUsize,
}

pub(crate) async fn run(options: Options) -> Outcome {
    let folder = tempfile::tempdir()?;
    let (csv, text) = (folder.path().join("p.csv"), folder.path().join("p.pl"));
    heading(&["rows", "as CSV", "as Prolog text"]);
    for (name, is_wide) in [("Two integers", false), ("An integer, two atoms and a float", true)] {
        let rows = (0..options.rows).map(|n| {
            let other = n.wrapping_mul(2_654_435_761) % 1_000_003;
            match is_wide {
                false => format!("{n},{other}"),
                true => format!(
                    "{n},user{},city{},{}.{:02}",
                    other / 10,
                    other % 997,
                    other % 1009,
                    n % 100
                ),
            }
        });
        std::fs::write(&csv, rows.clone().map(|row| row + "\n").collect::<String>())?;
        std::fs::write(&text, rows.map(|row| format!("p({row}).\n")).collect::<String>())?;
        let mut times = [Vec::new(), Vec::new()];
        for _ in 0..options.runs.get() {
            times[0].push(options.time("import", &csv).await?);
            times[1].push(options.time("run", &text).await?);
        }
        let [csv, text] = times.map(|mut times| quantile(&mut times, 0.5).as_secs_f64());
        println!("| {name} | {csv:.2} s | {text:.2} s |");
    }
    Ok(())
}

impl Options {
    async fn time(&self, command: &str, file: &Path) -> Outcome<Duration> {
        let (server, mut entail) = (Server::start(&[&"--in-memory"])?, Command::new(binary()?));
        entail.args([command, "--server", &server.url]).arg(file).stdout(Stdio::null());
        let started = Instant::now();
        entail.status()?;
        let time = started.elapsed();
        match server.client().await?.statistics().await?.1.facts {
            facts if facts == self.rows => Ok(time),
            facts => Err(format!("the server has {facts} facts, not {}", self.rows).into()),
        }
    }
}
