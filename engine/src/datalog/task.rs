//! Answers one call: brings the strata beneath it up to date, demands its key, and publishes its table.
//!
//! All work waits in the strata, so a task can stop between any two steps, for SLG to evaluate a table or
//! for memory to be freed, and go on by starting again. Whatever goes wrong, the strata that were in the
//! middle of something are dropped. After an update they are evaluated anew; otherwise the call goes to SLG,
//! which raises the error where Prolog would, or not at all.

use std::sync::Arc;

use super::Datalog;
use super::build::Goal;
use super::ending::Ending;
use super::reason::RecomputeReason;
use super::rounds::{Evaluation, Pause};
use super::stratum::Side;
use super::subject::Subject;
use crate::builtins::Context;
use crate::fault::{Cause, Fault};
use crate::idg::{Idg, Status};
use crate::join::{Meter, Stop};
use crate::plan::{SccId, Unplannable};
use crate::program::PredicateId;
use crate::relation::Value;
use crate::table::TableId;

/// An update may take this much work beside what evaluating its strata took, before it is given up.
const SPARE_WORK: u64 = 1 << 16;
/// A plan that may end only by stopping at a first proof gets this much work, about a second.
const DOUBTFUL_WORK: u64 = if cfg!(test) { 1 << 16 } else { 1 << 25 };

#[derive(Debug)]
pub(crate) enum Next {
    /// The table is valid.
    Done,
    Resume,
    /// SLG is to bring this table up to date, within so many steps.
    Evaluate(TableId, u64),
    /// SLG is to evaluate the call, and for the rest of the goal these predicates.
    Decline(Vec<PredicateId>),
}

#[derive(Debug)]
pub(crate) struct Task {
    /// If it is an anchor, the task only updates that stratum.
    pub(crate) table: TableId,
    /// The table that SLG was last asked for.
    pub(crate) wanted: Option<TableId>,
    /// Set if SLG gave up on that.
    pub(crate) has_failed: bool,
    /// What was unfinished when it was interrupted, which dropped those strata.
    pub(crate) interrupted: Vec<(PredicateId, usize)>,
    root: Option<SccId>,
    /// Whether the strata have followed the updates, so that what remains is the call's own work.
    is_updated: bool,
    /// Whether anything was evaluated from nothing for it.
    is_fresh: bool,
    /// In this phase.
    pub(super) work: u64,
    allowance: Option<u64>,
}

impl Task {
    pub(crate) fn new(table: TableId) -> Task {
        let (wanted, has_failed, root, is_updated, is_fresh, work, allowance) = Default::default();
        let interrupted = Vec::new();
        Task { table, wanted, has_failed, interrupted, root, is_updated, is_fresh, work, allowance }
    }

    /// Works until the table is valid or something else is needed. `room` is the bytes that all relations
    /// may take, and `steps` what SLG has done for the task since it last asked.
    pub(crate) fn advance(
        &mut self,
        context: &mut Context<'_>,
        room: usize,
        steps: u64,
        interlude: &mut dyn FnMut(&mut Context<'_>),
    ) -> Result<Next, Fault> {
        self.work += steps;
        let mut datalog = std::mem::take(&mut context.knowledge.cache.datalog);
        datalog.drop_outdated(&context.knowledge.program, &mut context.knowledge.cache.idg);
        let meter = Meter::new(room, context.heap.store.allocated(), interlude);
        // A task that pauses often never works long enough at a time for its meter to look.
        let is_too_large = self.root.is_some() && datalog.bytes > room;
        let mut evaluation = Evaluation::new(&mut datalog, context, meter);
        let outcome = if is_too_large { Err(Stop::OutOfMemory) } else { evaluation.pursue(self) };
        let next = match outcome {
            Ok(next) => Ok(next),
            Err(stop) => evaluation.recover(self, stop),
        };
        let Evaluation { meter: Meter { work, .. }, shrunk, .. } = evaluation;
        shrunk
            .into_iter()
            .for_each(|relation| datalog.tidy(relation, &mut context.knowledge.cache.idg));
        #[cfg(test)]
        {
            datalog.work += work;
        }
        // Summing costs as much as a small call, so it waits until enough may have been added.
        datalog.unsummed += work + 1;
        if datalog.unsummed > 1 << 10 || datalog.bytes == 0 {
            datalog.count_bytes();
        }
        context.knowledge.cache.datalog = datalog;
        next
    }
}

impl Datalog {
    /// The tables that must not be evicted while a task is under way.
    pub(crate) fn pinned_by(&mut self, task: &Task) -> Vec<TableId> {
        let strata = self.strata_of(task);
        let anchors = strata.iter().filter_map(|&it| Some(self.strata.get(it)?.anchor));
        anchors.chain([task.table]).chain(task.wanted).collect()
    }

    /// Drops what a task that will not go on has left half done.
    pub(crate) fn abandon(&mut self, task: &Task, idg: &mut Idg) {
        self.discard_busy(task, None, idg, None);
    }

    /// The SCCs that a task works on. There are none before it has begun, or once its rules have changed.
    fn strata_of(&mut self, task: &Task) -> Arc<[SccId]> {
        let root = task.root.filter(|&it| self.definitions.has_scc(it));
        root.map(|it| self.closure(it)).unwrap_or_default()
    }

    fn discard_busy(
        &mut self,
        task: &Task,
        running: Option<SccId>,
        idg: &mut Idg,
        reason: Option<RecomputeReason>,
    ) -> Vec<PredicateId> {
        let strata = self.strata_of(task);
        let busy =
            strata.iter().copied().filter(|&id| self.strata.get(id).is_some_and(|it| it.is_busy()));
        self.discard(busy.chain(running).collect(), idg, reason)
    }
}

impl Evaluation<'_, '_, '_> {
    fn pursue(&mut self, task: &mut Task) -> Result<Next, Stop> {
        if std::mem::take(&mut task.has_failed) {
            return Err(Stop::Raised);
        }
        let Context { heap, knowledge, .. } = &mut *self.context;
        let predicate = knowledge.cache.tables[task.table].predicate;
        if Some(predicate) == self.datalog.anchor_predicate {
            let Some(&root) = self.datalog.anchors.get(&task.table) else { return Ok(Next::Done) };
            let closure = self.datalog.closure(root);
            return Ok(self.follow_updates(task, root, &closure)?.unwrap_or(Next::Done));
        }
        let call = knowledge.cache.tables.call(&mut heap.store, task.table);
        let Ok(subject) = self.datalog.subject(heap, &mut knowledge.program, predicate, &call)
        else {
            return Ok(Next::Decline(Vec::new()));
        };
        let root = self.datalog.definitions[subject.definition].scc();
        let closure = self.datalog.closure(root);
        let is_waiting = |&id| self.datalog.strata.get(id).is_some_and(|it| it.is_waiting);
        if task.root.is_none() && closure.iter().any(is_waiting) {
            self.datalog.adopted.remove(&predicate);
            self.datalog.recompute_reasons.insert(predicate, RecomputeReason::Entangled);
            return Ok(Next::Decline(vec![predicate]));
        }
        if let Some(next) = self.follow_updates(task, root, &closure)? {
            return Ok(next);
        }
        for &id in closure.iter() {
            if self.datalog.strata.get(id).is_none() {
                let bytes = self.datalog.bytes_of_new_inputs(id, &self.context.knowledge.program);
                let _room = crate::memory::reserve(bytes).ok_or(Stop::OutOfMemory)?;
                self.datalog.add_stratum(id, self.context.knowledge, &mut self.context.heap.store);
                self.meter.check(&self.datalog.relations, self.context)?;
            }
        }
        for side in [Side::Possible, Side::True] {
            if self.datalog.side(subject.definition, side) == side
                && let Err(reason) = self.demand(task, &subject, side)
            {
                self.datalog.abandon(task, &mut self.context.knowledge.cache.idg);
                self.datalog
                    .recompute_reasons
                    .insert(predicate, RecomputeReason::Unplannable(reason));
                return Ok(Next::Decline(vec![predicate]));
            }
        }
        if let Some(next) = self.work_on(task, &closure)? {
            return Ok(next);
        }
        // SLG may have evaluated it meanwhile, for a table that it was asked for.
        if self.context.knowledge.cache.idg.status(task.table) != Status::Valid {
            self.publish(task.table, &subject, task.is_fresh);
        }
        Ok(Next::Done)
    }

    /// Brings those strata up to date that an SCC has, its own and all beneath it.
    fn follow_updates(
        &mut self,
        task: &mut Task,
        root: SccId,
        closure: &[SccId],
    ) -> Result<Option<Next>, Stop> {
        let cache = &mut self.context.knowledge.cache;
        let mut earlier_work = 0;
        for stratum in closure.iter().filter_map(|&id| self.datalog.strata.get(id)) {
            cache.tables.favour(stratum.anchor);
            if cache.idg.status(stratum.anchor) != Status::Valid {
                let rows =
                    stratum.relations.iter().map(|&it| u64::from(self.datalog.relations[it].len()));
                earlier_work += stratum.work.max(rows.sum());
            }
        }
        task.root = Some(root);
        if !task.is_updated {
            task.allowance.get_or_insert(SPARE_WORK + earlier_work);
            if let Some(next) = self.work_on(task, closure)? {
                return Ok(Some(next));
            }
            (task.is_updated, task.work, task.allowance) = (true, 0, None);
        }
        Ok(None)
    }

    /// Returns what is needed, unless the strata have no work left.
    fn work_on(&mut self, task: &mut Task, strata: &[SccId]) -> Result<Option<Next>, Stop> {
        let (before, left) =
            (self.meter.owed(), task.allowance.map(|it| it.saturating_sub(task.work)));
        self.meter.work_limit = left.map_or(u64::MAX, |left| before + left);
        let pause = self.settle(strata)?;
        task.work += self.meter.owed() - before;
        Ok(match pause {
            Some(_) if self.meter.owed() > self.meter.work_limit => return Err(Stop::OutOfWork),
            Some(Pause::Turn) => Some(Next::Resume),
            Some(Pause::Needs(table)) => {
                task.wanted = Some(table);
                Some(Next::Evaluate(table, left.unwrap_or(u64::MAX)))
            }
            None => None,
        })
    }

    /// Puts a call's key in a demand set, unless one covers it already.
    fn demand(
        &mut self,
        task: &mut Task,
        subject: &Subject,
        side: Side,
    ) -> Result<(), Unplannable> {
        let (definition, datalog) = (subject.definition, &mut *self.datalog);
        let row: Vec<Value> = subject
            .row
            .iter()
            .map(|&it| if it.is_ground() { datalog.values.encode(it) } else { Value::default() })
            .collect();
        let stratum = &datalog.strata[datalog.definitions[definition].scc()];
        let demands = stratum.derived.get(&(definition, side)).map_or(&[][..], |it| &it.demands);
        let mut usable = demands
            .iter()
            .filter(|it| subject.bound.covers(it.adornment) && !datalog.flows[it.keys].is_closed);
        if usable.any(|it| {
            datalog.relations[it.keys].find(&Vec::from_iter(it.adornment.pick(&row))).is_some()
        }) {
            return Ok(());
        }
        let (adornment, ending) = match stratum.entries.get(&(definition, side, subject.bound)) {
            Some(&known) => known,
            None => {
                let adornment = datalog.adornment_for(definition, subject.bound);
                let has_rules = datalog
                    .derived(definition, side)
                    .is_some_and(|it| it.serving(adornment).is_some());
                let goal = Goal { definition, side, adornment };
                let ending = if has_rules {
                    datalog.ending_of((definition, adornment))
                } else {
                    datalog.build(goal, true)?
                };
                let id = datalog.definitions[definition].scc();
                datalog.strata[id]
                    .entries
                    .insert((definition, side, subject.bound), (adornment, ending));
                (adornment, ending)
            }
        };
        task.is_fresh = true;
        task.allowance = task.allowance.or((ending == Ending::Doubtful).then_some(DOUBTFUL_WORK));
        let set = datalog
            .derived(definition, side)
            .and_then(|it| it.serving(adornment))
            .expect("it has rules");
        let (keys, key) = (set.keys, Vec::from_iter(set.adornment.pick(&row)));
        datalog.relations[keys].insert(&key);
        datalog.enqueue(keys);
        Ok(())
    }

    /// Drops what was half done, and says how to go on.
    fn recover(&mut self, task: &mut Task, stop: Stop) -> Result<Next, Fault> {
        let (datalog, knowledge) = (&mut *self.datalog, &mut *self.context.knowledge);
        let reason = match stop {
            Stop::Interrupted(interruption) => {
                task.interrupted = datalog.unfinished(self.running);
                datalog.discard_busy(task, self.running, &mut knowledge.cache.idg, None);
                return Err(Cause::Interrupted(interruption).into());
            }
            Stop::Raised => RecomputeReason::Raised,
            Stop::OutOfMemory => RecomputeReason::OutOfMemory,
            Stop::OutOfWork if task.is_updated => {
                RecomputeReason::Unplannable(Unplannable::EarlyExit)
            }
            Stop::OutOfWork => RecomputeReason::Expensive,
        };
        let bold = self
            .running
            .filter(|&it| datalog.strata[it].hazards.is_bold && reason == RecomputeReason::Raised);
        if let Some(id) = bold {
            let members = &datalog.definitions.scc(id).members;
            datalog
                .cautious
                .extend(members.iter().map(|&it| datalog.definitions[it].call.predicate));
        }
        let is_retried = !task.is_updated || bold.is_some() || self.undefined.is_some();
        let noted = Some(reason).filter(|_| !task.is_updated || !is_retried);
        let mut dropped = datalog.discard_busy(task, self.running, &mut knowledge.cache.idg, noted);
        if let Some(predicate) = self.undefined {
            let outdated = datalog.definitions.allow_undefined(predicate);
            datalog.discard(outdated, &mut knowledge.cache.idg, None);
        }
        if !task.is_updated {
            // One more dirty stratum would get a whole new allowance.
            let is_dirty = |anchor| knowledge.cache.idg.status(anchor) != Status::Valid;
            let strata = datalog.strata_of(task);
            let dirty = strata
                .iter()
                .copied()
                .filter(|&it| datalog.strata.get(it).is_some_and(|it| is_dirty(it.anchor)));
            datalog.discard(dirty.collect(), &mut knowledge.cache.idg, noted);
        }
        datalog.counters.given_up += 1;
        if is_retried {
            *task = Task::new(task.table);
            return Ok(Next::Resume);
        }
        let predicate = knowledge.cache.tables[task.table].predicate;
        // Stopping early is the concern of the call alone, and what it calls may well have plans.
        dropped.retain(|_| matches!(stop, Stop::Raised | Stop::OutOfMemory));
        dropped.push(predicate);
        dropped.iter().for_each(|it| _ = datalog.adopted.remove(it));
        datalog.recompute_reasons.insert(predicate, reason);
        Ok(Next::Decline(dropped))
    }
}
