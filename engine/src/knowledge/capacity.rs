//! Refuses writes that add, once facts and rules take half of the memory that the process may have.
//!
//! The other half is for goals, tables and cursors, and for opening the same data again. The process's own
//! figure would make a write fail for another client's goal, so the size of the facts is worked out here. That
//! reads them all, and is done only when a cheap bound says that they may not fit.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::KnowledgeBase;
use crate::fault::Fault;
use crate::locks::lock;
use crate::memory::{self, TRIFLE_BYTES};
use crate::program::row_bytes;
use crate::store::{Roots, Store, Word};

/// Code is a few vectors, each of which moves to one twice as large, and is copied when it is shared.
const CODE_COPIES: usize = 3;
/// A predicate with a clause takes 900 bytes, and each of some eight workers and dumps 250 more.
const BYTES_PER_STORED_PREDICATE: usize = 3000;
/// The library, the buffers and the stacks, which come out of the same half.
const EMPTY_SERVER_BYTES: usize = 32 << 20;
/// After a measurement that found room, this part of the capacity may be added before the next.
const SLACK_PART: usize = 32;

/// What all workers know of the size of the facts and rules.
#[derive(Debug, Default)]
pub(crate) struct Stored {
    estimate: Mutex<Estimate>,
    /// Of the rows, code and predicates that were added since they were measured.
    new_bytes: AtomicUsize,
    /// Whether any clause has gone since they were measured.
    has_shrunk: AtomicBool,
}

#[derive(Debug, Default)]
struct Estimate {
    measured: usize,
    /// The store's count of allocated words at that time. Any term since may belong to a fact.
    allocated: usize,
}

/// What one worker has added since it last looked at the capacity.
#[derive(Debug, Default)]
pub(super) struct Growth {
    /// Without terms.
    bytes: usize,
    /// The count of the words that it had allocated then, and when its transaction began.
    allocated: usize,
    allocated_before: usize,
}

impl Stored {
    pub(super) fn note_removal(&self, has_removed: bool) {
        if has_removed {
            self.has_shrunk.store(true, Relaxed);
        }
    }
}

impl Growth {
    #[inline]
    pub(super) fn note_clause(&mut self, head: &[Word], code_bytes: usize) {
        self.bytes += row_bytes(head.len()) + CODE_COPIES * code_bytes;
    }

    pub(super) fn note_text(&mut self, bytes: usize) {
        self.bytes += bytes;
    }

    pub(super) fn note_predicate(&mut self) {
        self.bytes += BYTES_PER_STORED_PREDICATE;
    }
}

impl KnowledgeBase {
    /// For the end of a transaction.
    pub(super) fn settle_growth(&mut self, store: &Store) {
        self.announce_growth(store);
        self.growth.allocated_before = store.allocated();
    }

    /// Tells all workers what this one has added.
    fn announce_growth(&mut self, store: &Store) {
        let next = Growth { bytes: 0, allocated: store.allocated(), ..self.growth };
        let Growth { bytes, .. } = std::mem::replace(&mut self.growth, next);
        if bytes > 0 {
            self.budget.accounts().stored.new_bytes.fetch_add(bytes, Relaxed);
        }
    }

    /// For a transaction that is about to commit.
    pub(crate) fn check_capacity_for_commit(&mut self, store: &mut Store) -> Result<(), Fault> {
        // An import makes its terms first, so a measurement on its way may have found them in no fact yet.
        let own_words = store.allocated() - self.growth.allocated_before;
        if self.journal.has_additions() { self.check_capacity(store, own_words) } else { Ok(()) }
    }

    /// Stops a large transaction early. A small one gets by, since it may be a what-if.
    #[inline]
    pub(crate) fn check_capacity_now_and_then(&mut self, store: &mut Store) -> Result<(), Fault> {
        let term_bytes = (store.allocated() - self.growth.allocated) * size_of::<Word>();
        if self.growth.bytes + term_bytes < TRIFLE_BYTES {
            return Ok(());
        }
        self.check_capacity(store, 0)?;
        if memory::is_exhausted()
            || !memory::may_double(self.journal_bytes().max(self.program.code().bytes()))
        {
            return Err(memory::refusal());
        }
        Ok(())
    }

    /// At least so many words of terms are taken to be new since the last measurement.
    #[cold]
    fn check_capacity(&mut self, store: &mut Store, new_words: usize) -> Result<(), Fault> {
        self.announce_growth(store);
        let Some(capacity) = self.capacity() else { return Ok(()) };
        let Stored { estimate, new_bytes, has_shrunk } = &self.budget.accounts().stored;
        let (mut estimate, allocated) = (lock(estimate), store.allocated_by_all());
        let new_term_bytes =
            allocated.saturating_sub(estimate.allocated).max(new_words) * size_of::<Word>();
        let added = new_bytes.load(Relaxed) + new_term_bytes;
        let is_due = match estimate.measured > capacity {
            true => has_shrunk.load(Relaxed),
            false => estimate.measured + added > capacity && added > capacity / SLACK_PART,
        };
        if is_due {
            has_shrunk.store(false, Relaxed);
            new_bytes.store(0, Relaxed);
            *estimate = Estimate { measured: self.stored_bytes(store), allocated };
        }
        if estimate.measured <= capacity {
            return Ok(());
        }
        Err(Fault::resource("memory").because(
            "facts and rules would pass half of the memory limit; retract some, or give the process more",
        ))
    }

    /// What facts and rules may take, unless the whole process takes less.
    fn capacity(&self) -> Option<usize> {
        #[cfg(test)]
        if self.test_capacity.is_some() {
            return self.test_capacity;
        }
        let half = |limit: usize| limit / 2 - EMPTY_SERVER_BYTES.min(limit / 8);
        memory::gauges().filter(|it| it.used > half(it.limit)).map(|it| half(it.limit)).min()
    }

    /// The size that the facts and rules would have if they were loaded afresh.
    fn stored_bytes(&self, store: &Store) -> usize {
        let (mut roots, predicates) = (Roots::default(), &self.program.predicates);
        let mut bytes = CODE_COPIES * self.program.live_code_bytes();
        for predicate in predicates.ids().map(|id| &predicates[id]) {
            let heads = predicate.clauses().heads();
            bytes += heads.live_count() as usize * row_bytes(heads.rows().width());
            bytes += usize::from(predicate.declaration().defined) * BYTES_PER_STORED_PREDICATE;
        }
        let shared_facts = self.sources.values().flat_map(|source| &source.shared_facts);
        bytes += shared_facts.map(|(_, head)| row_bytes(head.len())).sum::<usize>();
        bytes += self.sources.values().map(|source| source.text_bytes()).sum::<usize>();
        self.program.trace_live(&mut roots);
        bytes + store.measure(&roots).bytes()
    }
}
