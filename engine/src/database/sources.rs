//! Named sources: texts whose clauses and settings are replaced when they are loaded again.

use super::{Commit, Database, Error, ErrorKind};
use crate::allowance;
use crate::eval::Machine;
use crate::knowledge::Gap;
use crate::limits::Limits;
use crate::lint::Lint;

/// A setting is made by a goal, which takes some microseconds.
const WORK_PER_SETTING: usize = 256;
/// A longer text is data that nobody edits by hand, and keeping it would double what its facts take.
const MAX_KEPT_TEXT_BYTES: usize = 1 << 20;

impl Database {
    /// Loads a text in place of the source with this name, if there is one, as one commit. Its
    /// `?-` goals run within that commit, and their answers are dropped. Errors name `file`.
    /// `digest` is stored for [`Database::sources`], and is never compared or verified.
    pub fn load_source(
        &mut self,
        name: &str,
        (file, text): (&str, &str),
        digest: &[u8],
        limits: &Limits,
    ) -> Result<Commit, Error> {
        let mut lint = Lint::default();
        let kept = Some(text).filter(|it| it.len() <= MAX_KEPT_TEXT_BYTES);
        let mut commit = self.replace_source(name, limits, |database| {
            database
                .as_source(name, (digest, kept), |it| it.load_whole(file, text, limits))
                .map(|it| lint = it)
        })?;
        lint.report(name, text, &mut commit.messages);
        Ok(commit)
    }

    /// Takes back what a source brought, as one commit.
    pub fn unload_source(&mut self, name: &str, limits: &Limits) -> Result<Commit, Error> {
        if !self.machine.knowledge.sources().contains_key(name) {
            return Err(Error::new(ErrorKind::Existence, format!("no source is called {name:?}")));
        }
        self.replace_source(name, limits, |_| Ok(()))
    }

    /// The names of the sources in order, each with its digest.
    pub fn sources(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.machine.knowledge.sources().iter().map(|(name, source)| (&**name, &*source.digest))
    }

    /// The text that a source was last loaded from, unless it had over 1 MiB or is a library.
    pub fn source_text(&self, name: &str) -> Option<&str> {
        self.machine.knowledge.sources().get(name)?.text.as_deref()
    }

    fn replace_source(
        &mut self,
        name: &str,
        limits: &Limits,
        load: impl FnOnce(&mut Database) -> Result<(), Error>,
    ) -> Result<Commit, Error> {
        let (moved, commit) = self.transaction(limits, |database| {
            let replaced = allowance::within(limits, || database.replace(name, load));
            replaced.unwrap_or_else(|fault| Err(Error::stopped(fault).within(name)))
        })?;
        let (asserted, retracted) = (commit.asserted - moved, commit.retracted - moved);
        Ok(Commit { asserted, retracted, ..commit })
    }

    /// Loads a source within the running transaction, which may be in the middle of another.
    pub(super) fn load_inner_source(
        &mut self,
        name: &str,
        digest: &[u8],
        load: impl FnOnce(&mut Database) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.machine.knowledge.suspend_source();
        self.replace(name, |database| database.as_source(name, (digest, None), load))?;
        self.machine.knowledge.resume_source();
        Ok(())
    }

    /// Returns how many clauses were only moved.
    fn replace(
        &mut self,
        name: &str,
        load: impl FnOnce(&mut Database) -> Result<(), Error>,
    ) -> Result<u64, Error> {
        let gaps = self.withdraw(name)?;
        load(self)?;
        let Machine { heap, knowledge, .. } = &mut self.machine;
        knowledge.close_gaps(heap, &gaps).map_err(|fault| self.error(fault))
    }

    /// What `load` asserts and declares belongs to a new source.
    fn as_source<T>(
        &mut self,
        name: &str,
        (digest, text): (&[u8], Option<&str>),
        load: impl FnOnce(&mut Database) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.machine.knowledge.begin_source(digest.into(), text.map(Box::from));
        let result = load(self)?;
        let source = self.machine.knowledge.end_source(&self.machine.heap.store);
        self.machine.knowledge.set_source(name, source);
        Ok(result)
    }

    fn withdraw(&mut self, name: &str) -> Result<Vec<Gap>, Error> {
        let (knowledge, heap) = (&mut self.machine.knowledge, &mut self.machine.heap);
        let Some(old) = knowledge.sources().get(name).cloned() else { return Ok(Vec::new()) };
        knowledge.set_source(name, None);
        let gaps = knowledge.withdraw(heap, old.id);
        for (subject, directives) in knowledge.fallbacks(&heap.store, &old) {
            allowance::spend(WORK_PER_SETTING);
            self.set(&subject, &directives)?;
        }
        Ok(gaps)
    }
}
