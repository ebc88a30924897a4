//! Named sources: texts whose clauses and settings are replaced when they are loaded again.

use std::num::NonZeroU32;

use super::{Commit, Database, Error, ErrorKind};
use crate::allowance;
use crate::eval::Machine;
use crate::knowledge::{Gap, Source};
use crate::limits::Limits;
use crate::lint::Lint;
use crate::program::SourceId;

/// A setting is made by a goal, which takes some microseconds.
const WORK_PER_SETTING: usize = 256;

impl Database {
    /// Loads a text in place of the source with this name, if there is one, as one commit. Its
    /// `?-` goals run within that commit, and their answers are dropped. Errors name `file`.
    /// The digest is only kept.
    pub fn load_source(
        &mut self,
        name: &str,
        (file, text): (&str, &str),
        digest: &[u8],
        limits: &Limits,
    ) -> Result<Commit, Error> {
        let mut lint = Lint::default();
        let mut commit = self.replace_source(name, limits, |database| {
            let knowledge = &mut database.machine.knowledge;
            let highest = knowledge.sources().values().map(|source| source.id.0.get()).max();
            let id = SourceId(NonZeroU32::MIN.saturating_add(highest.unwrap_or(0)));
            knowledge.begin_source(Source::new(id, digest.into()));
            lint = database.load_whole(file, text, limits)?;
            let source = database.machine.knowledge.end_source(&database.machine.heap.store);
            database.machine.knowledge.set_source(name, source);
            Ok(())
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

    fn replace_source(
        &mut self,
        name: &str,
        limits: &Limits,
        load: impl FnOnce(&mut Database) -> Result<(), Error>,
    ) -> Result<Commit, Error> {
        let (moved, commit) = self.transaction(limits, |database| {
            let replaced = allowance::within(limits, || {
                let gaps = database.withdraw(name)?;
                load(database)?;
                let Machine { heap, knowledge, .. } = &mut database.machine;
                knowledge.close_gaps(heap, &gaps).map_err(|fault| database.error(fault))
            });
            replaced.unwrap_or_else(|fault| Err(Error::stopped(fault).within(name)))
        })?;
        let (asserted, retracted) = (commit.asserted - moved, commit.retracted - moved);
        Ok(Commit { asserted, retracted, ..commit })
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
