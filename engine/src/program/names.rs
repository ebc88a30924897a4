//! Gives a predicate the same id in every worker, so that they can share code.
//!
//! A name that a commit has used is *stored*: it keeps its id for good, and all workers learn it. Any other
//! was only met, say by a call of an unknown predicate, and its id is free once no worker holds it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Mutex;

use hashbrown::HashMap;

use super::{Namespace, PredicateId};
use crate::locks::lock;
use crate::store::{Frozen, Functor, Tracer};

#[derive(Debug, Default)]
pub(crate) struct Names(Mutex<Register>);

#[derive(Debug, Default)]
struct Register {
    entries: HashMap<(Functor, Namespace), Entry>,
    /// In the order in which they became so.
    stored: Vec<Name>,
    /// The lowest goes first, which keeps every vector by id short.
    vacant: BinaryHeap<Reverse<usize>>,
}

#[derive(Debug)]
struct Entry {
    id: PredicateId,
    /// The workers that have met it. `None` once it is stored.
    holders: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Name {
    pub(super) id: PredicateId,
    pub(super) functor: Functor,
    pub(super) namespace: Namespace,
    /// It is the library's, and users cannot define it for themselves.
    pub(super) is_reserved: bool,
}

impl Names {
    /// The id for a name, which the caller must later `store` or `release`.
    pub(super) fn hold(&self, functor: Functor, namespace: Namespace) -> PredicateId {
        let Register { entries, vacant, .. } = &mut *lock(&self.0);
        let next = entries.len();
        let entry = entries.entry((functor, namespace)).or_insert_with(|| Entry {
            id: PredicateId::at(vacant.pop().map_or(next, |lowest| lowest.0)),
            holders: Some(0),
        });
        entry.holders.iter_mut().for_each(|holders| *holders += 1);
        entry.id
    }

    pub(super) fn store(&self, functor: Functor, namespace: Namespace) {
        let Register { entries, stored, .. } = &mut *lock(&self.0);
        let entry = entries.get_mut(&(functor, namespace)).expect("the caller holds it");
        let name = Name { id: entry.id, functor, namespace, is_reserved: false };
        stored.extend(entry.holders.take().map(|_| name));
    }

    /// For names of the user's.
    pub(super) fn release(&self, functors: impl Iterator<Item = Functor>) {
        for key in functors.map(|functor| (functor, Namespace::User)) {
            let Register { entries, vacant, .. } = &mut *lock(&self.0);
            let Some(Entry { id, holders: Some(holders) }) = entries.get_mut(&key) else {
                continue;
            };
            *holders -= 1;
            if *holders == 0 {
                vacant.push(Reverse(id.index()));
                entries.remove(&key);
            }
        }
        lock(&self.0).shrink();
    }

    /// The stored names beyond the `known` ones.
    pub(super) fn stored_after(&self, known: usize) -> Vec<Name> {
        lock(&self.0).stored[known..].to_vec()
    }

    /// Only for a stored name, and before there is a second worker.
    pub(super) fn reserve(&self, id: PredicateId) {
        let stored = &mut lock(&self.0).stored;
        stored.iter_mut().rfind(|it| it.id == id).into_iter().for_each(|it| it.is_reserved = true);
    }
}

impl Register {
    /// Forgets the vacancies above the highest id, once they are most of the ids.
    fn shrink(&mut self) {
        if self.vacant.len() > self.entries.len() {
            let end = self.entries.values().map(|it| it.id.index() + 1).max().unwrap_or(0);
            self.vacant.retain(|id| id.0 < end);
            self.vacant.shrink_to_fit();
            self.entries.shrink_to_fit();
        }
    }
}

impl Frozen for Names {
    fn trace(&self, tracer: &mut Tracer) {
        let words = Vec::from_iter(lock(&self.0).entries.keys().map(|key| key.0.word()));
        tracer.keep_all(&words);
    }
}
