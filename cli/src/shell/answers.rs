//! A goal's answers, a screenful at a time. The cursor keeps later pages as they were at the first.

use std::time::Duration;

use entail_client::{Answer, Client, Cursor, Page, Query, Summary, Term, Truth};
use entail_interface::Prefixes;

use super::style::{Cell, Style, paint, screen, table};
use crate::data::counted;
use crate::output::Printer;
use crate::problem::Stop;

/// The lines of a screen that the goal, the headings, the footer and the next prompt take.
const FRAME_LINES: usize = 5;

pub(super) struct Paging {
    cursor: Cursor,
    position: u64,
}

impl Paging {
    pub(super) async fn open(
        client: &Client,
        query: Query,
        printer: &mut Printer,
    ) -> Result<Paging, Stop> {
        let cursor = client.open_cursor(query).await?;
        printer.messages(&cursor.summary().messages)?;
        Ok(Paging { cursor, position: 0 })
    }

    /// Shows one screenful, or all that is left. Gives itself back if there is more.
    pub(super) async fn show(
        mut self,
        all: bool,
        printer: &mut Printer,
    ) -> Result<Option<Paging>, Stop> {
        let lines =
            screen().filter(|_| !all).map(|(_, lines)| lines.saturating_sub(FRAME_LINES).max(5));
        loop {
            let page = self.cursor.fetch(self.position, lines.unwrap_or(0) as u32).await?;
            self.position = page.next_position();
            printer.line(&body(&page))?;
            if page.last || lines.is_some() {
                printer.line(&paint(Style::Faint, &footer(&page)))?;
                return Ok((!page.last).then_some(self));
            }
        }
    }
}

fn body(page: &Page) -> String {
    let is_undefined = |answer: &Answer| answer.truth() == Truth::Undefined;
    let mut headings = page.summary.variables.clone();
    match page.answers.first() {
        None => return paint(Style::Bad, "false"),
        Some(only) if headings.is_empty() && is_undefined(only) => {
            return paint(Style::Doubtful, "undefined");
        }
        Some(_) if headings.is_empty() => return paint(Style::Good, "true"),
        Some(_) => headings.push(String::new()),
    }
    let prefixes = Prefixes::of(&page.summary.prefixes);
    let row = |answer: &Answer| {
        let style = if is_undefined(answer) { Style::Doubtful } else { Style::Plain };
        let cell = |(_, value): (_, &Term)| Cell {
            is_number: matches!(value, Term::Integer(_) | Term::BigInteger(_) | Term::Float(_)),
            ..Cell::new(style, prefixes.text(value))
        };
        let remarks = answer.constraints().iter().map(|it| prefixes.text(it));
        let remarks =
            Vec::from_iter(remarks.chain(is_undefined(answer).then(|| "undefined".into())));
        answer.bindings().map(cell).chain([Cell::new(style, remarks.join(", "))]).collect()
    };
    table(&headings, &Vec::from_iter(page.answers.iter().map(row)))
}

fn footer(page: &Page) -> String {
    let Summary { answer_count, elapsed, tables_evaluated, variables, .. } = &*page.summary;
    let mut parts = Vec::new();
    if page.position > 0 || !page.last {
        parts.push(format!("{}–{} of {answer_count}", page.position + 1, page.next_position()));
    } else if *answer_count > 0 && !variables.is_empty() {
        parts.push(counted(*answer_count, "answer"));
    }
    if page.position == 0 {
        parts.push(time(*elapsed));
        parts.extend(
            (*tables_evaluated > 0).then(|| counted(*tables_evaluated, "table") + " evaluated"),
        );
    }
    parts.extend((!page.last).then(|| "Enter for more".into()));
    parts.join(" · ")
}

fn time(elapsed: Duration) -> String {
    match elapsed.as_secs_f64() {
        seconds @ 1.0.. => format!("{seconds:.2} s"),
        seconds => format!("{:.2} ms", seconds * 1000.0),
    }
}
