//! Gives a predicate the same id in every worker, so that they can share code.

use std::sync::Mutex;

use super::{Namespace, PredicateId};
use crate::locks::lock;
use crate::store::{Frozen, Functor, Tracer};

/// Every predicate that any worker has met, by id. It only grows.
#[derive(Debug, Default)]
pub(crate) struct Names(Mutex<Vec<Name>>);

#[derive(Clone, Copy, Debug)]
pub(super) struct Name {
    pub(super) functor: Functor,
    pub(super) namespace: Namespace,
    /// It is the library's, and users cannot define it for themselves.
    pub(super) is_reserved: bool,
}

impl Names {
    /// The names beyond the `known` ones. If there are none, `wanted` becomes one.
    pub(super) fn after(&self, known: usize, wanted: Option<(Functor, Namespace)>) -> Vec<Name> {
        let mut names = lock(&self.0);
        if let Some((functor, namespace)) = wanted.filter(|_| names.len() == known) {
            names.push(Name { functor, namespace, is_reserved: false });
        }
        names[known..].to_vec()
    }

    /// Only before there is a second worker.
    pub(super) fn reserve(&self, id: PredicateId) {
        lock(&self.0)[id.index()].is_reserved = true;
    }
}

impl Frozen for Names {
    fn trace(&self, tracer: &mut Tracer) {
        self.after(0, None).iter().for_each(|name| tracer.keep(name.functor.word()));
    }
}
