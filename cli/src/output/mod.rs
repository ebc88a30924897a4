//! Prints results to standard output in the chosen format, and problems to standard error.
//!
//! A goal's closing line is printed only after its last page, so answers that were cut off are
//! never followed by one.

pub(crate) mod escape;
mod jsonl;
pub(crate) mod log;
mod plan;
mod proof;
pub(crate) mod report;
pub(crate) mod text;

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};

use entail_client::{Messages, Page, Plan, Proof, WatchEvent};
use serde_json::Value;

use crate::arguments::Format;
use crate::problem::{Problem, Stop};

/// Named values, in the order in which they are printed.
type Fields<'a> = [(&'a str, Value)];

pub(crate) struct Printer {
    out: BufWriter<Stdout>,
    format: Format,
    verdict: Verdict,
}

/// The exit status. Wrong usage is 2.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Verdict {
    Success = 0,
    /// An error was reported, or a test failed.
    Failed = 1,
    /// A check was false or undefined.
    DoesNotHold = 3,
}

/// Rows with the same fields.
pub(crate) struct Listing<'a> {
    printer: &'a mut Printer,
    started: bool,
    /// Of the last column but one, if that holds text.
    text_width: Option<usize>,
}

impl Printer {
    pub(crate) fn new(format: Format) -> Printer {
        let out = BufWriter::with_capacity(64 << 10, io::stdout());
        Printer { out, format, verdict: Verdict::Success }
    }

    pub(crate) fn verdict(&self) -> Verdict {
        self.verdict
    }

    pub(crate) fn conclude(&mut self, verdict: Verdict) {
        self.verdict = verdict;
    }

    pub(crate) fn format(&self) -> Format {
        self.format
    }

    /// A result for people, in the text format.
    pub(crate) fn line(&mut self, text: &str) -> Result<(), Stop> {
        let written = writeln!(self.out, "{text}");
        self.flush_after(written)
    }

    pub(crate) fn page(&mut self, page: &Page) -> Result<(), Stop> {
        if page.position == 0 {
            self.messages(&page.summary.messages)?;
        }
        let written = match self.format {
            Format::Text => text::page(&mut self.out, page),
            Format::Jsonl => jsonl::page(&mut self.out, page),
        };
        self.flush_after(written)
    }

    /// One group of a watch, which may have to say that the earlier ones no longer count.
    pub(crate) fn change(&mut self, event: &WatchEvent, starts_over: bool) -> Result<(), Stop> {
        report::warnings(&event.messages);
        let written = match self.format {
            Format::Text => text::change(&mut self.out, event, starts_over),
            Format::Jsonl => jsonl::change(&mut self.out, event, starts_over),
        };
        self.flush_after(written)
    }

    pub(crate) fn proof(&mut self, proof: &Proof) -> Result<(), Stop> {
        self.messages(&proof.messages)?;
        let written = match self.format {
            Format::Text => proof::text(&mut self.out, proof),
            Format::Jsonl => proof::json_lines(&mut self.out, proof),
        };
        self.flush_after(written)
    }

    pub(crate) fn plan(&mut self, plan: &Plan) -> Result<(), Stop> {
        self.messages(&plan.messages)?;
        let written = match self.format {
            Format::Text => plan::text(&mut self.out, plan),
            Format::Jsonl => plan::json_lines(&mut self.out, plan),
        };
        self.flush_after(written)
    }

    /// What a program wrote is for people, so beside JSON Lines it goes to standard error.
    pub(crate) fn messages(&mut self, messages: &Messages) -> Result<(), Stop> {
        if self.format == Format::Jsonl {
            report::messages(messages);
            return Ok(());
        }
        let written = report::output(&mut self.out, io::stdout().is_terminal(), messages);
        let flushed = self.flush_after(written);
        report::warnings(messages);
        flushed
    }

    /// Warnings as results: in JSON Lines each is also a line of the output.
    pub(crate) fn findings(&mut self, messages: &Messages) -> Result<(), Stop> {
        if self.format == Format::Jsonl {
            let written = jsonl::warnings(&mut self.out, messages);
            self.flush_after(written)?;
        }
        self.messages(messages)
    }

    /// In JSON Lines the problem is also a line of the output, in place of a goal's closing line.
    pub(crate) fn problem(&mut self, problem: &Problem) -> Result<(), Stop> {
        self.verdict = Verdict::Failed;
        let shown = self.messages(&problem.messages);
        let written = match self.format {
            Format::Text => Ok(()),
            Format::Jsonl => jsonl::problem(&mut self.out, problem),
        };
        let flushed = self.flush_after(written);
        report::problem(problem);
        shown.and(flushed)
    }

    pub(crate) fn record(&mut self, fields: &Fields) -> Result<(), Stop> {
        let written = match self.format {
            Format::Text => text::record(&mut self.out, fields),
            Format::Jsonl => jsonl::record(&mut self.out, fields),
        };
        self.flush_after(written)
    }

    pub(crate) fn listing(&mut self) -> Listing<'_> {
        Listing { printer: self, started: false, text_width: None }
    }

    fn flush_after(&mut self, written: io::Result<()>) -> Result<(), Stop> {
        written.and_then(|()| self.out.flush()).map_err(Stop::Output)
    }
}

impl Listing<'_> {
    /// Makes the last column but one a column of text, with room for these cells.
    pub(crate) fn fit<'t>(&mut self, cells: impl Iterator<Item = &'t str>) {
        self.text_width = self.text_width.max(Some(text::fitted_width(cells)));
    }

    pub(crate) fn row(&mut self, fields: &Fields) -> Result<(), Stop> {
        let first = !std::mem::replace(&mut self.started, true);
        let written = match self.printer.format {
            Format::Text => text::row(&mut self.printer.out, fields, first, self.text_width),
            Format::Jsonl => jsonl::record(&mut self.printer.out, fields),
        };
        written.map_err(Stop::Output)
    }

    pub(crate) fn finish(self) -> Result<(), Stop> {
        self.printer.flush_after(Ok(()))
    }
}
