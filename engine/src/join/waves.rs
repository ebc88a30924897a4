//! Shares a large join between threads.
//!
//! A *job* is some rows of the driver, or a batch that waits in front of a stage. A *wave* is a list of jobs
//! that threads run side by side while the relations stand still. Then the owner merges what they found, in
//! the order of the jobs, and looks at its limits. For `path(X, Z) :- Δpath(X, Y), edge(Y, Z)`, each job
//! reads some hundred new paths, looks up their edges, and keeps the rows that `path` does not have.
//!
//! | a job that | leaves |
//! |---|---|
//! | has done its share of work | the rest of each join that it is in, cut into more jobs |
//! | finds an index missing | its batch, for a wave after the index is built |
//! | comes to a sieve | its rows, of which the new ones make more jobs |
//! | meets a number that is no small integer | its batch, for the owner to run |
//!
//! The cuts follow from counts of rows alone, and one thread runs the same jobs as many. So the order of the
//! rows, the work that is counted, and the plans that are chosen by that, are the same on every machine.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Stop;
use super::compile::Tally;
use super::delta::Delta;
use super::job::{Job, Trim};
use super::owner::Owner;
use super::reader::{Output, Reader, Worker};
use super::run::{BATCH_ROWS, Course, Flow, Host, Run};
use super::sieve::Sieve;
use super::stage::{Operation, Stage};
use crate::parallel;
use crate::relation::{Relation, RelationId, Relations, Value, Values};

/// The work that a job is cut to have: some 30 microseconds, against a fraction of one to start it.
const JOB_WORK: u64 = 1 << 11;
/// A job pauses once it has done this many times that, which bounds a wave's time and what it holds.
const PAUSE_FACTOR: u64 = 4;
/// A wave then takes about two milliseconds on one core.
const WAVE_JOBS: usize = 64;
/// Most sieves do not pay, and a short wave is enough to tell. Its length doubles until they are judged.
const FIRST_TRIAL_JOBS: usize = 4;
/// A sieve that found few repeats in earlier runs is tried again once this run has done so much work.
const VERDICT_WORK: u64 = 1 << 18;

#[cfg(test)]
thread_local! {
    /// Stands in for [`JOB_WORK`] in the joins of this thread's goals.
    pub(crate) static JOB_WORK_SETTING: std::cell::Cell<u64> = const { std::cell::Cell::new(JOB_WORK) };
}

fn job_work() -> u64 {
    #[cfg(test)]
    return JOB_WORK_SETTING.get();
    #[cfg(not(test))]
    JOB_WORK
}

/// The work that a join does before it goes over to waves: none, if two jobs are to be expected.
#[inline]
pub(super) fn lone_work(tally: Tally, rows: usize) -> u64 {
    let is_large = rows as f64 * tally.work_per_row() >= 2.0 * job_work() as f64;
    if is_large { 0 } else { PAUSE_FACTOR * job_work() }
}

/// Its jobs are numbered from the first that waited to the last part of the driver.
struct Wave<'a> {
    waited: Vec<Job>,
    parts: Vec<Range<usize>>,
    delta: &'a Delta<'a>,
}

impl Wave<'_> {
    fn len(&self) -> usize {
        self.waited.len() + self.parts.len()
    }
}

impl Run<'_, Owner<'_, '_, '_>> {
    /// Does the rest of a join that adds rows to `head`, and returns how many jobs that took.
    #[inline(never)]
    pub(super) fn finish_in_waves(
        &mut self,
        mut delta: Delta<'_>,
        head: RelationId,
        verdicts: &mut Vec<Sieve>,
    ) -> Result<u64, Stop> {
        let mut waiting = VecDeque::from(std::mem::take(&mut self.left));
        let mut workers = std::mem::take(&mut self.buffers.workers);
        self.pause_at = u64::MAX;
        self.prepare_stages(delta.left(), verdicts);
        self.host.relations[head].prepare_set();
        workers.resize_with(parallel::threads().min(WAVE_JOBS), Worker::default);
        for Worker { findings, .. } in &mut workers {
            findings.sifted.resize_with(self.host.sieves.len(), Output::default);
        }
        let (mut jobs, mut trial_jobs, mut retrial_at) = (0, 0, self.tally.work + VERDICT_WORK);
        while waiting.len() + delta.left() > 0 {
            delta.review_order(self.course.pipeline, self.tally, self.host.relations);
            let is_trial = self.host.sieves.iter().any(Sieve::is_untried);
            trial_jobs =
                if is_trial { (2 * trial_jobs).clamp(FIRST_TRIAL_JOBS, WAVE_JOBS) } else { 0 };
            let size = if is_trial { trial_jobs } else { WAVE_JOBS };
            let waited = Vec::from_iter(waiting.drain(..waiting.len().min(size)));
            let rows =
                ((job_work() as f64 / self.tally.work_per_row()) as usize).clamp(1, BATCH_ROWS);
            let parts = (waited.len()..size).map(|_| delta.take(rows));
            let wave = Wave {
                parts: parts.take_while(|it| !it.is_empty()).collect(),
                waited,
                delta: &delta,
            };
            jobs += wave.len() as u64;
            self.run_wave(&wave, head, &mut workers)?;
            self.collect_jobs(&mut workers)?
                .into_iter()
                .rev()
                .for_each(|it| waiting.push_front(it));
            if self.tally.work > retrial_at {
                self.host.sieves.iter_mut().for_each(Sieve::wake);
                retrial_at = u64::MAX;
            }
        }
        workers.iter_mut().for_each(|it| it.findings.shrink(parallel::threads()));
        self.buffers.workers = workers;
        *verdicts = self.host.sieves.drain(..).map(Sieve::into_verdict).collect();
        Ok(jobs)
    }

    /// Gives each `Distinct` stage a sieve, and extends the indexes that are cheap beside the join.
    fn prepare_stages(&mut self, rows: usize, verdicts: &mut Vec<Sieve>) {
        let expected_work = (rows as f64 * self.tally.work_per_row()) as usize;
        let Owner { relations, sieves, .. } = &mut self.host;
        for (at, stage) in self.course.pipeline.stages.iter().enumerate() {
            match &stage.operation {
                Operation::Join { lookup, .. } | Operation::Filter { lookup, .. } => {
                    let (relation, columns) = (&mut relations[lookup.relation], lookup.columns);
                    if relation.has_index(columns)
                        && relation.unindexed_rows(columns) <= expected_work
                    {
                        relation.prepare(columns, self.course.horizon(lookup.relation));
                    }
                }
                Operation::Distinct if sieves.iter().all(|it| it.stage != at) => {
                    let known = verdicts.extract_if(.., |it| it.stage == at).next();
                    sieves.push(known.unwrap_or_else(|| Sieve::new(at, stage.input_width)));
                }
                _ => {}
            }
        }
    }

    /// Runs a wave's jobs, and adds their rows to `head`.
    fn run_wave(&mut self, wave: &Wave<'_>, head: RelationId, workers: &mut [Worker]) -> Flow {
        let (before, first_row) = (self.tally, self.host.relations[head].len());
        let width = self.course.pipeline.output_width;
        let mut tallies = Vec::new();
        if workers.len() == 1 || wave.len() == 1 {
            // No join sees the new rows, so one thread can add those of each job while they are in its cache.
            if wave.delta.is_sorted() {
                self.host.recent.expect_repeats(width);
            }
            for job in 0..wave.len() {
                let worker = &mut workers[0];
                tallies.push(self.snapshot(wave, None).run(job, worker)?);
                let derived = &mut worker.findings.derived;
                for batch in derived.values().chunks(BATCH_ROWS * width) {
                    self.host.drain(batch, self.buffers);
                }
                derived.clear();
            }
        } else {
            // Jobs drop the rows that the head has, unless nearly all would then be looked up twice.
            let known = Some(head).filter(|_| before.added <= before.derived / 4 * 3);
            let (snapshot, next) = (self.snapshot(wave, known), AtomicUsize::new(0));
            let work_off = |worker: &mut Worker| {
                if wave.delta.is_sorted() && known.is_some() {
                    worker.findings.recent.expect_repeats(width);
                }
                let next =
                    || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&it| it < wave.len());
                std::iter::from_fn(next).map(|job| snapshot.run(job, worker)).collect()
            };
            for own in
                parallel::map::<_, Result<Vec<_>, _>>(workers.iter_mut().take(wave.len()), work_off)
            {
                tallies.extend(own?);
            }
            let lists = Output::in_order(workers.iter().map(|it| &it.findings.derived));
            self.host.relations[head].insert_lists(&lists);
            workers.iter_mut().for_each(|it| it.findings.derived.clear());
        }
        self.tally.added += u64::from(self.host.relations[head].len() - first_row);
        let sum = |count: fn(&Tally) -> u64| {
            tallies.iter().map(|it| count(it) - count(&before)).sum::<u64>()
        };
        self.tally.driven += sum(|it| it.driven);
        self.tally.derived += sum(|it| it.derived);
        self.spend(sum(|it| it.work) as usize)
    }

    fn snapshot<'a>(&'a self, wave: &'a Wave<'a>, head: Option<RelationId>) -> Snapshot<'a> {
        let Owner { relations, values, sieves, .. } = &self.host;
        let (course, tally, head) = (self.course, self.tally, head.map(|it| &relations[it]));
        let pause_at = tally.work + PAUSE_FACTOR * job_work();
        Snapshot { wave, course, relations, values, sieves, head, tally, pause_at }
    }

    /// Does for a wave what its jobs could not, and returns the jobs that follow from it.
    fn collect_jobs(&mut self, workers: &mut [Worker]) -> Result<Vec<Job>, Stop> {
        let (stages, mut left, mut jobs) = (&self.course.pipeline.stages, Vec::new(), Vec::new());
        for Worker { findings, .. } in &mut *workers {
            left.append(&mut findings.left);
            for (relation, columns) in findings.wanted.drain(..) {
                self.host.relations[relation].prepare(columns, self.course.horizon(relation));
            }
        }
        for (place, sieve) in self.host.sieves.iter_mut().enumerate() {
            let outputs = workers.iter().map(|it| &it.findings.sifted[place]);
            let Stage { input_width, next, .. } = stages[sieve.stage];
            let new = sieve.sift(&Output::in_order(outputs.clone()));
            let job = |rows: &[Value]| Job { stage: next, rows: rows.to_vec(), trim: Trim::NONE };
            jobs.extend(new.chunks(BATCH_ROWS * input_width).map(job));
            sieve.review(outputs.map(|it| it.rows).sum());
            workers.iter_mut().for_each(|it| it.findings.sifted[place].clear());
        }
        left.sort_by_key(|it| it.0);
        for (_, job) in left {
            match stages[job.stage].operation {
                Operation::Scalars { .. } => self.push(job.stage, &job.rows)?,
                _ => jobs.push(job),
            }
        }
        Ok(jobs)
    }
}

/// All that the jobs of a wave read.
struct Snapshot<'a> {
    wave: &'a Wave<'a>,
    course: Course<'a>,
    relations: &'a Relations,
    values: &'a Values,
    sieves: &'a [Sieve],
    head: Option<&'a Relation>,
    tally: Tally,
    pause_at: u64,
}

impl Snapshot<'_> {
    /// Returns the tally as it would be after this job alone.
    fn run(&self, job: usize, Worker { buffers, findings }: &mut Worker) -> Result<Tally, Stop> {
        let Snapshot { wave, course, relations, values, sieves, head, tally, pause_at } = *self;
        let host = Reader { relations, values, sieves, head, job, findings };
        let mut run = Run { course, host, buffers, tally, pause_at, left: Vec::new() };
        match wave.waited.get(job) {
            Some(Job { stage, rows, trim }) => run.enter(*stage, rows, *trim),
            None => run.drive(wave.delta.part(wave.parts[job - wave.waited.len()].clone())),
        }?;
        run.host.findings.left.extend(run.left.into_iter().map(|it| (job, it)));
        Ok(run.tally)
    }
}
