//! The database as its users see it. Every request is one transaction.

mod answers;
mod batch;
mod error;
mod inspection;
mod query;
mod script;

use crate::eval::{Abort, Machine};
use crate::fault::Fault;
use crate::store::Word;
pub use answers::{Answer, Answers};
pub use batch::Update;
pub use error::{Error, ErrorKind};
pub use inspection::{PredicateInfo, Statistics, TableInfo, TableState, Tabling};
pub use query::Query;
pub use script::{Script, Step};

/// A state of the database: the number of commits that led to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Revision(pub u64);

/// What a transaction did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Commit {
    /// The revision that it made, or the one before if it changed nothing.
    pub revision: Revision,
    /// How many clauses it added.
    pub asserted: u64,
    /// How many clauses it removed.
    pub retracted: u64,
}

/// Facts, rules, and the tables computed from them, in memory.
pub struct Database {
    machine: Machine,
    revision: Revision,
    /// Working space for one fact.
    row: Vec<Word>,
}

impl Default for Database {
    fn default() -> Database {
        Database::new()
    }
}

impl Database {
    /// An empty database, at revision 0.
    pub fn new() -> Database {
        Database { machine: Machine::new(), revision: Revision::default(), row: Vec::new() }
    }

    /// The latest commit.
    pub fn revision(&self) -> Revision {
        self.revision
    }

    #[cfg(test)]
    pub(crate) fn collect_garbage(&mut self) {
        self.machine.knowledge.collect(&mut self.machine.heap.store);
    }

    /// Commits what `work` does, or undoes it on an error. No word that it made outlives this, unless
    /// a snapshot of the store goes with it.
    fn transaction<T>(
        &mut self,
        work: impl FnOnce(&mut Database) -> Result<T, Error>,
    ) -> Result<(T, Commit), Error> {
        let outcome = work(self);
        let Machine { heap, knowledge, .. } = &mut self.machine;
        if outcome.is_err() {
            knowledge.roll_back(heap);
        }
        let changes = knowledge.commit();
        knowledge.collect_if_due(&mut heap.store);
        self.revision.0 += u64::from(changes.any);
        Ok((
            outcome?,
            Commit {
                revision: self.revision,
                asserted: changes.asserted,
                retracted: changes.retracted,
            },
        ))
    }

    /// The error for a fault that arose outside any goal.
    fn error(&mut self, fault: Fault) -> Error {
        let heap = &mut self.machine.heap;
        let abort = heap.ball(fault).map_or_else(Abort::Interrupted, Abort::Ball);
        heap.clear();
        Error::from_abort(abort, &heap.store)
    }
}
