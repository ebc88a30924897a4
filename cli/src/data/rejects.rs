//! The file of bad rows. It gets its name once the import is committed.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use entail_client::ErrorKind;

use super::replacement::Replacement;
use crate::problem::Problem;

pub(super) struct Rejects {
    path: PathBuf,
    replacement: Replacement,
    file: BufWriter<File>,
}

impl Rejects {
    /// `files` are those of the import, each with its predicate.
    pub(super) fn create(path: PathBuf, files: &[(String, PathBuf)]) -> Result<Rejects, Problem> {
        let identity = path.canonicalize().ok();
        if identity.is_some() && files.iter().any(|(_, file)| file.canonicalize().ok() == identity)
        {
            let message =
                format!("--rejects would overwrite {}, which is imported", path.display());
            return Err(Problem::new(ErrorKind::Permission.name(), message));
        }
        let (replacement, file) =
            Replacement::begin(&path).map_err(|error| unwritable(&path, &error))?;
        Ok(Rejects { path, replacement, file: BufWriter::new(file) })
    }

    pub(super) fn write(&mut self, line: &[u8]) -> io::Result<()> {
        let written = self.file.write_all(&[line, b"\n"].concat());
        written
            .map_err(|error| io::Error::new(error.kind(), unwritable(&self.path, &error).message))
    }

    pub(super) fn flushed(mut self) -> Result<Rejects, Problem> {
        self.file.flush().map_err(|error| unwritable(&self.path, &error))?;
        Ok(self)
    }

    pub(super) fn keep(self) -> Result<(), Problem> {
        let what = format!("the facts were imported, but cannot write {}", self.path.display());
        self.replacement.finish().map_err(|error| Problem::io(&what, &error))
    }
}

fn unwritable(path: &Path, error: &io::Error) -> Problem {
    Problem::io(&format!("cannot write {}", path.display()), error)
}
