//! The time until a server listens: from text, and from the data folder of a server that was killed.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::time::{Duration, Instant};

use crate::Outcome;
use crate::measure::{heading, mebibytes, quantile};
use crate::server::{Server, folder_bytes};

#[derive(clap::Args)]
pub(crate) struct Options {
    #[arg(long, default_value_t = 5_000_000)]
    facts: u64,
    /// The median of this many starts is shown
    #[arg(long, default_value = "3")]
    runs: std::num::NonZeroUsize,
}

pub(crate) async fn run(options: Options) -> Outcome {
    let folder = tempfile::tempdir()?;
    let (text, data) = (folder.path().join("facts.pl"), folder.path().join("data"));
    let mut file = BufWriter::new(File::create(&text)?);
    for n in 0..options.facts {
        let group = n.wrapping_mul(2_654_435_761) % 100_003;
        writeln!(file, "member_of(user{}, group{group}, {n}).", n / 5)?;
    }
    file.flush()?;
    drop(Server::start(&[&"--data", &data, &text])?);

    heading(&["start", "time", "size"]);
    let from_text = options.time(&[&"--in-memory", &text]).await?;
    println!("| From text, in memory | {from_text:.2?} | {} |", mebibytes(text.metadata()?.len()));
    let from_data = options.time(&[&"--data", &data]).await?;
    println!("| From the data folder | {from_data:.2?} | {} |", mebibytes(folder_bytes(&data)?));
    Ok(())
}

impl Options {
    async fn time(&self, arguments: &[&dyn AsRef<OsStr>]) -> Outcome<Duration> {
        let mut times = Vec::new();
        for _ in 0..self.runs.get() {
            let started = Instant::now();
            let server = Server::start(arguments)?;
            times.push(started.elapsed());
            let facts = server.client().await?.statistics().await?.1.facts;
            if facts != self.facts {
                return Err(format!("the server has {facts} facts, not {}", self.facts).into());
            }
        }
        Ok(quantile(&mut times, 0.5))
    }
}
