//! The part of a program that workers share, as it was at one moment.
//!
//! A worker has the predicates of one edition, and copies what it changes. Its own are the choice of what
//! to table, the predicates of its watches, and the code that it compiles for goals.

use std::sync::Arc;

use super::analysis::Caller;
use super::code::Code;
use super::predicate::Tenure;
use super::{Clauses, Declaration, Definition, Flags, PredicateId, Program, Purity};
use crate::paged::Paged;
use crate::store::{Frozen, Functor, Store, Tracer};

/// A clone is cheap, and two editions share all that did not change between them.
#[derive(Clone, Debug)]
pub(crate) struct ProgramEdition {
    /// By id. A predicate that was only ever called may have no entry.
    predicates: Paged<Option<Arc<Stored>>, 64>,
    code: Arc<Code>,
    flags: Flags,
}

/// A predicate, as an edition has it.
#[derive(Clone, Debug)]
pub(crate) struct Stored {
    pub(crate) functor: Functor,
    pub(crate) definition: Definition,
    purity: Purity,
    pub(crate) declaration: Declaration,
    pub(crate) clauses: triomphe::Arc<Clauses>,
    pub(crate) rules: u32,
    pub(crate) abolitions: u32,
    caller: Option<Arc<Caller>>,
}

/// What a program had before it moved to another edition.
pub(crate) struct Former {
    /// Those that may have changed.
    pub(crate) predicates: Vec<(PredicateId, Stored)>,
    /// If it is not the same.
    pub(crate) code: Option<Code>,
}

/// Leaves out the erased rows, whose terms a predicate keeps until it is compacted.
pub(super) struct LiveHeads(pub(super) triomphe::Arc<Clauses>);

impl Frozen for LiveHeads {
    fn trace(&self, tracer: &mut Tracer) {
        let heads = self.0.heads();
        heads.live_rows().for_each(|row| tracer.keep_all(heads.rows().get(row)));
    }
}

impl Default for ProgramEdition {
    fn default() -> ProgramEdition {
        let code = Arc::new(Code::new());
        ProgramEdition { predicates: Paged::default(), code, flags: Flags::default() }
    }
}

impl Frozen for ProgramEdition {
    fn trace(&self, tracer: &mut Tracer) {
        for stored in self.predicates.iter().flatten().map(Arc::as_ref) {
            if tracer.meets_first(stored) {
                stored.trace(tracer);
            }
        }
        if tracer.meets_first(Arc::as_ptr(&self.code)) {
            self.code.trace(tracer);
        }
    }
}

impl Frozen for Stored {
    fn trace(&self, tracer: &mut Tracer) {
        self.declaration.words().for_each(|it| tracer.keep(it));
        if tracer.meets_first(&raw const *self.clauses) {
            self.clauses.heads().rows().trace_version(tracer);
            self.clauses.origins().for_each(|origin| tracer.keep(origin.file.word()));
        }
    }
}

impl Program {
    /// Whether the program is just that of the edition that it last made or moved to.
    pub(crate) fn is_published(&self) -> bool {
        self.touched.is_empty() && !self.owns_code && self.flags == self.edition.flags
    }

    /// The program as it is, in time proportional to what has changed. No row may be erased and not settled.
    pub(crate) fn publish(&mut self) -> ProgramEdition {
        if self.edition.predicates.is_empty() {
            self.predicates.ids().for_each(|id| self.touch(id));
        }
        let mut touched = self.take_touched();
        // The others were touched by a transaction that was undone.
        touched.retain(|&id| self.predicates[id].tenure == Tenure::Stored);
        for id in touched {
            let stored = Arc::new(self.stored(id));
            self.edition.predicates.pad(id.index() + 1, None);
            self.edition.predicates[id.index()] = Some(stored);
        }
        if std::mem::take(&mut self.owns_code) {
            self.code.shorten_tail();
            self.edition.code = Arc::new(self.code.clone());
        }
        self.edition.flags = self.flags;
        self.edition.clone()
    }

    /// Takes the predicates of an edition. The caller must outdate those whose clauses differ in more than
    /// their ground facts, and invalidate what depends on any. No goal may be running.
    pub(crate) fn move_to(&mut self, store: &Store, edition: &ProgramEdition) -> Former {
        self.predicates.learn_names();
        let differ = |old: &Option<Arc<Stored>>, new: &Option<Arc<Stored>>| {
            old.as_ref().map(Arc::as_ptr) != new.as_ref().map(Arc::as_ptr)
        };
        let differing = self.edition.predicates.differences(&edition.predicates, differ);
        Vec::from_iter(differing).into_iter().for_each(|at| self.touch(PredicateId::at(at)));
        let old = std::mem::replace(&mut self.edition, edition.clone());
        let mut predicates = Vec::new();
        for id in self.take_touched() {
            let former = self.stored(id);
            let stored = edition.predicates.get(id.index()).and_then(Option::as_deref);
            self.take(id, stored.cloned().unwrap_or_else(|| former.blank()));
            predicates.push((id, former));
        }
        if self.flags != edition.flags {
            self.set_flags(edition.flags);
        }
        let has_other_code = self.owns_code || !Arc::ptr_eq(&old.code, &edition.code);
        Former { predicates, code: has_other_code.then(|| self.take_shared_code(store)) }
    }

    /// Drops the code that this worker compiled for itself, but for its watches. Returns the old code.
    pub(super) fn take_shared_code(&mut self, store: &Store) -> Code {
        self.owns_code = false;
        let shared = Code::clone(&self.edition.code);
        let old = self.replace_code(store, shared, |it| it == Definition::Watch);
        self.watch_weight = self.private_weight();
        old
    }

    /// The code that only this worker has, in words.
    pub(super) fn private_weight(&self) -> usize {
        self.code.weight().saturating_sub(self.edition.code.weight())
    }

    /// Notes that a predicate may differ from that of the edition.
    #[inline]
    pub(super) fn touch(&mut self, id: PredicateId) {
        let predicate = &mut self.predicates[id];
        if !predicate.is_touched && predicate.definition != Definition::Watch {
            predicate.is_touched = true;
            self.touched.push(id);
        }
    }

    pub(crate) fn stored(&self, id: PredicateId) -> Stored {
        let it = &self.predicates[id];
        Stored {
            functor: it.functor,
            definition: it.definition,
            purity: it.purity,
            declaration: it.declaration,
            clauses: it.clauses.clone(),
            rules: it.rules,
            abolitions: it.abolitions,
            caller: self.calls.caller(id).cloned(),
        }
    }

    fn take(&mut self, id: PredicateId, stored: Stored) {
        if self.predicates[id].declaration != stored.declaration {
            self.redeclare(id, stored.declaration);
        }
        self.needs_analysis |= self.calls.set_caller(id, stored.caller);
        let it = &mut self.predicates[id];
        (it.definition, it.purity, it.clauses) = (stored.definition, stored.purity, stored.clauses);
        (it.rules, it.abolitions) = (stored.rules, stored.abolitions);
    }

    fn take_touched(&mut self) -> Vec<PredicateId> {
        self.touched.iter().for_each(|&id| self.predicates[id].is_touched = false);
        std::mem::take(&mut self.touched)
    }
}

impl Stored {
    /// The same predicate, before anything was said of it.
    fn blank(&self) -> Stored {
        let clauses = triomphe::Arc::new(Clauses::new(self.functor.arity()));
        let (declaration, caller) = Default::default();
        Stored { declaration, clauses, rules: 0, abolitions: 0, caller, ..*self }
    }
}
