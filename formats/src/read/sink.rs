//! Where a reader puts its rows, good and bad, and what it has to say of a file.

use std::rc::Rc;

use entail_client::Term;
use serde_json::Value;

use super::input::{Gauge, Input};
use super::lines;
use crate::{Choice, Column, Destination, Error, Format, Pass, Progress, ReadOptions, Report};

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
    /// Warnings that wait, while the reader may yet start again.
    held: Option<Vec<String>>,
    /// The column of row numbers, if one is added.
    pub(super) numbering: Option<Column>,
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
        let (held, numbering, heading) = (None, None, Vec::new());
        Sink { destination, options, report, gauge, pass, ticks: 0, held, numbering, heading }
    }

    /// Takes the place of an earlier choice of the same name.
    pub(super) fn chose(&mut self, name: &'static str, value: impl Into<Value>, words: &str) {
        let choice = Choice { name, value: value.into(), words: words.into() };
        match self.report.choices.iter_mut().find(|it| it.name == name) {
            Some(earlier) => *earlier = choice,
            None => self.report.choices.push(choice),
        }
    }

    pub(super) fn chose_format(&mut self, format: Format) {
        self.report.format = format;
        self.chose("format", format.name(), format.name());
    }

    pub(super) fn warn(&mut self, text: impl AsRef<str>) {
        match &mut self.held {
            Some(held) => held.push(text.as_ref().into()),
            None => self.destination.warning(text.as_ref()),
        }
    }

    /// Runs `work`, and returns its warnings instead of giving them.
    pub(super) fn holding_warnings<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, Vec<String>) {
        self.held = Some(Vec::new());
        let outcome = work(self);
        (outcome, self.held.take().unwrap_or_default())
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
    pub(super) fn begin(&mut self, mut columns: Vec<Column>) -> Result<(), Error> {
        columns.extend(self.numbering.clone());
        Ok(self.destination.columns(self.report.columns.insert(columns))?)
    }

    pub(super) fn has_begun(&self) -> bool {
        self.report.columns.is_some()
    }

    /// Takes the values out of `row`.
    pub(super) fn push(&mut self, row: &mut Vec<Term>) -> Result<(), Error> {
        self.report.rows += 1;
        if self.numbering.is_some() {
            // Bad rows count, so that mending one renumbers no other.
            row.push((self.options.rows_before + self.report.rows + self.report.rejected).into());
        }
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
