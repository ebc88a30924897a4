//! Keeps a running goal within the memory budget: collects its garbage, evicts complete tables, and
//! as a last resort raises an error that names the predicate that grew.

use super::Machine;
use super::prolog::choices::Alternative;
use crate::fault::Fault;
use crate::limits::{MAX_STACK_BYTES, MAX_TRANSACTION_BYTES};
use crate::program::PredicateId;
use crate::program::code::Slot;
use crate::store::Word;

/// Fewer new cells, or new words in the store, are not worth a collection.
const TOLERATED_WORDS: usize = if cfg!(test) { 1 << 6 } else { 1 << 18 };

/// A goal that stores no more than this never sweeps the store, so the words that its caller holds are
/// safe across a directive that only declares.
const SPARED_WORDS: usize = if cfg!(test) { 1 << 6 } else { 1 << 12 };

/// What the last collections of the running goal left.
#[derive(Debug, Default)]
pub(super) struct Memory {
    surviving_cells: usize,
    /// Of terms in the store that only the goal itself holds.
    term_bytes: usize,
    /// What the goal has added to the store since the last sweep.
    new_words: usize,
    /// The store's count of allocated words and the IDG's of evaluations, when last looked at.
    seen: (usize, u64),
    /// What eviction could not free.
    pinned_bytes: usize,
    /// To blame for a recursion that leaves no frames.
    pub(super) recently_called: Option<PredicateId>,
}

impl Machine {
    pub(super) fn begin_accounting(&mut self) {
        let seen = (self.heap.store.allocated(), self.knowledge.cache.idg.counters().begun);
        self.running.memory = Memory { seen, ..Memory::default() };
    }

    /// Collects the heap if that is due. Only at a call is it known which slots hold live terms.
    pub(super) fn tidy_heap(&mut self) {
        let since = self.running.choices.newest_mark();
        if self.heap.cells_since(since) < TOLERATED_WORDS + 2 * self.running.memory.surviving_cells
        {
            return;
        }
        self.fill_outputs();
        let mut places = Vec::new();
        for at in self.running.frames.chain(self.running.at) {
            let routine = self.running.frames.routine(at.frame);
            let slots = 0..self.running.frames.slots(at.frame).len();
            let live =
                slots.filter(|&slot| self.knowledge.program.code().needs(routine, slot, at.next));
            places.extend(live.map(|slot| (at.frame, slot as Slot)));
        }
        let mut roots: Vec<Word> =
            places.iter().map(|&(frame, slot)| self.running.frames.get(frame, slot)).collect();
        roots.extend(&self.running.arguments);
        self.heap.compact(since, &mut roots);
        self.running.arguments.copy_from_slice(&roots[places.len()..]);
        places
            .iter()
            .zip(roots)
            .for_each(|(&(frame, slot), root)| self.running.frames.set(frame, slot, root));
        self.running.memory.surviving_cells = self.heap.cells_since(since) + places.len();
    }

    pub(super) fn check_memory(&mut self) -> Result<(), Fault> {
        self.charge_new_terms();
        let budget = self.knowledge.budget;
        let allowance = budget.saturating_sub(self.own_bytes()).max(budget / 4);
        #[cfg(test)]
        let allowance = allowance.min(self.knowledge.most_table_bytes);
        let evicts =
            self.knowledge.table_bytes() > allowance.max(2 * self.running.memory.pinned_bytes);
        if evicts {
            self.evict(allowance / 2);
        }
        #[cfg(test)]
        if let Some(share) = self.knowledge.evictor.as_mut().map(|it| it.usize(..40)) {
            self.evict(self.knowledge.table_bytes() * (1 + share).min(10) / 10);
        }
        let new_words = self.heap.store.allocated();
        let may_free = |bytes: usize| bytes > budget / 16;
        let pays = new_words > TOLERATED_WORDS + self.knowledge.live_words()
            || evicts && may_free(self.knowledge.table_term_bytes())
            || self.own_bytes() > budget && may_free(new_words * size_of::<Word>());
        if pays && self.running.memory.new_words > SPARED_WORDS {
            self.sweep_store();
        }
        if evicts {
            self.running.memory.pinned_bytes = self.knowledge.table_bytes();
        }
        let reason = if self.knowledge.transaction_bytes() > MAX_TRANSACTION_BYTES {
            "the goal's updates passed 4 GiB"
        } else if self.stack_bytes() > MAX_STACK_BYTES {
            "the stacks passed 1 GiB; if a recursion does not end, table its predicate or put \
                 `:- datalog.` above its rules"
        } else if self.own_bytes() > budget {
            "the goal's incomplete tables, terms and answers passed the memory budget; if they grow \
                 without end, bound the recursion with a comparison"
        } else {
            return Ok(());
        };
        Err(self.blame(Fault::resource("memory").because(reason)))
    }

    /// Charges what the store has gained to the tables if any were evaluated meanwhile, and to the goal.
    pub(super) fn charge_new_terms(&mut self) {
        let now = (self.heap.store.allocated(), self.knowledge.cache.idg.counters().begun);
        let (allocated, begun) = std::mem::replace(&mut self.running.memory.seen, now);
        let bytes = (now.0 - allocated) * size_of::<Word>();
        self.running.memory.term_bytes += bytes;
        self.running.memory.new_words += now.0 - allocated;
        if now.1 > begun || self.running.owner.is_some() {
            self.knowledge.charge_table_terms(bytes);
        }
    }

    pub(super) fn stack_bytes(&self) -> usize {
        self.heap.bytes()
            + self.frames_top() as usize * size_of::<Word>()
            + self.running.choices.bytes()
    }

    fn own_bytes(&self) -> usize {
        self.stack_bytes()
            + self.running.forest.bytes()
            + self.running.solutions.bytes()
            + self.running.memory.term_bytes
    }

    fn evict(&mut self, target: usize) {
        let mut pinned = self.pinned_by_tasks();
        pinned.extend(self.running.choices.alternatives().filter_map(|it| it.revalidated()));
        let gone = self.knowledge.evict(target, &pinned);
        self.running.forest.forget_inputs(|table| gone[table.index()]);
        for alternative in self.running.choices.alternatives() {
            if let Alternative::Revalidation { table, progress, .. } = alternative {
                *progress = self.knowledge.cache.idg.begin_revalidation(*table);
            }
        }
    }

    /// Dead slots are traced too. Their words may have been reclaimed, which does the tracer no harm.
    fn sweep_store(&mut self) {
        let mut tracer = self.knowledge.trace(&self.heap.store);
        let shared = tracer.bytes();
        self.heap.trace(&mut tracer);
        self.running.frames.trace(self.frames_top(), &mut tracer);
        self.running.choices.trace(&mut tracer);
        self.running.forest.trace(&mut tracer);
        self.running.solutions.trace(&mut tracer);
        self.running.whole_table.iter().for_each(|view| view.trace(&mut tracer));
        tracer.keep_all(&self.running.arguments);
        tracer.keep_all(&self.running.row);
        (self.running.memory.term_bytes, self.running.memory.seen.0) = (tracer.bytes() - shared, 0);
        self.running.memory.new_words = 0;
        self.knowledge.sweep(&mut self.heap.store, tracer);
    }
}
