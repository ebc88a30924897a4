//! Edge lists: cells between spaces, or between tabs below comments, as SNAP, KONECT, NetworkX and
//! Matrix Market write them.
//!
//! A space is as often part of a cell, as in `Ann Lee` or `555 0100`. So rows are split only where
//! they are plain numbers, or where the first two columns share values as the ends of edges do.

use std::collections::HashSet;

use super::header::is_column_name;
use super::layout::SEPARATORS;
use super::records::Dialect;
use super::sample::{Row, sample, usual_width};
use crate::read::cell::Numeral;
use crate::read::input::Input;
use crate::read::sink::Sink;
use crate::wording::quoted;
use crate::{Decimal, Error, Format, ReadOptions};

const EXTENSIONS: [&str; 5] = ["edges", "edgelist", "el", "ncol", "mtx"];

pub(super) struct EdgeList {
    pub(super) dialect: Dialect,
    /// The sample, without comments.
    pub(super) rows: Vec<Row>,
    /// The names that a comment gives to the columns, and its line.
    pub(super) names: Option<(u64, Vec<String>)>,
}

/// How sure it is that spaces separate cells.
#[derive(PartialEq)]
enum Evidence {
    Sure,
    Likely,
    Possible,
    None,
}

/// `None` if the file is better read in the `usual` dialect, in which it starts with `usual_rows`.
pub(super) fn find(
    input: &Input,
    options: &ReadOptions,
    usual: Dialect,
    usual_rows: &[Row],
    sink: &mut Sink,
) -> Result<Option<EdgeList>, Error> {
    if input.format == Format::Facts || !matches!(options.separator, None | Some(b' ' | b'\t')) {
        return Ok(None);
    }
    let spaced = Dialect { separator: b' ', is_spaced: true, ..usual };
    let all = sample(input, options, spaced)?;
    let mark = all.iter().map(|row| row.record.raw[0]).find(|byte| b"#%".contains(byte));
    let (comments, mut rows): (Vec<_>, Vec<_>) =
        all.into_iter().partition(|row| Some(row.record.raw[0]) == mark);
    let dialect = Dialect { comment: mark, ..spaced };
    let banner = comments.first().map(|row| row.text().to_lowercase());
    if let Some(banner) = banner.filter(|it| it.trim_start_matches('%').starts_with("matrixmarket"))
    {
        if !banner.contains("coordinate") {
            return Err(input.refusal("it is a dense Matrix Market array; save it as coordinates"));
        }
        if !banner.contains("general") {
            sink.warn("the matrix is symmetric, so the file gives each pair in one direction only");
        }
        // The first row is the size of the matrix.
        if !rows.is_empty() && options.lines.as_ref().is_none_or(|it| *it.start() == 1) {
            rows.remove(0);
        }
        sink.chose("comment", "%", "Matrix Market");
        return Ok(Some(EdgeList { dialect, rows, names: None }));
    }
    let Some(first) = rows.first() else { return Ok(None) };
    let (first_line, example) = (first.record.line, quoted(&first.text()));
    let has = |separators: &[u8]| {
        rows.iter().all(|row| row.record.raw.iter().any(|byte| separators.contains(byte)))
    };
    let is_one_column = usual_width(usual_rows).0 == 1;
    let dialect = if options.separator != Some(b' ') && has(b"\t") {
        // In ordinary TSV a header such as `#from<tab>to`, or a row such as `#N/A<tab>1`, is as wide
        // as the others.
        let tabs = |row: &Row| row.record.raw.iter().filter(|&&byte| byte == b'\t').count();
        let (above, below) =
            comments.split_at(comments.partition_point(|it| it.record.line < first_line));
        let is_row = |row: &Row| tabs(row) == tabs(first);
        if above.iter().all(is_row) || below.iter().any(is_row) || !are_numbers(&rows) {
            return Ok(None);
        }
        let tabbed = Dialect { separator: b'\t', comment: mark, ..usual };
        rows = sample(input, options, tabbed)?;
        tabbed
    } else if options.separator == Some(b' ') {
        let is_even = |rows: &[Row]| usual_width(rows).1 == rows.len();
        match evidence(input, &rows, mark.is_some()) {
            Evidence::Sure if mark.is_some() || !is_even(usual_rows) => dialect,
            _ if is_even(usual_rows) || !is_even(&rows) || mark.is_some() => return Ok(None),
            _ => dialect,
        }
    } else if options.separator.is_some() || has(&SEPARATORS) || (mark.is_none() && !is_one_column)
    {
        return Ok(None);
    } else {
        match evidence(input, &rows, mark.is_some()) {
            Evidence::Sure => {}
            Evidence::Likely => sink.warn(format!(
                "it is split at spaces, as an edge list: {example}; \
                 give --separator ' ', or --separator ',' for one column"
            )),
            Evidence::Possible if is_one_column => {
                sink.warn(format!(
                    "it is read as one column, though spaces may separate cells: {example}; \
                     give --separator ' ', or --separator ',' for one column"
                ));
                return Ok(None);
            }
            _ => return Ok(None),
        }
        dialect
    };
    if let Some(mark) = mark.map(char::from) {
        sink.chose("comment", mark.to_string(), &format!("comments after {mark}"));
    }
    let above = comments.iter().rfind(|row| row.record.line < first_line);
    let names = above.filter(|_| options.header != Some(false)).and_then(|it| names(it, &rows));
    Ok(Some(EdgeList { dialect, rows, names }))
}

fn evidence(input: &Input, rows: &[Row], has_comments: bool) -> Evidence {
    let (width, fitting) = usual_width(rows);
    if width < 2 || !is_nearly_all(fitting, rows.len()) {
        // As an adjacency list, or NetworkX's `0 1 {'weight': 2}`.
        let has_ends = |row: &&Row| row.cells.len() > 1 && row.cells[..2].iter().all(is_number);
        let is_possible = rows.iter().filter(has_ends).count() * 2 > rows.len()
            || EXTENSIONS.contains(&&*input.named.extension);
        return if is_possible { Evidence::Possible } else { Evidence::None };
    }
    if EXTENSIONS.contains(&&*input.named.extension) {
        return Evidence::Sure;
    }
    let rows_of_width = || rows.iter().filter(|row| row.cells.len() == width);
    let cells = || rows_of_width().flat_map(|row| &row.cells);
    let ends = |at: usize| HashSet::<_>::from_iter(rows_of_width().map(|row| &row.cells[at]));
    let (sources, targets) = (ends(0), ends(1));
    let shared = sources.intersection(&targets).count();
    let is_graph = shared > 0 && shared * 4 >= sources.len().min(targets.len());
    let is_named_table = matches!(input.named.format, Some(Format::Csv | Format::Tsv));
    if are_numbers(rows) {
        let has_header = !rows[0].cells.iter().all(is_number);
        let is_plain = !is_one_value(&rows[usize::from(has_header)..]);
        let is_sure = has_comments || is_graph || (is_plain && (has_header || !is_named_table));
        return if is_sure { Evidence::Sure } else { Evidence::Possible };
    }
    let is_capitalised =
        |cell: &String| cell.starts_with(char::is_uppercase) && cell.contains(char::is_lowercase);
    let are_names = cells().any(is_capitalised);
    let is_moment =
        |cell: &String| cell.starts_with(|it: char| it.is_ascii_digit()) && cell.contains(':');
    if is_graph && !is_named_table && (has_comments || !are_names) {
        Evidence::Likely
    } else if is_graph
        || (rows.len() > 1 && !cells().all(is_capitalised) && !cells().any(is_moment))
    {
        Evidence::Possible
    } else {
        Evidence::None
    }
}

/// A few bad rows must not hide the kind of file. They are reported when they are read.
fn is_nearly_all(part: usize, all: usize) -> bool {
    part > 0 && part * 10 >= all * 9
}

/// Below a header, if there is one.
fn are_numbers(rows: &[Row]) -> bool {
    let body = &rows[usize::from(!rows[0].cells.iter().any(is_number))..];
    let is_numeric = |row: &&Row| !row.cells.is_empty() && row.cells.iter().all(is_number);
    is_nearly_all(body.iter().filter(is_numeric).count(), body.len())
}

fn is_number(cell: impl AsRef<str>) -> bool {
    Numeral::of(cell.as_ref(), Decimal::Point).is_some_and(|it| !it.is_grouped && !it.is_padded)
}

/// Each row may be a number with its thousands apart, or all may be codes such as `555 1234`.
fn is_one_value(rows: &[Row]) -> bool {
    let lengths = |row: &Row| Vec::from_iter(row.cells.iter().map(String::len));
    let is_code = |row: &Row| {
        lengths(row) == lengths(&rows[0])
            && row.cells.iter().any(|cell| cell.len() > 2)
            && !row.cells.iter().any(|cell| cell.contains('.'))
    };
    rows.iter().all(is_code)
        || rows.iter().all(|row| Numeral::of(row.text().trim(), Decimal::Point).is_some())
}

/// As in `# FromNodeId<tab>ToNodeId`, above rows that have no header of their own.
fn names(comment: &Row, rows: &[Row]) -> Option<(u64, Vec<String>)> {
    let text = comment.text();
    let names = Vec::from_iter(text[1..].split_whitespace().map(String::from));
    let are_names = text.trim().contains('\t') || names.iter().all(|name| is_column_name(name));
    let has_header = rows.first()?.cells.iter().all(|cell| is_column_name(cell));
    let fits = names.len() == usual_width(rows).0 && !names.iter().any(is_number);
    (are_names && fits && !has_header).then_some((comment.record.line, names))
}
