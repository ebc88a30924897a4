//! The resident memory that opening, a snapshot, a backup and a dump add to that of the facts. On Linux only.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::net::{TcpListener, TcpStream};

use entail_client::{Batch, Clause, Client, Export};

use crate::Outcome;
use crate::measure::{heading, mebibytes};
use crate::server::Server;

/// A name, and the fact that has a number.
type Shape = (&'static str, fn(u64) -> String);

const SHAPES: [Shape; 4] = [
    ("Integers", |n| format!("edge({n}, {}).", n.wrapping_mul(2_654_435_761) % 1_000_003)),
    ("Distinct atoms", |n| format!("user(user{n}).")),
    ("Distinct compounds", |n| format!("owner(id({n}), [{n}]).")),
    ("Compounds, each in two facts", |n| format!("tag(id({}), {}).", n / 2, n % 2)),
];
/// Each commit that brings a snapshot nearer has an atom of this length. It is always the same one.
const FILLER_BYTES: usize = 256 << 10;

#[derive(clap::Args)]
pub(crate) struct Options {
    #[arg(long, default_value_t = 10_000_000)]
    facts: u64,
}

pub(crate) async fn run(options: Options) -> Outcome {
    heading(&["facts", "resident", "opening", "snapshot", "backup", "dump", "size of a backup"]);
    for (name, fact) in SHAPES {
        let folder = tempfile::tempdir()?;
        let (text, data) = (folder.path().join("facts.pl"), folder.path().join("data"));
        let mut file = BufWriter::new(File::create(&text)?);
        (0..options.facts).try_for_each(|n| writeln!(file, "{}", fact(n)))?;
        file.flush()?;
        drop(Server::start(&[&"--data", &data, &text])?);

        let metrics = TcpListener::bind("127.0.0.1:0")?.local_addr()?.to_string();
        let server = Server::start(&[&"--data", &data, &"--metrics-listen", &metrics])?;
        let (client, resident) = (server.client().await?, server.resident_bytes()?);
        let opening = growth(resident, server.peak_bytes()?);
        let (_, snapshot) = measure(&server, cause_snapshot(&client, &metrics)).await?;
        let (size, backup) =
            measure(&server, async { drain(client.backup().await?).await }).await?;
        let (_, dump) = measure(&server, async { drain(client.dump().await?).await }).await?;
        let (resident, size) = (mebibytes(resident), mebibytes(size));
        println!("| {name} | {resident} | {opening} | {snapshot} | {backup} | {dump} | {size} |");
    }
    Ok(())
}

/// The result of some work, and how far the server's memory rose meanwhile.
async fn measure<T>(
    server: &Server,
    work: impl Future<Output = Outcome<T>>,
) -> Outcome<(T, String)> {
    server.forget_peak()?;
    let before = server.resident_bytes()?;
    Ok((work.await?, growth(before, server.peak_bytes()?)))
}

fn growth(before: u64, peak: u64) -> String {
    let added = peak.saturating_sub(before);
    format!("{} ({:.1}%)", mebibytes(added), 100.0 * added as f64 / before as f64)
}

/// Lengthens the log, and leaves the facts as they are, until a snapshot has been saved.
async fn cause_snapshot(client: &Client, metrics: &str) -> Outcome {
    let filler = || Clause::text(format!("filler({})", "a".repeat(FILLER_BYTES)));
    loop {
        client.apply(Batch::new().assert(filler())).await?;
        client.apply(Batch::new().retract(filler())).await?;
        let mut stream = TcpStream::connect(metrics)?;
        stream.write_all(b"GET /metrics HTTP/1.0\r\n\r\n")?;
        if !io::read_to_string(stream)?.contains("\nentail_snapshots_total 0\n") {
            return Ok(());
        }
    }
}

/// Returns its size.
async fn drain(mut export: Export) -> Outcome<u64> {
    let mut size = 0;
    while let Some(chunk) = export.next_chunk().await? {
        size += chunk.len() as u64;
    }
    Ok(size)
}
