//! Runs jobs on any thread, with only `&` of the relations. What would take more is kept for the owner.

use super::compute::write;
use super::job::Job;
use super::recent::Recent;
use super::run::{Buffers, Flow, Host, Run};
use super::sieve::Sieve;
use super::stage::{Lookup, Operation};
use crate::relation::{Columns, Relation, RelationId, Relations, Value, Values};
use crate::rows::RowId;

/// Between joins all threads together keep room for this many derived values, two mebibytes.
const KEPT_VALUES: usize = 1 << 19;

/// The state of one thread. It is aligned so that no two write to one cache line.
#[derive(Debug, Default)]
#[repr(align(128))]
pub(super) struct Worker {
    pub(super) buffers: Buffers,
    pub(super) findings: Findings,
}

/// What one thread's jobs have left for the owner. A job is known by its place in the wave.
#[derive(Debug, Default)]
pub(super) struct Findings {
    /// The rows for the sink, and those for each sieve.
    pub(super) derived: Output,
    pub(super) sifted: Vec<Output>,
    /// The lookups for which a relation was not ready.
    pub(super) wanted: Vec<(RelationId, Columns)>,
    pub(super) left: Vec<(usize, Job)>,
    /// A thread takes its jobs in order, so this drops a row only if an earlier copy has been kept.
    pub(super) recent: Recent,
}

impl Findings {
    /// Frees what a large join has made it hold, as one of so many threads.
    pub(super) fn shrink(&mut self, threads: usize) {
        (self.recent, self.sifted) = Default::default();
        self.derived.values.shrink_to(KEPT_VALUES / threads);
    }
}

#[derive(Debug, Default)]
pub(super) struct Output {
    values: Vec<Value>,
    /// Each job that has some, and where they start.
    starts: Vec<(usize, usize)>,
    /// For a sieve, the rows that came to it, whether or not it rests.
    pub(super) rows: usize,
}

impl Output {
    /// The rows of some threads, as a list for each job, in the order of the jobs.
    pub(super) fn in_order<'a>(all: impl Iterator<Item = &'a Output>) -> Vec<&'a [Value]> {
        let mut lists = Vec::new();
        for Output { values, starts, .. } in all {
            let ends = starts.iter().skip(1).map(|it| it.1).chain([values.len()]);
            lists.extend(
                starts.iter().zip(ends).map(|(&(job, start), end)| (job, &values[start..end])),
            );
        }
        lists.sort_unstable_by_key(|it| it.0);
        lists.into_iter().map(|it| it.1).collect()
    }

    pub(super) fn values(&self) -> &[Value] {
        &self.values
    }

    pub(super) fn clear(&mut self) {
        self.values.clear();
        self.starts.clear();
        self.rows = 0;
    }

    /// Where a job adds its rows.
    fn of(&mut self, job: usize) -> &mut Vec<Value> {
        if self.starts.last().is_none_or(|it| it.0 != job) {
            self.starts.push((job, self.values.len()));
        }
        &mut self.values
    }
}

pub(super) struct Reader<'a> {
    pub(super) relations: &'a Relations,
    pub(super) values: &'a Values,
    pub(super) sieves: &'a [Sieve],
    /// The sink's relation, if the rows that it has already are to be dropped here.
    pub(super) head: Option<&'a Relation>,
    pub(super) job: usize,
    pub(super) findings: &'a mut Findings,
}

impl Host for Reader<'_> {
    #[inline(always)]
    fn relations(&self) -> &Relations {
        self.relations
    }

    #[inline]
    fn prepare(&mut self, lookup: &Lookup, end: RowId) -> Option<Option<usize>> {
        let prepared = self.relations[lookup.relation].prepared(lookup.columns, end);
        if prepared.is_none() {
            self.findings.wanted.push((lookup.relation, lookup.columns));
        }
        prepared
    }

    /// A job is short, and the owner's meter counts its work after the wave.
    #[inline(always)]
    fn spend(&mut self, _: usize) -> Flow {
        Ok(())
    }

    fn drain(&mut self, rows: &[Value], Buffers { keys, numbers, .. }: &mut Buffers) -> usize {
        let kept = self.findings.derived.of(self.job);
        let Some(head) = self.head else {
            kept.extend_from_slice(rows);
            return 0;
        };
        let width = head.rows().width();
        self.findings.recent.filter((rows, width), keys, |rows| {
            let before = kept.len();
            numbers.clear();
            head.find_all(rows, numbers);
            for (row, &known) in rows.chunks_exact(width).zip(&*numbers) {
                if known == RowId::MAX || !head.rows().is_live(known) {
                    kept.extend(row.iter().copied());
                }
            }
            (kept.len() - before) / width
        });
        0
    }

    fn compute(run: &mut Run<'_, Self>, at: usize, input: &[Value], out: &mut [Value]) -> Flow {
        let stage = &run.course.pipeline.stages[at];
        let Reader { sieves, findings, job, .. } = &mut run.host;
        if let Some(place) = sieves.iter().position(|sieve| sieve.stage == at) {
            findings.sifted[place].rows += input.len() / stage.input_width;
            if sieves[place].is_resting() {
                return run.push(stage.next, input);
            }
            findings.sifted[place].of(*job).extend_from_slice(input);
            return Ok(());
        }
        let mut registers = run.registers();
        let mut test = || {
            let Operation::Scalars { loads, scalars } = &stage.operation else { return None };
            // A result that needs a place in the real table gets one here, which gives it away.
            let (mut scratch, mut used) = (Values::default(), 0);
            'rows: for row in input.chunks_exact(stage.input_width) {
                loads
                    .iter()
                    .for_each(|&(column, it)| registers[it] = run.host.values.decode(row[column]));
                for (scalar, _) in scalars {
                    if !scalar.holds_quickly(&mut registers)? {
                        continue 'rows;
                    }
                }
                used += write(&stage.output, row, &registers, &mut scratch, &mut out[used..]);
            }
            (scratch.wide_count() == 0).then_some(used)
        };
        let used = test();
        run.buffers.registers.push(registers);
        match used {
            Some(used) => run.push(stage.next, &out[..used]),
            None => run.leave(at, input),
        }
    }
}
