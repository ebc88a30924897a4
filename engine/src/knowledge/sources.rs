//! Named sources: what each one brought, so that it can be taken back.
//!
//! A clause belongs to the source that added it, and carries that source's id. Facts are a set, so a
//! source also remembers the facts that it found there already. They pass to it if their owner goes.

use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::sync::Arc;

use smallvec::SmallVec;

use super::KnowledgeBase;
use super::journal::Entry;
use super::settings::{Directives, Subject};
use crate::allowance;
use crate::fault::Fault;
use crate::heap::Heap;
use crate::program::{Namespace, PredicateId, SourceId};
use crate::rows::{End, RowId};
use crate::store::{Frozen, Functor, Roots, Store, Tracer, Word, names};

/// Adding or removing a clause takes some hundreds of nanoseconds.
const WORK_PER_CLAUSE: usize = 16;

pub(crate) type Sources = BTreeMap<Arc<str>, Arc<Source>>;

#[derive(Debug)]
pub(crate) struct Source {
    pub(crate) id: SourceId,
    pub(crate) digest: Vec<u8>,
    /// What it was loaded from, if that is kept.
    pub(crate) text: Option<Box<str>>,
    pub(crate) claims: BTreeMap<Subject, Claim>,
    pub(crate) shared_facts: Vec<(Functor, Box<[Word]>)>,
}

/// A source's part in a setting.
#[derive(Clone, Debug, Default)]
pub(crate) struct Claim {
    /// The setting before any source made it.
    pub(crate) before: Directives,
    pub(crate) after: Directives,
}

/// The clauses that a source had of one predicate, and the others that stood after the first of them.
pub(crate) struct Gap {
    predicate: PredicateId,
    withdrawn: Vec<RowId>,
    followers: Vec<RowId>,
    /// Rows from here on were added after the withdrawal.
    end: RowId,
}

impl Source {
    pub(super) fn text_bytes(&self) -> usize {
        self.text.as_deref().map_or(0, str::len)
    }
}

impl Frozen for Arc<Source> {
    fn trace(&self, tracer: &mut Tracer) {
        if !self.shared_facts.is_empty() && tracer.meets_first(Arc::as_ptr(self)) {
            for (functor, head) in &self.shared_facts {
                tracer.keep(functor.word());
                tracer.keep_all(head);
            }
        }
    }
}

impl KnowledgeBase {
    pub(crate) fn sources(&self) -> &Sources {
        &self.sources
    }

    pub(crate) fn set_source(&mut self, name: &str, source: Option<Source>) {
        self.growth.note_text(source.as_ref().map_or(0, Source::text_bytes));
        let old = match source {
            Some(source) => Arc::make_mut(&mut self.sources).insert(name.into(), Arc::new(source)),
            None => Arc::make_mut(&mut self.sources).remove(name),
        };
        self.budget.accounts().stored.note_removal(old.is_some());
        self.journal.record(Entry::Source { name: name.into(), old });
    }

    /// What is asserted and declared from now on belongs to a new source.
    pub(crate) fn begin_source(&mut self, digest: Vec<u8>, text: Option<Box<str>>) {
        let others = self.sources.values().map(|it| &**it).chain(self.suspended.iter().flatten());
        let highest = others.map(|source| source.id.0.get()).max();
        let id = SourceId(NonZeroU32::MIN.saturating_add(highest.unwrap_or(0)));
        self.loading =
            Some(Source { id, digest, text, claims: BTreeMap::new(), shared_facts: Vec::new() });
    }

    /// Sets aside the source that is being loaded, if there is one, while a library is.
    pub(crate) fn suspend_source(&mut self) {
        self.suspended.push(self.loading.take());
    }

    pub(crate) fn resume_source(&mut self) {
        self.loading = self.suspended.pop().flatten();
    }

    pub(crate) fn end_source(&mut self, store: &Store) -> Option<Source> {
        let mut source = self.loading.take()?;
        for (subject, claim) in &mut source.claims {
            claim.after = self.directives(store, subject);
        }
        Some(source)
    }

    /// Notes that the source being loaded is about to set something, even if to what it is already.
    pub(crate) fn claim(&mut self, store: &Store, subject: Subject) {
        let Some(mut source) = self.loading.take() else { return };
        source.claims.entry(subject).or_insert_with_key(|subject| {
            let current = self.directives(store, subject);
            let earlier = self.claims_on(subject).find(|claim| claim.after == current);
            Claim { before: earlier.map_or(current, |it| it.before.clone()), after: Vec::new() }
        });
        self.loading = Some(source);
    }

    /// Notes a fact that the source being loaded found there already.
    pub(super) fn share(&mut self, predicate: PredicateId, head: &[Word]) {
        let Some(source) = &mut self.loading else { return };
        let row = self.program.find_fact(predicate, head);
        let predicate = &self.program.predicates[predicate];
        if row.and_then(|row| predicate.clauses().owner(row)) != Some(source.id) {
            source.shared_facts.push((predicate.functor, head.into()));
            self.growth.note_clause(head, 0);
        }
    }

    /// The name of another source that has the very rule which the one being loaded has just added.
    pub(crate) fn other_source_of_last_rule(&self) -> Option<&str> {
        let (own, (predicate, row)) = (self.loading.as_ref()?.id, self.last_asserted()?);
        let (clauses, code) = (self.program.predicates[predicate].clauses(), self.program.code());
        let same_head = clauses.rules_with_head(clauses.heads().rows().get(row), code);
        allowance::spend(same_head.len() + self.sources.len());
        let copies =
            same_head.into_iter().filter(|&it| clauses.body(it, code) == clauses.body(row, code));
        let other = copies.filter_map(|it| clauses.owner(it)).find(|&it| it != own)?;
        self.sources.iter().find(|(_, source)| source.id == other).map(|(name, _)| &**name)
    }

    /// What the settings of a source that was just removed fall back to. One that has been changed
    /// since the source made it stays.
    pub(crate) fn fallbacks(&self, store: &Store, gone: &Source) -> Vec<(Subject, Directives)> {
        let untouched =
            gone.claims.iter().filter(|(subject, it)| self.directives(store, subject) == it.after);
        let fallback = |(subject, claim): (&Subject, &Claim)| {
            let other = self.claims_on(subject).last();
            (subject.clone(), other.map_or(&claim.before, |other| &other.after).clone())
        };
        untouched.map(fallback).collect()
    }

    /// Retracts the clauses of a source.
    pub(crate) fn withdraw(&mut self, heap: &mut Heap, source: SourceId) -> Vec<Gap> {
        let mut gaps = Vec::new();
        for predicate in self.program.predicates.ids() {
            allowance::spend(1);
            let clauses = self.program.predicates[predicate].clauses();
            if !clauses.had_owner(source) {
                continue;
            }
            let owned = |row: &RowId| clauses.owner(*row) == Some(source);
            let rows = clauses.heads().live_rows().inspect(|_| _ = allowance::spend(1));
            let (withdrawn, followers): (Vec<_>, _) =
                rows.skip_while(|row| !owned(row)).partition(owned);
            let end = clauses.heads().rows().len();
            for &row in &withdrawn {
                allowance::spend(WORK_PER_CLAUSE);
                self.retract(heap, predicate, row);
            }
            gaps.push(Gap { predicate, withdrawn, followers, end });
        }
        gaps
    }

    /// Puts the clauses added since a withdrawal in the place of the withdrawn ones, and gives
    /// other sources the facts that they shared. Returns how many clauses were only moved.
    pub(crate) fn close_gaps(&mut self, heap: &mut Heap, gaps: &[Gap]) -> Result<u64, Fault> {
        let mut moved = self.pass_on_shared_facts(heap, gaps)?;
        for &Gap { predicate, ref followers, end, .. } in gaps {
            if self.program.predicates[predicate].clauses().heads().rows().len() == end {
                continue;
            }
            for &row in followers {
                allowance::spend(WORK_PER_CLAUSE);
                let clauses = self.program.predicates[predicate].clauses();
                if clauses.heads().is_live(row) {
                    let head: SmallVec<[Word; 8]> = clauses.heads().rows().get(row).into();
                    let (body, owner) =
                        (clauses.body(row, self.program.code()), clauses.owner(row));
                    let origin = clauses.origin(row);
                    self.retract(heap, predicate, row);
                    self.insert(heap, predicate, (&head, body), End::Back, owner)?;
                    self.program.set_origin(predicate, origin);
                    moved += 1;
                }
            }
        }
        Ok(moved)
    }

    pub(super) fn trace_sources(&self, roots: &mut Roots) {
        let replaced = self.journal.entries().iter().filter_map(|entry| match entry {
            Entry::Source { old, .. } => old.as_ref(),
            _ => None,
        });
        self.sources.values().chain(replaced).for_each(|source| roots.keep_frozen(source.clone()));
        let open = self.suspended.iter().chain([&self.loading]).flatten();
        for (functor, head) in open.flat_map(|source| &source.shared_facts) {
            roots.keep(functor.word());
            roots.keep_all(head);
        }
    }

    fn pass_on_shared_facts(&mut self, heap: &mut Heap, gaps: &[Gap]) -> Result<u64, Fault> {
        let sources = self.sources.clone();
        let mut heirs = hashbrown::HashMap::new();
        for source in sources.values() {
            for (functor, head) in &source.shared_facts {
                allowance::spend(WORK_PER_CLAUSE);
                let predicate = self.program.predicates.resolve(*functor, Namespace::User);
                heirs.entry((predicate, &**head)).or_insert(source.id);
            }
        }
        let mut passed = 0;
        for &Gap { predicate, ref withdrawn, .. } in gaps.iter().filter(|_| !heirs.is_empty()) {
            let clauses = self.program.predicates[predicate].clauses();
            let (rows, mut facts) = (clauses.heads().rows().clone(), withdrawn.clone());
            facts.retain(|&row| clauses.is_fact(row, self.program.code()));
            for head in facts.into_iter().map(|row| rows.get(row)) {
                allowance::spend(WORK_PER_CLAUSE);
                if let Some(&heir) = heirs.get(&(predicate, head)) {
                    // The new text may have declared other types while the fact was away.
                    self.check_fact(heap, self.program.predicates[predicate].functor, head)?;
                    let fact = (head, names::TRUE.word());
                    passed +=
                        u64::from(self.insert(heap, predicate, fact, End::Back, Some(heir))?);
                }
            }
        }
        Ok(passed)
    }

    fn claims_on<'a>(&'a self, subject: &'a Subject) -> impl Iterator<Item = &'a Claim> {
        allowance::spend(self.sources.len());
        self.sources.values().filter_map(move |source| source.claims.get(subject))
    }
}
