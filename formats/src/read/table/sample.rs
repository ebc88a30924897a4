//! The first rows of a text, as they split in one dialect.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::records::{Dialect, Record, Records};
use super::top::SAMPLE_ROWS;
use crate::read::input::Input;
use crate::read::lines::{Lines, content};
use crate::{Error, ReadOptions};

const SAMPLE_BYTES: usize = 1 << 20;

pub(super) struct Row {
    pub(super) record: Record,
    pub(super) cells: Vec<String>,
}

impl Row {
    /// As it stands in the file.
    pub(super) fn text(&self) -> String {
        String::from_utf8_lossy(content(&self.record.raw)).into()
    }
}

/// Excel reads and writes a first line such as `sep=;`.
pub(super) fn declared_separator(line: &[u8]) -> Option<u8> {
    let line = content(line);
    match line.strip_prefix(b"\"").and_then(|it| it.strip_suffix(b"\"")).unwrap_or(line) {
        &[b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator] if separator.is_ascii() => {
            Some(separator)
        }
        _ => None,
    }
}

/// The first rows that are not blank. One that cannot be split has no cells.
pub(super) fn sample(
    input: &Input,
    options: &ReadOptions,
    dialect: Dialect,
) -> Result<Vec<Row>, Error> {
    let mut records = Records::new(Lines::new(input, options)?, dialect);
    let (mut rows, mut bytes, mut record) = (Vec::new(), 0, Record::default());
    while rows.len() < SAMPLE_ROWS && bytes < SAMPLE_BYTES && records.next(&mut record)? {
        if record.is_blank() || (rows.is_empty() && declared_separator(&record.raw).is_some()) {
            continue;
        }
        // Text that is not UTF-8 is reported later. Here each bad byte must stay one byte.
        let chunks = record.raw.utf8_chunks();
        let text: String =
            chunks.map(|it| it.valid().to_owned() + &"x".repeat(it.invalid().len())).collect();
        let cells = record.cells(&text, dialect.verbatim).into_iter().flatten();
        bytes += text.len();
        rows.push(Row { cells: cells.map(String::from).collect(), record: record.clone() });
    }
    Ok(rows)
}

/// The commonest number of cells, and how many rows have it. Of two as common the first wins, unless
/// that is a single cell, as a title is.
pub(super) fn usual_width(rows: &[Row]) -> (usize, usize) {
    let mut counts = BTreeMap::new();
    for (position, row) in rows.iter().enumerate() {
        if let Some(width) = row.record.width() {
            counts.entry(width).or_insert((0, width > 1, Reverse(position))).0 += 1;
        }
    }
    let commonest = counts.into_iter().max_by_key(|(_, rank)| *rank);
    commonest.map_or((1, 0), |(width, (count, ..))| (width, count))
}
