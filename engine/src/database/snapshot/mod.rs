//! All that a database keeps, at one revision: as a record, or as Prolog text.

mod dump;

use std::io::{self, Write};

use super::{Database, Revision};
use crate::knowledge::{Directives, Sources, Subject};
use crate::program::code::Code;
use crate::program::{Clauses, Definition};
use crate::record::{Record, RecordWriter};
use crate::rows::End;
use crate::store::{Contents, Functor};

/// The clauses, settings and sources of one revision. It can be read on any thread, and shares its
/// rows and terms with the database until that changes them.
#[derive(Debug)]
pub struct Snapshot {
    revision: Revision,
    contents: Contents,
    predicates: Vec<(Functor, Clauses)>,
    /// It has the bodies of the rules.
    code: Code,
    settings: Vec<(Subject, Directives)>,
    sources: Sources,
}

impl Database {
    /// The latest commit, in time proportional to the number of predicates. If a panic interrupted a
    /// request, or a commit is held, that is undone first.
    pub fn snapshot(&mut self) -> Snapshot {
        self.abandon_transaction();
        let (knowledge, heap) = (&mut self.machine.knowledge, &mut self.machine.heap);
        let (program, mut predicates) = (&knowledge.program, Vec::new());
        for predicate in program.predicates.ids().map(|id| &program.predicates[id]) {
            let clauses = predicate.clauses();
            if predicate.definition == Definition::User && clauses.heads().live_count() > 0 {
                predicates.push((predicate.functor, clauses.without_indexes()));
            }
        }
        predicates.sort_by_key(|(it, _)| (heap.store.name(it.name()), it.arity()));
        Snapshot {
            revision: self.revision,
            contents: heap.store.snapshot(),
            predicates,
            code: program.code().clone(),
            settings: knowledge.settings(&heap.store),
            sources: knowledge.sources().clone(),
        }
    }
}

impl Snapshot {
    /// The revision that it is of.
    pub fn revision(&self) -> Revision {
        self.revision
    }

    /// The record that [`Database::replay`] makes this state from, in a new database.
    pub fn to_record(&self) -> Vec<u8> {
        Record::survey(&self.contents, |writer| self.operations(writer)).into_bytes(0)
    }

    /// Writes [that record](Snapshot::to_record) as it is made, with little memory. The first bytes come
    /// after about half of the time.
    pub fn write_record(&self, mut out: impl Write) -> io::Result<()> {
        Record::survey(&self.contents, |writer| self.operations(writer)).write(&mut out)
    }

    fn operations(&self, writer: &mut RecordWriter<'_>) -> io::Result<()> {
        self.sources.iter().try_for_each(|(name, source)| writer.source(name, Some(source)))?;
        for (functor, clauses) in &self.predicates {
            let mut rows = clauses.heads().live_rows();
            rows.try_for_each(|row| {
                writer.clause(*functor, (clauses, row), &self.code, End::Back)
            })?;
        }
        self.settings.iter().try_for_each(|(subject, goals)| writer.setting(subject, goals))
    }
}
