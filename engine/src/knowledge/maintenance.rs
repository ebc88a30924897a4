//! Completes tables, and decides for each component whether it will be patched or evaluated again.

use std::sync::Arc;

use hashbrown::HashSet;

use super::KnowledgeBase;
use crate::delta::{Run, Setback, Upkeep};
use crate::heap::Heap;
use crate::idg::Status;
use crate::plan::{Family, Obstacle, Plan};
use crate::table::{AnswerSet, Changes, TableId, View};

/// How a table will be brought up to date after the next update.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Maintenance {
    /// Its answers are corrected with what changed, unless that turns out dearer.
    Patched,
    /// It is evaluated again, for the reason that this sentence gives.
    Recomputed(String),
    /// It is opaque, and ignores updates.
    Never,
}

impl KnowledgeBase {
    pub(crate) fn plan(&mut self, heap: &mut Heap, family: Family) -> Result<Arc<Plan>, Obstacle> {
        self.deltas.plans.get(heap, &mut self.program, family)
    }

    pub(crate) fn maintenance(&mut self, heap: &mut Heap, table: TableId) -> Maintenance {
        if self.program.predicates[self.tables[table].predicate]
            .tabling()
            .is_some_and(|it| it.opaque)
        {
            return Maintenance::Never;
        }
        if self.idg.is_tracked(table) {
            return Maintenance::Patched;
        }
        let family = Family::of(&mut heap.store, &self.program, &self.tables, table);
        let setback = self
            .plan(heap, family)
            .err()
            .map(Setback::NoPlan)
            .or(self.deltas.setback(self.idg.leader(table)));
        Maintenance::Recomputed(match setback {
            Some(setback) => setback.sentence(&heap.store),
            None if self.idg.status(table) == Status::Stale => {
                "a rule, or too much else, has changed".to_owned()
            }
            None => "it is cheaper to evaluate than to patch".to_owned(),
        })
    }

    /// Why the rules of a table's component cannot be patched, if they cannot.
    fn obstacle(&mut self, heap: &mut Heap, table: TableId) -> Option<Setback> {
        let mut families = HashSet::new();
        for &member in self.idg.members(&table) {
            let family = Family::of(&mut heap.store, &self.program, &self.tables, member);
            families.insert(family);
        }
        families.iter().find_map(|&family| match self.plan(heap, family) {
            Ok(plan) => {
                plan.misread.iter().any(|it| families.contains(it)).then_some(Setback::Misread)
            }
            Err(obstacle) => Some(Setback::NoPlan(obstacle)),
        })
    }

    /// Starts the evaluation of a stale table.
    #[inline]
    pub(crate) fn begin_table(&mut self, id: TableId, place: u32, eager: bool) {
        self.drop_untracked();
        if self.tables[id].evaluations > 0 && !self.idg.has_dependents(id) {
            // The old answers would serve only to tell dependents what changed.
            self.tables.set_answers(id, View::empty());
        }
        self.idg.begin(id, place, eager);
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
        let old = self.tables[id].answers();
        let changes = match self.idg.has_suspect_dependents(id).then(|| self.idg.room_above(id)) {
            None => None,
            Some(0) => (!answers.agrees_with(old)).then_some(None),
            Some(room) => Some(answers.changes_from(old, room))
                .filter(|it| it.as_ref().is_none_or(|it| it.len() > 0)),
        };
        let table = &mut self.tables[id];
        (table.evaluations, table.cost) =
            (table.evaluations.saturating_add(1), u32::try_from(cost).unwrap_or(u32::MAX));
        self.tables.set_answers(id, answers.into_view());
        self.tables.touch(id);
        self.idg.complete(id);
        if let Some(changes) = changes {
            self.pass_on(id, changes);
        }
        if !incremental {
            self.note_opaque(id);
        }
    }

    /// Tracks a component that was just completed at some cost, if it can be patched. `runs` is the order
    /// of its answers, if that says what each rests on.
    pub(crate) fn track(
        &mut self,
        heap: &mut Heap,
        leader: TableId,
        cost: u64,
        runs: Result<Vec<Run>, Setback>,
    ) {
        self.drop_untracked();
        if self.deltas.is_resting(leader, self.tables[leader].evaluations) {
            return;
        }
        let evicted = self.idg.rests_on_summary(leader).then_some(Setback::Drift);
        match evicted.or_else(|| self.obstacle(heap, leader)).map_or(runs, Err) {
            Ok(runs) => {
                let answers = self
                    .idg
                    .members(&leader)
                    .iter()
                    .map(|&it| u64::from(self.tables[it].answers().len()));
                let upkeep = Upkeep::new(cost, answers.sum(), runs);
                self.idg.track(leader, upkeep.room(self.deltas.policy));
                self.deltas.put(leader, upkeep);
            }
            Err(setback) => self.deltas.note_setback(leader, setback, false),
        }
    }

    pub(crate) fn give_up_patch(&mut self, leader: TableId, setback: Setback) {
        self.deltas.note_setback(leader, setback, true);
        self.idg.invalidate(leader);
        self.drop_untracked();
    }

    /// Tells whatever rests on a table that its answers changed, and how, if that is known.
    pub(crate) fn pass_on(&mut self, table: TableId, changes: Option<Changes>) {
        self.idg.pass_on(table, changes.map(Arc::new).as_ref());
    }

    /// Frees the ledgers of the components that turned stale.
    #[inline]
    pub(crate) fn drop_untracked(&mut self) {
        if !self.idg.has_untracked() {
            return;
        }
        self.idg.take_untracked().into_iter().for_each(|leader| _ = self.deltas.take(leader));
    }
}
