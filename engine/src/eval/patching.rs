//! Runs patches, and evaluates the tables that they need.
//!
//! Such a table may be one that a fresh evaluation would never call, so it runs as a *speculation*. If it
//! raises, takes too long, or reads a table that was incomplete when it began, all its work is dropped and
//! the patch is given up. If it calls the component itself, the patch takes it in.

use super::choices::Alternative;
use super::forest::Place;
use super::marker::Height;
use super::tabling::Demand;
use super::{Machine, Outcome};

use crate::delta::Setback;
use crate::idg::Status;
use crate::patch::{self, Next, Report};
use crate::table::TableId;

/// A table that is evaluated again may take this many times its last cost, beside the patch's budget.
const GROWTH: u64 = 8;

#[derive(Debug)]
pub(super) struct Speculation {
    leader: TableId,
    /// The place of the patch's choice point.
    height: Height,
    /// The first place of the tables that it evaluates.
    floor: Place,
    /// The steps taken when the patch last asked for a table.
    start: u64,
    /// The steps since then that do not count against it, and how many others it may take.
    credit: u64,
    allowance: u64,
    /// The steps taken when the patch began.
    origin: u64,
    callers: Vec<TableId>,
}

impl Machine {
    /// Takes a demand for a suspect table of a tracked component.
    pub(super) fn begin_patch(&mut self, table: TableId, demand: Demand) -> bool {
        let leader = self.knowledge.idg.leader(table);
        if self.knowledge.idg.is_being_patched(leader) {
            let level = self
                .speculations
                .iter()
                .rposition(|it| it.leader == leader)
                .expect("a patch is a speculation");
            self.speculations[level].callers = self.drop_work_above(level);
            return false;
        }
        let (height, floor, now) =
            (self.choices.height(), self.forest.next_place(), self.poll.steps());
        self.speculations.push(Speculation {
            leader,
            height,
            floor,
            start: now,
            credit: 0,
            allowance: u64::MAX,
            origin: now,
            callers: Vec::new(),
        });
        self.knowledge.idg.begin_patch(leader);
        self.push_choice(Alternative::Patch { table, demand });
        false
    }

    pub(super) fn retry_patch(&mut self, table: TableId, demand: Demand) -> Outcome {
        let now = self.poll.steps();
        let speculation = self.speculations.last_mut().expect("a patch is a speculation");
        let steps = (now - speculation.start).saturating_sub(speculation.credit);
        let (leader, report) = (
            speculation.leader,
            Report { steps, callers: std::mem::take(&mut speculation.callers) },
        );
        (speculation.start, speculation.credit, speculation.allowance) = (now, 0, u64::MAX);
        let next = if self.knowledge.idg.is_being_patched(leader) {
            let mut context = self.context(Some(leader));
            patch::advance(&mut context, leader, report)?
        } else {
            Next::Nothing
        };
        match next {
            Next::Resume => self.check_limits().map(|()| false),
            Next::Evaluate(needed, allowance) => {
                self.speculations.last_mut().into_iter().for_each(|it| it.allowance = allowance);
                self.arguments.clear();
                self.demand(needed, Demand::Validity)
            }
            Next::Nothing => {
                let spent = self.speculations.pop().map_or(0, |it| now - it.origin);
                self.speculations.last_mut().into_iter().for_each(|outer| outer.credit += spent);
                self.pop_choice();
                self.demand(table, demand)
            }
        }
    }

    /// Allows for tables that are evaluated again, and cost this much the last time.
    #[inline]
    pub(super) fn credit_speculation(&mut self, cost: u64) {
        if let Some(speculation) = self.speculations.last_mut() {
            speculation.credit += GROWTH * cost;
        }
    }

    pub(super) fn speculation_is_overdue(&self) -> bool {
        self.speculations.last().is_some_and(|it| {
            (self.poll.steps() - it.start).saturating_sub(it.credit) > it.allowance
        })
    }

    /// Gives up the innermost patch. Execution then backtracks into it.
    pub(super) fn give_up_speculation(&mut self) -> bool {
        self.give_up_level(self.speculations.len() - 1, Setback::Dearer)
    }

    /// Gives up the patches that may not read an incomplete table, and says whether there were any.
    #[inline]
    pub(super) fn guard_incomplete(&mut self, place: Place) -> bool {
        let is_guarded = self.speculations.last().is_some_and(|it| it.floor.0 > place.0);
        if is_guarded {
            self.give_up_level(
                self.speculations.partition_point(|it| it.floor.0 <= place.0),
                Setback::Drift,
            );
        }
        is_guarded
    }

    /// Makes stale the components whose patches have lost their choice points.
    pub(super) fn drop_lost_patches(&mut self) {
        while let Some(lost) = self.speculations.pop_if(|it| it.height >= self.choices.height()) {
            if self.knowledge.idg.is_being_patched(lost.leader) {
                self.knowledge.idg.invalidate(lost.leader);
            }
        }
    }

    fn give_up_level(&mut self, level: usize, setback: Setback) -> bool {
        self.drop_work_above(level);
        let leader = self.speculations[level].leader;
        if self.knowledge.idg.is_being_patched(leader) {
            self.knowledge.give_up_patch(leader, setback);
        }
        false
    }

    /// Returns to the choice point of a patch. The tables that were under way above it are returned, stale.
    fn drop_work_above(&mut self, level: usize) -> Vec<TableId> {
        let Speculation { height, floor, .. } = self.speculations[level];
        let mut dropped: Vec<TableId> =
            (floor.0..self.forest.next_place().0).map(|it| self.forest.table(Place(it))).collect();
        for above in height + 1..self.choices.height() {
            if let Some(table) = self.choices.alternative(above).suspect()
                && self.knowledge.idg.status(table) == Status::Suspect
            {
                self.knowledge.idg.invalidate(table);
                dropped.push(table);
            }
        }
        self.return_to(height);
        self.abandon_tables(floor, None);
        self.drop_lost_patches();
        dropped
    }
}
