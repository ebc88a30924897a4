//! `entail import` and `entail export`.

use std::path::Path;

use entail_client::{Client, Query};
use serde_json::json;

use crate::arguments::{Export, Format, Import, Writing};
use crate::data::{self, Imported, counted, export};
use crate::output::Printer;
use crate::problem::Stop;

pub(super) async fn import(arguments: Import, printer: &mut Printer) -> Result<(), Stop> {
    let mut import = arguments.remote.connect().await?.import().replace(arguments.replace);
    if let Some(timeout) = arguments.timeout {
        import = import.timeout(timeout);
    }
    let imported = data::import(import, &arguments.files, &arguments.reading).await?;
    if arguments.remote.format == Format::Text {
        return printer.line(&describe(&imported));
    }
    imported.reports.iter().try_for_each(|report| printer.record(&report.fields()))?;
    printer.record(&[
        ("revision", json!(imported.commit.revision.0)),
        ("asserted", json!(imported.commit.asserted)),
        ("retracted", json!(imported.commit.retracted)),
    ])
}

pub(crate) fn describe(Imported { reports, commit }: &Imported) -> String {
    let files: String = reports.iter().map(|report| report.text() + "\n").collect();
    let (added, revision) = (counted(commit.asserted, "fact"), commit.revision);
    match commit.retracted {
        0 => format!("{files}added {added}; revision {revision}"),
        removed => format!("{files}removed {removed} and added {added}; revision {revision}"),
    }
}

pub(super) async fn export(arguments: Export, printer: &mut Printer) -> Result<(), Stop> {
    let mut query = Query::new(arguments.goal);
    for (name, value) in arguments.parameters {
        query = query.parameter(name, value);
    }
    if let Some(timeout) = arguments.timeout {
        query = query.timeout(timeout);
    }
    let client = arguments.remote.connect().await?;
    write_answers(&client, query, (&arguments.file, arguments.writing), printer).await
}

pub(crate) async fn write_answers(
    client: &Client,
    query: Query,
    (path, options): (&Path, Writing),
    printer: &mut Printer,
) -> Result<(), Stop> {
    let cursor = client.open_cursor(query).await?;
    crate::output::report::messages(&cursor.summary().messages);
    let (revision, outcome) =
        (cursor.summary().revision, export::export(&cursor, path, options).await);
    super::query::close(cursor).await;
    match (outcome?, printer.format()) {
        _ if path == Path::new("-") => Ok(()),
        (rows, Format::Text) => printer.line(&export::summary(rows, path)),
        (rows, Format::Jsonl) => printer.record(&[
            ("file", json!(path.to_string_lossy())),
            ("rows", json!(rows)),
            ("revision", json!(revision.0)),
        ]),
    }
}
