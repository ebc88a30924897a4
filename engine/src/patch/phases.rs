//! The course of a patch: suspecting, removing and adding answers.

use std::cmp::Reverse;

use super::join::{Row, Support};
use super::{Flow, Next, Patcher, Stop};
use crate::delta::{Job, Occasion, Phase, Query, Rank, Round, Run, Setback, Suspect};
use crate::idg::Status;
use crate::plan::Source;
use crate::program::Mode;
use crate::rows::RowId;
use crate::store::Word;
use crate::table::{Change, TableId, Truth};

/// The work between two polls of the evaluator.
const WORK_PER_TURN: u64 = if cfg!(test) { 16 } else { 1 << 12 };
/// The part of its budget, and the jobs, after which a patch's pace says something about its end.
const SHARE_BEFORE_FORECAST: u64 = 8;
const JOBS_BEFORE_FORECAST: u64 = 16;

impl Patcher<'_, '_> {
    /// `runs` is given if the ledger is yet to be opened.
    pub(super) fn proceed(&mut self, runs: Option<&Vec<Run>>, callers: &[TableId]) -> Flow<Next> {
        self.check_limits()?;
        if self.round.phase == Phase::Waiting {
            if !callers.is_empty() {
                return Err(Setback::Drift.into());
            }
            if let Some(input) = self.context.knowledge.idg.next_doubted(self.leader) {
                return Ok(Next::Evaluate(input, self.budget - self.round.work));
            }
            let backlog = self.context.knowledge.idg.take_backlog(self.leader);
            if backlog.is_empty() {
                return Ok(Next::Nothing);
            }
            if self.ledger.has_drifted() {
                return Err(Setback::Drift.into());
            }
            runs.map_or(Ok(()), |runs| self.open(runs))?;
            self.renew_plans()?;
            self.take_in(backlog)?;
            self.adjust_totals()?;
            self.queue_changes(Occasion::Loss, Occasion::InnerLoss, Change::is_loss);
            // A float can better itself by going round a cycle, and then rests on nothing that is left.
            if !self.round.jobs.is_empty() && self.ledger.shelves.iter().any(|it| it.has_floats) {
                return Err(Setback::Inexact.into());
            }
            self.round.phase = Phase::Removing;
        } else if !callers.is_empty() {
            self.adopt(callers)?;
            self.round.is_waiting = false;
        }
        let pause = self.round.work + WORK_PER_TURN;
        while self.round.work < pause {
            self.spend(1)?;
            if let Some(job) = self.round.jobs.pop_front() {
                self.run(job)?;
                self.round.jobs_done += 1;
            } else if let Some(Reverse(suspect)) = self.round.suspects.pop() {
                self.examine(suspect)?;
            } else if self.round.phase == Phase::Removing {
                self.begin_adding();
            } else if let Some(table) = self.next_need()? {
                return Ok(Next::Evaluate(table, self.budget.saturating_sub(self.round.work)));
            } else if self.round.blocked.is_empty() {
                return Ok(Next::Nothing);
            } else {
                self.round.jobs.extend(self.round.blocked.drain(..));
            }
        }
        if self.is_hopeless() { Err(Setback::Dearer.into()) } else { Ok(Next::Resume) }
    }

    /// Whether the jobs that wait would break the budget by far, at the price of those done so far.
    fn is_hopeless(&self) -> bool {
        let Round { work, jobs, jobs_done, .. } = &*self.round;
        *work > self.budget / SHARE_BEFORE_FORECAST
            && *jobs_done >= JOBS_BEFORE_FORECAST
            && work / jobs_done * jobs.len() as u64 / 2 > self.budget
    }

    fn queue_changes(
        &mut self,
        outer: Occasion,
        inner: Occasion,
        applies: impl Fn(Change) -> bool,
    ) {
        for shelf in 0..self.round.changes.len() {
            for occasion in [outer, inner] {
                if self.round.changes[shelf].is_none() || self.queries(shelf, occasion).is_empty() {
                    continue;
                }
                let changes = self.round.changes[shelf].iter();
                let rows = changes.flat_map(|it| {
                    it.changed().filter(|&row| occasion == inner || applies(it.get(row).1))
                });
                self.round.jobs.extend(rows.map(|row| Job {
                    occasion,
                    shelf: shelf as u32,
                    row,
                    is_own: false,
                }));
            }
        }
    }

    fn begin_adding(&mut self) {
        self.round.phase = Phase::Adding;
        self.round.needs.clear();
        let removed = self.round.touched.iter();
        self.round.jobs.extend(removed.map(|&(shelf, row)| Job {
            occasion: Occasion::Replacement,
            shelf,
            row,
            is_own: true,
        }));
        self.queue_changes(Occasion::Gain, Occasion::InnerGain, |change| !change.is_loss());
    }

    /// The next table that a blocked job is waiting for.
    fn next_need(&mut self) -> Flow<Option<TableId>> {
        while let Some((shelf, key)) = self.round.needs.last() {
            let (shelf, knowledge) = (*shelf, &mut *self.context.knowledge);
            let Source::Tables(family) = self.ledger.shelves[shelf].source else {
                unreachable!("only tables are needed")
            };
            let table = knowledge.tables.entry(
                family.predicate,
                family.shape(&self.context.heap.store),
                key,
            );
            knowledge.idg.admit(table);
            if knowledge.idg.status(table) == Status::Valid {
                self.admit_input(shelf, table)?;
            } else if knowledge.idg.leader(table) != self.leader {
                // One that was asked for and is not there has been evicted.
                let was_asked = std::mem::replace(&mut self.round.is_waiting, true);
                return if was_asked { Err(Setback::Dearer.into()) } else { Ok(Some(table)) };
            }
            self.round.is_waiting = false;
            self.round.needs.pop();
        }
        Ok(None)
    }

    fn run(&mut self, job: Job) -> Flow {
        let (shelf, needs) = (job.shelf as usize, self.round.needs.len());
        let (row, truth) = self.seed(job);
        let support = Support { truth: truth.unwrap_or(Truth::True), youngest: Rank::FIRST };
        let outcome = match job.occasion {
            Occasion::Loss | Occasion::InnerLoss => {
                self.follow(shelf, job.occasion, &row, Support::NONE, &mut Patcher::suspect)
            }
            Occasion::Gain if truth.is_none() => Ok(()),
            Occasion::Gain => {
                self.follow(shelf, job.occasion, &row, support, &mut |it, query, support| {
                    it.derive(query, support).map(drop)
                })
            }
            Occasion::InnerGain => {
                self.follow(shelf, job.occasion, &row, Support::NONE, &mut |it, query, support| {
                    it.derive(query, support).map(drop)
                })
            }
            _ => {
                self.follow(shelf, job.occasion, &row, Support::NONE, &mut |it, query, support| {
                    let is_settled = it.derive(query, support)?
                        && (job.occasion == Occasion::Replacement || query.head.len() == row.len());
                    if is_settled { Err(Stop::Found) } else { Ok(()) }
                })
            }
        };
        if self.round.needs.len() > needs {
            self.round.blocked.push(job);
        }
        found(outcome).map(drop)
    }

    fn seed(&self, job: Job) -> (Row, Option<Truth>) {
        let shelf = &self.ledger.shelves[job.shelf as usize];
        if job.occasion == Occasion::Call {
            return (shelf.keys.rows().get(job.row).into(), None);
        }
        match self.round.changes.get(job.shelf as usize) {
            Some(Some(changes)) if !job.is_own => {
                (changes.get(job.row).0.into(), changes.get(job.row).1.new)
            }
            _ => (shelf.answers.row(job.row).into(), shelf.answers.age(job.row).truth()),
        }
    }

    /// Takes a solution of a loss's query. An answer does not rest on answers younger than itself.
    fn suspect(&mut self, query: &Query, support: Support) -> Flow {
        let (age, row) = (self.ledger.shelves[query.home].answers.age(self.head), self.head);
        if age >= support.youngest {
            self.round.suspects.push(Reverse(Suspect { age, shelf: query.home as u32, row }));
        }
        Ok(())
    }

    /// Removes a suspect, unless older answers derive it.
    fn examine(&mut self, suspect: Suspect) -> Flow {
        let Suspect { age, shelf, row: id } = suspect;
        let answers = &self.ledger.shelves[shelf as usize].answers;
        if answers.age(id) != age || self.round.suspects.peek() == Some(&Reverse(suspect)) {
            return Ok(());
        }
        let row = Row::from_slice(answers.row(id));
        self.horizon = age;
        let outcome = self.follow(
            shelf as usize,
            Occasion::Support,
            &row,
            Support::NONE,
            &mut |_, _, support| {
                if support.truth == Truth::True || age.truth() == Some(Truth::Undefined) {
                    Err(Stop::Found)
                } else {
                    Ok(())
                }
            },
        );
        self.horizon = Rank::GONE;
        if !found(outcome)? {
            let support = Support { youngest: age, ..Support::NONE };
            self.follow(shelf as usize, Occasion::Loss, &row, support, &mut Patcher::suspect)?;
            self.set_age(shelf as usize, id, Rank::GONE);
        }
        Ok(())
    }

    /// Adds the head of a query, and says whether it is now true and cannot be bettered.
    fn derive(&mut self, query: &Query, support: Support) -> Flow<bool> {
        let (home, row) = (query.home, self.values(&query.head));
        let best = self.ledger.shelves[home].plan.as_ref().and_then(|plan| plan.best);
        if let Some((column, mode)) = best
            && !self.beats_rival(home, &row, column, mode, support.truth)?
        {
            return Ok(false);
        }
        let shelf = &mut self.ledger.shelves[home];
        let id = shelf.answers.entry(&row);
        shelf.places.resize(shelf.places.len().max(id as usize + 1), Rank::GONE);
        let old = shelf.answers.age(id).truth();
        if old != Some(Truth::True) && old != Some(support.truth) {
            let age = self.ledger.next_age(support.truth);
            self.set_age(home, id, age);
            self.round.jobs.push_back(Job {
                occasion: Occasion::Gain,
                shelf: home as u32,
                row: id,
                is_own: true,
            });
        }
        Ok(best.is_none() && support.truth == Truth::True)
    }

    /// Removes the answer that a better one replaces. All that followed from it is replaced in turn.
    fn beats_rival(
        &mut self,
        home: usize,
        row: &[Word],
        column: usize,
        mode: Mode,
        truth: Truth,
    ) -> Flow<bool> {
        if truth == Truth::Undefined {
            return Err(Setback::Irregular.into());
        }
        let shelf = &mut self.ledger.shelves[home];
        let (column, mut probe) = (shelf.key_width + column, Row::from_slice(row));
        shelf.has_floats |= self.context.heap.store.is_float(row[column]);
        probe[column] = Word::VOID;
        let mut scan = shelf.answers.relation.scan(&probe, true);
        let answers = &shelf.answers;
        let is_rival = |&id: &RowId| {
            answers.age(id) != Rank::GONE
                && answers
                    .row(id)
                    .iter()
                    .zip(&probe)
                    .all(|(old, new)| old == new || *new == Word::VOID)
        };
        let Some(rival) = std::iter::from_fn(|| answers.relation.advance(&mut scan)).find(is_rival)
        else {
            return Ok(true);
        };
        let order = self.context.heap.compare(row[column], answers.row(rival)[column]);
        let wins = if mode == Mode::Min { order.is_lt() } else { order.is_gt() };
        if wins {
            self.set_age(home, rival, Rank::GONE);
        }
        Ok(wins)
    }

    fn set_age(&mut self, shelf: usize, row: RowId, age: Rank) {
        self.ledger.shelves[shelf].answers.set_age(row, age);
        self.round.touched.push((shelf as u32, row));
    }
}

/// Whether a search ended by finding what it looked for.
pub(super) fn found(outcome: Flow) -> Flow<bool> {
    match outcome {
        Err(Stop::Found) => Ok(true),
        other => other.map(|()| false),
    }
}
