//! Keeps a running goal within the memory budget: collects its garbage, evicts complete tables, and
//! as a last resort raises an error that names the predicate that grew.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Machine;
use super::prolog::choices::Alternative;
use crate::fault::Fault;
use crate::knowledge::{EVICTION_STEP_BYTES, worth_collecting_when_short};
use crate::limits::{MAX_STACK_BYTES, MAX_TRANSACTION_BYTES};
use crate::memory;
use crate::program::PredicateId;
use crate::program::code::Slot;
use crate::store::{Kept, Roots, Word};

/// Fewer new cells, or new words in the store, are not worth a collection.
const TOLERATED_WORDS: usize = if cfg!(test) { 1 << 6 } else { 1 << 18 };

/// A goal that stores no more words than this, and takes no more steps, never reports to a collection. So the
/// words that its caller holds are safe across a directive that only declares.
const SPARED: (usize, u64) = (if cfg!(test) { 1 << 6 } else { 1 << 12 }, 1 << 16);

/// How long a goal waits for a collection. One of a GiB takes about two seconds.
const PATIENCE: Duration = Duration::from_secs(5);

/// What the last collections of the running goal left.
#[derive(Debug, Default)]
pub(super) struct Memory {
    surviving_cells: usize,
    /// Of terms in the store that the goal has made and may still hold.
    term_bytes: usize,
    /// What the goal has added to the store: in all, and when its terms were last measured.
    new_words: (usize, usize),
    /// What that measurement had to look at.
    live_words: usize,
    /// The store's count of allocated words and the IDG's of evaluations, when last looked at.
    seen: (usize, u64),
    /// What eviction could not free.
    pinned_bytes: usize,
    /// What collections have kept for it. That may be more than it made, if it found others' garbage again.
    kept: Option<Arc<Kept>>,
    /// The size of `kept` at the last memory check.
    kept_bytes: usize,
    /// The bytes of compiled code and uncommitted predicates when the goal began.
    earlier_program_bytes: usize,
    /// To blame for a recursion that leaves no frames.
    pub(super) recently_called: Option<PredicateId>,
}

impl Machine {
    pub(super) fn begin_accounting(&mut self) {
        let seen = (self.heap.store.allocated(), self.knowledge.cache.idg.counters().begun);
        let earlier_program_bytes = self.knowledge.program.code_and_name_bytes();
        self.running.memory = Memory { seen, earlier_program_bytes, ..Memory::default() };
        self.heap.limit = self.knowledge.budget.limit().min(MAX_STACK_BYTES);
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
        let room = self.knowledge.room_for_tables(self.own_bytes());
        let is_crowded =
            self.knowledge.table_bytes() > room.max(2 * self.running.memory.pinned_bytes);
        if is_crowded {
            // Each step reads the goal's stacks, so a larger goal takes longer ones.
            let step = EVICTION_STEP_BYTES.max(self.own_bytes() / 4).min(room / 2);
            let fell_short = self.evict(self.knowledge.table_bytes() - room + step);
            self.running.memory.pinned_bytes =
                usize::from(fell_short) * self.knowledge.table_bytes();
        }
        #[cfg(test)]
        if let Some(share) = self.knowledge.evictor.as_mut().map(|it| it.usize(..40)) {
            self.evict(self.knowledge.table_bytes() * 9usize.saturating_sub(share) / 10);
        }
        self.collect_terms(is_crowded);
        if self.lacks_memory() {
            self.await_garbage()?;
        }
        self.heap.limit = self.knowledge.budget.limit().min(MAX_STACK_BYTES);
        let reason = if self.knowledge.transaction_bytes() > MAX_TRANSACTION_BYTES {
            "the goal's updates passed 4 GiB"
        } else if self.stack_bytes() > MAX_STACK_BYTES {
            "the stacks passed 1 GiB; if a recursion does not end, table its predicate or put \
                 `:- datalog.` above its rules"
        } else if !self.lacks_memory() {
            return Ok(());
        } else if self.own_bytes() <= self.knowledge.budget.room_for_goal() {
            return Err(self.blame(memory::refusal()));
        } else {
            "the goal's incomplete tables, terms and answers passed the memory budget; if they grow \
                 without end, bound the recursion with a comparison"
        };
        Err(self.blame(Fault::resource("memory").because(reason)))
    }

    pub(super) fn end_accounting(&mut self) {
        self.charge_new_terms();
        self.knowledge.budget.declare(self.knowledge.table_bytes(), 0);
        self.knowledge.budget.end_relations();
        self.running.memory.kept = None;
    }

    /// Whether the goal has passed its share of the budget, or could not take another step of growth. Shares
    /// alone do not rule that out, since others may have yet to give way.
    fn lacks_memory(&self) -> bool {
        let own = self.own_bytes();
        let made = self.running.memory.new_words.0 * size_of::<Word>();
        own > self.knowledge.budget.room_for_goal()
            || !memory::may_double(own.max(self.knowledge.journal_bytes()))
            || made > memory::TRIFLE_BYTES && memory::is_exhausted()
            || self.knowledge.transaction_bytes() > memory::TRIFLE_BYTES && memory::is_critical()
    }

    /// Garbage counts against the process until every worker has taken part in its collection, which an idle
    /// one does a little later. A goal that lacks memory for that reason waits, and is not refused.
    #[cold]
    fn await_garbage(&mut self) -> Result<(), Fault> {
        let started = Instant::now();
        loop {
            self.collect_terms(true);
            self.heap.store.refresh();
            let (now, is_freeing) = (Instant::now(), self.heap.store.is_freeing());
            memory::read_again();
            let may_help = self.knowledge.budget.is_squeezed() || memory::is_short();
            if !(is_freeing && may_help && self.lacks_memory()) || now - started > PATIENCE {
                break;
            }
            self.running.poll.limits().check(now)?;
            std::thread::sleep(Duration::from_millis(2));
        }
        Ok(())
    }

    /// Charges what the store has gained to the tables if any were evaluated meanwhile, and to the goal.
    fn charge_new_terms(&mut self) {
        let now = (self.heap.store.allocated(), self.knowledge.cache.idg.counters().begun);
        let (allocated, begun) = std::mem::replace(&mut self.running.memory.seen, now);
        let bytes = (now.0 - allocated) * size_of::<Word>();
        self.running.memory.term_bytes += bytes;
        self.running.memory.new_words.0 += now.0 - allocated;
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
            + self.program_bytes()
    }

    /// What it has compiled, and the unknown predicates that it has met. With a change, they count as facts do.
    fn program_bytes(&self) -> usize {
        let now = self.knowledge.program.code_and_name_bytes();
        usize::from(!self.knowledge.has_changes())
            * now.saturating_sub(self.running.memory.earlier_program_bytes)
    }

    /// Evicts complete tables to free `bytes`. True if it freed less.
    fn evict(&mut self, bytes: usize) -> bool {
        let mut pinned = self.pinned_by_tasks();
        pinned.extend(self.running.choices.alternatives().filter_map(|it| it.revalidated()));
        let eviction = self.knowledge.evict(bytes, &pinned);
        self.running.forest.forget_inputs(|table| eviction.gone.contains(&table));
        let idg = &self.knowledge.cache.idg;
        for alternative in self.running.choices.alternatives() {
            if let Alternative::Revalidation { table, progress, .. } = alternative
                && eviction.rewired.contains(&idg.leader(*table))
            {
                *progress = idg.begin_revalidation(*table);
            }
        }
        eviction.fell_short
    }

    /// Learns which of its terms the goal still holds, and takes part in collecting the others.
    fn collect_terms(&mut self, is_crowded: bool) {
        let Memory { new_words: (new_words, measured_at), live_words, .. } = self.running.memory;
        if new_words <= SPARED.0 && self.running.poll.steps() <= SPARED.1 {
            return;
        }
        let budget = &self.knowledge.budget;
        let (is_too_large, worthwhile) =
            (self.own_bytes() > budget.room_for_goal(), budget.limit() / 16 / size_of::<Word>());
        let unmeasured = new_words - measured_at;
        if unmeasured > TOLERATED_WORDS + live_words || is_too_large && unmeasured > worthwhile {
            let roots = self.roots();
            let (held, memory) = (self.heap.store.measure(&roots), &mut self.running.memory);
            (memory.term_bytes, memory.live_words) =
                (memory.term_bytes.min(held.bytes()), held.work());
            memory.new_words.1 = new_words;
        }
        let uncollected = self.heap.store.uncollected_words();
        let doubtful = uncollected + self.heap.store.released_words();
        if uncollected > TOLERATED_WORDS + self.heap.store.live_words()
            || (is_crowded || is_too_large) && doubtful > worthwhile
            || doubtful > worth_collecting_when_short() && memory::is_short()
        {
            self.heap.store.begin_collection();
        }
        let roots = self.heap.store.owes_report().then(|| self.roots());
        let (store, memory) = (&mut self.heap.store, &mut self.running.memory);
        let goal = roots.map(|roots| {
            (roots, Arc::clone(memory.kept.get_or_insert_with(|| store.nothing_kept().into())))
        });
        match goal {
            Some(_) => self.knowledge.report(store, goal),
            None => self.knowledge.take_measurement(),
        }
        let kept_bytes = memory.kept.as_deref().map_or(0, Kept::bytes);
        if std::mem::replace(&mut memory.kept_bytes, kept_bytes) != kept_bytes {
            memory.term_bytes = memory.term_bytes.max(kept_bytes);
        }
    }

    /// Dead slots count too. Their words may have been reclaimed, which does the tracer no harm.
    fn roots(&mut self) -> Roots {
        let mut roots = Roots::default();
        self.heap.trace(&mut roots);
        self.running.frames.trace(self.frames_top(), &mut roots);
        self.running.choices.trace(&mut roots);
        self.running.forest.trace(&mut roots);
        self.running.solutions.trace(&mut roots);
        self.running.whole_table.iter().for_each(|view| view.trace(&mut roots));
        roots.keep_all(&self.running.arguments);
        roots.keep_all(&self.running.row);
        roots
    }
}
