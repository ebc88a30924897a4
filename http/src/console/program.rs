//! The text in the console's editor: opening a source, checking it as it is typed, and loading it.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use entail_client::{Client, Diagnostic, Facts, Messages, Predicate, Script, ScriptEvent};
use entail_server::{Config, Server};
use futures_util::TryStreamExt;
use serde::Deserialize;
use serde_json::{Value, json};

use super::Reply;
use crate::Refusal;
use crate::call::{Call, blocking};
use crate::reply::Json;

/// A check runs the conditions of `:- if`, outside the server's own limits.
const CHECK_TIME: Duration = Duration::from_secs(2);
const CHECK_MEMORY: usize = 32 << 20;
const MAX_CHECKED_BYTES: usize = 1 << 20;

#[derive(Deserialize)]
pub(super) struct Program {
    #[serde(default)]
    name: String,
    #[serde(default)]
    text: String,
    /// In hexadecimal, of the source that the text is to replace. Empty if there must be none.
    #[serde(default)]
    digest: String,
}

pub(super) async fn source(call: Call<Program>) -> Reply {
    let (source, text) = call.client.source(&call.request.name).await?;
    Ok(Json(json!({"text": text, "digest": hex(&source.digest)})))
}

/// As `entail check` does, on a database of its own, so a reader may check too.
pub(super) async fn check(call: Call<Program>) -> Reply {
    if call.request.text.len() > MAX_CHECKED_BYTES {
        return Ok(Json(json!({"diagnostics": []})));
    }
    let predicates: Vec<Predicate> = call.client.predicates().try_collect().await?;
    let known: HashSet<_> = predicates.iter().map(|it| (it.name.clone(), it.arity)).collect();
    let _turn = Arc::clone(&call.site.console.checking).lock_owned().await;
    let mut config = Config::embedded();
    (config.max_query, config.memory_budget) = (CHECK_TIME, CHECK_MEMORY);
    let scratch = blocking(|| Server::new(config)).await?.map_err(Refusal::invalid)?;
    let scratch = Client::with_transport(scratch.routes());
    if call.request.text.contains('{') {
        copy_columns(&predicates, &scratch).await?;
    }
    let script = Script::new("<editor>", call.request.text).skip_goals(true);
    let mut events = scratch.run_script(script).await?;
    let mut places = Vec::new();
    while let Some(event) = events.try_next().await? {
        match event {
            ScriptEvent::Loaded(mut commit) => {
                commit.messages.warnings.retain(|warning| {
                    let predicate = warning.predicate.clone();
                    !predicate.is_some_and(|it| known.contains(&(it.name, it.arity)))
                });
                places.extend(warnings(&commit.messages));
            }
            ScriptEvent::Failed(error) => {
                places.extend(error.diagnostics().iter().map(|it| place(it, "error")))
            }
            _ => {}
        }
    }
    Ok(Json(json!({"diagnostics": places})))
}

/// So that `staff{name: N}` can be read there.
async fn copy_columns(predicates: &[Predicate], scratch: &Client) -> Result<(), Refusal> {
    let mut import = scratch.import();
    for Predicate { name, columns, .. } in predicates.iter().filter(|it| !it.columns.is_empty()) {
        import
            .send(Facts::new(name, columns.len()).named(columns.iter().map(|it| &it.name)))
            .await?;
    }
    Ok(import.commit().await.map(drop)?)
}

pub(super) async fn load(call: Call<Program>) -> Reply {
    let Program { name, text, digest } = call.request;
    let byte = |at| u8::from_str_radix(digest.get(at..at + 2)?, 16).ok();
    let digest: Option<Vec<u8>> = (0..digest.len()).step_by(2).map(byte).collect();
    let digest = digest.ok_or_else(|| Refusal::invalid("the digest is not hexadecimal"))?;
    let (commit, digest) =
        call.client.replace_source(&name, &digest, Script::new(&name, text)).await?;
    Ok(Json(json!({
        "revision": commit.revision.0,
        "digest": hex(&digest),
        "clauses": commit.asserted,
        "output": commit.messages.output,
        "diagnostics": Vec::from_iter(warnings(&commit.messages)),
    })))
}

fn hex(digest: &[u8]) -> String {
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub(super) fn warnings(messages: &Messages) -> impl Iterator<Item = Value> {
    messages.warnings.iter().flat_map(|it| &it.diagnostic).map(|it| place(it, "warning"))
}

fn place(diagnostic: &Diagnostic, severity: &str) -> Value {
    let Diagnostic { line, column, message, hint, excerpt, .. } = diagnostic;
    let span = diagnostic.highlight_start as usize..diagnostic.highlight_end as usize;
    let length = excerpt.get(span).map_or(1, |it| it.chars().count());
    json!({
        "line": line, "column": column, "length": length,
        "message": message, "hint": hint, "severity": severity,
    })
}
