//! Joins the readers and writers of [`entail_formats`] to a client and a terminal.

pub(crate) mod export;
mod files;
mod import;
mod progress;
mod rejects;
mod relation;
mod replacement;
mod report;
mod warnings;

pub(crate) use import::{Imported, import, preload};
pub(crate) use relation::Relation;
pub(crate) use replacement::Replacement;

/// As in `1 row` and `2 rows`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
