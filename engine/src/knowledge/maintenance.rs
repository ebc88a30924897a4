//! Completes tables, and says how each follows updates.

use super::KnowledgeBase;
use crate::datalog::RecomputeReason;
use crate::heap::Heap;
use crate::plan::Unplannable;
use crate::table::{AnswerSet, TableId, View};

/// How a table follows updates.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Maintenance {
    /// Its answers are corrected with what changed, and were so after the last update if there was one.
    Patched,
    /// It is evaluated again, or was after the last update, for the reason that this sentence gives.
    Recomputed(String),
    /// It is opaque, and ignores updates.
    Never,
}

impl KnowledgeBase {
    /// Whether a table's call can be evaluated a set at a time.
    pub(crate) fn plannable(&mut self, heap: &mut Heap, table: TableId) -> Result<(), Unplannable> {
        self.cache.datalog.drop_outdated(&self.program, &mut self.cache.idg);
        let (predicate, call) =
            (self.cache.tables[table].predicate, self.cache.tables.call(&mut heap.store, table));
        self.cache.datalog.plannable(heap, &mut self.program, predicate, &call)
    }

    pub(crate) fn maintenance(&mut self, heap: &mut Heap, table: TableId) -> Maintenance {
        let predicate = self.cache.tables[table].predicate;
        if self.program.predicates[predicate].is_opaque() {
            return Maintenance::Never;
        }
        let refusal = self.plannable(heap, table).err().map(RecomputeReason::Unplannable);
        Maintenance::Recomputed(match refusal.or(self.cache.datalog.recompute_reason(predicate)) {
            Some(reason) => reason.sentence(&heap.store),
            None if self.cache.idg.is_published(table) && self.cache.datalog.keeps(predicate) => {
                return Maintenance::Patched;
            }
            None if self.cache.datalog.has_adopted(&self.cache.tables, table) => {
                "a rule has changed, or what it rests on was evicted".to_owned()
            }
            None => "it is cheaper to evaluate than to patch".to_owned(),
        })
    }

    /// Starts the evaluation of a dirty table.
    #[inline]
    pub(crate) fn begin_table(&mut self, id: TableId, place: u32, eager: bool) {
        if self.cache.tables[id].evaluations > 0 && !self.cache.idg.has_dependents(id) {
            // The old answers would serve only to tell dependents what changed.
            self.cache.tables.set_answers(id, View::empty());
        }
        self.cache.idg.begin(id, place, eager);
    }

    /// Ends it, and tells its dependents if the answers changed.
    #[inline]
    pub(crate) fn complete_table(
        &mut self,
        id: TableId,
        answers: AnswerSet,
        cost: u64,
        incremental: bool,
    ) {
        let has_changed = self.cache.idg.has_maybe_dirty_dependents(id)
            && !answers.agrees_with(self.cache.tables.answers(id));
        let table = &mut self.cache.tables[id];
        (table.evaluations, table.cost) =
            (table.evaluations.saturating_add(1), u32::try_from(cost).unwrap_or(u32::MAX));
        self.cache.tables.set_answers(id, answers.into_view());
        self.cache.idg.complete(id);
        if has_changed {
            self.cache.idg.pass_on(id);
        }
        if !incremental {
            self.note_opaque(id);
        }
    }

    /// Makes a table valid that has just got its answers from a stratum.
    pub(crate) fn publish(
        &mut self,
        id: TableId,
        anchor: TableId,
        is_fresh: bool,
        has_changed: bool,
    ) {
        let table = &mut self.cache.tables[id];
        if is_fresh || table.evaluations == 0 {
            table.evaluations = table.evaluations.saturating_add(1);
        } else {
            self.cache.idg.count_followed(has_changed);
        }
        let eager = self.program.predicates[table.predicate].tabling().is_some_and(|it| it.eager);
        self.cache.idg.publish(id, anchor, eager);
        if has_changed {
            self.cache.idg.pass_on(id);
        }
    }
}
