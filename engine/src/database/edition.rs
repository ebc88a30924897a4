//! Several workers on one database, each on a thread of its own.

use std::sync::Arc;

use super::{Database, Revision};
use crate::eval::Machine;
use crate::knowledge::{Accounts, EVICTION_STEP_BYTES, KnowledgeEdition, Occasion};
use crate::limits::Limits;
use crate::program::Names;
use crate::store::{Shared, Store};

/// A database's facts, rules and settings at one moment. It never changes, is cheap to clone and to keep,
/// and can go to any thread.
///
/// A [`Database`] made [from](Database::at) one is another *worker*: it shares the terms, facts, indexes,
/// code and memory budget of the first, and has tables and watches of its own. Workers never wait for one
/// another. One commits and takes an edition, and the others [move to](Database::move_to) that.
///
/// ```
/// use entail_engine::{Database, Limits, Query};
///
/// let (mut writer, limits) = (Database::new(), Limits::default());
/// writer.load("a.pl", "size(1).", &limits)?;
/// let mut reader = Database::at(&writer.edition());
/// writer.load("b.pl", "size(2).", &limits)?;
///
/// assert_eq!(reader.query(&Query::new("size(N)"), &limits)?.len(), 1);
/// reader.move_to(&writer.edition());
/// assert_eq!(reader.query(&Query::new("size(N)"), &limits)?.len(), 2);
/// # Ok::<(), entail_engine::Error>(())
/// ```
#[derive(Clone)]
pub struct Edition {
    revision: Revision,
    knowledge: Arc<KnowledgeEdition>,
    store: Arc<Shared>,
    names: Arc<Names>,
    accounts: Arc<Accounts>,
}

impl Edition {
    /// The revision that it is of.
    pub fn revision(&self) -> Revision {
        self.revision
    }

    /// Whether both are of workers of one database. If not, [`Database::move_to`] starts afresh.
    #[doc(hidden)]
    pub fn is_akin_to(&self, other: &Edition) -> bool {
        Arc::ptr_eq(&self.store, &other.store)
    }

    /// Whether one is a clone of the other.
    #[doc(hidden)]
    pub fn is(&self, other: &Edition) -> bool {
        Arc::ptr_eq(&self.knowledge, &other.knowledge) && self.revision == other.revision
    }
}

impl std::fmt::Debug for Edition {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Edition").field("revision", &self.revision).finish_non_exhaustive()
    }
}

impl Database {
    /// A worker with no tables yet.
    pub fn at(edition: &Edition) -> Database {
        let store = Store::of(Arc::clone(&edition.store));
        let machine = Machine::beside(store, edition.names.clone(), edition.accounts.clone());
        let mut database = Database::of(machine);
        database.enter(edition);
        database
    }

    /// The latest commit, in time proportional to what has changed since the last edition. If a panic
    /// interrupted a request, or a commit is held, that is undone first.
    pub fn edition(&mut self) -> Edition {
        self.abandon_transaction();
        let Machine { heap, knowledge, .. } = &mut self.machine;
        let known = self.edition.take().filter(|it| knowledge.is_still_at(&it.knowledge));
        let edition = known.map_or_else(
            || {
                let frozen = Arc::new(knowledge.publish_edition());
                heap.store.keep_while_alive(frozen.clone());
                Edition {
                    revision: self.revision,
                    knowledge: frozen,
                    store: Arc::clone(heap.store.shared()),
                    names: Arc::clone(knowledge.program.predicates.names()),
                    accounts: Arc::clone(knowledge.budget.accounts()),
                }
            },
            |known| Edition { revision: self.revision, ..known },
        );
        self.edition.insert(edition).clone()
    }

    /// Takes the facts, rules, settings and revision of an edition, in place of its own. Only the tables
    /// that the difference reaches turn invalid, and the time taken is proportional to that difference.
    ///
    /// An opaque table stays, unless the revision goes down. The edition of another database leaves
    /// nothing of this one: no table, no watch, and no wish to keep records or hold commits.
    pub fn move_to(&mut self, edition: &Edition) {
        self.abandon_transaction();
        let Machine { heap, knowledge, .. } = &mut self.machine;
        if !Arc::ptr_eq(heap.store.shared(), &edition.store) {
            *self = Database::at(edition);
        } else if !self
            .edition
            .as_ref()
            .is_some_and(|it| it.is(edition) && knowledge.is_still_at(&it.knowledge))
            || self.revision != edition.revision
        {
            if edition.revision < self.revision {
                knowledge.invalidate_opaque_tables();
            }
            self.enter(edition);
        }
    }

    /// Takes a step of the housekeeping that a worker owes, and says whether it owes more. A step takes about
    /// a millisecond. It evicts tables that others need room for, brings eager tables up to date within the
    /// limits, and does its part in collecting garbage, which others cannot finish without it.
    ///
    /// Requests do the same as they go, so this is for workers that may be idle while others are not.
    pub fn tidy(&mut self, limits: &Limits) -> bool {
        self.abandon_transaction();
        self.update_eager_tables(limits);
        let Machine { heap, knowledge, .. } = &mut self.machine;
        heap.store.refresh();
        let is_crowded = knowledge.table_bytes() > knowledge.room_for_tables(0)
            && !knowledge.evict(EVICTION_STEP_BYTES, &[]).fell_short;
        knowledge.room_for_tables(0);
        let is_collecting = knowledge.collect_if_due(&mut heap.store, Occasion::Leisure);
        knowledge.report(&mut heap.store, None);
        is_crowded || is_collecting
    }

    /// Undoes a commit that is held, or a request that a panic interrupted.
    pub(super) fn abandon_transaction(&mut self) {
        self.revoke();
        self.machine.knowledge.roll_back(&mut self.machine.heap);
    }

    fn enter(&mut self, edition: &Edition) {
        self.machine.knowledge.move_to(&mut self.machine.heap, &edition.knowledge);
        (self.revision, self.edition) = (edition.revision, Some(edition.clone()));
    }
}
