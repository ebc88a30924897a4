//! Reclaims what updates leave behind: terms, code, leaves, and dirty tables that nothing rests on.
//!
//! A collection looks at everything that is live, so it waits until about as much may have died. It begins
//! with a *pass* over the tables, a few after each request. The store's part runs beside the requests.

use std::sync::{Arc, OnceLock};

use hashbrown::HashSet;

use super::KnowledgeBase;
use crate::idg::Status;
use crate::memory;
use crate::store::{Kept, Report, Roots, Store, TOLERATED_WORDS, Word};

/// About what a dirty table or a dropped edge can leave behind.
const WORDS_PER_DROP: usize = 2;
/// The tables and the leaves that one step looks at, in under a millisecond. It also takes on as many as
/// the last request made garbage.
const STEP: usize = 4096;

#[derive(Debug, Default)]
pub(super) struct Garbage {
    /// The words that all workers had allocated, and the drops of this one, when its last pass ended.
    at_last_pass: (usize, u64),
    /// The index of the next table of a pass that is under way, and the drops at its last step.
    pass: Option<(usize, u64)>,
    /// Of terms in the store that only tables hold, with what tables may have added since.
    pub(super) table_term_bytes: usize,
    /// What the collector will find that to be, and what it was thought to be then.
    measured: Option<(Arc<OnceLock<usize>>, usize)>,
    /// The tables whose evaluation the running request has given up.
    pub(super) abandoned_tables: usize,
    /// Of the names that the last renewal had to keep.
    pub(super) kept_name_bytes: usize,
}

/// When garbage is looked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Occasion {
    /// A request has succeeded, and the next may be waiting.
    Success,
    /// A request has failed, and must give back what it took. Or the worker is idle.
    Leisure,
}

impl Garbage {
    /// For when all tables go. Returns the size of their terms.
    pub(super) fn forget_tables(&mut self) -> usize {
        (self.pass, self.measured) = (None, None);
        std::mem::take(&mut self.table_term_bytes)
    }
}

impl KnowledgeBase {
    pub(crate) fn note_abandoned(&mut self, tables: usize) {
        self.garbage.abandoned_tables += tables;
    }

    /// Takes one step, if any is due, and says whether more are. No goal or transaction may be running.
    pub(crate) fn collect_if_due(&mut self, store: &mut Store, occasion: Occasion) -> bool {
        let is_short = memory::is_short();
        self.settle_growth(store);
        self.renew_if_wasteful(store, is_short);
        self.garbage.abandoned_tables = 0;
        self.cache.datalog.drop_outdated(&self.program, &mut self.cache.idg);
        self.program.collect_code_if_due(store);
        let ((allocated, then), dropped) =
            (self.garbage.at_last_pass, self.cache.idg.counters().dropped);
        let suspected =
            store.allocated_by_all() - allocated + (dropped - then) as usize * WORDS_PER_DROP;
        let live = store.live_words() + self.cache.idg.edge_count() + self.cache.tables.len();
        if suspected > TOLERATED_WORDS + live {
            self.garbage.pass.get_or_insert((0, then));
        }
        if let Some((next, then)) = self.garbage.pass
            && self.continue_pass(store, next, STEP + (dropped - then) as usize)
            && store.uncollected_words() > (TOLERATED_WORDS + store.live_words()) / 2
        {
            store.begin_collection();
        }
        // Released words are among those that the last collection found live, so they count twice.
        let doubtful = store.uncollected_words() + 2 * store.released_words();
        if occasion == Occasion::Leisure && doubtful > TOLERATED_WORDS + store.live_words()
            || is_short && doubtful > worth_collecting_when_short()
        {
            store.begin_collection();
        }
        self.garbage.pass.is_some()
    }

    /// All of a collection that is up to this worker.
    #[cfg(test)]
    pub(crate) fn collect(&mut self, store: &mut Store) {
        self.program.collect_code(store);
        self.continue_pass(store, 0, usize::MAX / 2);
        store.begin_collection();
        self.report(store, None);
    }

    /// Tells a collection that waits for this worker of all that is held here, and by the running goal.
    pub(crate) fn report(&mut self, store: &mut Store, goal: Option<(Roots, Arc<Kept>)>) {
        if store.owes_report() {
            let mut report = Report { goal, ..Report::default() };
            self.program.trace(&mut report.program);
            self.journal.trace(&mut report.program);
            self.trace_sources(&mut report.program);
            report.program.keep_all(&self.held);
            self.aside.iter().for_each(|it| it.trace(&mut report.program));
            self.cache.trace(&mut report.tables);
            self.watches.trace(&mut report.tables);
            let measured = (Arc::clone(&report.table_term_bytes), self.garbage.table_term_bytes);
            self.garbage.measured = Some(measured);
            store.report(report);
        }
        self.take_measurement();
    }

    /// Corrects the size of the tables' terms, if the collector has found it.
    pub(crate) fn take_measurement(&mut self) {
        if let Some((bytes, thought)) = self.garbage.measured.take_if(|it| it.0.get().is_some()) {
            let added = self.garbage.table_term_bytes.saturating_sub(thought);
            self.garbage.table_term_bytes = added + bytes.get().unwrap_or(&0);
        }
    }

    /// For when other tables take the place of those that were reported.
    pub(super) fn forget_measurement(&mut self) {
        self.garbage.measured = None;
    }

    pub(crate) fn charge_table_terms(&mut self, bytes: usize) {
        self.garbage.table_term_bytes += bytes;
    }

    /// Says whether the pass has ended.
    fn continue_pass(&mut self, store: &mut Store, next: usize, most: usize) -> bool {
        if next == 0 {
            self.cache.datalog.collect(&self.program, &mut self.cache.idg);
        }
        self.cache.datalog.drop_outdated(&self.program, &mut self.cache.idg);
        let (tables, idg) = (&self.cache.tables, &self.cache.idg);
        let is_gone = |&table: &_| {
            idg.status(table) == Status::Dirty
                && !idg.has_dependents(table)
                && !idg.is_eager(table)
                && !idg.is_watched(table)
        };
        let mut rest =
            std::iter::successors(tables.next_id(next), |it| tables.next_id(it.index() + 1));
        let gone = HashSet::from_iter(rest.by_ref().take(most).filter(is_gone));
        let end = rest.next().map(|table| table.index());
        self.remove_tables(&gone);
        self.cache.idg.drop_unused_leaves(most);
        let dropped = self.cache.idg.counters().dropped;
        let has_ended = end.is_none() && self.cache.idg.unused_leaf_count() == 0;
        self.garbage.pass = (!has_ended).then_some((end.unwrap_or(usize::MAX), dropped));
        self.garbage.at_last_pass = (store.allocated_by_all(), dropped);
        has_ended
    }
}

/// In words. The live ones are then at most some thirty times as many.
pub(crate) fn worth_collecting_when_short() -> usize {
    memory::limit().unwrap_or(usize::MAX) / 64 / size_of::<Word>()
}
