//! A file that gets its name only once it is whole.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// Dropping it leaves the old file as it was.
pub(crate) struct Replacement {
    path: PathBuf,
    whole: Option<NamedTempFile>,
}

impl Replacement {
    /// Also returns the file to write to.
    pub(crate) fn begin(path: &Path) -> io::Result<(Replacement, File)> {
        // A device or a pipe cannot be replaced, and a link is followed.
        let path = path.canonicalize().unwrap_or_else(|_| path.into());
        let is_special = path.exists() && !path.is_file();
        let whole = (!is_special).then(|| temporary_beside(&path)).transpose()?;
        let file =
            whole.as_ref().map_or_else(|| File::create(&path), |it| it.as_file().try_clone())?;
        Ok((Replacement { path, whole }, file))
    }

    pub(crate) fn finish(self) -> io::Result<()> {
        self.whole.map_or(Ok(()), |it| it.persist(&self.path).map(drop).map_err(|it| it.error))
    }
}

/// With the permissions of the file that it is to replace, or else those of any new file.
fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    let folder = path.parent().filter(|it| *it != Path::new("")).unwrap_or(Path::new("."));
    let create = |path: &Path| File::options().write(true).create_new(true).open(path);
    let file = tempfile::Builder::new().make_in(folder, create)?;
    if let Ok(old) = path.metadata() {
        file.as_file().set_permissions(old.permissions())?;
    }
    Ok(file)
}
