//! The database that `explain` and `plan` ask.

use entail_client::{Client, ScriptEvent};
use futures_util::TryStreamExt;

use crate::arguments::{Embedded, Remote};
use crate::data::preload;
use crate::problem::Stop;
use crate::souffle::Inputs;
use crate::source::Sources;

/// The server, unless there are files. Those run as they do for `entail run`, but print no answers.
pub(super) async fn connect(embedded: &Embedded, remote: &Remote) -> Result<Client, Stop> {
    let Embedded { files, facts, reading, souffle } = embedded;
    if files.is_empty() && facts.is_empty() {
        return Ok(remote.connect().await?);
    }
    let client = crate::connection::embedded()?;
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
