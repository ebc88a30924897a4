//! `entail dump`, `entail backup` and `entail restore`.

use std::io::{self, Read, Write};
use std::path::Path;

use entail_client::Export;
use serde_json::json;
use tempfile::NamedTempFile;

use crate::arguments::{Backup, Restore, Snapshot};
use crate::output::Printer;
use crate::problem::{Problem, Stop};

pub(super) async fn dump(snapshot: Snapshot) -> Result<(), Stop> {
    let mut export = snapshot.connect().await?.dump().await?;
    copy(&mut export, &mut io::stdout(), Stop::Output).await
}

/// The file gets its name only once it is whole and durable.
pub(super) async fn backup(arguments: Backup, printer: &mut Printer) -> Result<(), Stop> {
    let (path, client) = (&*arguments.file, arguments.snapshot.connect().await?);
    if path == Path::new("-") {
        return copy(&mut client.backup().await?, &mut io::stdout(), Stop::Output).await;
    }
    let failed =
        |error| Stop::from(Problem::io(&format!("cannot write {}", path.display()), &error));
    if !arguments.replace && path.exists() {
        return Err(failed(io::Error::other("it exists; pass --replace to replace it")));
    }
    let folder = path.parent().filter(|it| *it != Path::new("")).unwrap_or(Path::new("."));
    let mut file = NamedTempFile::new_in(folder).map_err(failed)?;
    let mut export = client.backup().await?;
    copy(&mut export, &mut file, failed).await?;
    file.as_file().sync_all().map_err(failed)?;
    let named = if arguments.replace { file.persist(path) } else { file.persist_noclobber(path) };
    named.map_err(|refusal| failed(refusal.error))?;
    if cfg!(unix) {
        std::fs::File::open(folder).and_then(|folder| folder.sync_all()).map_err(failed)?;
    }
    printer.record(&[("revision", json!(export.revision().0))])
}

pub(super) async fn restore(arguments: Restore, printer: &mut Printer) -> Result<(), Stop> {
    let (path, mut bytes) = (&*arguments.file, Vec::new());
    let read = match path == Path::new("-") {
        true => io::stdin().read_to_end(&mut bytes),
        false => std::fs::File::open(path).and_then(|mut file| file.read_to_end(&mut bytes)),
    };
    read.map_err(|error| Problem::io(&format!("cannot read {}", path.display()), &error))?;
    let revision = arguments.remote.connect().await?.restore(bytes, arguments.replace).await?;
    printer.record(&[("revision", json!(revision.0))])
}

async fn copy(
    export: &mut Export,
    out: &mut impl Write,
    failed: impl Fn(io::Error) -> Stop,
) -> Result<(), Stop> {
    while let Some(chunk) = export.next_chunk().await? {
        out.write_all(&chunk).map_err(&failed)?;
    }
    out.flush().map_err(failed)
}
