//! Pushes batches through a pipeline, depth first, so that it holds one batch for each stage.
//!
//! This recurses on the native stack, once for each stage of one rule. Whatever needs more than `&` of the
//! relations is up to the run's [`Host`].

use super::compile::Tally;
use super::delta::Driver;
use super::job::{Job, Trim};
use super::lookup::{Position, Probe, gather};
use super::reader::Worker;
use super::stage::{Lookup, Operation, SINK};
use super::{Pipeline, Stop};
use crate::relation::{Group, RelationId, Relations, Value};
use crate::rows::RowId;
use crate::store::Word;

/// Enough for the misses of a batch to overlap, and few enough for it to stay in the first-level cache.
pub(super) const BATCH_ROWS: usize = 512;
/// A fork takes its first branch, and builds no index for the others, while that has no more matches.
const SHORT_LIST: u32 = 16;

pub(super) type Flow = Result<(), Stop>;

/// Working space that outlasts a join, so that one over a single row allocates nothing.
#[derive(Debug, Default)]
pub(crate) struct Buffers {
    batches: Vec<Vec<Value>>,
    groups: Vec<Vec<Group>>,
    pub(super) keys: Vec<Value>,
    pub(super) numbers: Vec<RowId>,
    pub(super) registers: Vec<Vec<Word>>,
    pub(super) workers: Vec<Worker>,
}

/// What a run works on: the goal's own thread, which may change anything, or a job's, which only reads.
pub(super) trait Host: Sized {
    fn relations(&self) -> &Relations;

    /// Readies a relation's rows before `end` for a lookup, and returns the place of the index if it uses
    /// one. `None` if this host cannot.
    fn prepare(&mut self, lookup: &Lookup, end: RowId) -> Option<Option<usize>>;

    fn spend(&mut self, work: usize) -> Flow;

    /// Takes rows for the sink, and returns how many it has added to a relation.
    fn drain(&mut self, rows: &[Value], buffers: &mut Buffers) -> usize;

    /// Runs a stage that reads no relation.
    fn compute(run: &mut Run<'_, Self>, at: usize, input: &[Value], out: &mut [Value]) -> Flow;
}

/// What is the same for all threads, from the start of a join to its end.
#[derive(Clone, Copy)]
pub(super) struct Course<'r> {
    pub(super) pipeline: &'r Pipeline,
    pub(super) first_driven: RowId,
    pub(super) horizons: &'r [(RelationId, RowId)],
}

impl Course<'_> {
    #[inline]
    pub(super) fn horizon(&self, relation: RelationId) -> RowId {
        self.horizons.iter().find(|it| it.0 == relation).map_or(RowId::MAX, |it| it.1)
    }

    #[inline(always)]
    fn probe<'a>(
        &self,
        relations: &'a Relations,
        lookup: &'a Lookup,
        index: Option<usize>,
    ) -> Probe<'a> {
        let (relation, driver) =
            (&relations[lookup.relation], &relations[self.pipeline.driver.relation]);
        let index = index.map(|place| relation.index(place));
        Probe { lookup, relation, index, driver, first_driven: self.first_driven }
    }
}

pub(super) struct Run<'r, H> {
    pub(super) course: Course<'r>,
    pub(super) host: H,
    pub(super) buffers: &'r mut Buffers,
    /// Of the pipeline's earlier runs and of this one.
    pub(super) tally: Tally,
    /// Once the tally has this much work, a join leaves the rest of its batch as jobs.
    pub(super) pause_at: u64,
    /// The rows that are still to go through the pipeline.
    pub(super) left: Vec<Job>,
}

impl<H: Host> Run<'_, H> {
    #[inline(always)]
    pub(super) fn spend(&mut self, work: usize) -> Flow {
        self.tally.work += work as u64;
        self.host.spend(work)
    }

    /// Room for a batch at least.
    #[inline]
    fn batch(&mut self, width: usize) -> Vec<Value> {
        let mut batch = self.buffers.batches.pop().unwrap_or_default();
        if batch.len() < BATCH_ROWS * width {
            batch.resize(BATCH_ROWS * width, Value::default());
        }
        batch
    }

    /// Sends at most a batch of the driver's rows through the pipeline.
    #[inline]
    pub(super) fn drive(&mut self, part: Driver<'_>) -> Flow {
        let Pipeline { driver: lookup, first_output: output, first, .. } = self.course.pipeline;
        let (mut batch, count) = (self.batch(output.len()), part.len());
        let rows = self.host.relations()[lookup.relation].rows();
        let used = match part {
            Driver::Range(all) => {
                gather(rows, all.filter(|&it| rows.is_live(it)), lookup, output, None, &mut batch)
            }
            Driver::List(all) => {
                gather(rows, all.iter().copied(), lookup, output, None, &mut batch)
            }
        };
        self.tally.driven += count as u64;
        self.spend(count)?;
        self.push(*first, &batch[..used])?;
        self.buffers.batches.push(batch);
        Ok(())
    }

    #[inline]
    pub(super) fn push(&mut self, at: usize, input: &[Value]) -> Flow {
        if input.is_empty() { Ok(()) } else { self.enter(at, input, Trim::NONE) }
    }

    pub(super) fn enter(&mut self, at: usize, input: &[Value], trim: Trim) -> Flow {
        if at == SINK {
            self.tally.added += self.host.drain(input, self.buffers) as u64;
            self.tally.derived += (input.len() / self.course.pipeline.output_width) as u64;
            return self.spend(input.len().div_ceil(4));
        }
        let stage = &self.course.pipeline.stages[at];
        self.spend(input.len() / stage.input_width)?;
        let mut batch = self.batch(stage.output.len());
        let out = &mut batch[..BATCH_ROWS * stage.output.len()];
        match &stage.operation {
            Operation::Join { lookup, copied } => {
                self.join(at, (lookup, copied.as_deref()), (input, trim), out)
            }
            Operation::Filter { lookup, keeps_matches } => {
                self.filter(at, lookup, *keeps_matches, input, out)
            }
            Operation::Fork(branches) => self.fork(at, branches, input),
            _ => H::compute(self, at, input, out),
        }?;
        self.buffers.batches.push(batch);
        Ok(())
    }

    /// Keeps a batch for later, since the host cannot take it through its stage.
    #[cold]
    pub(super) fn leave(&mut self, stage: usize, input: &[Value]) -> Flow {
        self.left.push(Job { stage, rows: input.to_vec(), trim: Trim::NONE });
        Ok(())
    }

    #[inline(always)]
    fn probe<'a>(&'a self, lookup: &'a Lookup, index: Option<usize>) -> Probe<'a> {
        self.course.probe(self.host.relations(), lookup, index)
    }

    /// Readies a relation for a lookup, and finds the candidates of each row. Returns the index's place.
    #[inline]
    fn locate(
        &mut self,
        lookup: &Lookup,
        input: &[Value],
        width: usize,
    ) -> Option<(Option<usize>, Vec<Group>)> {
        let index = self.host.prepare(lookup, self.course.horizon(lookup.relation))?;
        let Buffers { groups, keys, numbers, .. } = self.buffers;
        let mut groups = groups.pop().unwrap_or_default();
        let probe = self.course.probe(self.host.relations(), lookup, index);
        probe.locate(input, width, (keys, numbers), &mut groups);
        Some((index, groups))
    }

    fn join(
        &mut self,
        at: usize,
        (lookup, copied): (&Lookup, Option<&[(usize, usize)]>),
        (input, trim): (&[Value], Trim),
        out: &mut [Value],
    ) -> Flow {
        let stage = &self.course.pipeline.stages[at];
        let Some((index, mut groups)) = self.locate(lookup, input, stage.input_width) else {
            return self.leave(at, input);
        };
        if trim != Trim::NONE {
            trim.apply(&mut groups, self.probe(lookup, index).step());
        }
        // One proof is enough, so each doubted row gets a few tries before any gets many.
        let mut window = if lookup.tag.is_some() { 0..2 } else { 0..usize::MAX };
        let longest = lookup.tag.and_then(|_| groups.iter().map(|it| it.len as usize).max());
        while window.start < longest.unwrap_or(1) {
            let mut position = Position::new(window.clone());
            while position.row < groups.len() {
                let probe = self.probe(lookup, index);
                let found = (input, stage.input_width, &groups[..]);
                let used = probe.expand(found, &stage.output, copied, &mut position, out);
                self.push(stage.next, &out[..used])?;
                if self.tally.work >= self.pause_at && position.row < groups.len() {
                    let found = (input, stage.input_width, &groups[..]);
                    self.left.extend(Job::rest_of_join(at, found, trim, &position));
                    break;
                }
            }
            window = window.end..window.end.saturating_mul(3);
        }
        self.buffers.groups.push(groups);
        Ok(())
    }

    fn filter(
        &mut self,
        at: usize,
        lookup: &Lookup,
        keeps_matches: bool,
        input: &[Value],
        out: &mut [Value],
    ) -> Flow {
        let stage = &self.course.pipeline.stages[at];
        let Some((index, groups)) = self.locate(lookup, input, stage.input_width) else {
            return self.leave(at, input);
        };
        let probe = self.probe(lookup, index);
        let mut used = 0;
        for (row, &group) in input.chunks_exact(stage.input_width).zip(&groups) {
            if probe.has_match(group) == keeps_matches {
                out[used..]
                    .iter_mut()
                    .zip(&stage.output)
                    .for_each(|(place, it)| *place = it.read(row));
                used += stage.output.len();
            }
        }
        self.buffers.groups.push(groups);
        self.push(stage.next, &out[..used])
    }

    fn fork(&mut self, at: usize, branches: &[(Lookup, usize)], input: &[Value]) -> Flow {
        let width = self.course.pipeline.stages[at].input_width;
        // A group's `start` now stands for the branch that it is of.
        let Some((_, mut best)) = self.locate(&branches[0].0, input, width) else {
            return self.leave(at, input);
        };
        if best.iter().all(|group| group.len <= SHORT_LIST) {
            self.buffers.groups.push(best);
            return self.push(branches[0].1, input);
        }
        best.iter_mut().for_each(|group| group.start = 0);
        // Another branch gets its index only once doing without has cost as much as building it.
        let at_stake = self.tally.work + best.iter().map(|group| u64::from(group.len)).sum::<u64>();
        for (start, (lookup, _)) in (0..).zip(branches).skip(1) {
            if self.host.relations()[lookup.relation].unindexed_rows(lookup.columns) as u64
                > at_stake
            {
                continue;
            }
            let Some((_, groups)) = self.locate(lookup, input, width) else {
                self.buffers.groups.push(best);
                return self.leave(at, input);
            };
            for (best, group) in best.iter_mut().zip(&groups).filter(|(a, b)| b.len < a.len) {
                *best = Group { start, ..*group };
            }
            self.buffers.groups.push(groups);
        }
        let mut batch = self.batch(width);
        for (branch, &(_, next)) in (0..).zip(branches) {
            let mut used = 0;
            for (row, group) in input.chunks_exact(width).zip(&best) {
                if group.start == branch && group.len > 0 {
                    batch[used..].iter_mut().zip(row).for_each(|(place, &it)| *place = it);
                    used += width;
                }
            }
            self.push(next, &batch[..used])?;
        }
        self.buffers.groups.push(best);
        self.buffers.batches.push(batch);
        Ok(())
    }
}
