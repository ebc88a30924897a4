//! A data file that was dropped on the page. Unlike `entail import`, this reads it in the server's own process.

use std::path::Path;
use std::sync::Arc;
use std::{io, vec};

use axum::extract::{Query, Request, State};
use entail_client::{ErrorKind, Term};
use entail_engine::memory;
use entail_formats::{Column, Destination, Progress, ReadOptions, Report, read_stream};
use entail_interface::import::{Batches, Known};
use entail_interface::term;
use serde::Deserialize;
use serde_json::json;
use tokio::sync::mpsc;

use super::Reply;
use crate::reply::Json;
use crate::{Refusal, Site};

/// A workbook of a full request unpacks to about ten times that.
const MAX_UNPACKED_BYTES: usize = 256 << 20;
/// A workbook's library holds its parts and its cells, and each may be in a vector that has just doubled.
const COPIES: usize = 4;
const MAX_WARNINGS: usize = 20;

#[derive(Deserialize)]
struct Asked {
    file: String,
    /// Empty to take it from the file's name.
    predicate: String,
    replace: bool,
    /// As the flags of `entail import`, or empty.
    #[serde(default)]
    missing: String,
    #[serde(default)]
    sheet: String,
}

struct Upload<'a> {
    batches: Batches<'a>,
    warnings: Vec<String>,
}

pub(super) async fn import(State(site): State<Arc<Site>>, request: Request) -> Reply {
    let asked = Query::<Asked>::try_from_uri(request.uri());
    let (client, bytes) = site.receive(request, "application/octet-stream").await?;
    let Query(Asked { file, predicate, replace, missing, sheet }) =
        asked.map_err(|it| Refusal::invalid(it.body_text()))?;
    // An import of nothing shows whether the token may write, before any work is done for it.
    client.import().commit().await?;
    let known = Known::of(&client).await?;
    let name =
        if predicate.is_empty() { known.predicate_for(Path::new(&file)) } else { Some(predicate) };
    let unnamed =
        || Refusal::new(ErrorKind::Domain, "the file's name makes no predicate; give one");
    let name = name.ok_or_else(unnamed)?;

    let turn = Arc::clone(&site.console.importing).lock_owned().await;
    let most = MAX_UNPACKED_BYTES.min(memory::room() / 2 / COPIES);
    let no_room =
        || Refusal::new(ErrorKind::Resource, "the server has no memory to read the file in");
    let room = memory::reserve(COPIES * most).ok_or_else(no_room)?;
    let (outbox, mut inbox) = mpsc::channel(2);
    let reading = tokio::task::spawn_blocking(move || {
        let (mut options, _held) = (ReadOptions::default(), (turn, room));
        options.notation = Some(term::text);
        options.missing.extend(Some(missing).filter(|it| !it.is_empty()));
        options.sheet = Some(sheet).filter(|it| !it.is_empty());
        options.max_unpacked_bytes = Some(most);
        let batches = Batches::new(&known, &name, &mut options, &outbox);
        let mut upload = Upload { batches, warnings: Vec::new() };
        let report = read_stream(&file, &*bytes, &options, &mut upload).map_err(unreadable)?;
        if report.columns.is_none() {
            return Err(Refusal::new(ErrorKind::Domain, format!("{file} is empty")));
        }
        upload.batches.send().map_err(|it| unreadable(it.into()))?;
        Ok((upload.batches.predicate, report, upload.warnings))
    });
    let mut import = client.import().replace(replace);
    while let Some(facts) = inbox.recv().await {
        import.send(facts).await?;
    }
    let (name, Report { choices, columns, rows, .. }, mut warnings) =
        reading.await.map_err(|_| Refusal::internal())??;
    let (commit, columns) = (import.commit().await?, columns.unwrap_or_default());
    warnings.extend(
        commit.messages.warnings.into_iter().flat_map(|it| it.diagnostic).map(|it| it.message),
    );
    let choices = choices.into_iter().map(|it| it.words).filter(|it| !it.is_empty());
    Ok(Json(json!({
        "indicator": term::indicator(&name, columns.len() as u32),
        "rows": rows,
        "choices": Vec::from_iter(choices),
        "columns": Vec::from_iter(columns.iter().map(Column::to_string)),
        "warnings": warnings,
    })))
}

fn unreadable(error: entail_formats::Error) -> Refusal {
    match error.kind() {
        entail_formats::ErrorKind::Misfit => Refusal::new(ErrorKind::Type, error),
        _ => Refusal::new(ErrorKind::Syntax, error),
    }
}

impl Destination for Upload<'_> {
    fn columns(&mut self, columns: &[Column]) -> io::Result<()> {
        self.batches.columns(columns);
        Ok(())
    }

    fn row(&mut self, values: vec::Drain<'_, Term>) -> io::Result<()> {
        self.batches.row(values)
    }

    fn warning(&mut self, text: &str) {
        self.warnings.extend((self.warnings.len() < MAX_WARNINGS).then(|| text.into()));
    }

    fn progress(&mut self, _: Progress) -> io::Result<()> {
        self.batches.check_wanted()
    }
}
