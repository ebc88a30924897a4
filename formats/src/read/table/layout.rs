//! What the first rows of a table say of the whole: its separator, its width, and where it starts.

use super::edges::{self, EdgeList};
use super::records::{Dialect, Quoting};
use super::sample::{Row, declared_separator, sample, usual_width};
use super::top::{TopRow, find_header};
use crate::Error;
use crate::read::input::Input;
use crate::read::lines::Lines;
use crate::read::sink::Sink;
use crate::{Format, ReadOptions};

/// In the order of preference, where they fit equally well.
pub(super) const SEPARATORS: [u8; 4] = *b"\t;,|";

pub(super) struct Layout {
    pub(super) dialect: Dialect,
    /// The number of cells that most rows have.
    pub(super) width: usize,
    pub(super) header: Option<Vec<String>>,
    /// Rows that start above this line are not data.
    pub(super) first_line: u64,
}

impl Layout {
    /// `None` for a file without rows.
    pub(super) fn of(
        input: &Input,
        options: &ReadOptions,
        sink: &mut Sink,
    ) -> Result<Option<Layout>, Error> {
        let (dialect, rows) = choose_dialect(input, options)?;
        let (dialect, rows, names) = match edges::find(input, options, dialect, &rows, sink)? {
            Some(EdgeList { dialect, rows, names }) => (dialect, rows, names),
            None => (dialect, rows, None),
        };
        let Some(first) = rows.first() else { return Ok(None) };
        let width = usual_width(&rows).0;
        let mut layout = Layout { dialect, width, header: None, first_line: first.record.line };
        let separator = char::from(dialect.separator).to_string();
        let words = match &*separator {
            _ if width == 1 => "one column".into(),
            "	" => "separated by tabs".into(),
            " " => "separated by spaces".into(),
            "," => "separated by commas".into(),
            ";" => "separated by semicolons".into(),
            other => format!("separated by {other:?}"),
        };
        sink.chose("separator", separator, &words);

        if let Some((line, names)) = names {
            sink.chose("header_line", line, &format!("names in the comment on line {line}"));
            return Ok(Some(Layout { header: Some(names), ..layout }));
        }
        let top = rows.iter().map(|row| TopRow {
            line: row.record.line,
            text: row.text(),
            cells: row.cells.clone(),
        });
        let header = options.header.or((input.format == Format::Facts).then_some(false));
        let Some(position) = find_header(&Vec::from_iter(top), width, header, options, sink) else {
            return Ok(Some(layout));
        };
        let Row { record, cells } = &rows[position];
        input.decode(&record.raw).map_err(|why| input.refusal_at(record.line, why))?;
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
        let dialect = Dialect { separator, quoting, verbatim, is_spaced: false, comment: None };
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

fn has_only_decimal_commas(cell: &str) -> bool {
    !cell.contains(',') || crate::read::cell::Numeral::of(cell, super::Decimal::Comma).is_some()
}
