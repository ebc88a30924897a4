//! The knowledge base: the program together with the tables computed from it.
//!
//! Every change to the program goes through here, so that it invalidates the tables that it affects
//! and can be rolled back.

mod aside;
mod budget;
mod capacity;
mod collect;
mod difference;
mod edition;
mod evict;
mod journal;
mod listing;
mod maintenance;
mod neighbours;
mod privacy;
mod renew;
mod savepoints;
mod schema;
mod settings;
mod sources;
mod update;
mod watches;

use std::cell::RefCell;
use std::sync::Arc;

use crate::datalog::{Datalog, TRIAL_STEPS};
use crate::idg::{Idg, Status};
use crate::program::{Names, PredicateId, Program};
use crate::schema::Schema;
use crate::store::{Roots, Store, Word};
use crate::syntax::Operators;
use crate::table::{CallerId, Tables, View};
use crate::typing::InferredTypes;
use aside::Aside;
pub(crate) use budget::Accounts;
use budget::Budget;
use capacity::Growth;
use collect::Garbage;
pub(crate) use collect::{Occasion, worth_collecting_when_short};
pub(crate) use difference::Difference;
pub(crate) use edition::KnowledgeEdition;
pub(crate) use evict::EVICTION_STEP_BYTES;
pub(crate) use journal::Changes;
use journal::Journal;
pub(crate) use listing::Listed;
pub use maintenance::Maintenance;
pub(crate) use neighbours::Extent;
pub(crate) use schema::check_types;
pub(crate) use settings::{Aspect, Directives, Subject};
pub(crate) use sources::{Claim, Gap, Source, Sources};
pub(crate) use watches::{Watched, Watches};

/// All that is derived from the program. Dropping it loses nothing but time.
pub(crate) struct Cache {
    pub(crate) tables: Tables,
    pub(crate) idg: Idg,
    pub(crate) datalog: Datalog,
}

impl Cache {
    fn new() -> Cache {
        Cache { tables: Tables::default(), idg: Idg::new(), datalog: Datalog::default() }
    }

    fn trace(&self, roots: &mut Roots) {
        self.tables.trace(roots);
        self.idg.trace(roots);
        self.datalog.trace(roots);
    }
}

pub(crate) struct KnowledgeBase {
    pub(crate) program: Program,
    pub(crate) cache: Cache,
    pub(crate) watches: Watches,
    /// Whose request is running, unless they may see the calls of all.
    pub(crate) caller: Option<CallerId>,
    /// Words that an explanation needs from one goal to the next.
    pub(crate) held: Vec<Word>,
    /// The steps that SLG gets for a table that has a plan.
    pub(crate) trial_steps: u64,
    pub(crate) budget: Budget,
    growth: Growth,
    #[cfg(test)]
    pub(crate) test_capacity: Option<usize>,
    clock: evict::Clock,
    #[cfg(test)]
    pub(crate) most_table_bytes: usize,
    /// Picks tables to evict at every check of the limits, whatever their size and age.
    #[cfg(test)]
    pub(crate) evictor: Option<fastrand::Rng>,
    operators: Operators,
    /// A table has read or written a term as text, and has no leaf to show for it.
    pub(crate) operators_were_read: bool,
    schema: Arc<Schema>,
    /// What the checks of goals have found out about the program.
    pub(crate) inferred_types: RefCell<InferredTypes>,
    journal: Journal,
    garbage: Garbage,
    sources: Arc<Sources>,
    /// The source that the running transaction is loading.
    loading: Option<Source>,
    /// What `loading` was, for each library that is being loaded.
    suspended: Vec<Option<Source>>,
    /// The shared tables, while a goal is planned or profiled with tables of its own.
    aside: Option<Box<Aside>>,
}

impl KnowledgeBase {
    pub(crate) fn new(names: Arc<Names>, accounts: Arc<Accounts>) -> KnowledgeBase {
        KnowledgeBase {
            program: Program::new(names),
            cache: Cache::new(),
            watches: Watches::default(),
            caller: None,
            held: Vec::new(),
            trial_steps: TRIAL_STEPS,
            budget: Budget::new(accounts),
            growth: Growth::default(),
            #[cfg(test)]
            test_capacity: None,
            clock: evict::Clock::default(),
            #[cfg(test)]
            most_table_bytes: usize::MAX,
            #[cfg(test)]
            evictor: None,
            operators: Operators::default(),
            operators_were_read: false,
            schema: Arc::default(),
            inferred_types: RefCell::default(),
            journal: Journal::default(),
            garbage: Garbage::default(),
            sources: Arc::default(),
            loading: None,
            suspended: Vec::new(),
            aside: None,
        }
    }

    /// The answers of a call given as a stored row, if it has a table that is up to date.
    pub(crate) fn valid_answers(
        &mut self,
        store: &mut Store,
        predicate: PredicateId,
        call: &[Word],
        most: u32,
    ) -> Option<View> {
        self.decide_tabling();
        self.program.predicates[predicate].tabling()?;
        self.cache.idg.held_anchors().is_empty().then_some(())?;
        let table = self
            .cache
            .tables
            .find(store, predicate, call)
            .filter(|&it| self.cache.tables.answers(it).len() <= most)?;
        self.cache.tables.touch(table);
        self.cache.idg.count_call(table);
        self.note_call(table, None);
        let answers = self.cache.tables.answers(table);
        (self.cache.idg.status(table) == Status::Valid
            && self.cache.tables.needs_no_conversion(answers))
        .then(|| answers.clone())
    }

    /// Readies the cache for whoever reads, lists or evicts its tables: no valid one is then stale, and no
    /// stratum outdated.
    pub(crate) fn settle_cache(&mut self) {
        self.cache.idg.release_held();
        self.cache.datalog.drop_outdated(&self.program, &mut self.cache.idg);
    }

    /// Makes every dependency an edge, for whoever wants to walk the IDG.
    pub(crate) fn spell_out_leaves(&mut self, store: &mut Store) {
        self.cache
            .tables
            .ids()
            .for_each(|table| self.cache.idg.spell_out(store, &self.cache.tables, table));
    }

    /// The bytes that all relations may take, for a task that began when they took so many.
    pub(crate) fn room_for_relations(&mut self, at_start: usize) -> usize {
        let added = self.cache.datalog.bytes().saturating_sub(at_start);
        self.budget.room_for_relations(added).saturating_add(at_start)
    }

    pub(crate) fn operators(&self) -> &Operators {
        &self.operators
    }
}
