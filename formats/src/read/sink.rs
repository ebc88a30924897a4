//! Where a reader puts its rows, good and bad, and what it has to say of a file.

use std::rc::Rc;

use entail_client::Term;
use serde_json::Value;

use super::input::{Gauge, Input};
use super::lines;
use crate::{Choice, Column, Destination, Error, Pass, Progress, ReadOptions, Report};

/// Later bad rows are only counted, and given to the destination.
const MAX_SHOWN_REJECTS: u64 = 100;
const ROWS_PER_PROGRESS: u64 = 1024;

/// Stands between a reader and the caller's [`Destination`], and keeps the [`Report`].
pub(super) struct Sink<'a> {
    destination: &'a mut dyn Destination,
    options: &'a ReadOptions,
    report: Report,
    gauge: Rc<Gauge>,
    pass: Pass,
    ticks: u64,
    /// What goes above this file's first bad row, so that the rejects can be imported once mended.
    pub(super) heading: Vec<u8>,
}

impl<'a> Sink<'a> {
    pub(super) fn new(
        input: &Input,
        options: &'a ReadOptions,
        destination: &'a mut dyn Destination,
    ) -> Sink<'a> {
        let (format, gauge, pass) = (input.format, Rc::clone(&input.gauge), Pass::Checking);
        let report = Report { format, choices: Vec::new(), columns: None, rows: 0, rejected: 0 };
        Sink { destination, options, report, gauge, pass, ticks: 0, heading: Vec::new() }
    }

    pub(super) fn chose(&mut self, name: &'static str, value: impl Into<Value>, words: &str) {
        self.report.choices.push(Choice { name, value: value.into(), words: words.into() });
    }

    pub(super) fn warn(&mut self, text: impl AsRef<str>) {
        self.destination.warning(text.as_ref());
    }

    /// Names the pass over the file that comes next.
    pub(super) fn announce(&mut self, pass: Pass) -> Result<(), Error> {
        self.pass = pass;
        self.gauge.done.set(0);
        self.show_progress()
    }

    /// Counts a row of any pass, so that the destination can show progress or end a long pass.
    pub(super) fn tick(&mut self) -> Result<(), Error> {
        self.ticks += 1;
        if self.ticks.is_multiple_of(ROWS_PER_PROGRESS) { self.show_progress() } else { Ok(()) }
    }

    fn show_progress(&mut self) -> Result<(), Error> {
        let (done, total) = (self.gauge.done.get(), self.gauge.total.get());
        Ok(self.destination.progress(Progress { pass: self.pass, done, total })?)
    }

    /// Comes before the first row.
    pub(super) fn begin(&mut self, columns: Vec<Column>) -> Result<(), Error> {
        Ok(self.destination.columns(self.report.columns.insert(columns))?)
    }

    /// Takes the values out of `row`.
    pub(super) fn push(&mut self, row: &mut Vec<Term>) -> Result<(), Error> {
        self.report.rows += 1;
        self.destination.row(row.drain(..))?;
        self.tick()
    }

    pub(super) fn skips_bad_rows(&self) -> bool {
        self.options.skip_bad_rows
    }

    /// An error, unless bad rows are to be skipped.
    pub(super) fn reject(
        &mut self,
        input: &Input,
        (line, raw): (u64, &[u8]),
        why: &str,
    ) -> Result<(), Error> {
        if !self.skips_bad_rows() {
            let remedy = "nothing was imported, and --rejects FILE skips bad rows";
            return Err(input.refusal_at(line, format!("{why} ({remedy})")));
        }
        for text in [&std::mem::take(&mut self.heading), raw] {
            if !text.is_empty() {
                self.destination.rejected(lines::content(text))?;
            }
        }
        self.report.rejected += 1;
        if self.report.rejected <= MAX_SHOWN_REJECTS {
            self.warn(format!("skipped line {line}: {why}"));
        }
        self.tick()
    }

    pub(super) fn end(self) -> Report {
        self.report
    }
}
