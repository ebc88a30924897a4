//! Mark and sweep for a store that workers share, none of which stops for it.
//!
//! 1. A collection begins. From then on, whatever a worker interns survives it.
//! 2. Each worker *reports* its [`Roots`] when it suits it, and goes on.
//! 3. After the last report another thread marks from those, and from the editions that were alive at the
//!    start or were made by a worker that had yet to report. Then it sweeps.
//!
//! After its report, a worker gets words only from its roots, from the interner or from an edition, so all
//! that it can hold survive. Snapshots need no marking: they keep the blocks that they saw.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, Weak};

use super::{Frozen, Kept, Roots, Shared, Store, Tracer};
use crate::bits::Bits;
use crate::locks::lock;

/// Words of possible garbage that are never worth a collection.
pub(crate) const TOLERATED_WORDS: usize = 1 << 18;

#[derive(Default)]
pub(super) struct Collector {
    state: Mutex<State>,
    /// The number of the latest collection, once it has begun.
    latest: AtomicU64,
    /// The words that workers have said that they allocated: ever, and when the latest collection began.
    allocated: AtomicUsize,
    collected_at: AtomicUsize,
    /// What the last collection had to look at.
    live_words: AtomicUsize,
    /// The words that a collection has found live, and whose holders have gone since the latest began.
    released: AtomicUsize,
    /// Constants with ids below this are never reclaimed.
    permanent: AtomicUsize,
    /// The constants and the compounds that no worker can find, and that still take room.
    dead: Mutex<[Bits; 2]>,
}

#[derive(Default)]
struct State {
    workers: usize,
    editions: Vec<Weak<dyn Frozen>>,
    phase: Phase,
}

#[derive(Default)]
enum Phase {
    #[default]
    Idle,
    Gathering(Collection),
    Sweeping,
}

struct Collection {
    awaited: usize,
    editions: Vec<Arc<dyn Frozen>>,
    reports: Vec<Report>,
}

#[derive(Default)]
pub(crate) struct Report {
    pub(crate) program: Roots,
    pub(crate) tables: Roots,
    pub(crate) goal: Option<(Roots, Arc<Kept>)>,
    /// Receives the size of the terms that only the tables hold.
    pub(crate) table_term_bytes: Arc<OnceLock<usize>>,
}

impl Collector {
    pub(super) fn release(&self, words: usize) {
        if words > 0 {
            self.released.fetch_add(words, Ordering::Relaxed);
        }
    }

    /// Counts a worker in, which need not report to a collection that has begun. Returns the number of that.
    pub(super) fn enrol(&self) -> u64 {
        let mut state = lock(&self.state);
        state.workers += 1;
        self.latest.load(Ordering::Acquire)
    }
}

impl Store {
    /// Exempts the constants made so far from reclamation. Must precede the first collection and the second worker.
    pub(crate) fn keep_constants(&mut self) {
        self.shared.collector.permanent.store(self.constant_count(), Ordering::Relaxed);
    }

    /// Has collections keep the words of something that workers share, for as long as it lives.
    pub(crate) fn keep_while_alive(&self, edition: Arc<dyn Frozen>) {
        let state = &mut *lock(&self.shared.collector.state);
        if state.editions.len() == state.editions.capacity() {
            state.editions.retain(|it| it.strong_count() > 0);
            state.editions.reserve(state.editions.len());
        }
        state.editions.push(Arc::downgrade(&edition));
        if let Phase::Gathering(collection) = &mut state.phase
            && self.owes_report()
        {
            collection.editions.push(edition);
        }
    }

    /// The words that all workers have ever allocated, as far as they have said. This one says so now.
    pub(crate) fn allocated_by_all(&mut self) -> usize {
        let (total, new) = (&self.shared.collector.allocated, self.allocated - self.announced);
        self.announced = self.allocated;
        if new == 0 {
            total.load(Ordering::Relaxed)
        } else {
            total.fetch_add(new, Ordering::Relaxed) + new
        }
    }

    /// The words that were allocated since the latest collection began.
    pub(crate) fn uncollected_words(&mut self) -> usize {
        self.allocated_by_all()
            .saturating_sub(self.shared.collector.collected_at.load(Ordering::Relaxed))
    }

    /// Says that so many words may have died, which an earlier collection kept.
    pub(crate) fn release(&self, words: usize) {
        self.shared.collector.release(words);
    }

    /// The words that were [released](Store::release) since the latest collection began.
    pub(crate) fn released_words(&self) -> usize {
        self.shared.collector.released.load(Ordering::Relaxed)
    }

    /// What the last collection had to look at.
    pub(crate) fn live_words(&self) -> usize {
        self.shared.collector.live_words.load(Ordering::Relaxed)
    }

    /// Does nothing while one is under way.
    pub(crate) fn begin_collection(&mut self) {
        let allocated = self.allocated_by_all();
        let Shared { collector, constants, compounds, .. } = &*self.shared;
        let mut state = lock(&collector.state);
        if matches!(state.phase, Phase::Idle) {
            constants.interner.begin_collection();
            compounds.interner.begin_collection();
            let editions = state.editions.iter().filter_map(Weak::upgrade).collect();
            let collection = Collection { awaited: state.workers, editions, reports: Vec::new() };
            state.phase = Phase::Gathering(collection);
            collector.collected_at.store(allocated, Ordering::Relaxed);
            collector.released.store(0, Ordering::Relaxed);
            collector.latest.fetch_add(1, Ordering::Release);
        }
    }

    /// Whether a collection is waiting for this worker.
    #[inline]
    pub(crate) fn owes_report(&self) -> bool {
        self.shared.collector.latest.load(Ordering::Acquire) != self.reported
    }

    /// For a worker that owes a report. It must name every word that the worker will use again.
    pub(crate) fn report(&mut self, report: Report) {
        (self.recent_constants, self.recent_compounds) = Default::default();
        self.give_back_rooms();
        self.answer_collection(Some(report));
        self.refresh();
    }

    /// Whether a collection has begun and not ended.
    pub(crate) fn is_collecting(&self) -> bool {
        !matches!(lock(&self.shared.collector.state).phase, Phase::Idle)
    }

    /// Whether memory is yet to come back from a collection, which may have ended.
    pub(crate) fn is_freeing(&self) -> bool {
        let Shared { constants, compounds, .. } = &*self.shared;
        self.is_collecting() || constants.space.has_old_blocks() || compounds.space.has_old_blocks()
    }

    /// Follows every word of some roots, and frees nothing.
    pub(crate) fn measure(&self, roots: &Roots) -> Tracer {
        let mut tracer = Tracer::new(self.snapshot());
        roots.trace(&mut tracer);
        tracer
    }

    /// Without a report, the worker is leaving.
    pub(super) fn answer_collection(&mut self, report: Option<Report>) {
        let mut state = lock(&self.shared.collector.state);
        state.workers -= usize::from(report.is_none());
        let (owes, is_alone) = (self.owes_report(), state.workers == 1 && report.is_some());
        let Phase::Gathering(collection) = &mut state.phase else { return };
        self.reported += u64::from(owes);
        collection.awaited -= usize::from(owes);
        collection.reports.extend(report);
        if collection.awaited == 0
            && let Phase::Gathering(collection) =
                std::mem::replace(&mut state.phase, Phase::Sweeping)
        {
            drop(state);
            let shared = Arc::clone(&self.shared);
            let finish = move || collection.finish(&shared);
            if is_alone {
                finish();
            } else if std::thread::Builder::new().name("collector".into()).spawn(finish).is_err() {
                self.shared.abandon_collection();
            }
        }
    }
}

impl Shared {
    /// Every entry must have one colour before the next collection begins, so all are swept and kept.
    fn abandon_collection(&self) {
        self.constants.interner.sweep(|_| true, &mut Bits::default());
        self.compounds.interner.sweep(|_| true, &mut Bits::default());
        lock(&self.collector.state).phase = Phase::Idle;
    }
}

impl Collection {
    fn finish(self, shared: &Shared) {
        let (collector, mut tracer) = (&shared.collector, Tracer::new(shared.contents()));
        let shared_by_all =
            |is_program| self.editions.iter().filter(move |it| it.is_program() == is_program);
        shared_by_all(true).for_each(|edition| edition.trace(&mut tracer));
        self.reports.iter().for_each(|report| report.program.trace(&mut tracer));
        for report in &self.reports {
            let before = tracer.bytes();
            report.tables.trace(&mut tracer);
            _ = report.table_term_bytes.set(tracer.bytes() - before);
        }
        shared_by_all(false).for_each(|answers| answers.trace(&mut tracer));
        for (roots, kept) in self.reports.iter().filter_map(|report| report.goal.as_ref()) {
            kept.trace(roots, &mut tracer);
        }
        drop(self);
        collector.live_words.store(tracer.work(), Ordering::Relaxed);
        let [constants, compounds] = &mut *lock(&collector.dead);
        let permanent = collector.permanent.load(Ordering::Relaxed);
        shared
            .constants
            .interner
            .sweep(|id| id < permanent || tracer.constants.contains(id), constants);
        shared.compounds.interner.sweep(|id| tracer.compounds.contains(id), compounds);
        drop(tracer);
        // If it is the last to hold the old blocks, this thread frees them, and under no lock.
        let _old = shared.contents();
        collector.release(shared.constants.space.renew(constants));
        collector.release(shared.compounds.space.renew(compounds));
        shared.contents();
        lock(&collector.state).phase = Phase::Idle;
    }
}
