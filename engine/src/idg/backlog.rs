//! What has changed under a component that is to be patched rather than evaluated again.
//!
//! Such a *tracked* component never turns stale for a changed fact or answer. It turns suspect, keeps
//! its edges, and has the change noted here, until there is too much to be worth patching.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Component, Idg, Status, Target};
use crate::program::PredicateId;
use crate::store::{Tracer, Word};
use crate::table::{Change, Changes, TableId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tracking {
    Off,
    On,
    /// A patch is under way.
    Patching,
}

#[derive(Debug, Default)]
pub(crate) struct Backlog {
    pub(crate) facts: Vec<(PredicateId, Changes)>,
    /// The predicates with a fact that was retracted and put back, and so may have a new place.
    pub(crate) reordered: Vec<PredicateId>,
    /// The changes of its inputs, oldest first.
    pub(crate) answers: Vec<(TableId, Arc<Changes>)>,
    /// Inputs that turned invalid. Some may be valid again.
    doubted: BTreeSet<TableId>,
    /// How many more changed rows it takes.
    room: usize,
    /// It has lost an input to eviction, so it can only be evaluated again.
    is_broken: bool,
}

impl Backlog {
    pub(crate) fn is_empty(&self) -> bool {
        self.answers.is_empty()
            && self.reordered.is_empty()
            && self.facts.iter().all(|(_, changes)| changes.changed().next().is_none())
    }

    fn take_room(&mut self, rows: usize) -> bool {
        self.is_broken |= rows > self.room;
        self.room = self.room.saturating_sub(rows);
        !self.is_broken
    }
}

impl Idg {
    /// Starts a new backlog for a valid component.
    pub(crate) fn track(&mut self, leader: TableId, room: usize) {
        self.nodes[leader.index()].tracking = Tracking::On;
        self.backlogs.insert(leader, Backlog { room, ..Backlog::default() });
    }

    #[inline]
    pub(crate) fn is_tracked(&self, table: TableId) -> bool {
        self.nodes[self.leader(table).index()].tracking != Tracking::Off
    }

    pub(crate) fn is_being_patched(&self, table: TableId) -> bool {
        self.nodes[self.leader(table).index()].tracking == Tracking::Patching
    }

    #[inline]
    pub(crate) fn has_untracked(&self) -> bool {
        !self.untracked.is_empty()
    }

    /// The leaders that have stopped being tracked since this was last asked.
    pub(crate) fn take_untracked(&mut self) -> Vec<TableId> {
        std::mem::take(&mut self.untracked)
    }

    /// Starts on a suspect, tracked component.
    pub(crate) fn begin_patch(&mut self, leader: TableId) {
        self.nodes[leader.index()].tracking = Tracking::Patching;
        if self.backlogs[&leader].is_broken {
            self.invalidate(leader);
        }
    }

    /// An input that has to be brought up to date before the backlog is whole.
    pub(crate) fn next_doubted(&mut self, leader: TableId) -> Option<TableId> {
        let doubted = &mut self.backlogs.get_mut(&leader)?.doubted;
        while self.nodes[doubted.first()?.index()].status == Status::Valid {
            doubted.pop_first();
        }
        doubted.first().copied()
    }

    pub(crate) fn take_backlog(&mut self, leader: TableId) -> Backlog {
        self.backlogs.get_mut(&leader).map(std::mem::take).unwrap_or_default()
    }

    /// Makes a stale table part of a component that is being patched.
    pub(crate) fn adopt(&mut self, leader: TableId, table: TableId, eager: bool) {
        let node = &mut self.nodes[table.index()];
        (node.status, node.leader, node.eager) = (Status::Suspect, leader, eager);
        let alone = || Component { members: vec![leader], inputs: Box::default() };
        self.components.entry(leader).or_insert_with(alone).members.push(table);
        self.edges.add(table, Target::Table(leader));
        self.counters.evaluated += 1;
    }

    /// Ends a patch. What it changed must then be passed on.
    pub(crate) fn end_patch(&mut self, leader: TableId, room: usize, changed: usize) {
        self.restore_validity(leader);
        self.counters.revalidated -= changed as u64;
        self.counters.patched += changed as u64;
        self.track(leader, room);
    }

    /// The most changed answers of a table that one of its dependents would take.
    pub(crate) fn room_above(&self, table: TableId) -> usize {
        if self.backlogs.is_empty() {
            return 0;
        }
        let tracked = self.dependents(Target::Table(table)).filter(|&it| self.is_tracked(it));
        tracked.map(|it| self.backlogs[&self.leader(it)].room).max().unwrap_or(0)
    }

    /// Tells the dependents of a valid table that its answers changed, and how, if that is known.
    pub(crate) fn pass_on(&mut self, table: TableId, changes: Option<&Arc<Changes>>) {
        let is_suspect = |&it: &TableId| self.status(it) == Status::Suspect;
        for dependent in Vec::from_iter(self.dependents(Target::Table(table)).filter(is_suspect)) {
            let Some((backlog, changes)) = self.backlog(dependent).zip(changes) else {
                self.invalidate(dependent);
                continue;
            };
            if backlog.answers.last().is_some_and(|(_, last)| Arc::ptr_eq(last, changes)) {
                continue;
            }
            backlog.answers.push((table, changes.clone()));
            if !backlog.take_room(changes.len()) {
                self.invalidate(dependent);
            }
        }
    }

    /// Invalidates a table for a ground fact that it may have read.
    pub(crate) fn invalidate_by_fact(
        &mut self,
        table: TableId,
        predicate: PredicateId,
        fact: &[Word],
        change: Change,
    ) {
        let Some(backlog) = self.backlog(table) else { return self.invalidate(table) };
        let place =
            backlog.facts.iter().position(|(known, _)| *known == predicate).unwrap_or_else(|| {
                backlog.facts.push((predicate, Changes::new(fact.len())));
                backlog.facts.len() - 1
            });
        let changes = &mut backlog.facts[place].1;
        let before = changes.len();
        changes.record(fact, change);
        let added = changes.len() - before;
        if added == 0 && change == Change::ADDED && !backlog.reordered.contains(&predicate) {
            backlog.reordered.push(predicate);
        }
        if backlog.take_room(added) { self.suspect_from(table) } else { self.invalidate(table) }
    }

    #[inline]
    pub(super) fn doubt(&mut self, dependent: TableId, input: TableId) {
        if self.leader(dependent) != self.leader(input)
            && let Some(backlog) = self.backlog(dependent)
        {
            backlog.doubted.insert(input);
        }
    }

    /// For a table that loses an input to eviction.
    pub(super) fn break_backlog(&mut self, table: TableId) {
        if let Some(backlog) = self.backlog(table) {
            backlog.is_broken = true;
            if self.status(table) == Status::Suspect {
                self.invalidate(table);
            }
        }
    }

    #[inline]
    pub(super) fn untrack(&mut self, table: TableId) {
        if std::mem::replace(&mut self.nodes[table.index()].tracking, Tracking::Off)
            != Tracking::Off
        {
            self.backlogs.remove(&table);
            self.untracked.push(table);
        }
    }

    pub(super) fn trace_backlogs(&self, tracer: &mut Tracer) {
        for backlog in self.backlogs.values() {
            backlog.facts.iter().for_each(|(_, changes)| changes.trace(tracer));
            backlog.answers.iter().for_each(|(_, changes)| changes.trace(tracer));
        }
    }

    #[inline]
    fn backlog(&mut self, table: TableId) -> Option<&mut Backlog> {
        let leader = self.leader(table);
        if self.is_tracked(table) { self.backlogs.get_mut(&leader) } else { None }
    }
}
