//! `entail dump`, `entail backup` and `entail restore`.

use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use entail_client::Export;
use futures_util::stream::{self, Stream};
use serde_json::json;
use tempfile::NamedTempFile;
use tokio::sync::mpsc;

use crate::arguments::{Backup, Restore, Snapshot};
use crate::output::Printer;
use crate::problem::{Problem, Stop};

const PART_BYTES: usize = 256 << 10;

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
    // A link is followed, and a device or a pipe cannot be replaced.
    let path = &*path.canonicalize().unwrap_or_else(|_| path.into());
    if path.exists() && !path.is_file() {
        let mut export = client.backup().await?;
        copy(&mut export, &mut std::fs::File::create(path).map_err(failed)?, failed).await?;
        return printer.record(&[("revision", json!(export.revision().0))]);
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
    let path = &*arguments.file;
    let failed = |error: &io::Error| Problem::io(&format!("cannot read {}", path.display()), error);
    let file: Box<dyn Read + Send> = match path == Path::new("-") {
        true => Box::new(io::stdin()),
        false => Box::new(std::fs::File::open(path).map_err(|error| failed(&error))?),
    };
    let (client, failure) = (arguments.remote.connect().await?, Arc::default());
    let restored =
        client.restore_stream(parts(file, Arc::clone(&failure)), arguments.replace).await;
    // A file that could not be read to its end is refused by the server, which cannot tell why.
    let revision = restored.map_err(|error| failure.get().map_or(error.into(), failed))?;
    printer.record(&[("revision", json!(revision.0))])
}

/// Reads a file as its parts are wanted, up to its end or a failure.
fn parts(
    mut file: Box<dyn Read + Send>,
    failure: Arc<OnceLock<io::Error>>,
) -> impl Stream<Item = Vec<u8>> {
    let (sender, mut receiver) = mpsc::channel(1);
    tokio::task::spawn_blocking(move || {
        loop {
            let mut part = Vec::with_capacity(PART_BYTES);
            match file.by_ref().take(PART_BYTES as u64).read_to_end(&mut part) {
                Ok(1..) if sender.blocking_send(part).is_ok() => {}
                Ok(_) => return,
                Err(error) => return drop(failure.set(error)),
            }
        }
    });
    stream::poll_fn(move |context| receiver.poll_recv(context))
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
