//! Watched goals. Each is the one rule of a tabled predicate that no text can name.
//!
//! So a watch is kept right as any table is, and the IDG lists just those that an update may have
//! changed. The rules are no part of the program: they are in no journal, record or listing.

use hashbrown::HashMap;

use super::{Cache, KnowledgeBase};
use crate::fault::Fault;
use crate::program::{Definition, PredicateId};
use crate::store::{Roots, Store, Tag, Word};
use crate::table::{TableId, View};

#[derive(Default)]
pub(crate) struct Watches {
    by_predicate: HashMap<PredicateId, Watched>,
    by_rule: HashMap<(usize, Word), PredicateId>,
    /// The predicates of closed watches, which are used again. By arity.
    spare: HashMap<usize, Vec<PredicateId>>,
    /// Whether the running goal is a watch.
    pub(crate) is_refreshing: bool,
}

pub(crate) struct Watched {
    table: TableId,
    body: Word,
    /// As they were last reported.
    pub(crate) answers: View,
    pub(crate) fingerprint: u64,
}

impl Watches {
    pub(crate) fn is_empty(&self) -> bool {
        self.by_predicate.is_empty()
    }

    pub(crate) fn get_mut(&mut self, predicate: PredicateId) -> Option<&mut Watched> {
        self.by_predicate.get_mut(&predicate)
    }

    pub(super) fn trace(&self, roots: &mut Roots) {
        self.by_predicate.values().for_each(|watched| watched.answers.trace(roots));
    }
}

impl KnowledgeBase {
    /// The predicate for the first `arity` variables of a stored goal, and whether it is new.
    pub(crate) fn watch(
        &mut self,
        store: &mut Store,
        arity: usize,
        body: Word,
    ) -> Result<(PredicateId, bool), Fault> {
        if let Some(&known) = self.watches.by_rule.get(&(arity, body)) {
            return Ok((known, false));
        }
        let spare = self.watches.spare.entry(arity).or_default();
        let predicate = spare.pop().unwrap_or_else(|| {
            self.program.create_watch(store.unspeakable_atom("$watch").with_arity(arity))
        });
        self.program
            .set_watched_goal(store, predicate, &head(arity), body)
            .inspect_err(|_| spare.push(predicate))?;
        let table = self.cache.watched_table(store, predicate, arity);
        self.watches.by_rule.insert((arity, body), predicate);
        let watched = Watched { table, body, answers: View::empty(), fingerprint: 0 };
        self.watches.by_predicate.insert(predicate, watched);
        Ok((predicate, true))
    }

    pub(crate) fn unwatch(&mut self, store: &Store, predicate: PredicateId) {
        let Some(Watched { table, body, .. }) = self.watches.by_predicate.remove(&predicate) else {
            return;
        };
        self.cache.idg.set_watched(table, false);
        self.cache.idg.count_closed_watch(self.watches.by_predicate.len());
        self.abolish(table);
        self.cache.datalog.abolish(|it| it == predicate, &mut self.cache.idg);
        self.program.clear_watched_goal(store, predicate);
        let arity = self.program.predicates[predicate].functor.arity();
        self.watches.by_rule.remove(&(arity, body));
        self.watches.spare.entry(arity).or_default().push(predicate);
    }

    /// Gives each watch a table in a new cache, which lists it as affected. Returns all predicates of watches.
    pub(super) fn renew_watches(&mut self, store: &mut Store) -> Vec<PredicateId> {
        for (&predicate, watched) in &mut self.watches.by_predicate {
            let arity = self.program.predicates[predicate].functor.arity();
            watched.table = self.cache.watched_table(store, predicate, arity);
            self.cache.idg.list_watched(watched.table);
        }
        let Watches { by_predicate, spare, .. } = &self.watches;
        by_predicate.keys().chain(spare.values().flatten()).copied().collect()
    }

    /// Whether a table is one that users may see and abolish.
    pub(crate) fn is_listed(&self, table: TableId) -> bool {
        self.program.predicates[self.cache.tables[table].predicate].definition != Definition::Watch
    }
}

impl Cache {
    fn watched_table(
        &mut self,
        store: &mut Store,
        predicate: PredicateId,
        arity: usize,
    ) -> TableId {
        let table = self.tables.find_or_create(store, predicate, &head(arity));
        self.idg.admit(table, predicate);
        self.idg.set_watched(table, true);
        table
    }
}

fn head(arity: usize) -> Vec<Word> {
    (0..arity).map(|at| Word::new(Tag::Variable, at)).collect()
}
