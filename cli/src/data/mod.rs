//! Data files: reading them as facts, and writing answers to them.
//!
//! A reader takes an [`Input`](input::Input), and gives rows of terms to a [`Sink`](sink::Sink). A
//! cell's text never passes through the Prolog reader.

mod cell;
pub(crate) mod export;
mod format;
mod import;
mod input;
mod json;
mod lines;
mod parquet;
mod rdf;
mod selection;
mod sink;
mod table;

pub(crate) use format::named_format;
pub(crate) use import::{Imported, import};
pub(crate) use json::json_term;

/// A piece of a file for a message: in quotes, short, and with no control characters.
fn quoted(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// As in `1 row` and `2 rows`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
