//! `entail explain`: why a goal has its answers, or none.

use entail_client::{Client, ScriptEvent};
use entail_server::{Config, Server};
use futures_util::TryStreamExt;

use crate::arguments::{Embedded, Explain, Remote};
use crate::output::Printer;
use crate::problem::Stop;
use crate::source::Sources;

pub(super) async fn explain(arguments: Explain, printer: &mut Printer) -> Result<(), Stop> {
    let client = connect(&arguments.embedded, &arguments.remote).await?;
    let query = arguments.what_if.add_to(arguments.goal.query()).limit(arguments.limit);
    printer.proof(&client.explain_within(query, arguments.max_nodes).await?)
}

/// The server, unless there are files. Those run as they do for `entail run`, but print no answers.
pub(super) async fn connect(embedded: &Embedded, remote: &Remote) -> Result<Client, Stop> {
    let Embedded { files, facts, reading } = embedded;
    if files.is_empty() && facts.is_empty() {
        return Ok(remote.connect().await?);
    }
    let client = Client::with_transport(Server::new(Config::embedded())?.routes());
    crate::data::preload(&client, facts, reading).await?;
    let mut sources = Sources::new(reading.encoding);
    for path in files {
        let (script, map) = sources.read(path)?;
        let mut events = client.run_script(script).await?;
        while let Some(event) = events.try_next().await? {
            if let ScriptEvent::Failed(error) = event {
                return Err(map.problem(error).into());
            }
        }
    }
    Ok(client)
}
