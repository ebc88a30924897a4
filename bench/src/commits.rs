//! Commits of one new fact each. A client sends its next when the last is acknowledged.

use std::time::Duration;

use entail_client::{Batch, Client, Term};

use crate::Outcome;
use crate::measure::{closed_loop, heading, latencies};
use crate::server::Server;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The number of clients to compare with one
    #[arg(long, default_value = "32")]
    clients: std::num::NonZeroUsize,
    /// How long each row is measured
    #[arg(long, default_value_t = 5)]
    seconds: u64,
    /// Also measure a server on this database, which has no Entail predicates before or afterwards
    #[arg(long, value_name = "URL")]
    postgres: Option<String>,
}

pub(crate) async fn run(options: Options) -> Outcome {
    heading(&["storage", "clients", "commits a second", "median", "99%"]);
    for durable in [true, false] {
        for count in [1, options.clients.get()] {
            let folder = tempfile::tempdir()?;
            let (storage, server) = match durable {
                true => ("Data folder", Server::start(&[&"--data", &folder.path()])?),
                false => ("In memory", Server::start(&[&"--in-memory"])?),
            };
            let cells = measure(&server.clients(count).await?, "fact", options.seconds).await?;
            println!("| {storage} | {count} | {cells} |");
        }
    }
    if let Some(url) = &options.postgres {
        for count in [1, options.clients.get()] {
            let server = Server::start(&[&"--postgres", url])?;
            let clients = server.clients(count).await?;
            let cells = server.leaving_empty(measure(&clients, "fact", options.seconds)).await?;
            println!("| PostgreSQL | {count} | {cells} |");
        }
    }
    Ok(())
}

/// The rate and the latencies of asserting facts of a new predicate, as cells.
pub(crate) async fn measure(clients: &[Client], predicate: &str, seconds: u64) -> Outcome<String> {
    let commit = async |client: usize, number: i64| {
        let batch = Batch::new().assert(Term::compound(predicate, [number]));
        match clients[client].apply(batch).await?.asserted {
            1 => Ok(()),
            _ => Err("a commit changed nothing".into()),
        }
    };
    let (rate, mut times) =
        closed_loop(clients.len(), Duration::from_secs(seconds), commit).await?;
    Ok(format!("{rate:.0} | {}", latencies(&mut times)))
}
