//! Reads data files on a thread of their own, and sends their facts as one import.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::vec;

use entail_client::{Commit, Facts, Import, Term};
use entail_formats::{Column, Destination, ReadOptions, read_file, read_stream};
use tokio::sync::mpsc;

use super::files::named;
use super::progress::Progress;
use super::rejects::Rejects;
use super::report::Report;
use crate::arguments::{DataFile, Reading};
use crate::output::escape::escaped;
use crate::output::report::note;
use crate::problem::Problem;

pub(crate) struct Imported {
    pub(crate) reports: Vec<Report>,
    pub(crate) commit: Commit,
}

/// All the files are one commit. Dropping the future adds nothing.
pub(crate) async fn import(
    mut import: Import,
    files: &[DataFile],
    options: &Reading,
) -> Result<Imported, Problem> {
    let files = files.iter().map(named).collect::<Result<Vec<_>, _>>()?.concat();
    let mut rejects =
        options.rejects.clone().map(|path| Rejects::create(path, &files)).transpose()?;
    let ((outbox, mut inbox), progress) = (mpsc::channel(2), Progress::new());
    let (shared, options) = (progress.clone(), options.options());
    let reading = tokio::task::spawn_blocking(move || {
        let mut reports = Vec::new();
        for (predicate, path) in files {
            let upload = Upload {
                file: path.display().to_string(),
                facts: Facts::new(&predicate, 0),
                predicate,
                arity: 0,
                outbox: &outbox,
                rejects: rejects.as_mut(),
                progress: &shared,
            };
            reports.push(upload.read(&path, &options)?);
        }
        Ok::<_, Problem>((reports, rejects.map(Rejects::flushed).transpose()?))
    });
    let shown = progress.until_dropped();
    while let Some(facts) = inbox.recv().await {
        import.send(facts).await?;
    }
    let (reports, rejects) =
        reading.await.map_err(|it| Problem::io("cannot read", &it.into()))??;
    progress.committing();
    let commit = import.commit().await?;
    drop(shown);
    warn_of_names(&reports, &commit);
    rejects.map(Rejects::keep).transpose()?;
    Ok(Imported { reports, commit })
}

/// The server knows which names are taken, but not the files that they came from.
fn warn_of_names(reports: &[Report], commit: &Commit) {
    for warning in &commit.messages.warnings {
        if let (Some(predicate), Some(diagnostic)) = (&warning.predicate, &warning.diagnostic)
            && let Some(Report { file, .. }) = reports.iter().find(|it| it.is_of(predicate))
        {
            let remedy = format!(
                "to keep both, give them another name with NAME=FILE, as in my_{}={file}",
                predicate.name
            );
            note(&escaped(&format!("warning: {file}: {}; {remedy}", diagnostic.message)));
        }
    }
}

/// Takes the rows of one file, and passes them on as facts of one predicate.
struct Upload<'a> {
    file: String,
    predicate: String,
    arity: usize,
    /// The facts that are not sent yet.
    facts: Facts,
    outbox: &'a mpsc::Sender<Facts>,
    rejects: Option<&'a mut Rejects>,
    progress: &'a Progress,
}

impl Upload<'_> {
    fn read(mut self, path: &Path, options: &ReadOptions) -> Result<Report, Problem> {
        let found = if path == Path::new("-") {
            self.file = "<stdin>".into();
            if io::stdin().is_terminal() {
                self.progress.note("reading standard input; end it with Ctrl-D");
            }
            read_stream(&self.file.clone(), io::stdin(), options, &mut self)?
        } else {
            read_file(path, options, &mut self)?
        };
        match found.columns {
            Some(_) => self.send().map_err(entail_formats::Error::from)?,
            None => self.warning("it is empty, so it defines no predicate"),
        }
        Ok(Report { file: self.file, predicate: self.predicate, found })
    }

    fn send(&mut self) -> io::Result<()> {
        let facts = std::mem::replace(&mut self.facts, Facts::new(&self.predicate, self.arity));
        self.outbox.blocking_send(facts).map_err(|_| given_up())
    }
}

impl Destination for Upload<'_> {
    fn columns(&mut self, columns: &[Column]) -> io::Result<()> {
        self.arity = columns.len();
        self.facts = Facts::new(&self.predicate, self.arity);
        Ok(())
    }

    fn row(&mut self, values: vec::Drain<'_, Term>) -> io::Result<()> {
        self.facts.push(values);
        if self.facts.is_full() { self.send() } else { Ok(()) }
    }

    fn warning(&mut self, text: &str) {
        self.progress.note(&format!("warning: {}: {text}", self.file));
    }

    fn rejected(&mut self, line: &[u8]) -> io::Result<()> {
        self.rejects.as_mut().map_or(Ok(()), |rejects| rejects.write(line))
    }

    /// Also ends a long pass that sends nothing, if nobody waits for it any more.
    fn progress(&mut self, progress: entail_formats::Progress) -> io::Result<()> {
        self.progress.show(&self.file, progress);
        if self.outbox.is_closed() { Err(given_up()) } else { Ok(()) }
    }
}

fn given_up() -> io::Error {
    io::Error::other("the import was given up")
}
