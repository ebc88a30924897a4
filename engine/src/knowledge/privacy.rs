//! Keeps the arguments of one caller's calls from the others, though they share the tables.
//!
//! A caller *knows* a table that their goal called, or that a table which they know called while their goal
//! ran. The second condition matters because a goal may bring the tables of others up to date: after
//! `login(secret, _)` has changed, Ann's `user_of(mine, _)` may update a stratum that has Bob's key `secret`.
//! For the same reason nobody knows the keys of a demand set. All know a call that has only variables.

use super::{KnowledgeBase, Listed};
use crate::idg::Target;
use crate::store::{Store, Tag};
use crate::table::TableId;
use crate::term::Term;

impl KnowledgeBase {
    /// Notes a call of a table, by the goal itself or in the evaluation of a `parent`.
    pub(crate) fn note_call(&mut self, table: TableId, parent: Option<TableId>) {
        if let Some(caller) = self.caller
            && parent.is_none_or(|it| self.has_called(it))
        {
            self.cache.tables.callers.add(table, caller);
        }
    }

    pub(crate) fn caller_knows(&self, store: &mut Store, listed: Listed) -> bool {
        self.caller.is_none()
            || listed.table().is_some_and(|it| self.has_called(it))
            || self.listed_call(store, listed).1.iter().all(|it| it.is(Tag::Variable))
    }

    /// A leaf has the arguments of the tables that read it. Those of an anchor are whole predicates.
    pub(crate) fn caller_knows_leaf(&self, leaf: Target) -> bool {
        let idg = &self.cache.idg;
        self.caller.is_none()
            || idg.dependents(leaf).any(|it| idg.is_anchor(it) || self.has_called(it))
    }

    /// The call as text, with `...` for each argument if the caller does not know it.
    pub(crate) fn goal_for_caller(&self, store: &mut Store, listed: Listed) -> String {
        if self.caller_knows(store, listed) {
            return self.listed_goal(store, listed);
        }
        let functor = self.program.predicates[self.listed_call(store, listed).0].functor;
        let arguments = (0..functor.arity()).map(|_| Term::atom("..."));
        Term::compound(store.name(functor.name()).clone(), arguments).to_string()
    }

    fn has_called(&self, table: TableId) -> bool {
        self.caller.is_none_or(|caller| self.cache.tables.callers.has(table, caller))
    }
}
