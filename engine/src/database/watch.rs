//! Watches: goals whose answers are followed from revision to revision.

use std::sync::Arc;
use std::time::Duration;

use hashbrown::HashSet;

use super::query::shown;
use super::{Answers, Database, Error, ErrorKind, Query};
use crate::builtins::Access;
use crate::fault::Fault;
use crate::knowledge::Watched;
use crate::limits::Limits;
use crate::memory;
use crate::program::PredicateId;
use crate::store::{Fingerprints, Import, Tag, Word};
use crate::table::{AnswerSet, Truth, View};

/// Names a watched goal until it is unwatched. It may then come to name another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct WatchId(PredicateId);

/// How the answers of a watched goal differ from those last reported. An answer that changed its truth
/// value is both removed and added.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WatchChange {
    /// The answers that are gone.
    pub removed: Answers,
    /// The answers that are new.
    pub added: Answers,
    /// A hash of all the answers after the change. It is the same in any process, for any order.
    pub fingerprint: u64,
}

impl Database {
    /// Starts to follow a goal, which runs as the body of a tabled rule. Only its text and its
    /// parameters count. Goals that are equal but for the names of variables get the same id.
    ///
    /// Also returns all the answers as last reported, as a change from none.
    pub fn watch(
        &mut self,
        query: &Query,
        limits: &Limits,
    ) -> Result<(WatchId, WatchChange), Error> {
        let query = query.clone().residual(false);
        let (goal, _) = self.read_goal(&query, limits)?;
        let mut numbers = Import::default();
        let variables: Arc<[String]> = (shown(&goal))
            .map(|(number, variable)| {
                numbers.variable(number);
                variable.name.to_owned()
            })
            .collect();
        let (store, knowledge) = (&mut self.machine.heap.store, &mut self.machine.knowledge);
        let watched = (store.functor("$watch", variables.len()))
            .and_then(|_| store.import(&goal.term, &mut numbers))
            .and_then(|body| knowledge.watch(store, variables.len(), body));
        let (predicate, is_new) = watched.map_err(|fault| self.error(fault))?;
        let id = WatchId(predicate);
        if is_new {
            self.refresh_watch(id, limits).inspect_err(|_| self.unwatch(id))?;
        }
        let Watched { answers, fingerprint, .. } = self.watched(id)?;
        let (answers, fingerprint) = (answers.clone(), *fingerprint);
        let [removed, added] = [View::empty(), answers].map(|it| self.snapshot_of(it, &variables));
        let added =
            added.with_warnings(self.reading().warnings(self.revision, query.source(), &goal));
        Ok((id, WatchChange { removed, added, fingerprint }))
    }

    /// Stops following a goal, however many times it was watched.
    pub fn unwatch(&mut self, WatchId(predicate): WatchId) {
        self.machine.knowledge.unwatch(&self.machine.heap.store, predicate);
    }

    /// Follows the latest changes in the rules that are evaluated a set at a time for watches. Without
    /// this, [`Database::take_affected_watches`] lists every watch that rests on such a rule.
    #[doc(hidden)]
    pub fn narrow_affected_watches(&mut self, limits: &Limits) {
        if !self.machine.knowledge.watches.is_empty() {
            self.machine.knowledge.decide_tabling();
            self.announce_revision();
            self.machine.update_held(limits);
        }
    }

    /// The watches whose answers may have changed since this was last called. Each must be refreshed
    /// or unwatched, or it is not listed again. The others cost nothing here.
    pub fn take_affected_watches(&mut self) -> Vec<WatchId> {
        let knowledge = &mut self.machine.knowledge;
        if !knowledge.watches.is_empty() {
            knowledge.decide_tabling();
        }
        knowledge.cache.idg.release_held();
        let tables = knowledge.cache.idg.take_invalid_watched();
        tables.into_iter().map(|table| WatchId(knowledge.cache.tables[table].predicate)).collect()
    }

    /// Brings a watch up to date, and says what changed, if anything. Its answers name no variables.
    /// After an error it must be unwatched.
    pub fn refresh_watch(
        &mut self,
        id: WatchId,
        limits: &Limits,
    ) -> Result<Option<WatchChange>, Error> {
        self.watched(id)?;
        let outcome = self.transaction(limits, |database| {
            let new = database.call_watched(id, limits)?;
            let old = database.watched(id)?.answers.clone();
            let [removed, added] = difference(&old, &new).map_err(|it| database.error(it))?;
            database.watched(id)?.answers = new.clone();
            if removed.len() + added.len() == 0 {
                return Ok(None);
            }
            let mut hashes = Fingerprints::new(&database.machine.heap.store);
            let rows = removed.iter().chain(added.iter());
            let flipped = rows.fold(0, |all, (row, truth)| all ^ hashes.of(row, truth.atom()));
            let watched = database.watched(id)?;
            watched.fingerprint ^= flipped;
            let fingerprint = watched.fingerprint;
            let unnamed = vec![String::new(); old.width().max(new.width())].into();
            let [removed, added] = [removed, added].map(|it| database.snapshot_of(it, &unnamed));
            Ok(Some(WatchChange { removed, added, fingerprint }))
        });
        outcome.map(|(change, _)| change)
    }

    fn watched(&mut self, WatchId(predicate): WatchId) -> Result<&mut Watched, Error> {
        let unknown = || Error::new(ErrorKind::Existence, "the goal is not watched");
        self.machine.knowledge.watches.get_mut(predicate).ok_or_else(unknown)
    }

    fn call_watched(
        &mut self,
        WatchId(predicate): WatchId,
        limits: &Limits,
    ) -> Result<View, Error> {
        self.machine.knowledge.decide_tabling();
        let functor = self.machine.knowledge.program.predicates[predicate].functor;
        let mut row = vec![functor.word()];
        row.extend((0..functor.arity()).map(|at| Word::new(Tag::Variable, at)));
        let store = &mut self.machine.heap.store;
        row[0] = if row.len() == 1 { functor.name().word() } else { store.compound(&row) };
        self.machine.knowledge.watches.is_refreshing = true;
        let outcome = self.machine.solve(&mut row, Access::ReadOnly, u64::MAX, limits);
        self.machine.knowledge.watches.is_refreshing = false;
        Ok(outcome.map_err(|abort| Error::from_abort(abort, &self.machine.heap.store))?.0)
    }

    fn snapshot_of(&self, view: View, variables: &Arc<[String]>) -> Answers {
        Answers {
            variables: Arc::clone(variables),
            len: view.len(),
            view: self.machine.heap.store.hold(view),
            truncated: false,
            revision: self.revision,
            tables_evaluated: 0,
            elapsed: Duration::ZERO,
            messages: Arc::default(),
            schema: Arc::clone(self.machine.knowledge.schema()),
        }
    }
}

/// The answers that only `old` has, and those that only `new` has.
fn difference(old: &View, new: &View) -> Result<[View; 2], Fault> {
    if old.len() == 0 || new.len() == 0 {
        return Ok([old.clone(), new.clone()]);
    }
    // A patched table keeps most answers in their places, and those need no hashing.
    let (left, arrived) = (old.moved_in(new), new.moved_in(old));
    // Each is a row in a set of answers, and one that left is in `gone` too. Both have room to spare.
    let bytes =
        (left.len() + arrived.len()) * (new.width() * size_of::<Word>() + 24) + left.len() * 56;
    let _room = memory::reserve(bytes).ok_or_else(memory::refusal)?;
    let mut gone: HashSet<(&[Word], Truth)> = left.iter().map(|&at| old.get(at)).collect();
    let [mut removed, mut added] = [(); 2].map(|()| AnswerSet::new(new.width()));
    for answer in arrived.into_iter().map(|at| new.get(at)) {
        if !gone.remove(&answer) {
            added.insert(answer.0, answer.1);
        }
    }
    for answer in left.into_iter().map(|at| old.get(at)).filter(|it| gone.contains(it)) {
        removed.insert(answer.0, answer.1);
    }
    Ok([removed.into_view(), added.into_view()])
}
