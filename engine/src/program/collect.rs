//! Drops the code and the names that nothing uses any more, by compiling the live clauses again.

use super::code::Code;
use super::predicate::Tenure;
use super::{Definition, PredicateId, Program};
use crate::memory;
use crate::store::{Store, TOLERATED_WORDS};

impl Program {
    /// The size of the code without that of erased clauses, roughly.
    pub(crate) fn live_code_bytes(&self) -> usize {
        self.code.bytes().saturating_sub(self.erased_code_bytes())
    }

    fn erased_code_bytes(&self) -> usize {
        self.code.bytes() / self.code.routine_count().max(1) * self.erased_routines
    }

    /// Drops the code of erased clauses and of `call/1`, once that and its terms may be half of all.
    /// Only the worker that has changed the shared code compiles it again. No goal may be running.
    pub(crate) fn collect_code_if_due(&mut self, store: &mut Store) {
        let (all, erased) = (self.code.bytes(), self.erased_code_bytes());
        if erased > memory::TRIFLE_BYTES
            && (erased > all / 2 || erased > all / 5 && memory::is_short())
            && memory::may_double(self.live_code_bytes())
        {
            self.owns_code = true;
            return self.collect_code(store);
        }
        let (weight, allocated) = self.code.compiled_at;
        let suspected = match self.owns_code {
            true => {
                self.code.weight() - weight + store.allocated_by_all().saturating_sub(allocated)
            }
            false => self.private_weight().saturating_sub(self.watch_weight),
        };
        if suspected > TOLERATED_WORDS + store.live_words() + weight + self.watch_weight
            && self.has_room_to_collect_code()
        {
            self.collect_code(store);
        }
    }

    /// The new code grows beside the old.
    pub(crate) fn has_room_to_collect_code(&self) -> bool {
        !self.owns_code || memory::may_double(self.code.bytes())
    }

    pub(crate) fn collect_code(&mut self, store: &mut Store) {
        if self.owns_code {
            self.replace_code(store, Code::new(), |_| true);
            self.erased_routines = 0;
            self.code.compiled_at = (self.code.weight(), store.allocated_by_all());
        } else {
            self.take_shared_code(store);
        }
    }

    /// Forgets the predicates that no commit has used, but for some `watches` and what their goals call. No
    /// table, leaf or plan may be left, and no transaction running.
    pub(crate) fn forget_passing_names(
        &mut self,
        store: &mut Store,
        watches: impl Iterator<Item = PredicateId>,
    ) {
        // Compiling them again meets all that the watches call.
        self.collect_code(store);
        watches.for_each(|id| self.predicates.meet(id));
        self.touched.retain(|&id| self.predicates[id].tenure != Tenure::Passing);
        self.predicates.forget_passing();
        self.predicates.end_transaction(false);
        (self.adornments, self.generation) = (Default::default(), self.generation + 1);
    }

    /// Takes other code, and adds to it the live clauses of some kinds of predicate. Returns the old code.
    pub(super) fn replace_code(
        &mut self,
        store: &Store,
        code: Code,
        adds: fn(Definition) -> bool,
    ) -> Code {
        let old = std::mem::replace(&mut self.code, code);
        (self.goals, self.ordered) = Default::default();
        for id in
            Vec::from_iter(self.predicates.ids().filter(|&id| adds(self.predicates[id].definition)))
        {
            for (row, routine) in Vec::from_iter(self.predicates[id].clauses.compiled_rows()) {
                let live = self.predicates[id].clauses.heads().is_live(row);
                let compiled =
                    live.then(|| self.compile_row(store, id, row, old.routine(routine).body));
                let routine = compiled.map(|compiled| compiled.install(&mut self.code));
                self.clauses_mut(id).set_routine(row, routine);
            }
        }
        old
    }
}
