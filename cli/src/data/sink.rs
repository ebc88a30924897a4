//! Where a reader puts its rows, good and bad, and what it has to say of a file.

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use entail_client::{ErrorKind, Facts, Functor, Term};
use indicatif::ProgressBar;
use serde_json::{Value, json};
use tempfile::NamedTempFile;
use tokio::sync::mpsc;

use super::export::temporary_beside;
use super::input::Input;
use super::{counted, lines};
use crate::output::escape::escaped;
use crate::problem::Problem;

/// Later bad rows are only counted, and written to the file of rejects.
const MAX_SHOWN_REJECTS: u64 = 100;

/// What was chosen for one file, and what came of it.
#[derive(Default)]
pub(crate) struct Report {
    pub(super) file: String,
    pub(super) predicate: String,
    /// Each choice by its name in JSON, with its value there and its words for a person.
    choices: Vec<(&'static str, Value, String)>,
    /// Their labels and types.
    columns: Vec<(String, String)>,
    pub(super) rows: u64,
    pub(super) rejected: u64,
}

pub(super) struct Sink {
    pub(super) report: Report,
    pub(super) progress: ProgressBar,
    facts: Option<Facts>,
    outbox: mpsc::Sender<Facts>,
    rejects: Option<Rejects>,
    /// What goes above this file's first bad row, so that the rejects can be imported once mended.
    pub(super) heading: Vec<u8>,
}

/// The file of bad rows. It gets its name once the import is committed.
pub(super) struct Rejects {
    path: PathBuf,
    file: BufWriter<NamedTempFile>,
}

impl Sink {
    pub(super) fn new(
        outbox: mpsc::Sender<Facts>,
        rejects: Option<Rejects>,
        progress: ProgressBar,
    ) -> Sink {
        let (report, heading) = Default::default();
        Sink { report, progress, facts: None, outbox, rejects, heading }
    }

    pub(super) fn chose(&mut self, name: &'static str, value: impl Into<Value>, words: &str) {
        self.report.choices.push((name, value.into(), words.into()));
    }

    pub(super) fn warn(&self, text: impl AsRef<str>) {
        let line = format!("warning: {}: {}", self.report.file, text.as_ref());
        self.progress.suspend(|| _ = writeln!(std::io::stderr(), "{}", escaped(&line)));
    }

    /// Comes before the first row, with each column's label and type.
    pub(super) fn begin(&mut self, columns: Vec<(String, String)>) {
        self.facts = Some(Facts::new(&self.report.predicate, columns.len()));
        self.report.columns = columns;
    }

    /// Takes the values out of `row`.
    pub(super) fn push(&mut self, row: &mut Vec<Term>) -> Result<(), Problem> {
        let Some(facts) = &mut self.facts else { return Ok(()) };
        facts.push(row.drain(..));
        self.report.rows += 1;
        if !facts.is_full() {
            return Ok(());
        }
        let next = Facts::new(&self.report.predicate, self.report.columns.len());
        let full = std::mem::replace(facts, next);
        self.send(full)
    }

    /// Ends a long pass that sends nothing, if nobody waits for it any more.
    pub(super) fn check_wanted(&self) -> Result<(), Problem> {
        if self.outbox.is_closed() { Err(given_up()) } else { Ok(()) }
    }

    pub(super) fn skips_bad_rows(&self) -> bool {
        self.rejects.is_some()
    }

    /// An error, unless bad rows are to be skipped.
    pub(super) fn reject(
        &mut self,
        input: &Input,
        (line, raw): (u64, &[u8]),
        why: &str,
    ) -> Result<(), Problem> {
        let Some(rejects) = &mut self.rejects else {
            let remedy = "nothing was imported, and --rejects FILE skips bad rows";
            return Err(input.refusal_at(line, format!("{why} ({remedy})")));
        };
        for text in [&std::mem::take(&mut self.heading), raw] {
            if !text.is_empty() {
                let written = rejects.file.write_all(&[lines::content(text), b"\n"].concat());
                written.map_err(|error| rejects.unwritable(error))?;
            }
        }
        self.report.rejected += 1;
        if self.report.rejected <= MAX_SHOWN_REJECTS {
            self.warn(format!("skipped line {line}: {why}"));
        }
        Ok(())
    }

    /// Ends one file.
    pub(super) fn end(&mut self) -> Result<Report, Problem> {
        match self.facts.take() {
            Some(facts) => self.send(facts)?,
            None => self.warn("it is empty, so it defines no predicate"),
        }
        self.heading.clear();
        Ok(std::mem::take(&mut self.report))
    }

    pub(super) fn into_rejects(self) -> Result<Option<Rejects>, Problem> {
        let flushed = |mut it: Rejects| it.file.flush().map_err(|e| it.unwritable(e)).map(|()| it);
        self.rejects.map(flushed).transpose()
    }

    fn send(&self, facts: Facts) -> Result<(), Problem> {
        self.outbox.blocking_send(facts).map_err(|_| given_up())
    }
}

fn given_up() -> Problem {
    Problem::new(ErrorKind::Cancelled.name(), "the import was given up")
}

impl Rejects {
    pub(super) fn create(path: PathBuf) -> Result<Rejects, Problem> {
        let file = temporary_beside(&path)
            .map_err(|error| Problem::io(&format!("cannot write {}", path.display()), &error))?;
        Ok(Rejects { path, file: BufWriter::new(file) })
    }

    pub(super) fn keep(self) -> Result<(), Problem> {
        let what = format!("the facts were imported, but cannot write {}", self.path.display());
        let kept = self.file.into_parts().0.persist(&self.path);
        kept.map(drop).map_err(|refusal| Problem::io(&what, &refusal.error))
    }

    fn unwritable(&self, error: std::io::Error) -> Problem {
        Problem::io(&format!("cannot write {}", self.path.display()), &error)
    }
}

impl Report {
    pub(super) fn is_of(&self, predicate: &Functor) -> bool {
        self.predicate == predicate.name && self.columns.len() == predicate.arity as usize
    }

    fn indicator(&self) -> String {
        crate::term::indicator(&self.predicate, self.columns.len() as u32)
    }

    /// Two lines: what was chosen, and what the facts are like.
    pub(crate) fn text(&self) -> String {
        let choices = self.choices.iter().map(|(.., words)| words.as_str());
        let choices = Vec::from_iter(choices.filter(|it| !it.is_empty())).join(", ");
        let first = escaped(&format!("{}: {choices}", self.file)).into_owned();
        if self.columns.is_empty() {
            return first;
        }
        let columns = self.columns.iter().map(|(label, kind)| format!("{label}: {kind}"));
        let (name, columns) = (crate::term::atom(&self.predicate), Vec::from_iter(columns));
        let mut second = format!("{name}({}), {}", columns.join(", "), counted(self.rows, "row"));
        if self.rejected > 0 {
            second += &format!(", {} skipped", self.rejected);
        }
        format!("{first}\n  {}", escaped(&second))
    }

    pub(crate) fn fields(&self) -> Vec<(&str, Value)> {
        let column = |(label, kind): &_| json!({"name": label, "type": kind});
        let predicate = (!self.columns.is_empty()).then(|| self.indicator());
        let mut fields = vec![("file", json!(self.file)), ("predicate", json!(predicate))];
        fields.extend(self.choices.iter().map(|(name, value, _)| (*name, value.clone())));
        fields.push(("columns", self.columns.iter().map(column).collect()));
        fields.extend([("rows", json!(self.rows)), ("rejected", json!(self.rejected))]);
        fields
    }
}
