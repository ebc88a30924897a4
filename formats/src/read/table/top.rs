//! Where the header is among the first rows of a table, below any title.

use super::header::{self, Verdict};
use crate::read::selection::is_same;
use crate::read::sink::Sink;
use crate::read::target::names_found;
use crate::wording::quoted;
use crate::{ReadOptions, Target};

/// How many rows are looked at to find a table's layout.
pub(in crate::read) const SAMPLE_ROWS: usize = 500;
/// A header further down than this must be pointed to with `--lines`.
const MAX_TITLE_ROWS: usize = 20;

/// One of the first rows that are not blank.
pub(in crate::read) struct TopRow {
    pub(in crate::read) line: u64,
    /// For messages.
    pub(in crate::read) text: String,
    pub(in crate::read) cells: Vec<String>,
}

/// The header's place in `rows`, which is not empty. `is_there` is what the user or the format says.
pub(in crate::read) fn find_header(
    rows: &[TopRow],
    width: usize,
    is_there: Option<bool>,
    options: &ReadOptions,
    sink: &mut Sink,
) -> Option<usize> {
    let found = match is_there {
        Some(false) => None,
        _ => position(rows, width, is_there.is_some(), options, sink),
    };
    let Some(found) = found else {
        sink.chose("header_line", None::<u64>, "no header");
        return None;
    };
    let (first, header) = (rows[0].line, rows[found].line);
    sink.chose("header_line", header, &format!("header on line {header}"));
    if found > 0 {
        let title = quoted(rows[0].text.trim());
        sink.warn(format!(
            "what is above line {header} is left out as a title: {title}; \
             `--lines {first}-` reads it"
        ));
    }
    Some(found)
}

/// Whether a row names the columns below it. One that repeats `--names` or the targets' names surely does.
pub(in crate::read) fn judge(
    row: &[String],
    below: &[&[String]],
    options: &ReadOptions,
) -> Verdict {
    let names = &options.names;
    if row.len() == names.len() && row.iter().zip(names).all(|(a, b)| is_same(a, b)) {
        return Verdict::Header;
    }
    let (verdict, targets) = (header::judge(row, below, &options.missing), &options.targets);
    match (verdict, names_found(targets, row)) {
        // The names that an import found may come from this very guess.
        (Verdict::Likely, _) if !targets.iter().any(Target::is_declared) => verdict,
        (_, Some(count)) if count == row.len() => Verdict::Header,
        (Verdict::Unsure, Some(1..)) | (Verdict::Header, Some(0)) => Verdict::Likely,
        _ => verdict,
    }
}

/// The warning for a row that may or may not be a header.
pub(in crate::read) fn doubt(line: u64, text: &str, is_taken: bool) -> String {
    let guess = match is_taken {
        true => "may be data, but is taken as a header",
        false => "may be a header, but is taken as data",
    };
    format!("line {line} {guess}: {}; give --header or --no-header", quoted(text))
}

fn position(
    rows: &[TopRow],
    width: usize,
    is_given: bool,
    options: &ReadOptions,
    sink: &mut Sink,
) -> Option<usize> {
    let filled = |row: &TopRow| row.cells.iter().filter(|cell| !cell.is_empty()).count();
    let verdict = |position: usize| {
        let below = rows[position + 1..].iter().filter(|row| row.cells.len() >= width);
        let below = Vec::from_iter(below.map(|row| &row.cells[..]));
        judge(&rows[position].cells, &below, options)
    };
    let mut is_header = |position: usize, verdict| {
        if verdict == Verdict::Likely && !is_given || verdict == Verdict::Unsure && position == 0 {
            let TopRow { line, text, .. } = &rows[position];
            sink.warn(doubt(*line, text, verdict == Verdict::Likely));
        }
        matches!(verdict, Verdict::Header | Verdict::Likely)
    };
    // A title has fewer cells filled than the header below it.
    let fullest = rows.iter().take(MAX_TITLE_ROWS).map(filled).max().unwrap_or(0).min(width);
    let full =
        rows.iter().position(|row| filled(row) >= fullest).filter(|_| options.lines.is_none());
    if let Some(position @ 1..) = full
        && (is_header(position, verdict(position)) || (is_given && filled(&rows[0]) == 1))
    {
        return Some(position);
    }
    let cells = &rows[0].cells;
    match verdict(0) {
        _ if cells.is_empty() => None,
        _ if is_given => Some(0),
        // A title above rows with no header, or above one that was not recognised.
        _ if cells.len() == 1 && width > 1 => None,
        verdict => is_header(0, verdict).then_some(0),
    }
}
