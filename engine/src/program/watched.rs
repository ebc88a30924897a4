//! The predicates of watched goals. Their rules have no part in the choice of what to table.

use super::{Definition, Namespace, PredicateId, Program, TableOptions};
use crate::fault::Fault;
use crate::rows::End;
use crate::store::{Functor, Store, Word};

impl Program {
    /// The functor's name must be one that no text can spell.
    pub(crate) fn create_watch(&mut self, functor: Functor) -> PredicateId {
        let id = self.predicates.resolve(functor, Namespace::User);
        let predicate = &mut self.predicates[id];
        (predicate.definition, predicate.tabling) =
            (Definition::Watch, Some(TableOptions::default()));
        id
    }

    pub(crate) fn set_watched_goal(
        &mut self,
        store: &Store,
        id: PredicateId,
        head: &[Word],
        goal: Word,
    ) -> Result<(), Fault> {
        self.add(store, id, head, goal, End::Back).map(drop)
    }

    /// No goal may be running.
    pub(crate) fn clear_watched_goal(&mut self, store: &Store, id: PredicateId) {
        for row in Vec::from_iter(self.predicates[id].clauses.heads().live_rows()) {
            self.erase(store, id, row);
            self.settle(id, row);
        }
        self.compact(id);
    }
}
