//! Who gets which worker, and who waits. Nothing here blocks or runs the engine.
//!
//! Reads have so many *permits*, and one more for a short trial. The writer needs none. A worker is made
//! whenever one is permitted and none is idle.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use entail_engine::{Database, Edition};

use super::Lease;
use crate::state::Version;

/// A worker that has nothing new to do is tended ever more seldom, in case a collection has ended, and at
/// least this often.
const TENDING_INTERVAL: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    General,
    /// Its tables have seen hypotheses, so they are in no listing.
    WhatIf,
    Watch,
    /// It applies the commits of other servers, and has no tables.
    Replay,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Use {
    /// If it `may_try`, the permit for a short trial will do.
    Read {
        role: Role,
        may_try: bool,
    },
    Write,
    /// The worker at this place, by the thread that it was added for.
    Own(usize),
    /// The worker at this place, for a listing or for housekeeping.
    Tend(usize),
}

pub(super) struct Worker {
    pub(super) database: Database,
    /// The one that it was last moved to, or that it made.
    pub(super) edition: Edition,
}

struct Slot {
    role: Role,
    /// `None` while it is leased, before its first use, and after a panic.
    worker: Option<Box<Worker>>,
    holder: Option<Holder>,
    /// When it was last taken or given back.
    since: Instant,
    /// The count of events when it was last tended.
    tended_at: u64,
    /// How long it waits for the next time, if that count stays.
    rest: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Holder {
    Read,
    Trial,
    Write,
    Own,
    Tend,
}

pub(super) struct Grant {
    pub(super) slot: usize,
    pub(super) role: Role,
    pub(super) holder: Holder,
    pub(super) worker: Option<Box<Worker>>,
    pub(super) latest: Edition,
}

pub(super) struct Waiter {
    pub(super) wanted: Use,
    /// Whether it would rather wait for a worker that is being tended.
    pub(super) is_patient: bool,
    pub(super) deliver: Box<dyn FnOnce(Lease) + Send>,
}

pub(super) struct Slots {
    pub(super) latest: Version,
    all: Vec<Slot>,
    permits: usize,
    /// Waiters by arrival. `reads` need a permit, `untried` are the reads still entitled to a trial, and `others`
    /// need no permit.
    reads: BTreeMap<u64, Waiter>,
    untried: BTreeSet<u64>,
    others: BTreeMap<u64, Waiter>,
    /// Counts requests and commits.
    events: u64,
}

impl Slots {
    pub(super) fn new(latest: Version, permits: usize) -> Slots {
        let (all, reads, untried, others) = Default::default();
        Slots { latest, all, permits, reads, untried, others, events: 0 }
    }

    /// Returns the version before.
    pub(super) fn publish(&mut self, version: Version) -> Version {
        self.events += 1;
        std::mem::replace(&mut self.latest, version)
    }

    pub(super) fn add(&mut self, role: Role) -> usize {
        self.all.push(Slot {
            role,
            worker: None,
            holder: None,
            since: Instant::now(),
            tended_at: 0,
            rest: Duration::ZERO,
        });
        self.all.len() - 1
    }

    pub(super) fn listed(&self) -> Vec<usize> {
        (0..self.all.len())
            .filter(|&at| matches!(self.all[at].role, Role::General | Role::Watch))
            .collect()
    }

    pub(super) fn is_busy_for(&self, slot: usize, time: Duration) -> bool {
        self.all[slot].holder.is_some() && self.all[slot].since.elapsed() >= time
    }

    /// The workers that have been idle for a time, and may have missed something.
    pub(super) fn untended(&mut self, time: Duration) -> Vec<usize> {
        self.events +=
            u64::from(self.all.iter().any(|it| it.holder.is_some_and(|it| it != Holder::Tend)));
        let is_due = |slot: &Slot| {
            let wait = if slot.tended_at == self.events { slot.rest } else { time };
            slot.worker.is_some() && slot.since.elapsed() >= wait
        };
        let due = Vec::from_iter((0..self.all.len()).filter(|&at| is_due(&self.all[at])));
        for &at in &due {
            let slot = &mut self.all[at];
            let is_quiet = std::mem::replace(&mut slot.tended_at, self.events) == self.events;
            slot.rest = if is_quiet { TENDING_INTERVAL.min(2 * slot.rest) } else { time };
        }
        due
    }

    /// Whether no read or write is running.
    pub(super) fn is_quiet(&self) -> bool {
        [Holder::Read, Holder::Trial, Holder::Write].into_iter().all(|it| self.count(it) == 0)
    }

    pub(super) fn waiting_reads(&self) -> usize {
        self.reads.len()
    }

    pub(super) fn enqueue(&mut self, waiter: Waiter) -> u64 {
        self.events += 1;
        self.untried.extend(
            matches!(waiter.wanted, Use::Read { may_try: true, .. }).then_some(self.events),
        );
        let queue = if matches!(waiter.wanted, Use::Read { .. }) {
            &mut self.reads
        } else {
            &mut self.others
        };
        queue.insert(self.events, waiter);
        self.events
    }

    pub(super) fn lose_patience(&mut self, id: u64) {
        self.reads
            .get_mut(&id)
            .or(self.others.get_mut(&id))
            .into_iter()
            .for_each(|it| it.is_patient = false);
    }

    pub(super) fn withdraw(&mut self, id: u64) -> Option<Waiter> {
        self.untried.remove(&id);
        self.reads.remove(&id).or_else(|| self.others.remove(&id))
    }

    /// Takes out the waiters that can have a worker now.
    pub(super) fn serve(&mut self) -> Vec<(Waiter, Grant)> {
        let mut served = Vec::new();
        let mut try_to_serve = |slots: &mut Slots, id: u64| {
            let waiter = slots.reads.get(&id).or(slots.others.get(&id))?;
            let grant = slots.grant(waiter.wanted, waiter.is_patient)?;
            served.push((slots.withdraw(id)?, grant));
            Some(())
        };
        Vec::from_iter(self.others.keys().copied())
            .into_iter()
            .for_each(|id| _ = try_to_serve(self, id));
        while self.reads.keys().next().copied().and_then(|id| try_to_serve(self, id)).is_some() {}
        self.untried.first().copied().and_then(|id| try_to_serve(self, id));
        served
    }

    pub(super) fn grant(&mut self, wanted: Use, is_patient: bool) -> Option<Grant> {
        let (holder, slot) = match wanted {
            Use::Read { role, .. } if self.count(Holder::Read) < self.permits => {
                (Holder::Read, self.choose(role, is_patient)?)
            }
            Use::Read { role, may_try: true } if self.count(Holder::Trial) == 0 => {
                (Holder::Trial, self.choose(role, is_patient)?)
            }
            Use::Read { .. } => return None,
            // So at most one worker has commits that are not yet durable.
            Use::Write => match self.all.iter().position(|it| self.is_ahead(it)) {
                Some(slot) => (Holder::Write, slot),
                None => (Holder::Write, self.choose(Role::General, is_patient)?),
            },
            Use::Own(slot) => (Holder::Own, slot),
            Use::Tend(slot) => {
                (Holder::Tend, Some(slot).filter(|&it| !self.is_ahead(&self.all[it]))?)
            }
        };
        let taken = Some(&mut self.all[slot]).filter(|it| it.holder.is_none())?;
        (taken.holder, taken.since) = (Some(holder), Instant::now());
        self.events += u64::from(holder != Holder::Tend);
        let latest = self.latest.edition.clone();
        Some(Grant { slot, role: taken.role, holder, worker: taken.worker.take(), latest })
    }

    pub(super) fn give_back(&mut self, slot: usize, worker: Option<Box<Worker>>) {
        let slot = &mut self.all[slot];
        (slot.worker, slot.holder, slot.since) = (worker, None, Instant::now());
    }

    /// The first idle worker, or a new one.
    fn choose(&mut self, role: Role, is_patient: bool) -> Option<usize> {
        let of_role = || self.all.iter().enumerate().filter(|(_, it)| it.role == role);
        let idle =
            of_role().find(|(_, it)| it.holder.is_none() && !self.is_ahead(it)).map(|it| it.0);
        let tended = of_role().find(|(_, it)| it.holder == Some(Holder::Tend)).map(|it| it.0);
        // Every permit and the writer can have one, even while as many are being tended.
        let may_add = of_role().count() < 2 * (self.permits + 2);
        match (idle, tended.filter(|_| is_patient)) {
            (Some(idle), Some(tended)) if tended < idle && self.is_quiet() => None,
            (None, None) if may_add => Some(self.add(role)),
            (idle, _) => idle,
        }
    }

    /// Whether a worker has a commit that reads must not see yet.
    fn is_ahead(&self, slot: &Slot) -> bool {
        let (latest, own) = (&self.latest.edition, slot.worker.as_ref().map(|it| &it.edition));
        slot.role == Role::General
            && own.is_some_and(|it| it.is_akin_to(latest) && it.revision() > latest.revision())
    }

    fn count(&self, holder: Holder) -> usize {
        self.all.iter().filter(|it| it.holder == Some(holder)).count()
    }
}
