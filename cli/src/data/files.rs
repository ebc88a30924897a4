//! Which files an argument `[NAME=]FILE` stands for.

use std::path::{Path, PathBuf};

use entail_client::ErrorKind;
use entail_formats::{FileName, Format};
use entail_interface::import::Known;

use crate::arguments::DataFile;
use crate::problem::Problem;

/// The files that an argument stands for, each with its predicate.
pub(super) fn named(
    DataFile { name, path }: &DataFile,
    known: &Known,
) -> Result<Vec<(String, PathBuf)>, Problem> {
    let refuse = |path: &Path, why: &str| {
        Problem::new(ErrorKind::Domain.name(), format!("{}: {why}", path.display()))
    };
    let with_name = |path: PathBuf| match name.clone().or_else(|| known.predicate_for(&path)) {
        Some(name) => Ok((name, path)),
        None => Err(refuse(&path, "its name makes no predicate; give one, as in NAME=FILE")),
    };
    if !path.is_dir() {
        return Ok(vec![with_name(path.clone())?]);
    }
    let listed = std::fs::read_dir(path).and_then(|all| all.map(|it| Ok(it?.path())).collect());
    let mut paths: Vec<PathBuf> =
        listed.map_err(|error| Problem::io(&format!("cannot read {}", path.display()), &error))?;
    paths.retain(|path| {
        let name = FileName::of(path);
        name.format == Some(Format::Facts) && !name.stem.starts_with('.')
    });
    paths.sort();
    if paths.is_empty() {
        return Err(refuse(path, "it is a folder with no .facts file; name the files to import"));
    }
    if name.is_some() {
        return Err(refuse(path, "it is a folder, whose files name their own predicates"));
    }
    paths.into_iter().map(with_name).collect()
}
