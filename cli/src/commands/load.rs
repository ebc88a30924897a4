//! `entail load`, `entail unload` and `entail sources`.

use std::path::{Component, Path, PathBuf};

use entail_client::{Client, Commit, ErrorKind};
use futures_util::TryStreamExt;
use serde_json::json;

use super::unresolved::Unresolved;
use crate::arguments::{Load, Remote, Unload};
use crate::output::Printer;
use crate::problem::{Problem, Stop};
use crate::souffle::Inputs;
use crate::source::{SourceQueue, Turn, display_name};

pub(super) async fn load(arguments: Load, printer: &mut Printer) -> Result<(), Stop> {
    let client = arguments.remote.connect().await?;
    let known = source_names(&client).await?;
    let mut queue = SourceQueue::new(&arguments.files, &known, None, &arguments.souffle);
    let mut unresolved = Unresolved::default();
    while let Some(Turn { path, mut script, map, warnings }) = queue.next_turn()? {
        let name = arguments.name.clone().unwrap_or_else(|| source_name(&path));
        if let Some(timeout) = arguments.timeout {
            script = script.step_timeout(timeout);
        }
        let inputs = Inputs::send(&client, &map, true).await?;
        let mut commit = inputs.load_with(&client, (&name, script), &map).await?;
        let messages = map.messages(std::mem::take(&mut commit.messages));
        printer.messages(&unresolved.withhold(messages))?;
        for warning in namesake_warning(&name, &known).into_iter().chain(warnings) {
            eprintln!("warning: {warning}");
        }
        print(&name, &commit, printer)?;
    }
    printer.messages(&unresolved.resolve(&client).await)
}

pub(super) async fn unload(arguments: Unload, printer: &mut Printer) -> Result<(), Stop> {
    let (client, mut name) = (arguments.remote.connect().await?, arguments.name);
    let mut outcome = client.unload_source(&name).await;
    if outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Existence) {
        name = source_name(Path::new(&name));
        outcome = client.unload_source(&name).await;
    }
    print(&name, &outcome.map_err(Problem::from)?, printer)
}

pub(super) async fn sources(remote: Remote, printer: &mut Printer) -> Result<(), Stop> {
    let mut sources = remote.connect().await?.sources();
    let mut listing = printer.listing();
    while let Some(source) = sources.try_next().await? {
        listing.row(&[("source", json!(source.name))])?;
    }
    listing.finish()
}

pub(crate) async fn source_names(client: &Client) -> Result<Vec<String>, Problem> {
    Ok(client.sources().map_ok(|source| source.name).try_collect().await?)
}

/// The absolute path. Links are not followed, since a deployment moves them to change a file.
pub(crate) fn source_name(path: &Path) -> String {
    if path == Path::new("-") {
        return display_name(path);
    }
    let mut name = PathBuf::new();
    for part in std::path::absolute(path).as_deref().unwrap_or(path).components() {
        match part {
            Component::ParentDir => _ = name.pop(),
            part => name.push(part),
        }
    }
    name.display().to_string()
}

/// A file that has moved is a new source, and its old clauses would stay without a word.
pub(super) fn namesake_warning(name: &str, known: &[String]) -> Option<String> {
    let is_new = !known.iter().any(|other| other == name);
    let namesake = |other: &&String| Path::new(other).file_name() == Path::new(name).file_name();
    let other = known.iter().find(namesake).filter(|_| is_new)?;
    Some(format!("the source {other:?} stays loaded; if this file replaces it, `entail unload` it"))
}

fn print(name: &str, commit: &Commit, printer: &mut Printer) -> Result<(), Stop> {
    printer.record(&[
        ("source", json!(name)),
        ("revision", json!(commit.revision.0)),
        ("asserted", json!(commit.asserted)),
        ("retracted", json!(commit.retracted)),
    ])
}
