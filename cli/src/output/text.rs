//! The text format. It holds no times, so the same program always prints the same.

use std::io::{self, Write};

use entail_client::{Answer, Page, Summary, Truth, WatchEvent};
use entail_interface::Prefixes;
use serde_json::Value;
use unicode_width::UnicodeWidthStr;

use super::Fields;
use super::escape::escaped;

/// Rows are printed as they arrive, so columns cannot be fitted to them.
const COLUMN_WIDTH: usize = 11;
/// A longer cell sticks out of its column, so that it does not push every row off the screen.
const MAX_TEXT_WIDTH: usize = 60;

pub(super) fn page(out: &mut impl Write, page: &Page) -> io::Result<()> {
    let prefixes = Prefixes::of(&page.summary.prefixes);
    page.answers.iter().try_for_each(|each| answer(out, each, &prefixes))?;
    if page.last { closing(out, &page.summary) } else { Ok(()) }
}

pub(super) fn change(
    out: &mut impl Write,
    event: &WatchEvent,
    starts_over: bool,
) -> io::Result<()> {
    if starts_over {
        writeln!(out, "% starting over: these are all the answers")?;
    }
    let prefixes = Prefixes::of(&event.prefixes);
    for (sign, answers) in [("- ", &event.removed), ("+ ", &event.added)] {
        answers.iter().try_for_each(|each| {
            write!(out, "{sign}").and_then(|()| answer(out, each, &prefixes))
        })?;
    }
    writeln!(out, "% revision {}", event.revision)
}

/// An answer's bindings, residual goals and truth.
pub(crate) fn answer_line(answer: &Answer, prefixes: &Prefixes<'_>) -> String {
    let bindings =
        answer.bindings().map(|(name, value)| format!("{name} = {}", prefixes.text(value)));
    let parts =
        Vec::from_iter(bindings.chain(answer.constraints().iter().map(|it| prefixes.text(it))));
    let ending = match (answer.truth(), parts.is_empty()) {
        (Truth::True, true) => "true",
        (Truth::True, false) => "",
        (Truth::Undefined, true) => "undefined",
        (Truth::Undefined, false) => " (undefined)",
    };
    parts.join(", ") + ending
}

fn answer(out: &mut impl Write, answer: &Answer, prefixes: &Prefixes<'_>) -> io::Result<()> {
    writeln!(out, "{}", answer_line(answer, prefixes))?;
    answer
        .residual()
        .iter()
        .try_for_each(|clause| writeln!(out, "    {}.", prefixes.clause(clause)))
}

fn closing(out: &mut impl Write, summary: &Summary) -> io::Result<()> {
    let cut = if summary.limit_reached { ", stopped at the limit: there may be more" } else { "" };
    match summary.answer_count {
        0 => writeln!(out, "false"),
        1 if summary.variables.is_empty() && !summary.limit_reached => Ok(()),
        1 => writeln!(out, "% 1 answer{cut}"),
        count => writeln!(out, "% {count} answers{cut}"),
    }
}

pub(super) fn record(out: &mut impl Write, fields: &Fields) -> io::Result<()> {
    let width = fields.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    fields.iter().try_for_each(|(name, value)| writeln!(out, "{name:width$}  {}", plain(value)))
}

/// The first row comes after a line of headings.
pub(super) fn row(
    out: &mut impl Write,
    fields: &Fields,
    first: bool,
    text_width: Option<usize>,
) -> io::Result<()> {
    if first {
        cells(out, fields.iter().map(|(name, _)| name.to_uppercase()).collect(), text_width)?;
    }
    cells(out, fields.iter().map(|(_, value)| plain(value)).collect(), text_width)
}

pub(super) fn fitted_width<'a>(cells: impl Iterator<Item = &'a str>) -> usize {
    cells.map(str::width).filter(|&it| it <= MAX_TEXT_WIDTH).fold(COLUMN_WIDTH, usize::max)
}

/// The last cell may have any length. With a `text_width`, the one before it stands on the left of its column.
fn cells(
    out: &mut impl Write,
    mut cells: Vec<String>,
    text_width: Option<usize>,
) -> io::Result<()> {
    let mut last = cells.pop().unwrap_or_default();
    if let Some(width) = text_width {
        let text = cells.pop().unwrap_or_default();
        let gap = if last.is_empty() { 0 } else { width.saturating_sub(text.width()) + 2 };
        last = format!("{text}{:gap$}{last}", "");
    }
    cells.iter().try_for_each(|cell| write!(out, "{cell:>COLUMN_WIDTH$} "))?;
    writeln!(out, " {last}")
}

fn plain(value: &Value) -> String {
    escaped(&value.as_str().map_or_else(|| value.to_string(), str::to_owned)).into_owned()
}
