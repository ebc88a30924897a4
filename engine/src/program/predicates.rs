//! The predicates that a worker knows, and how a name finds one.
//!
//! The library has its own namespace. A user's call goes to the user's predicate of that name, which
//! falls back on the library's for as long as it is undefined. So a user's `member/2` wins, and the
//! library goes on calling its own.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use hashbrown::HashMap;

use super::names::{Name, Names};
use super::predicate::Tenure;
use super::{Clauses, Namespace, Predicate, PredicateId};
use crate::store::{Functor, names};

/// What a predicate without clauses takes in one worker, with its name, in collections that may have doubled.
const BYTES_PER_PREDICATE: usize = 600;
/// Below this arity, predicates without clauses share one empty `Clauses`, so a new worker allocates none for them.
const COMMON_ARITIES: usize = 16;

#[derive(Debug)]
pub(crate) struct Predicates {
    names: Arc<Names>,
    /// By id. One that another worker stored may have a name that this one cannot read yet.
    all: Vec<Predicate>,
    user: HashMap<Functor, PredicateId>,
    library: HashMap<Functor, PredicateId>,
    no_clauses: [triomphe::Arc<Clauses>; COMMON_ARITIES],
    /// How many of the stored names it has learnt.
    learnt: usize,
    /// Has all that are `Pending`.
    pending: Vec<PredicateId>,
    /// How many are `Pending` or `Passing`.
    unstored: usize,
}

impl Predicates {
    pub(super) fn new(names: Arc<Names>) -> Predicates {
        let (all, user, library, learnt, pending, unstored) = Default::default();
        let no_clauses = std::array::from_fn(new_clauses);
        Predicates { names, no_clauses, all, user, library, learnt, pending, unstored }
    }

    pub(crate) fn names(&self) -> &Arc<Names> {
        &self.names
    }

    /// The predicate that a call means, which is created if it is new.
    #[inline]
    pub(crate) fn resolve(&mut self, functor: Functor, namespace: Namespace) -> PredicateId {
        let id = self.find(functor, namespace).unwrap_or_else(|| self.create(functor, namespace));
        self.meet(id);
        id
    }

    #[inline]
    pub(crate) fn find(&self, functor: Functor, namespace: Namespace) -> Option<PredicateId> {
        let names = if namespace == Namespace::User { &self.user } else { &self.library };
        names.get(&functor).copied()
    }

    /// Makes a library predicate one that users cannot define for themselves.
    pub(crate) fn reserve(&mut self, id: PredicateId) {
        self.names.reserve(id);
        self.user.insert(self[id].functor, id);
    }

    /// One more than the highest index of an id.
    pub(crate) fn len(&self) -> usize {
        self.all.len()
    }

    /// Some may be vacant. Those look like a library's predicate without clauses.
    pub(crate) fn ids(&self) -> impl Iterator<Item = PredicateId> + use<> {
        (0..self.all.len()).map(PredicateId::at)
    }

    /// The memory of those that no commit has used.
    pub(crate) fn unstored_bytes(&self) -> usize {
        self.unstored * BYTES_PER_PREDICATE
    }

    /// Notes that the running transaction uses a predicate.
    #[inline]
    pub(super) fn meet(&mut self, id: PredicateId) {
        if self[id].tenure == Tenure::Passing {
            self[id].tenure = Tenure::Pending;
            self.pending.push(id);
        }
    }

    /// Stores the names that a transaction has met, if it `commits` a change.
    pub(crate) fn end_transaction(&mut self, commits: bool) {
        while let Some(id) = self.pending.pop() {
            if self[id].tenure == Tenure::Pending && commits {
                self.names.store(self[id].functor, Namespace::User);
                (self[id].tenure, self.unstored) = (Tenure::Stored, self.unstored - 1);
            } else if self[id].tenure == Tenure::Pending {
                self[id].tenure = Tenure::Passing;
            }
        }
        crate::buffer::reset(&mut self.pending);
    }

    /// Frees the ids of the predicates that are neither stored nor met since the last transaction ended.
    pub(super) fn forget_passing(&mut self) {
        let (vacant, mut functors) = (vacant(), Vec::new());
        for predicate in self.all.iter_mut().filter(|it| it.tenure == Tenure::Passing) {
            self.user.remove(&predicate.functor);
            functors.push(std::mem::replace(predicate, vacant.clone()).functor);
        }
        self.unstored -= functors.len();
        self.names.release(functors.into_iter());
        while self.all.pop_if(|it| it.tenure == Tenure::Vacant).is_some() {}
        self.all.shrink_to_fit();
        self.user.shrink_to_fit();
    }

    /// Takes in the names that other workers have stored.
    pub(super) fn learn_names(&mut self) {
        for name in self.names.stored_after(self.learnt) {
            self.learnt += 1;
            match self.all.get(name.id.index()).map_or(Tenure::Vacant, |it| it.tenure) {
                Tenure::Vacant => self.add(name, Tenure::Stored),
                Tenure::Pending | Tenure::Passing => {
                    (self[name.id].tenure, self.unstored) = (Tenure::Stored, self.unstored - 1);
                }
                Tenure::Stored => {}
            }
        }
    }

    /// The library's names are few, so they are stored at once.
    #[cold]
    fn create(&mut self, functor: Functor, namespace: Namespace) -> PredicateId {
        let id = self.names.hold(functor, namespace);
        let name = Name { id, functor, namespace, is_reserved: false };
        if namespace == Namespace::Library {
            self.names.store(functor, namespace);
            self.add(name, Tenure::Stored);
        } else {
            self.unstored += 1;
            self.add(name, Tenure::Passing);
        }
        id
    }

    fn add(&mut self, Name { id, functor, namespace, is_reserved }: Name, tenure: Tenure) {
        let fallback = self.library.get(&functor).copied();
        let clauses = self
            .no_clauses
            .get(functor.arity())
            .cloned()
            .unwrap_or_else(|| new_clauses(functor.arity()));
        let predicate =
            Predicate { fallback, ..Predicate::new(functor, namespace, tenure, clauses) };
        let names = if namespace == Namespace::User { &mut self.user } else { &mut self.library };
        names.insert(functor, id);
        self.user.extend(is_reserved.then_some((functor, id)));
        if self.all.len() < id.index() {
            self.all.resize(id.index(), vacant());
        }
        match self.all.get_mut(id.index()) {
            Some(place) => *place = predicate,
            None => self.all.push(predicate),
        }
    }
}

fn vacant() -> Predicate {
    Predicate::new(
        names::UNSPEAKABLE.with_arity(0),
        Namespace::Library,
        Tenure::Vacant,
        new_clauses(0),
    )
}

fn new_clauses(arity: usize) -> triomphe::Arc<Clauses> {
    triomphe::Arc::new(Clauses::new(arity))
}

impl Drop for Predicates {
    fn drop(&mut self) {
        let held =
            self.all.iter().filter(|it| matches!(it.tenure, Tenure::Pending | Tenure::Passing));
        self.names.release(held.map(|it| it.functor));
    }
}

impl Index<PredicateId> for Predicates {
    type Output = Predicate;

    #[inline]
    fn index(&self, id: PredicateId) -> &Predicate {
        &self.all[id.index()]
    }
}

impl IndexMut<PredicateId> for Predicates {
    #[inline]
    fn index_mut(&mut self, id: PredicateId) -> &mut Predicate {
        &mut self.all[id.index()]
    }
}
