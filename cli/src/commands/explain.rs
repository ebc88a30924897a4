//! `entail explain`: why a goal has its answers, or none.

use entail_client::{Client, ScriptEvent};
use entail_server::{Config, Server};
use futures_util::TryStreamExt;

use crate::arguments::{Embedded, Explain, Remote};
use crate::data::preload;
use crate::output::Printer;
use crate::problem::Stop;
use crate::souffle::Inputs;
use crate::source::Sources;

pub(super) async fn explain(arguments: Explain, printer: &mut Printer) -> Result<(), Stop> {
    let client = connect(&arguments.embedded, &arguments.remote).await?;
    let query = arguments.what_if.add_to(arguments.goal.query()).limit(arguments.limit);
    printer.proof(&client.explain_within(query, arguments.max_nodes).await?)
}

/// The server, unless there are files. Those run as they do for `entail run`, but print no answers.
pub(super) async fn connect(embedded: &Embedded, remote: &Remote) -> Result<Client, Stop> {
    let Embedded { files, facts, reading, souffle } = embedded;
    if files.is_empty() && facts.is_empty() {
        return Ok(remote.connect().await?);
    }
    let client = Client::with_transport(Server::new(Config::embedded())?.routes());
    let (mut sources, mut facts) = (Sources::new(files, reading.encoding, souffle), &facts[..]);
    if !sources.start_with_souffle(files) {
        preload(&client, std::mem::take(&mut facts), reading).await?;
    }
    for path in files {
        let (script, map) = sources.read(path)?;
        let inputs = Inputs::send(&client, &map, false).await?;
        let mut events = client.run_script(script).await?;
        while let Some(event) = events.try_next().await? {
            if let ScriptEvent::Failed(error) = event {
                return Err(map.problem(error).into());
            }
        }
        inputs.commit().await?;
        preload(&client, std::mem::take(&mut facts), reading).await?;
    }
    Ok(client)
}
