//! `entail import` and `entail export`.

use std::path::Path;

use entail_client::{Client, Query};
use serde_json::json;

use crate::arguments::{Export, Format, Import, Writing};
use crate::data::{self, Imported, Relation, counted, export};
use crate::output::Printer;
use crate::problem::Stop;

pub(super) async fn import(arguments: Import, printer: &mut Printer) -> Result<(), Stop> {
    let (client, commit) =
        (arguments.remote.connect().await?, (arguments.replace, arguments.timeout));
    let imported = data::import(&client, &arguments.files, &arguments.reading, commit).await?;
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
    let Export { goal, file, parameters, timeout, remote, writing } = arguments;
    let settings = |query: Query| {
        let query =
            parameters.into_iter().fold(query, |it, (name, value)| it.parameter(name, value));
        timeout.into_iter().fold(query, Query::timeout)
    };
    write_answers(&remote.connect().await?, (&goal, settings), (&file, writing), printer).await
}

/// The goal may be the name of a relation. `settings` adds to the query whatever else it needs.
pub(crate) async fn write_answers(
    client: &Client,
    (goal, settings): (&str, impl FnOnce(Query) -> Query),
    (path, options): (&Path, Writing),
    printer: &mut Printer,
) -> Result<(), Stop> {
    let relation = Relation::named(client, goal).await?;
    let goal = relation.as_ref().map_or_else(|| goal.into(), Relation::goal);
    let cursor = client.open_cursor(settings(Query::new(goal))).await?;
    crate::output::report::messages(&cursor.summary().messages);
    let (revision, outcome) = (
        cursor.summary().revision,
        export::export(&cursor, relation.as_ref(), path, options).await,
    );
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
