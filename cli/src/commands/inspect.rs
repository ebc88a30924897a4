//! `entail predicates`, `entail tables` and `entail statistics`.

use entail_client::{
    Client, Predicate, PredicateColumn, Table, TableMaintenance, TableState, Tabling,
};
use entail_interface::term;
use futures_util::{StreamExt, TryStreamExt, future, stream};
use serde_json::{Value, json};

use crate::arguments::{Format, Remote, Tables};
use crate::output::{Listing, Printer};
use crate::problem::Stop;

/// The column of goals is fitted to this many tables at a time, since a listing may be too long to hold.
const FITTED_ROWS: usize = 1000;

pub(super) async fn predicates(remote: Remote, printer: &mut Printer) -> Result<(), Stop> {
    let predicates: Vec<Predicate> = remote.connect().await?.predicates().try_collect().await?;
    let names = Vec::from_iter(predicates.iter().map(|it| term::indicator(&it.name, it.arity)));
    let has_columns = predicates.iter().any(|it| !it.columns.is_empty());
    let mut listing = printer.listing();
    if has_columns {
        listing.fit(names.iter().map(String::as_str));
    }
    for (predicate, name) in predicates.iter().zip(names) {
        let tabling = match predicate.tabling() {
            Tabling::None => "none",
            Tabling::Declared => "declared",
            Tabling::Automatic => "automatic",
            _ => "unknown",
        };
        let mut fields = vec![
            ("facts", json!(predicate.facts)),
            ("rules", json!(predicate.rules)),
            ("tabling", json!(tabling)),
            ("tables", json!(predicate.tables)),
            ("predicate", json!(name)),
        ];
        match remote.format {
            Format::Text if has_columns => {
                fields.push(("columns", json!(term::columns(&predicate.columns))))
            }
            Format::Jsonl if !predicate.columns.is_empty() => {
                fields.push(("columns", predicate.columns.iter().map(column).collect()));
                fields.push(("declared", json!(predicate.declared)));
            }
            _ => {}
        }
        listing.row(&fields)?;
    }
    listing.finish()
}

fn column(PredicateColumn { name, types, .. }: &PredicateColumn) -> Value {
    json!({"name": (!name.is_empty()).then_some(name), "types": types})
}

pub(super) async fn tables(arguments: Tables, printer: &mut Printer) -> Result<(), Stop> {
    let client = arguments.remote.connect().await?;
    if arguments.update {
        client.update_tables().await?;
    }
    let chosen = match &arguments.predicate {
        None => vec![None],
        Some((name, Some(arity))) => vec![Some((name.as_str(), *arity))],
        Some((name, None)) => {
            let named = client.predicates().try_filter(|it| future::ready(it.name == *name));
            named.map_ok(|it| Some((name.as_str(), it.arity))).try_collect().await?
        }
    };
    let tables = stream::iter(chosen).flat_map(|only| client.tables(only));
    let (mut batches, mut listing) = (tables.chunks(FITTED_ROWS), printer.listing());
    while let Some(batch) = batches.next().await {
        listing.fit(batch.iter().flatten().map(|it| it.goal.as_str()));
        batch.into_iter().try_for_each(|table| table_row(&mut listing, table?))?;
    }
    listing.finish()
}

fn table_row(listing: &mut Listing<'_>, table: Table) -> Result<(), Stop> {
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
    ])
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
