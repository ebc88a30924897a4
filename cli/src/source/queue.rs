//! The order in which a command's files become sources on a server, each with only the files that it must hold.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use entail_client::Script;

use super::{SourceMap, Sources};
use crate::arguments::Souffle;
use crate::problem::Problem;

pub(crate) struct SourceQueue {
    sources: Sources,
    waiting: VecDeque<PathBuf>,
}

/// A file that is to be loaded now.
pub(crate) struct Turn {
    pub(crate) path: PathBuf,
    pub(crate) script: Script,
    pub(crate) map: SourceMap,
    pub(crate) warnings: Vec<String>,
}

impl SourceQueue {
    /// `known` are the names of the sources that the server has.
    pub(crate) fn new(
        files: &[PathBuf],
        known: &[String],
        encoding: Option<&'static Encoding>,
        souffle: &Souffle,
    ) -> SourceQueue {
        let mut sources = Sources::new(files, encoding, souffle);
        let paths = known.iter().map(Path::new).filter(|it| it.is_absolute());
        sources.kept.extend(paths.filter_map(|it| it.canonicalize().ok()));
        SourceQueue { sources, waiting: files.iter().cloned().collect() }
    }

    /// A file waits for the others of the command that it loads, so that it need not have a copy of them.
    pub(crate) fn next_turn(&mut self) -> Result<Option<Turn>, Problem> {
        while let Some(path) = self.waiting.pop_front() {
            self.sources.kept.extend(path.canonicalize());
            self.sources.copies.forget(&path);
            let (script, map) = self.sources.read(&path)?;
            let (early, warnings) = (std::mem::take(&mut self.sources.early), self.warnings(&path));
            // Standard input and pipes can be read only once.
            if early.is_empty() || !path.is_file() {
                return Ok(Some(Turn { path, script, map, warnings }));
            }
            self.sources.copies.forget(&path);
            let is_early = |it: &PathBuf| it.canonicalize().is_ok_and(|it| early.contains(&it));
            let (first, later): (Vec<_>, Vec<_>) = self.waiting.drain(..).partition(is_early);
            self.waiting.extend(first.into_iter().chain([path]).chain(later));
        }
        Ok(None)
    }

    /// Of the files that the one just read needs, and that only another source has.
    fn warnings(&mut self, path: &Path) -> Vec<String> {
        let passed_over = std::mem::take(&mut self.sources.passed_over);
        let Sources { copies, kept, given, .. } = &self.sources;
        let warning = |file: &PathBuf| {
            let holder = copies.holder(file).filter(|&it| it != path)?;
            Some(format!(
                "{} needs {}, which is part of the source {} and goes with it; name it in the command too",
                path.display(),
                file.display(),
                holder.display()
            ))
        };
        let unshared = passed_over.iter().filter(|&it| !kept.contains(it) && !given.contains(it));
        unshared.filter_map(warning).collect()
    }
}
