//! Hands tables over to the Datalog evaluator, and evaluates the tables that it needs in turn.
//!
//! A predicate's first tables are tried under SLG. Once one takes more than a few thousand steps and has a
//! plan, its work is dropped, and from then on calls that bind the same arguments go straight to the
//! other evaluator.
//!
//! A table that the other evaluator asks for may be one that a fresh evaluation would never call, so it
//! runs as a *speculation*. If it raises, takes too long, or reads a table that was incomplete when it
//! began, all its work is dropped, and the task is told.

use hashbrown::HashSet;

use super::forest::Place;
use super::tabling::Demand;
use crate::datalog::{Next, Task};
use crate::eval::prolog::choices::Alternative;
use crate::eval::prolog::marker::Height;
use crate::eval::{Machine, Outcome, Running};
use crate::idg::Status;
use crate::program::PredicateId;
use crate::table::TableId;

/// A table that is evaluated again may take this many times its last cost, beside the task's allowance.
const GROWTH: u64 = 8;

/// What the running goal has handed over.
#[derive(Debug, Default)]
pub(in crate::eval) struct Handover {
    /// The tasks under way, outermost first.
    speculations: Vec<Speculation>,
    /// The predicates that the other evaluator has given back.
    declined: HashSet<PredicateId>,
    /// An incomplete table whose trial is over, until the stacks are unwound to it.
    due: Option<Place>,
    has_reviewed_watch: bool,
}

#[derive(Debug)]
struct Speculation {
    task: Task,
    /// The bytes that all relations took when it began.
    relation_bytes: usize,
    /// The place of the task's choice point.
    height: Height,
    /// The first place of the tables that it evaluates.
    floor: Place,
    /// The steps taken when the task last asked for a table.
    start: u64,
    /// The steps that this table may take.
    allowance: u64,
}

impl Handover {
    pub(in crate::eval) fn innermost_task(&self) -> Option<&Task> {
        self.speculations.last().map(|it| &it.task)
    }
}

impl Machine {
    /// Takes a demand for a table that is dirty, or is maybe dirty and was published.
    #[inline]
    pub(super) fn evaluate_table(&mut self, table: TableId, demand: Demand) -> Outcome {
        let knowledge = &mut self.knowledge;
        let predicate = knowledge.cache.tables[table].predicate;
        let mut is_adopted = knowledge.cache.datalog.has_adopted(&knowledge.cache.tables, table)
            || knowledge.trial_steps == 0;
        // A trial would show nothing, since a call's own steps are few once the whole table is there.
        if !is_adopted
            && knowledge.program.predicates[predicate].tabling().is_some_and(|it| it.whole)
            && knowledge.plannable(&mut self.heap, table).is_ok()
        {
            knowledge.cache.datalog.adopt(&knowledge.cache.tables, table);
            is_adopted = true;
        }
        if !is_adopted || self.running.handover.declined.contains(&predicate) {
            self.knowledge.cache.idg.invalidate(table);
            return self.generate(table, demand);
        }
        self.begin_task(table, self.running.choices.height());
        self.push_choice(Alternative::Task { demand });
        Ok(false)
    }

    pub(in crate::eval) fn retry_task(&mut self, demand: Demand) -> Outcome {
        let mut speculation =
            self.running.handover.speculations.pop().expect("a task is under way");
        let (table, steps) =
            (speculation.task.table, self.running.poll.steps().saturating_sub(speculation.start));
        let room = self.knowledge.room_for_relations(speculation.relation_bytes);
        let next = self.with_interlude(table, |context, interlude| {
            speculation.task.advance(context, room, steps, interlude)
        });
        (speculation.start, speculation.allowance) = (self.running.poll.steps(), u64::MAX);
        match next {
            Ok(Next::Done) => {
                // A task takes no steps, so no poll may come between it and the end of the goal.
                if self.knowledge.table_bytes() > self.knowledge.budget.room_for_tables() {
                    let task = Task::new(table);
                    self.running.handover.speculations.push(Speculation { task, ..speculation });
                    self.check_memory()?;
                    self.running.handover.speculations.pop();
                }
                self.pop_choice();
                self.demand(table, demand)
            }
            Ok(Next::Decline(predicates)) => {
                self.running.handover.declined.extend(predicates);
                self.pop_choice();
                if self.knowledge.cache.idg.status(table) == Status::Valid {
                    return self.demand(table, demand);
                }
                self.knowledge.cache.idg.invalidate(table);
                self.generate(table, demand)
            }
            Ok(Next::Evaluate(needed, allowance)) => {
                self.running.handover.speculations.push(Speculation { allowance, ..speculation });
                self.running.arguments.clear();
                self.demand(needed, Demand::Validity)
            }
            Ok(Next::Resume) | Err(_) => {
                self.running.handover.speculations.push(speculation);
                next?;
                self.check_limits().map(|()| false)
            }
        }
    }

    /// Whether the stacks must be unwound: a speculation is overdue, or a table's trial is over.
    pub(in crate::eval) fn must_hand_over(&mut self) -> bool {
        while let Some(place) = self.next_to_review() {
            let table = self.running.forest.table(place);
            let predicate = self.knowledge.cache.tables[table].predicate;
            if !self.running.handover.declined.contains(&predicate)
                && self.knowledge.plannable(&mut self.heap, table).is_ok()
            {
                self.knowledge.cache.datalog.adopt(&self.knowledge.cache.tables, table);
                self.running.handover.due = Some(place);
                return true;
            }
        }
        self.speculation_is_overdue()
    }

    /// The next table whose trial is over. A watch is judged by its own steps: if it took over the work of
    /// the tables that it calls, each watch would be a stratum that every commit has to look at.
    fn next_to_review(&mut self) -> Option<Place> {
        let (steps, trial) = (self.running.poll.steps(), self.knowledge.trial_steps);
        let Running { forest, handover, .. } = &mut self.running;
        let is_watch = forest.next_place() != Place::FIRST
            && self.knowledge.cache.idg.is_watched(forest.table(Place::FIRST));
        if is_watch && !handover.has_reviewed_watch && forest.own_steps_of_first(steps) > trial {
            handover.has_reviewed_watch = true;
            return Some(Place::FIRST);
        }
        std::iter::from_fn(|| forest.next_to_review(steps, trial))
            .find(|&place| !is_watch || place != Place::FIRST)
    }

    /// Unwinds the stacks if `must_hand_over` asked for that, and says whether it did. Execution then
    /// backtracks into a task.
    pub(in crate::eval) fn hand_over(&mut self) -> bool {
        let Some(place) = self.running.handover.due.take() else {
            let is_overdue = self.speculation_is_overdue();
            if is_overdue {
                self.give_up_speculation(self.running.handover.speculations.len() - 1);
            }
            return is_overdue;
        };
        let is_own = |it: &Alternative| matches!(it, Alternative::Generator { place: own, .. } if *own == place);
        let height =
            self.running.choices.find_newest(is_own).expect("a leader keeps its choice point");
        let (&mut Alternative::Generator { demand, .. }, table) =
            (self.running.choices.alternative(height), self.running.forest.table(place))
        else {
            unreachable!("the choice point is a generator's")
        };
        self.drop_work_above(height, place);
        self.begin_task(table, height);
        *self.running.choices.newest() = Alternative::Task { demand };
        true
    }

    /// Allows for tables that are evaluated again, and cost this much the last time.
    #[inline]
    pub(super) fn credit_speculation(&mut self, cost: u64) {
        if let Some(speculation) = self.running.handover.speculations.last_mut() {
            speculation.start += GROWTH * cost;
        }
    }

    /// Gives up the speculations that may not read an incomplete table, and says whether there were any.
    #[inline]
    pub(super) fn guard_incomplete(&mut self, place: Place) -> bool {
        let speculations = &self.running.handover.speculations;
        let is_guarded = speculations.last().is_some_and(|it| it.floor.0 > place.0);
        if is_guarded {
            self.give_up_speculation(speculations.partition_point(|it| it.floor.0 <= place.0));
        }
        is_guarded
    }

    /// Tells the task whose choice point is the newest, if that is a task's, that its table raised.
    pub(in crate::eval) fn fail_task(&mut self) {
        let newest = self
            .running
            .handover
            .speculations
            .last_mut()
            .filter(|it| it.height + 1 == self.running.choices.height());
        newest.into_iter().for_each(|it| it.task.has_failed = true);
    }

    /// Ends the tasks that have lost their choice points.
    pub(in crate::eval) fn drop_lost_tasks(&mut self, height: Height) {
        while let Some(lost) = self.running.handover.speculations.pop_if(|it| it.height >= height) {
            self.knowledge.cache.datalog.abandon(&lost.task, &mut self.knowledge.cache.idg);
        }
    }

    /// The tables that the tasks under way cannot do without.
    pub(in crate::eval) fn pinned_by_tasks(&mut self) -> Vec<TableId> {
        self.running
            .handover
            .speculations
            .iter()
            .flat_map(|it| self.knowledge.cache.datalog.pinned_by(&it.task))
            .collect()
    }

    fn begin_task(&mut self, table: TableId, height: Height) {
        self.running.handover.speculations.push(Speculation {
            task: Task::new(table),
            relation_bytes: self.knowledge.cache.datalog.bytes(),
            height,
            floor: self.running.forest.next_place(),
            start: self.running.poll.steps(),
            allowance: u64::MAX,
        });
    }

    fn speculation_is_overdue(&self) -> bool {
        let newest = self.running.handover.speculations.last();
        newest.is_some_and(|it| self.running.poll.steps().saturating_sub(it.start) > it.allowance)
    }

    fn give_up_speculation(&mut self, level: usize) {
        let Speculation { height, floor, .. } = self.running.handover.speculations[level];
        self.drop_work_above(height, floor);
        self.fail_task();
    }

    /// Returns to a choice point, and gives up the tables from `floor` on.
    fn drop_work_above(&mut self, height: Height, floor: Place) {
        self.return_to(height);
        self.abandon_tables(floor, None);
        self.drop_lost_tasks(height + 1);
    }
}
