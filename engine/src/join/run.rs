//! Pushes batches through a pipeline, depth first, so that it holds one batch for each stage.
//!
//! This recurses on the native stack, once for each stage of one rule.

use std::ops::Range;

use super::lookup::{Position, Probe, gather};
use super::recent::Recent;
use super::sieve::Sieve;
use super::stage::{Lookup, Operation, SINK, Stage};
use super::{Meter, Pipeline, Stop};
use crate::builtins::Context;
use crate::relation::{Group, RelationId, Relations, Rows, State, Value, Values};
use crate::rows::RowId;
use crate::store::Word;

/// Enough for the misses of a batch to overlap, and few enough for it to stay in the first-level cache.
const BATCH_ROWS: usize = 512;
/// A fork takes its first branch, and builds no index for the others, while that has no more matches.
const SHORT_LIST: u32 = 16;

/// Sorting a row costs about as much as this many go through a stage.
const SORTING_COST: u64 = 6;

pub(super) type Flow = Result<(), Stop>;

#[derive(Clone, Debug)]
pub(crate) enum Driver<'a> {
    /// The live ones of these rows.
    Range(Range<RowId>),
    /// These, in whatever state.
    List(&'a [RowId]),
}

impl Driver<'_> {
    pub(crate) fn len(&self) -> usize {
        match self {
            Driver::Range(rows) => rows.len(),
            Driver::List(rows) => rows.len(),
        }
    }
}

pub(crate) enum Sink<'a> {
    Insert(RelationId),
    /// The rows that are live in a relation, from the number `first` on, turn doubted and are listed.
    Doubt {
        relation: RelationId,
        first: RowId,
        doubted: &'a mut Vec<RowId>,
        /// The work that each is charged with now, for what it will cost later.
        price: usize,
    },
    /// The driver's rows are no longer doubted.
    Prove,
    Discard,
}

/// Working space that outlasts a join, so that one over a single row allocates nothing.
#[derive(Debug, Default)]
pub(crate) struct Buffers {
    batches: Vec<Vec<Value>>,
    groups: Vec<Vec<Group>>,
    keys: Vec<Value>,
    numbers: Vec<RowId>,
    pub(super) registers: Vec<Vec<Word>>,
}

pub(crate) struct Executor<'a, 'c, 'm> {
    pub(crate) relations: &'a mut Relations,
    pub(crate) values: &'a mut Values,
    pub(crate) buffers: &'a mut Buffers,
    pub(crate) context: &'a mut Context<'c>,
    pub(crate) meter: &'a mut Meter<'m>,
    /// Relations of which only so many rows matter, so that their indexes need not catch up with the rest.
    pub(crate) horizons: &'a [(RelationId, RowId)],
}

pub(super) struct Run<'r, 'a, 'c, 'm> {
    pub(super) executor: Executor<'a, 'c, 'm>,
    pub(super) stages: &'r [Stage],
    driver: RelationId,
    first_driven: RowId,
    sink: Sink<'r>,
    pub(super) sieves: Vec<Sieve>,
    recent: Recent,
    /// The work of the pipeline's earlier runs, and what the meter showed when this one began.
    earlier_work: u64,
    first_work: u64,
    /// The values that have gone to the sink.
    drained: usize,
}

impl Executor<'_, '_, '_> {
    pub(crate) fn run(self, pipeline: &mut Pipeline, driver: Driver<'_>, sink: Sink<'_>) -> Flow {
        pipeline.driven_rows += driver.len() as u64;
        let (lookup, output) = (&pipeline.driver, &pipeline.first_output[..]);
        let first_driven = if let Driver::Range(rows) = &driver { rows.start } else { 0 };
        let (stages, sieves) = (&pipeline.stages[..], Vec::new());
        let work = self.meter.work;
        let mut run = Run {
            executor: self,
            earlier_work: pipeline.tally.work,
            first_work: work,
            stages,
            driver: lookup.relation,
            first_driven,
            sink,
            sieves,
            recent: Recent::default(),
            drained: 0,
        };
        let mut batch = run.batch(output.len());
        let sorted = std::cell::OnceCell::new();
        let mut driver = driver;
        let mut start = 0;
        while start < driver.len() {
            let end = driver.len().min(start + BATCH_ROWS);
            let rows = run.executor.relations[run.driver].rows();
            let used = match &driver {
                Driver::Range(all) => {
                    let numbers = all.start + start as RowId..all.start + end as RowId;
                    gather(
                        rows,
                        numbers.filter(|&it| rows.is_live(it)),
                        lookup,
                        output,
                        None,
                        &mut batch,
                    )
                }
                Driver::List(all) => {
                    gather(rows, all[start..end].iter().copied(), lookup, output, None, &mut batch)
                }
            };
            run.spend(end - start)?;
            run.push(pipeline.first, &batch[..used])?;
            start = end;
            // Rows that agree in a column of the head repeat one another, so they are best taken together.
            if let (Driver::Range(all), Some(column)) = (&driver, pipeline.carried)
                && run.recent.has_seen_repeats()
                && run.executor.meter.work - work > SORTING_COST * end as u64
            {
                let rows = run.executor.relations[run.driver].rows();
                let rest = (all.start + end as RowId..all.end).filter(|&it| rows.is_live(it));
                (driver, start) =
                    (Driver::List(sorted.get_or_init(|| sorted_by(rows, rest, column))), 0);
            }
        }
        pipeline.tally.work += run.executor.meter.work - work;
        pipeline.tally.derived += (run.drained / pipeline.output_width) as u64;
        run.executor.buffers.batches.push(batch);
        Ok(())
    }
}

impl<'r> Run<'r, '_, '_, '_> {
    #[inline(always)]
    pub(super) fn spend(&mut self, rows: usize) -> Flow {
        let Executor { meter, relations, context, .. } = &mut self.executor;
        meter.spend(rows, relations, context)
    }

    /// Room for a batch at least.
    #[inline]
    fn batch(&mut self, width: usize) -> Vec<Value> {
        let mut batch = self.executor.buffers.batches.pop().unwrap_or_default();
        if batch.len() < BATCH_ROWS * width {
            batch.resize(BATCH_ROWS * width, Value::default());
        }
        batch
    }

    pub(super) fn push(&mut self, at: usize, input: &[Value]) -> Flow {
        if input.is_empty() {
            return Ok(());
        } else if at == SINK {
            return self.drain(input);
        }
        let stage = &self.stages[at];
        self.spend(input.len() / stage.input_width)?;
        let mut batch = self.batch(stage.output.len());
        let out = &mut batch[..BATCH_ROWS * stage.output.len()];
        match &stage.operation {
            Operation::Join { lookup, copied } => {
                self.join(stage, lookup, copied.as_deref(), input, out)
            }
            Operation::Filter { lookup, keeps_matches } => {
                self.filter(stage, lookup, *keeps_matches, input, out)
            }
            Operation::Scalars { loads, scalars } => self.test(stage, loads, scalars, input, out),
            Operation::Generate { .. } => self.generate(stage, input, out),
            Operation::Distinct => self.sift(at, input, out),
            Operation::Fork(branches) => self.fork(stage, branches, input),
        }?;
        self.executor.buffers.batches.push(batch);
        Ok(())
    }

    fn drain(&mut self, rows: &[Value]) -> Flow {
        let Executor { relations, buffers, meter, .. } = &mut self.executor;
        match &mut self.sink {
            Sink::Insert(relation) => {
                let relation = &mut relations[*relation];
                self.recent.filter((rows, relation.rows().width()), &mut buffers.keys, |rows| {
                    let before = relation.len();
                    relation.insert_all(rows);
                    (relation.len() - before) as usize
                });
            }
            Sink::Doubt { relation, first, doubted, price } => {
                let (relation, known) = (&mut relations[*relation], doubted.len());
                relation.prepare_set();
                self.recent.filter((rows, relation.rows().width()), &mut buffers.keys, |rows| {
                    buffers.numbers.clear();
                    relation.find_all(rows, &mut buffers.numbers);
                    for &row in
                        buffers.numbers.iter().filter(|&&it| it != RowId::MAX && it >= *first)
                    {
                        if relation.rows().state(row) == State::Live {
                            relation.set_doubted(row, true);
                            doubted.push(row);
                        }
                    }
                    doubted.len() - known
                });
                meter.charge((doubted.len() - known) * *price);
            }
            Sink::Prove => {
                rows.iter().for_each(|row| relations[self.driver].set_doubted(row.0, false))
            }
            Sink::Discard => {}
        }
        self.drained += rows.len();
        self.spend(rows.len().div_ceil(4))
    }

    /// Readies a relation for a lookup, and finds the candidates of each row. Returns the index's place.
    #[inline]
    fn locate(
        &mut self,
        lookup: &Lookup,
        input: &[Value],
        width: usize,
    ) -> (Option<usize>, Vec<Group>) {
        let Executor { relations, buffers, horizons, .. } = &mut self.executor;
        let relation = &mut relations[lookup.relation];
        let end = horizons.iter().find(|it| it.0 == lookup.relation).map_or(RowId::MAX, |it| it.1);
        let index = match lookup.key.len() {
            0 => None,
            all if all == relation.rows().width() => {
                relation.prepare_set();
                None
            }
            _ => Some(relation.prepare_index(lookup.columns, end)),
        };
        let mut groups = buffers.groups.pop().unwrap_or_default();
        let probe = probe(relations, lookup, index, self.driver, self.first_driven);
        probe.locate(input, width, (&mut buffers.keys, &mut buffers.numbers), &mut groups);
        (index, groups)
    }

    fn join(
        &mut self,
        stage: &Stage,
        lookup: &Lookup,
        copied: Option<&[(usize, usize)]>,
        input: &[Value],
        out: &mut [Value],
    ) -> Flow {
        let (index, groups) = self.locate(lookup, input, stage.input_width);
        // One proof is enough, so each doubted row gets a few tries before any gets many.
        let mut window = if lookup.tag.is_some() { 0..2 } else { 0..usize::MAX };
        let longest = lookup.tag.and_then(|_| groups.iter().map(|it| it.len as usize).max());
        while window.start < longest.unwrap_or(1) {
            let mut position = Position::new(window.clone());
            while position.row < groups.len() {
                let probe =
                    probe(self.executor.relations, lookup, index, self.driver, self.first_driven);
                let found = (input, stage.input_width, &groups[..]);
                let used = probe.expand(found, &stage.output, copied, &mut position, out);
                self.push(stage.next, &out[..used])?;
            }
            window = window.end..window.end.saturating_mul(3);
        }
        self.executor.buffers.groups.push(groups);
        Ok(())
    }

    fn filter(
        &mut self,
        stage: &Stage,
        lookup: &Lookup,
        keeps_matches: bool,
        input: &[Value],
        out: &mut [Value],
    ) -> Flow {
        let (index, groups) = self.locate(lookup, input, stage.input_width);
        let probe = probe(self.executor.relations, lookup, index, self.driver, self.first_driven);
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
        self.executor.buffers.groups.push(groups);
        self.push(stage.next, &out[..used])
    }

    fn fork(&mut self, stage: &Stage, branches: &[(Lookup, usize)], input: &[Value]) -> Flow {
        let width = stage.input_width;
        // A group's `start` now stands for the branch that it is of.
        let (_, mut best) = self.locate(&branches[0].0, input, width);
        if best.iter().all(|group| group.len <= SHORT_LIST) {
            self.executor.buffers.groups.push(best);
            return self.push(branches[0].1, input);
        }
        best.iter_mut().for_each(|group| group.start = 0);
        // Another branch gets its index only once doing without has cost as much as building it.
        let spent = self.earlier_work + self.executor.meter.work - self.first_work;
        let at_stake = spent + best.iter().map(|group| u64::from(group.len)).sum::<u64>();
        for (start, (lookup, _)) in (0..).zip(branches).skip(1) {
            if self.executor.relations[lookup.relation].unindexed_rows(lookup.columns) as u64
                > at_stake
            {
                continue;
            }
            let (_, groups) = self.locate(lookup, input, width);
            for (best, group) in best.iter_mut().zip(&groups).filter(|(a, b)| b.len < a.len) {
                *best = Group { start, len: group.len };
            }
            self.executor.buffers.groups.push(groups);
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
        self.executor.buffers.groups.push(best);
        self.executor.buffers.batches.push(batch);
        Ok(())
    }
}

fn sorted_by(rows: &Rows, numbers: impl Iterator<Item = RowId>, column: usize) -> Vec<RowId> {
    let keyed = |row: RowId| u64::from(rows.get(row)[column].0) << 32 | u64::from(row);
    let mut keys: Vec<u64> = numbers.map(keyed).collect();
    keys.sort_unstable();
    keys.into_iter().map(|key| key as RowId).collect()
}

#[inline(always)]
fn probe<'a>(
    relations: &'a Relations,
    lookup: &'a Lookup,
    index: Option<usize>,
    driver: RelationId,
    first_driven: RowId,
) -> Probe<'a> {
    let relation = &relations[lookup.relation];
    let (index, driver) = (index.map(|place| relation.index(place)), &relations[driver]);
    Probe { lookup, relation, index, driver, first_driven }
}
