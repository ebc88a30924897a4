//! The database as its users see it. Every request is one transaction.

mod answers;
mod batch;
mod check;
mod constraints;
mod eager;
mod edition;
mod error;
mod explain;
mod graph;
mod held;
mod import;
mod inspection;
mod plan;
mod query;
mod reading;
mod records;
mod script;
mod snapshot;
mod sources;
mod uncaught;
mod valid_tables;
mod watch;
mod what_if;

use crate::eval::{Abort, Machine};
use crate::fault::Fault;
use crate::knowledge::{Changes, Occasion};
use crate::limits::Limits;
use crate::messages::Messages;
use crate::store::Word;
pub use answers::{Answer, Answers};
pub use batch::Update;
pub use check::Checks;
pub use edition::Edition;
pub use error::{Error, ErrorKind};
pub use graph::{Graph, GraphNode};
use held::Holding;
pub use import::Facts;
pub use inspection::{ColumnInfo, PredicateInfo, Statistics, TableInfo, TableState, Tabling};
pub use query::Query;
use reading::Reading;
pub use script::{Script, Step};
pub use snapshot::Snapshot;
pub use valid_tables::ValidTables;
pub use watch::{WatchChange, WatchId};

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
    /// What it wrote, and what it warns of.
    pub messages: Messages,
}

/// Facts, rules, and the tables computed from them, in memory.
pub struct Database {
    machine: Machine,
    revision: Revision,
    /// The records that have not been taken, if any are wanted.
    records: Option<Vec<(Revision, Vec<u8>)>>,
    may_omit_records: bool,
    holding: Holding,
    /// The edition that this worker last published or moved to.
    edition: Option<Edition>,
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
        Database::of(Machine::new())
    }

    fn of(machine: Machine) -> Database {
        let (revision, records, may_omit_records, edition, row) = Default::default();
        Database {
            machine,
            revision,
            records,
            may_omit_records,
            holding: Holding::Never,
            edition,
            row,
        }
    }

    /// The latest commit.
    pub fn revision(&self) -> Revision {
        self.revision
    }

    /// The prefixes that `rdf_prefix` has declared, each with the start of an IRI that it stands for.
    pub fn prefixes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.machine.knowledge.schema().prefixes().map(|(name, iri)| (&**name, &**iri))
    }

    /// Sets the memory for tables, of all [workers](Edition) together. The default is half of the
    /// [process's limit](crate::memory::limit), or 8 GiB if that is unknown. Less is used if there is no room.
    ///
    /// Past it, those used least are evicted, and computed again if they are needed. A goal whose
    /// incomplete tables, terms and answers alone exceed it gets [`ErrorKind::Resource`]. Facts and
    /// rules do not count. They may take half of the process's limit.
    pub fn set_memory_budget(&mut self, bytes: usize) {
        self.machine.knowledge.budget.set_limit(bytes);
    }

    /// A budget for complete tables alone.
    #[cfg(test)]
    pub(crate) fn crowd_tables(&mut self, bytes: usize) {
        self.machine.knowledge.most_table_bytes = bytes;
    }

    /// What facts and rules may take, whatever the process has.
    #[cfg(test)]
    pub(crate) fn set_capacity(&mut self, bytes: usize) {
        self.machine.knowledge.test_capacity = Some(bytes);
    }

    /// The places that it has for predicates and for tables, in use or not.
    #[cfg(test)]
    pub(crate) fn places(&self) -> (usize, usize) {
        let knowledge = &self.machine.knowledge;
        (knowledge.program.predicates.len(), knowledge.cache.tables.capacity())
    }

    #[cfg(test)]
    pub(crate) fn evict_at_random(&mut self, seed: u64) {
        self.machine.knowledge.evictor = Some(fastrand::Rng::with_seed(seed));
    }

    /// The work that the last goal took.
    #[cfg(test)]
    pub(crate) fn steps(&self) -> u64 {
        self.machine.steps()
    }

    /// Leaves everything to the general evaluator.
    #[cfg(test)]
    pub(crate) fn without_shortcuts() -> Database {
        let mut database = Database::new();
        database.machine.is_plain = true;
        database.set_trial_steps(u64::MAX);
        database
    }

    #[cfg(test)]
    pub(crate) fn set_trial_steps(&mut self, steps: u64) {
        self.machine.knowledge.trial_steps = steps;
    }

    #[cfg(test)]
    pub(crate) fn strategies(&self) -> crate::datalog::Counters {
        self.machine.knowledge.cache.datalog.counters
    }

    #[cfg(test)]
    pub(crate) fn join_work(&self) -> u64 {
        self.machine.knowledge.cache.datalog.work
    }

    #[cfg(test)]
    pub(crate) fn is_collecting(&self) -> bool {
        self.machine.heap.store.is_collecting()
    }

    #[cfg(test)]
    pub(crate) fn renew_cache(&mut self) {
        self.machine.knowledge.renew(&mut self.machine.heap.store);
    }

    #[cfg(test)]
    pub(crate) fn collect_garbage(&mut self) {
        self.machine.knowledge.collect(&mut self.machine.heap.store);
    }

    /// Commits what `work` does, or undoes it on an error. No word that it made outlives this, unless
    /// a snapshot of the store goes with it.
    fn transaction<T>(
        &mut self,
        limits: &Limits,
        work: impl FnOnce(&mut Database) -> Result<T, Error>,
    ) -> Result<(T, Commit), Error> {
        assert_ne!(self.holding, Holding::Held, "the last commit is neither confirmed nor revoked");
        self.announce_revision();
        // What a move to another edition left invalid is for `tidy`, so that a small read does not pay for it.
        let owed_eager_tables = self.machine.knowledge.cache.idg.has_invalid_eager();
        let outcome = work(self).and_then(|result| {
            if self.machine.knowledge.has_changes() {
                let Machine { heap, knowledge, .. } = &mut self.machine;
                knowledge
                    .check_capacity_for_commit(&mut heap.store)
                    .map_err(|it| self.error(it))?;
                self.check_constraints(limits)?;
                self.leave_record()?;
            }
            Ok(result)
        });
        let Machine { heap, knowledge, .. } = &self.machine;
        let suggest = |name: &str, arity| {
            crate::lint::suggestion(name, arity, &heap.store, &knowledge.program.predicates)
        };
        let outcome = outcome.map_err(|error| error.with_suggestion(suggest));
        let messages = self.machine.builtins.end_request();
        let holds = self.holding == Holding::Ready && self.machine.knowledge.has_changes();
        let changes = if holds && outcome.is_ok() {
            self.holding = Holding::Held;
            self.machine.knowledge.changes()
        } else {
            self.conclude(outcome.is_ok())
        };
        self.revision.0 += u64::from(changes.any);
        if self.holding != Holding::Held && (changes.any || !owed_eager_tables) {
            self.update_eager_tables(limits);
        }
        Ok((
            outcome.map_err(|error| error.with_messages(messages.clone()))?,
            Commit {
                revision: self.revision,
                asserted: changes.asserted,
                retracted: changes.retracted,
                messages,
            },
        ))
    }

    fn conclude(&mut self, keep: bool) -> Changes {
        let Machine { heap, knowledge, .. } = &mut self.machine;
        if !keep {
            knowledge.roll_back(heap);
        }
        let changes = knowledge.commit(&heap.store);
        knowledge.collect_if_due(
            &mut heap.store,
            if keep { Occasion::Success } else { Occasion::Leisure },
        );
        knowledge.report(&mut heap.store, None);
        changes
    }

    fn reading(&self) -> Reading<'_> {
        Reading { store: &self.machine.heap.store, knowledge: &self.machine.knowledge }
    }

    /// The error for a fault that arose outside any goal.
    fn error(&mut self, fault: Fault) -> Error {
        let heap = &mut self.machine.heap;
        let abort = heap.ball(fault).map_or_else(Abort::Interrupted, |it| Abort::Ball(it, None));
        heap.clear();
        Error::from_abort(abort, &heap.store)
    }
}
