//! Commits as records, for whoever keeps a database or follows one.

use std::io::BufRead;

use super::{Database, Error, ErrorKind, Revision};
use crate::knowledge::{Directives, Subject};
use crate::limits::Limits;
use crate::record::{Change, Record, RecordReader, Unreadable};
use crate::rows::RowId;
use crate::store::{Word, names};

/// Room after a commit's record, so that whoever stores it can add a header without copying it.
const SPARE_BYTES: usize = 128;

impl Database {
    /// From now on, every commit leaves a record.
    pub fn keep_records(&mut self) {
        self.records.get_or_insert_default();
    }

    /// Like [`Database::keep_records`], but a commit whose record does not fit in [memory](crate::memory) is
    /// not refused. It leaves none, so the caller must keep a [snapshot](Database::snapshot) in its place.
    #[doc(hidden)]
    pub fn keep_records_that_fit(&mut self) {
        self.keep_records();
        self.may_omit_records = true;
    }

    /// The records left since the last call, oldest first, with the revisions that they made.
    pub fn take_records(&mut self) -> Vec<(Revision, Vec<u8>)> {
        self.records.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// Applies a record to the state that it was made from, which is then at `revision`. For
    /// [a snapshot's](super::Snapshot::to_record), that is a new database. This leaves no record,
    /// and checks no integrity constraint.
    pub fn replay(&mut self, revision: Revision, record: &[u8]) -> Result<(), Error> {
        self.replay_from(revision, record)
    }

    /// Like [`Database::replay`], for a record that is read as it is applied. If reading fails, even in
    /// place of the end, nothing is applied. Nor is it if the process has no room
    /// for it, which gives [`ErrorKind::Resource`].
    pub fn replay_from(
        &mut self,
        revision: Revision,
        mut record: impl BufRead,
    ) -> Result<(), Error> {
        let outcome = self.apply_record(&mut record);
        self.conclude(outcome.is_ok());
        if outcome.is_ok() {
            self.revision = revision;
        }
        outcome
    }

    /// Leaves the record of the running transaction, which is about to commit.
    pub(super) fn leave_record(&mut self) -> Result<(), Error> {
        let Some(records) = &mut self.records else { return Ok(()) };
        let (knowledge, store) = (&mut self.machine.knowledge, &self.machine.heap.store);
        let difference = knowledge.difference(store);
        let record = Record::survey(store, |writer| writer.difference(knowledge, &difference));
        // Storage needs some room too, and so does a server that follows.
        match crate::memory::reserve(2 * record.most_bytes()) {
            Some(_room) => {
                records.push((Revision(self.revision.0 + 1), record.into_bytes(SPARE_BYTES)))
            }
            None if self.may_omit_records => {}
            None => {
                let why =
                    "there is no memory for the record of the commit; make several smaller ones";
                return Err(Error::new(ErrorKind::Resource, why));
            }
        }
        Ok(())
    }

    pub(super) fn set(&mut self, subject: &Subject, directives: &Directives) -> Result<(), Error> {
        self.machine.knowledge.reset(&mut self.machine.heap.store, subject);
        directives.iter().try_for_each(|goal| self.run_once(goal, &Limits::default()).map(drop))
    }

    fn apply_record(&mut self, record: &mut dyn BufRead) -> Result<(), Error> {
        let mut reader = RecordReader::new(record);
        while let Some(change) = reader.next(&mut self.machine.heap.store).map_err(unreadable)? {
            self.apply_change(change, reader.head())?;
        }
        Ok(())
    }

    fn apply_change(&mut self, change: Change, head: &[Word]) -> Result<(), Error> {
        let (knowledge, heap) = (&mut self.machine.knowledge, &mut self.machine.heap);
        let (functor, places) = match change {
            Change::Add { functor, body, end, owner, origin } => {
                if body != names::TRUE.word()
                    && !crate::memory::may_double(knowledge.program.code().bytes())
                {
                    return Err(unreadable(Unreadable::OutOfMemory));
                }
                let added = (knowledge.modifiable(functor)).and_then(|predicate| {
                    let added = knowledge.insert(heap, predicate, (head, body), end, owner)?;
                    knowledge.program.set_origin(predicate, origin.filter(|_| added));
                    Ok(added)
                });
                let added = added.map_err(|fault| self.error(fault))?;
                return if added { Ok(()) } else { Err(malformed("it adds a fact that is there")) };
            }
            Change::Setting(subject, directives) => return self.set(&subject, &directives),
            Change::Source(name, source) => {
                knowledge.set_source(&name, source);
                return Ok(());
            }
            Change::RemoveFact(functor) => (functor, None),
            Change::RemoveRules(functor, places) => (functor, Some(places)),
        };
        let absent = || malformed("it removes a clause that is not there");
        let predicate = knowledge.modifiable(functor).map_err(|_| absent())?;
        let rows: Option<Vec<RowId>> = match places {
            None => knowledge.program.find_fact(predicate, head).map(|row| vec![row]),
            Some(places) if places.is_sorted_by(|left, right| left < right) => {
                let rules = knowledge.program.rules_with_head(predicate, head);
                places.into_iter().map(|place| rules.get(place).copied()).collect()
            }
            Some(_) => None,
        };
        rows.ok_or_else(absent)?
            .into_iter()
            .for_each(|row| knowledge.retract(heap, predicate, row));
        Ok(())
    }
}

fn unreadable(cause: Unreadable) -> Error {
    match cause {
        Unreadable::Malformed(why) => malformed(why),
        Unreadable::Input(why) => {
            Error::new(ErrorKind::Domain, format!("the record cannot be read: {why}"))
        }
        Unreadable::OutOfMemory => {
            let limit = crate::memory::limit().unwrap_or(usize::MAX) >> 20;
            let why =
                format!("it does not fit in what is left of the process's {limit} MiB of memory");
            Error::new(ErrorKind::Resource, why)
        }
    }
}

fn malformed(why: &str) -> Error {
    Error::new(ErrorKind::Domain, format!("the record is malformed: {why}"))
}
