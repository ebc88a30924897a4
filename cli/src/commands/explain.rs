//! `entail explain`: why a goal has its answers, or none.

use std::path::PathBuf;

use entail_client::{Client, ScriptEvent};
use entail_server::{Config, Server};
use futures_util::TryStreamExt;

use crate::arguments::Explain;
use crate::output::Printer;
use crate::problem::Stop;
use crate::source::Sources;

pub(super) async fn explain(arguments: Explain, printer: &mut Printer) -> Result<(), Stop> {
    let client = match &arguments.files[..] {
        [] => arguments.remote.connect().await?,
        files => embedded(files).await?,
    };
    let query = arguments.what_if.add_to(arguments.goal.query()).limit(arguments.limit);
    printer.proof(&client.explain_within(query, arguments.max_nodes).await?)
}

/// The files run as they do for `entail run`, but print nothing.
pub(super) async fn embedded(files: &[PathBuf]) -> Result<Client, Stop> {
    let client = Client::with_transport(Server::new(Config::embedded())?.routes());
    let mut sources = Sources::default();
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
