//! Reads data files on a thread of their own, and sends their facts as one import.

use std::path::{Path, PathBuf};
use std::time::Duration;

use entail_client::{Commit, ErrorKind, Import};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use tokio::sync::mpsc;

use super::format::FileName;
use super::input::Input;
use super::sink::{Rejects, Report, Sink};
use super::{json, parquet, rdf, table};
use crate::arguments::{DataFile, DataFormat, Reading, word};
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
    let rejects = options.rejects.clone().map(|path| rejects(path, &files)).transpose()?;
    let ((outbox, mut inbox), progress) = (mpsc::channel(2), Progress::new());
    let (mut sink, options) = (Sink::new(outbox, rejects, progress.0.clone()), options.clone());
    let reading = tokio::task::spawn_blocking(move || {
        let reports = files.into_iter().map(|(name, path)| read(name, &path, &options, &mut sink));
        Ok::<_, Problem>((reports.collect::<Result<Vec<_>, _>>()?, sink.into_rejects()?))
    });
    while let Some(facts) = inbox.recv().await {
        import.send(facts).await?;
    }
    let (reports, rejects) =
        reading.await.map_err(|it| Problem::io("cannot read", &it.into()))??;
    progress.0.set_style(style("{spinner} {msg}"));
    progress.0.set_message("committing");
    let commit = import.commit().await?;
    drop(progress);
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

fn read(name: String, path: &Path, options: &Reading, sink: &mut Sink) -> Result<Report, Problem> {
    let input = Input::open(path, options, sink.progress.clone())?;
    (sink.report.file, sink.report.predicate) = (input.name.clone(), name);
    sink.chose("format", word(input.format), &word(input.format));
    sink.chose("gzip", input.is_gzip, if input.is_gzip { "gzip" } else { "" });
    if input.format != DataFormat::Parquet {
        sink.chose("encoding", input.encoding.name(), input.encoding.name());
    }
    match input.format {
        DataFormat::Csv | DataFormat::Tsv | DataFormat::Facts => table::read(&input, options, sink),
        DataFormat::Jsonl => json::read(&input, options, sink),
        DataFormat::Parquet => parquet::read(&input, options, sink),
        DataFormat::Ntriples | DataFormat::Turtle => rdf::read(&input, options, sink),
    }?;
    sink.end()
}

/// The files that an argument stands for, each with its predicate.
fn named(DataFile { name, path }: &DataFile) -> Result<Vec<(String, PathBuf)>, Problem> {
    let refuse = |path: &Path, why: &str| {
        Problem::new(ErrorKind::Domain.name(), format!("{}: {why}", path.display()))
    };
    let with_name = |path: PathBuf| match name.clone().or_else(|| FileName::of(&path).predicate()) {
        Some(name) => Ok((name, path)),
        None => Err(refuse(&path, "its name makes no predicate; give one, as in NAME=FILE")),
    };
    if !path.is_dir() {
        return Ok(vec![with_name(path.clone())?]);
    }
    if name.is_some() {
        return Err(refuse(path, "it is a folder, whose files name their own predicates"));
    }
    let listed = std::fs::read_dir(path).and_then(|all| all.map(|it| Ok(it?.path())).collect());
    let mut paths: Vec<PathBuf> =
        listed.map_err(|error| Problem::io(&format!("cannot read {}", path.display()), &error))?;
    paths.retain(|path| {
        let name = FileName::of(path);
        name.format == Some(DataFormat::Facts) && !name.stem.starts_with('.')
    });
    paths.sort();
    if paths.is_empty() {
        return Err(refuse(path, "it is a folder with no .facts file; name the files to import"));
    }
    paths.into_iter().map(with_name).collect()
}

fn rejects(path: PathBuf, files: &[(String, PathBuf)]) -> Result<Rejects, Problem> {
    let identity = path.canonicalize().ok();
    if identity.is_some() && files.iter().any(|(_, file)| file.canonicalize().ok() == identity) {
        let message = format!("--rejects would overwrite {}, which is imported", path.display());
        return Err(Problem::new(ErrorKind::Permission.name(), message));
    }
    Rejects::create(path)
}

/// Drawn on standard error if that is a terminal, and gone at the end.
struct Progress(ProgressBar);

impl Progress {
    fn new() -> Progress {
        let bar = ProgressBar::no_length().with_finish(ProgressFinish::AndClear);
        bar.set_style(style("{msg} {wide_bar} {percent:>3}%"));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(100));
        }
        Progress(bar)
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}
