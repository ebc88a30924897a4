//! Entail, as a server with no storage, through the Rust client.

use std::time::Instant;

use entail_client::{Client, Query};
use futures_util::TryStreamExt;

use super::{Engine, Finished, Run};
use crate::Outcome;
use crate::server::Server;
use crate::suite::workloads::{Phase, Step, Workload, facts};

/// The server's own limit on a goal's time is the only one.
pub(crate) async fn run(workload: &Workload, steps: &[Step]) -> Run {
    let mut run = Run::new(Engine::Entail);
    if let Err(error) = follow(workload, steps, &mut run).await {
        (run.peak, run.stop) = (None, Some(error.to_string()));
    }
    run
}

async fn follow(workload: &Workload, steps: &[Step], run: &mut Run) -> Outcome {
    let server = Server::start(&[&"--in-memory"])?;
    let client = server.client().await?;
    let started = Instant::now();
    client.load("program.pl", &workload.program).await?;
    run.rules = Some(started.elapsed().as_secs_f64());
    let text = facts::text(&workload.facts);
    let started = Instant::now();
    client.load("facts.pl", text).await?;
    run.load = Some(started.elapsed().as_secs_f64());

    for Step { phase, update, query } in steps {
        let started = Instant::now();
        if let Some(update) = update
            && ask(&client, Query::new(update).writable(true)).await? != "yes"
        {
            return Err("an update failed".into());
        }
        let update_seconds = started.elapsed().as_secs_f64();
        let answer = ask(&client, Query::new(query)).await?;
        let seconds = started.elapsed().as_secs_f64();
        run.steps.push(Finished { phase: *phase, seconds, update_seconds, answer });
        if *phase != Phase::Recomputed {
            run.peak = server.peak_bytes().ok().map(|bytes| bytes as f64);
        }
    }
    Ok(())
}

/// The value of `N` in the first answer, or else whether there is one.
pub(crate) async fn ask(client: &Client, query: Query) -> Outcome<String> {
    Ok(match client.query(query).await?.try_next().await? {
        Some(answer) => answer.get("N").map_or("yes".into(), ToString::to_string),
        None => "no".into(),
    })
}
