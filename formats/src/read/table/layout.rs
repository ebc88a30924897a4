//! What the first rows of a table say of the whole: its separator, its width, and where it starts.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::header::{self, Verdict};
use super::records::{Dialect, Quoting, Record, Records};
use crate::Error;
use crate::read::input::Input;
use crate::read::lines::{Lines, content};
use crate::read::sink::Sink;
use crate::wording::quoted;
use crate::{Format, ReadOptions};

const SAMPLE_ROWS: usize = 500;
const SAMPLE_BYTES: usize = 1 << 20;
/// A header further down than this must be pointed to with `--lines`.
const MAX_TITLE_ROWS: usize = 20;
/// In the order of preference, where they fit equally well.
const SEPARATORS: [u8; 4] = *b"\t;,|";

pub(super) struct Layout {
    pub(super) dialect: Dialect,
    /// The number of cells that most rows have.
    pub(super) width: usize,
    pub(super) header: Option<Vec<String>>,
    /// Rows that start above this line are not data.
    pub(super) first_line: u64,
}

/// A row of the sample.
struct Row {
    record: Record,
    cells: Vec<String>,
}

impl Layout {
    /// `None` for a file without rows.
    pub(super) fn of(
        input: &Input,
        options: &ReadOptions,
        sink: &mut Sink,
    ) -> Result<Option<Layout>, Error> {
        let (dialect, rows) = choose_dialect(input, options)?;
        let Some(first) = rows.first() else { return Ok(None) };
        let width = usual_width(&rows).0;
        let mut layout = Layout { dialect, width, header: None, first_line: first.record.line };
        let separator = char::from(dialect.separator).to_string();
        let words = match &*separator {
            _ if width == 1 => "one column".into(),
            "	" => "separated by tabs".into(),
            "," => "separated by commas".into(),
            ";" => "separated by semicolons".into(),
            other => format!("separated by {other:?}"),
        };
        sink.chose("separator", separator, &words);

        let is_absent = !options.header.unwrap_or(input.format != Format::Facts);
        let position = if is_absent { None } else { find_header(&rows, width, options, sink) };
        let Some(position) = position else {
            sink.chose("header_line", None::<u64>, "no header");
            return Ok(Some(layout));
        };
        let Row { record, cells } = &rows[position];
        input.decode(&record.raw).map_err(|why| input.refusal_at(record.line, why))?;
        sink.chose("header_line", record.line, &format!("header on line {}", record.line));
        if position > 0 {
            let title = quoted(String::from_utf8_lossy(content(&first.record.raw)).trim());
            let (first, header) = (first.record.line, record.line);
            sink.warn(format!(
                "what is above line {header} is left out as a title: {title}; \
                 `--lines {first}-` reads it"
            ));
        }
        sink.heading.clone_from(&record.raw);
        // Rows have as many cells as the header, apart from separators at its end or at theirs.
        let named = cells.iter().rposition(|name| !name.is_empty()).map_or(1, |last| last + 1);
        layout.width = width.clamp(named.min(cells.len()), cells.len()).max(1);
        layout.first_line = record.line + 1;
        layout.header = Some(cells.iter().map(|name| name.trim().to_owned()).collect());
        Ok(Some(layout))
    }
}

fn choose_dialect(input: &Input, options: &ReadOptions) -> Result<(Dialect, Vec<Row>), Error> {
    let read = |separator| {
        let quoting = match (input.format, separator) {
            (Format::Facts, _) => Quoting::None,
            (_, b'\t') => Quoting::Lenient,
            _ => Quoting::Strict,
        };
        let verbatim = options.verbatim || input.format == Format::Facts;
        let dialect = Dialect { separator, quoting, verbatim };
        sample(input, options, dialect).map(|rows| (dialect, rows))
    };
    let mut first_line = Vec::new();
    Lines::new(input, options)?.append(&mut first_line)?;
    if first_line.starts_with(b"```") {
        return Err(input.refusal("it starts with a Markdown code fence; remove the ``` lines"));
    }
    let declared = declared_separator(&first_line);
    let usual = if input.format == Format::Csv { b',' } else { b'\t' };
    match options.separator.or(declared) {
        Some(separator) => return read(separator),
        None if input.format == Format::Facts => return read(usual),
        None => {}
    }
    let mut candidates = SEPARATORS.map(read).into_iter().collect::<Result<Vec<_>, _>>()?;
    candidates.retain(|(_, rows)| usual_width(rows).0 > 1);
    // By the share of rows that fit, in thousandths.
    let fit = |(_, rows): &(Dialect, Vec<Row>)| usual_width(rows).1 * 1000 / rows.len();
    if input.format == Format::Tsv {
        // Only a file with no tabs, all of whose rows agree, overrules its name.
        if first_line.contains(&b'\t')
            || candidates.first().is_some_and(|it| it.0.separator == usual)
        {
            return read(usual);
        }
        candidates.retain(|candidate| fit(candidate) == 1000 && candidate.1.len() > 1);
    }
    let best = candidates.iter().map(fit).max();
    candidates.retain(|candidate| Some(fit(candidate)) == best);
    if let [(first, rows), (second, _), ..] = &candidates[..]
        && (first.separator, second.separator) == (b';', b',')
        && !rows.iter().flat_map(|row| &row.cells).all(|cell| has_only_decimal_commas(cell))
    {
        let why = "its rows split as evenly at commas as at semicolons; \
            give --separator ',' or --separator ';'";
        return Err(input.refusal(why));
    }
    candidates.into_iter().next().map_or_else(|| read(usual), Ok)
}

/// Excel reads and writes a first line such as `sep=;`.
fn declared_separator(line: &[u8]) -> Option<u8> {
    let line = content(line);
    match line.strip_prefix(b"\"").and_then(|it| it.strip_suffix(b"\"")).unwrap_or(line) {
        &[b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator] if separator.is_ascii() => {
            Some(separator)
        }
        _ => None,
    }
}

fn has_only_decimal_commas(cell: &str) -> bool {
    !cell.contains(',') || crate::read::cell::Numeral::of(cell, super::Decimal::Comma).is_some()
}

/// The first rows that are not blank. One that cannot be split has no cells.
fn sample(input: &Input, options: &ReadOptions, dialect: Dialect) -> Result<Vec<Row>, Error> {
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
fn usual_width(rows: &[Row]) -> (usize, usize) {
    let mut counts = BTreeMap::new();
    for (position, row) in rows.iter().enumerate() {
        if let Some(width) = row.record.width() {
            counts.entry(width).or_insert((0, width > 1, Reverse(position))).0 += 1;
        }
    }
    let commonest = counts.into_iter().max_by_key(|(_, rank)| *rank);
    commonest.map_or((1, 0), |(width, (count, ..))| (width, count))
}

fn find_header(
    rows: &[Row],
    width: usize,
    options: &ReadOptions,
    sink: &mut Sink,
) -> Option<usize> {
    let filled = |row: &Row| row.cells.iter().filter(|cell| !cell.is_empty()).count();
    let judge = |position: usize| {
        let below = rows[position + 1..].iter().filter(|row| row.cells.len() >= width);
        let below = Vec::from_iter(below.map(|row| &row.cells[..]));
        header::judge(&rows[position].cells, &below, &options.missing)
    };
    let is_given = options.header == Some(true);
    let mut doubt = |position: usize, guess: &str| {
        let Record { line, raw, .. } = &rows[position].record;
        let text = quoted(&String::from_utf8_lossy(content(raw)));
        sink.warn(format!("line {line} {guess}: {text}; give --header or --no-header"));
    };
    let mut is_header = |position: usize, verdict| {
        if verdict == Verdict::Likely && !is_given {
            doubt(position, "may be data, but is taken as a header");
        }
        if verdict == Verdict::Unsure && position == 0 {
            doubt(0, "may be a header, but is taken as data");
        }
        matches!(verdict, Verdict::Header | Verdict::Likely)
    };
    // A title has fewer cells filled than the header below it.
    let fullest = rows.iter().take(MAX_TITLE_ROWS).map(filled).max().unwrap_or(0).min(width);
    let full =
        rows.iter().position(|row| filled(row) >= fullest).filter(|_| options.lines.is_none());
    if let Some(position @ 1..) = full
        && (is_header(position, judge(position)) || (is_given && filled(&rows[0]) == 1))
    {
        return Some(position);
    }
    let cells = &rows[0].cells;
    match judge(0) {
        _ if cells.is_empty() => None,
        _ if is_given => Some(0),
        // A title above rows with no header, or above one that was not recognised.
        _ if cells.len() == 1 && width > 1 => None,
        verdict => is_header(0, verdict).then_some(0),
    }
}
