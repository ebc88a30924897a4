//! `entail predicates`, `entail tables` and `entail statistics`.

use entail_client::{Client, TableMaintenance, TableState, Tabling};
use futures_util::TryStreamExt;
use serde_json::json;

use crate::arguments::{Remote, Tables};
use crate::output::Printer;
use crate::problem::Stop;
use crate::term;

pub(super) async fn predicates(remote: Remote, printer: &mut Printer) -> Result<(), Stop> {
    let mut predicates = remote.connect().await?.predicates();
    let mut listing = printer.listing();
    while let Some(predicate) = predicates.try_next().await? {
        let tabling = match predicate.tabling() {
            Tabling::None => "none",
            Tabling::Declared => "declared",
            Tabling::Automatic => "automatic",
            _ => "unknown",
        };
        listing.row(&[
            ("facts", json!(predicate.facts)),
            ("rules", json!(predicate.rules)),
            ("tabling", json!(tabling)),
            ("tables", json!(predicate.tables)),
            ("predicate", json!(term::indicator(&predicate.name, predicate.arity))),
        ])?;
    }
    listing.finish()
}

pub(super) async fn tables(arguments: Tables, printer: &mut Printer) -> Result<(), Stop> {
    let only = arguments.predicate.as_ref().map(|(name, arity)| (name.as_str(), *arity));
    let client = arguments.remote.connect().await?;
    if arguments.update {
        client.update_tables().await?;
    }
    let mut tables = client.tables(only);
    let mut listing = printer.listing();
    while let Some(table) = tables.try_next().await? {
        let state = match table.state() {
            TableState::Valid => "valid",
            TableState::Invalid => "invalid",
            _ => "unknown",
        };
        let maintenance = match table.maintenance() {
            TableMaintenance::Patched => "patched",
            TableMaintenance::Recomputed => "recomputed",
            TableMaintenance::Never => "never",
            _ => "unknown",
        };
        listing.row(&[
            ("state", json!(state)),
            ("true", json!(table.true_answers)),
            ("undefined", json!(table.undefined_answers)),
            ("evaluations", json!(table.evaluations)),
            ("bytes", json!(table.bytes)),
            ("maintenance", json!(maintenance)),
            ("goal", json!(table.goal)),
            ("reason", json!(table.maintenance_reason)),
        ])?;
    }
    listing.finish()
}

pub(super) async fn statistics(remote: Remote, printer: &mut Printer) -> Result<(), Stop> {
    print_statistics(&remote.connect().await?, printer).await
}

pub(crate) async fn print_statistics(client: &Client, printer: &mut Printer) -> Result<(), Stop> {
    let (revision, counts) = client.statistics().await?;
    printer.record(&[
        ("revision", json!(revision.0)),
        ("predicates", json!(counts.predicates)),
        ("facts", json!(counts.facts)),
        ("rules", json!(counts.rules)),
        ("tables", json!(counts.tables)),
        ("invalid_tables", json!(counts.invalid_tables)),
        ("answers", json!(counts.answers)),
        ("idg_leaves", json!(counts.idg_leaves)),
        ("idg_edges", json!(counts.idg_edges)),
        ("atoms", json!(counts.atoms)),
        ("compounds", json!(counts.compounds)),
        ("table_hits", json!(counts.table_hits)),
        ("tables_evaluated", json!(counts.tables_evaluated)),
        ("tables_invalidated", json!(counts.tables_invalidated)),
        ("tables_revalidated", json!(counts.tables_revalidated)),
        ("tables_patched", json!(counts.tables_patched)),
        ("tables_evicted", json!(counts.tables_evicted)),
        ("table_bytes", json!(counts.table_bytes)),
        ("open_cursors", json!(counts.open_cursors)),
        ("open_watches", json!(counts.open_watches)),
    ])
}
