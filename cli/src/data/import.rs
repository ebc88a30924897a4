//! Reads data files on a thread of their own, and sends their facts as one import.

use std::collections::HashMap;
use std::io::{self, IsTerminal};
use std::path::Path;
use std::time::Duration;
use std::vec;

use entail_client::{Client, Commit, Import, Term};
use entail_formats::{Column, Destination, ReadOptions, read_file, read_stream};
use entail_interface::import::{Batches, Known};
use tokio::sync::mpsc;

use super::files::named;
use super::progress::Progress;
use super::rejects::Rejects;
use super::report::Report;
use crate::arguments::{DataFile, Reading};
use crate::output::report::note;
use crate::problem::Problem;
use crate::source::display_name;

pub(crate) struct Imported {
    pub(crate) reports: Vec<Report>,
    pub(crate) commit: Commit,
}

/// The files of `--facts`. Their report is no result, so it goes to standard error.
pub(crate) async fn preload(
    client: &Client,
    files: &[DataFile],
    options: &Reading,
) -> Result<(), Problem> {
    if !files.is_empty() {
        let imported = import(client, files, options, (false, None)).await?;
        imported.reports.iter().for_each(|it| note(&it.text()));
    }
    Ok(())
}

/// All the files are one commit. Dropping the future adds nothing.
pub(crate) async fn import(
    client: &Client,
    files: &[DataFile],
    options: &Reading,
    (replace, timeout): (bool, Option<Duration>),
) -> Result<Imported, Problem> {
    let has_row_numbers = options.row_number.is_some();
    let mut known = Known::of(client).await?;
    let files = files.iter().map(|file| named(file, &known));
    let files = files.collect::<Result<Vec<_>, _>>()?.concat();
    let mut import = timeout.into_iter().fold(client.import().replace(replace), Import::timeout);
    let mut rejects =
        options.rejects.clone().map(|path| Rejects::create(path, &files)).transpose()?;
    let ((outbox, mut inbox), progress) = (mpsc::channel(2), Progress::new());
    let (shared, mut options) = (progress.clone(), options.options());
    let reading = tokio::task::spawn_blocking(move || {
        let (mut reports, mut numbered) = (Vec::new(), HashMap::new());
        for (predicate, path) in files {
            let batches = Batches::new(&known, &predicate, &mut options, &outbox);
            let numbered = numbered.entry(batches.predicate.clone()).or_default();
            options.rows_before = *numbered;
            let (file, rejects) = (path.display().to_string(), rejects.as_mut());
            let upload = Upload { file, batches, replace, rejects, progress: &shared };
            let report = upload.read(&path, &options)?;
            known.learn(&report.predicate, report.found.columns.as_deref().unwrap_or_default());
            *numbered += report.found.rows + report.found.rejected;
            reports.push(report);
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
    super::warnings::show(&reports, &commit.messages, has_row_numbers);
    rejects.map(Rejects::keep).transpose()?;
    Ok(Imported { reports, commit })
}

/// Takes the rows of one file, and passes them on as facts of one predicate.
struct Upload<'a> {
    file: String,
    batches: Batches<'a>,
    replace: bool,
    rejects: Option<&'a mut Rejects>,
    progress: &'a Progress,
}

impl Upload<'_> {
    fn read(mut self, path: &Path, options: &ReadOptions) -> Result<Report, Problem> {
        let found = if path == Path::new("-") {
            self.file = display_name(path);
            if io::stdin().is_terminal() {
                self.progress.note("reading standard input; end it with Ctrl-D");
            }
            read_stream(&self.file.clone(), io::stdin(), options, &mut self)?
        } else {
            read_file(path, options, &mut self)?
        };
        if found.columns.is_some() || self.replace {
            self.batches.send().map_err(entail_formats::Error::from)?;
        }
        if found.columns.is_none() {
            let removal = if self.replace { ", and only removes the old facts" } else { "" };
            self.warning(&format!("it is empty, so it defines no predicate{removal}"));
        }
        if self.batches.predicate == "rdf"
            && found.format.is_set()
            && found.columns.as_ref().is_some_and(|it| it.len() == 4)
        {
            self.warning("quads are rdf/4, and the libraries for ontologies read rdf/3; --columns 1,2,3 leaves out the graph");
        }
        Ok(Report { file: self.file, predicate: self.batches.predicate, found })
    }
}

impl Destination for Upload<'_> {
    fn columns(&mut self, columns: &[Column]) -> io::Result<()> {
        self.batches.columns(columns);
        Ok(())
    }

    fn row(&mut self, values: vec::Drain<'_, Term>) -> io::Result<()> {
        self.batches.row(values)
    }

    fn warning(&mut self, text: &str) {
        self.progress.note(&format!("warning: {}: {text}", self.file));
    }

    fn rejected(&mut self, line: &[u8]) -> io::Result<()> {
        self.rejects.as_mut().map_or(Ok(()), |rejects| rejects.write(line))
    }

    fn progress(&mut self, progress: entail_formats::Progress) -> io::Result<()> {
        self.progress.show(&self.file, progress);
        self.batches.check_wanted()
    }
}
