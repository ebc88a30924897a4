//! Semi-naive evaluation. A relation's new rows wait in its stratum's queue. When their turn comes they
//! turn visible, and are joined as a delta with all that is visible, so each derivation is made once.
//!
//! The lowest stratum with work always goes first. So whatever a rule reads beneath it is complete for
//! the keys that it reads, which is all that negation and aggregates need.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::Datalog;
use super::build::Goal;
use super::delta_rules::DeltaRule;
use super::piece::Purpose;
use super::stratum::{Role, Side};
use crate::builtins::Context;
use crate::idg::Status;
use crate::join::{Driver, Meter, Stop};
use crate::plan::{Kind, SccId};
use crate::program::PredicateId;
use crate::relation::{Columns, RelationId};
use crate::rows::RowId;
use crate::table::TableId;

/// After this much work the caller gets a turn, to evict tables or collect terms.
const WORK_PER_TURN: u64 = if cfg!(test) { 64 } else { 1 << 20 };

/// Why the strata stopped before their work was done.
#[derive(Clone, Copy, Debug)]
pub(super) enum Pause {
    Turn,
    /// SLG must bring this table up to date.
    Needs(TableId),
}

pub(super) type Progress = Result<Option<Pause>, Stop>;

pub(super) struct Evaluation<'a, 'c, 'm> {
    pub(super) datalog: &'a mut Datalog,
    pub(super) context: &'a mut Context<'c>,
    pub(super) meter: Meter<'m>,
    /// The strata with work, by level.
    agenda: BinaryHeap<Reverse<(u32, SccId)>>,
    pub(super) running: Option<SccId>,
    /// The relations that have lost rows.
    pub(super) shrunk: Vec<RelationId>,
    /// A predicate of SLG's that has just shown its first undefined answer.
    pub(super) undefined: Option<PredicateId>,
}

impl<'a, 'c, 'm> Evaluation<'a, 'c, 'm> {
    pub(super) fn new(
        datalog: &'a mut Datalog,
        context: &'a mut Context<'c>,
        meter: Meter<'m>,
    ) -> Self {
        Evaluation {
            datalog,
            context,
            meter,
            agenda: BinaryHeap::new(),
            running: None,
            shrunk: Vec::new(),
            undefined: None,
        }
    }

    pub(super) fn is_dirty(&self, stratum: SccId) -> bool {
        self.context.knowledge.cache.idg.status(self.datalog.strata[stratum].anchor)
            != Status::Valid
    }

    /// Does all the work that some strata have, and all that this leads to.
    pub(super) fn settle(&mut self, strata: &[SccId]) -> Progress {
        for &id in strata {
            if self.datalog.strata.get(id).is_some_and(|it| it.is_busy() || self.is_dirty(id)) {
                self.schedule(id);
            }
        }
        let outcome = self.work_off_agenda();
        for Reverse((_, id)) in self.agenda.drain() {
            self.datalog.strata[id].is_scheduled = false;
        }
        outcome
    }

    /// Ranks and queues the rows that a relation has had since `first`.
    #[inline]
    pub(super) fn announce(&mut self, relation: RelationId, first: RowId) {
        let id = self.datalog.enqueue(relation);
        let stratum = &mut self.datalog.strata[id];
        if stratum.is_recursive && !self.datalog.flows[relation].is_keys() {
            self.datalog.relations[relation].rank_from(first, &mut stratum.clock);
        }
        self.schedule(id);
    }

    #[inline]
    fn schedule(&mut self, id: SccId) {
        let stratum = &mut self.datalog.strata[id];
        if !std::mem::replace(&mut stratum.is_scheduled, true) {
            self.agenda.push(Reverse((stratum.level, id)));
        }
    }

    fn work_off_agenda(&mut self) -> Progress {
        while let Some(&Reverse((_, id))) = self.agenda.peek() {
            self.running = Some(id);
            let before = self.meter.work;
            let pause = self.step(id)?;
            let stratum = &mut self.datalog.strata[id];
            stratum.work += if stratum.update.is_none() { self.meter.work - before } else { 0 };
            self.running = None;
            if pause.is_some() || self.meter.work > WORK_PER_TURN {
                return Ok(pause.or(Some(Pause::Turn)));
            }
        }
        Ok(None)
    }

    /// Does the next thing that the lowest stratum has to do.
    fn step(&mut self, id: SccId) -> Progress {
        if self.datalog.strata[id].update.is_none() && self.is_dirty(id) {
            return self.begin_update(id);
        }
        let Some(&relation) = self.datalog.strata[id].queue.front() else {
            if !self.crown(id)? {
                self.end_update(id);
                self.datalog.strata[id].is_scheduled = false;
                self.agenda.pop();
            }
            return Ok(None);
        };
        let (flow, len) =
            (&mut self.datalog.flows[relation], self.datalog.relations[relation].len());
        let visible = self.datalog.relations[relation].visible;
        if flow.demanded == visible {
            flow.demanded = len;
            for demand in 0..flow.demands.len() {
                let piece = self.datalog.flows[relation].demands[demand];
                self.derive(id, piece, DeltaRule::Insert(0), Driver::Range(visible..len))?;
            }
            if self.agenda.peek().is_some_and(|lowest| lowest.0.1 != id) {
                return Ok(None);
            }
        }
        let delta = visible..self.datalog.flows[relation].demanded;
        if let Some(table) = self.import(relation, delta.clone())? {
            return Ok(Some(Pause::Needs(table)));
        }
        self.datalog.strata[id].queue.pop_front();
        (self.datalog.flows[relation].is_queued, self.datalog.relations[relation].visible) =
            (false, delta.end);
        if delta.end < self.datalog.relations[relation].len() {
            self.datalog.enqueue(relation);
        }
        if !delta.is_empty() {
            self.follow(id, relation, delta)?;
        }
        Ok(None)
    }

    /// Derives what follows from rows that have just turned visible.
    fn follow(&mut self, id: SccId, relation: RelationId, delta: Range<RowId>) -> Result<(), Stop> {
        for trigger in 0..self.datalog.flows[relation].triggers.len() {
            let (piece, at) = self.datalog.flows[relation].triggers[trigger];
            if self.datalog.strata[id].pieces[piece].purpose == Purpose::Derive {
                self.derive(id, piece, DeltaRule::Insert(at), Driver::Range(delta.clone()))?;
                self.review_split(id, piece, at);
            }
        }
        match self.datalog.flows[relation].role {
            Role::Rows | Role::Start => Ok(()),
            Role::Candidates(contest) => self.enter(id, contest, delta),
            Role::Keys { definition, side, adornment, whole_at } => {
                let own = &self.datalog.definitions[definition];
                let is_tabled = self.context.knowledge.program.predicates[own.call.predicate]
                    .tabling()
                    .is_some();
                match own.kind {
                    Kind::Total => return self.add_totals(definition, relation, delta),
                    Kind::Tables(_) => {}
                    _ if own.is_part || !is_tabled || side == Side::True => {}
                    _ => self.context.knowledge.cache.idg.count_evaluated(delta.len()),
                }
                if delta.end >= whole_at && !self.datalog.flows[relation].is_closed {
                    self.datalog.counters.made_whole += 1;
                    self.rebuild(Goal { definition, side, adornment: Columns::NONE }, true)?;
                    self.datalog.flows[relation].role =
                        Role::Keys { definition, side, adornment, whole_at: RowId::MAX };
                }
                Ok(())
            }
            Role::Reached { review_at, .. } if delta.end < review_at => Ok(()),
            Role::Reached { definition, side, adornment, .. } => {
                self.review_search(relation, Goal { definition, side, adornment })
            }
        }
    }

    /// Many keys that reach the same few repeat one another's search, where a table for each shares it.
    fn review_search(&mut self, reached: RelationId, goal: Goal) -> Result<(), Stop> {
        let Goal { definition, side, adornment } = goal;
        let derived = self.datalog.derived(definition, side).expect("it has rules");
        let is_in_use = derived.serving(adornment).is_some_and(|it| it.is_factored);
        let answers = f64::from(self.datalog.relations[derived.relation].len());
        let ends = Columns::first(2 * adornment.len()).without(Columns::first(adornment.len()));
        let relation = &mut self.datalog.relations[reached];
        let is_wasteful = f64::from(relation.len()) > 4.0 * (relation.spread(ends).keys + answers);
        let review_at = relation.len().saturating_mul(2);
        self.datalog.flows[reached].role = Role::Reached { definition, side, adornment, review_at };
        if is_in_use && is_wasteful {
            self.datalog.counters.unfactored += 1;
            self.rebuild(goal, false)?;
        }
        Ok(())
    }

    /// Changes the way in which a goal is evaluated, in the middle of evaluating it.
    fn rebuild(&mut self, goal: Goal, may_factor: bool) -> Result<(), Stop> {
        self.datalog.build(goal, may_factor).map_err(|_| Stop::Raised)?;
        for &id in self.datalog.closure(self.datalog.definitions[goal.definition].scc()).iter() {
            if self.datalog.strata[id].is_busy() {
                self.schedule(id);
            }
        }
        Ok(())
    }
}
