//! Colours, and aligned tables.

use std::io::{self, IsTerminal};

use unicode_width::UnicodeWidthStr;

const GAP: &str = "  ";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    Plain,
    Heading,
    Faint,
    Prompt,
    Good,
    Doubtful,
    Bad,
}

pub(super) struct Cell {
    pub(super) text: String,
    pub(super) style: Style,
    pub(super) is_number: bool,
}

pub(super) fn paint(style: Style, text: &str) -> String {
    let code = match style {
        Style::Plain => return text.into(),
        Style::Heading => "1",
        Style::Faint => "2",
        Style::Prompt => "1;34",
        Style::Good => "32",
        Style::Doubtful => "33",
        Style::Bad => "31",
    };
    let is_wanted = io::stdout().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|set| set.is_empty())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
    if is_wanted && !text.is_empty() { format!("\x1b[{code}m{text}\x1b[0m") } else { text.into() }
}

/// The columns and lines of the terminal, if the output is one.
pub(super) fn screen() -> Option<(usize, usize)> {
    let size = terminal_size::terminal_size_of(io::stdout());
    size.map(|(width, height)| (width.0.into(), height.0.into()))
}

impl Cell {
    pub(super) fn new(style: Style, text: impl Into<String>) -> Cell {
        Cell { text: text.into(), style, is_number: false }
    }

    pub(super) fn number(value: impl ToString) -> Cell {
        Cell { is_number: true, ..Cell::new(Style::Plain, value.to_string()) }
    }
}

/// Nothing is cut: rows too wide for the terminal get a line for each cell instead.
pub(super) fn table(headings: &[impl AsRef<str>], rows: &[Vec<Cell>]) -> String {
    let headings = Vec::from_iter(headings.iter().map(AsRef::as_ref));
    let column = |at: usize| rows.iter().map(move |row| &row[at]);
    let widths = Vec::from_iter(headings.iter().enumerate().map(|(at, heading)| {
        column(at).map(|cell| cell.text.width()).fold(heading.width(), usize::max)
    }));
    let total = widths.iter().sum::<usize>() + GAP.len() * (widths.len() - 1);
    if screen().is_some_and(|(width, _)| total > width) {
        return records(&headings, rows);
    }
    let numeric = Vec::from_iter((0..widths.len()).map(|at| column(at).all(|cell| cell.is_number)));
    let line = |cells: &mut dyn Iterator<Item = (&str, Style)>| {
        let padded = cells.enumerate().map(|(at, (text, style))| {
            let (padding, text) = (" ".repeat(widths[at] - text.width()), paint(style, text));
            if numeric[at] { padding + &text } else { text + &padding }
        });
        Vec::from_iter(padded).join(GAP).trim_end().to_owned()
    };
    let rules = headings.iter().zip(&widths);
    let rules = Vec::from_iter(
        rules.map(|(it, &width)| if it.is_empty() { String::new() } else { "─".repeat(width) }),
    );
    let mut lines = vec![
        line(&mut headings.iter().map(|heading| (*heading, Style::Heading))),
        line(&mut rules.iter().map(|rule| (rule.as_str(), Style::Faint))),
    ];
    lines.extend(rows.iter().map(|row| line(&mut row.iter().map(|it| (&*it.text, it.style)))));
    lines.join("\n")
}

fn records(headings: &[&str], rows: &[Vec<Cell>]) -> String {
    let width = headings.iter().map(|heading| heading.width()).max().unwrap_or(0);
    let record = |row: &Vec<Cell>| {
        let cells = headings.iter().zip(row).filter(|(_, cell)| !cell.text.is_empty());
        let lines = cells.map(|(heading, cell)| {
            let heading = paint(Style::Heading, &format!("{heading:width$}"));
            format!("{heading}{GAP}{}", paint(cell.style, &cell.text))
        });
        Vec::from_iter(lines).join("\n")
    };
    Vec::from_iter(rows.iter().map(record)).join("\n\n")
}
