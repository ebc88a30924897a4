//! Runs a join on the thread of its goal, which owns the relations, the terms and the meter.

use super::delta::{Delta, Driver};
use super::recent::Recent;
use super::run::{BATCH_ROWS, Buffers, Course, Flow, Host, Run};
use super::sieve::Sieve;
use super::stage::{Lookup, Operation};
use super::waves::lone_work;
use super::{Meter, Pipeline, Stop};
use crate::builtins::Context;
use crate::relation::{RelationId, Relations, State, Value, Values};
use crate::rows::RowId;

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

pub(crate) struct Executor<'a, 'c, 'm> {
    pub(crate) relations: &'a mut Relations,
    pub(crate) values: &'a mut Values,
    pub(crate) buffers: &'a mut Buffers,
    pub(crate) context: &'a mut Context<'c>,
    pub(crate) meter: &'a mut Meter<'m>,
    /// Relations of which only so many rows matter, so that their indexes need not catch up with the rest.
    pub(crate) horizons: &'a [(RelationId, RowId)],
}

pub(super) struct Owner<'a, 'c, 'm> {
    pub(super) relations: &'a mut Relations,
    pub(super) values: &'a mut Values,
    pub(super) context: &'a mut Context<'c>,
    meter: &'a mut Meter<'m>,
    driver: RelationId,
    sink: Sink<'a>,
    pub(super) sieves: Vec<Sieve>,
    pub(super) recent: Recent,
}

impl Executor<'_, '_, '_> {
    /// Returns how many jobs the join was cut into, which is none if it is small.
    pub(crate) fn run(
        self,
        pipeline: &mut Pipeline,
        driver: Driver<'_>,
        sink: Sink<'_>,
    ) -> Result<u64, Stop> {
        pipeline.driven_rows += driver.len() as u64;
        let Executor { relations, values, buffers, context, meter, horizons } = self;
        let (mut verdicts, tally) = (std::mem::take(&mut pipeline.verdicts), pipeline.tally);
        let first_driven = if let Driver::Range(rows) = &driver { rows.start } else { 0 };
        let (head, pause_at) = match sink {
            Sink::Insert(head) if pipeline.is_shareable => {
                (Some(head), tally.work + lone_work(tally, driver.len()))
            }
            _ => (None, u64::MAX),
        };
        let (mut delta, driver) = (Delta::new(driver), pipeline.driver.relation);
        let (sieves, recent, left) = Default::default();
        let host = Owner { relations, values, context, meter, driver, sink, sieves, recent };
        let course = Course { pipeline, first_driven, horizons };
        let mut run = Run { course, host, buffers, tally, pause_at, left };
        while delta.left() > 0 && run.tally.work < pause_at {
            delta.review_order(course.pipeline, run.tally, run.host.relations);
            let part = delta.take(BATCH_ROWS);
            run.drive(delta.part(part))?;
        }
        let jobs = match head {
            Some(head) if delta.left() + run.left.len() > 0 => {
                run.finish_in_waves(delta, head, &mut verdicts)?
            }
            _ => 0,
        };
        (pipeline.tally, pipeline.verdicts) = (run.tally, verdicts);
        Ok(jobs)
    }
}

impl Host for Owner<'_, '_, '_> {
    #[inline(always)]
    fn relations(&self) -> &Relations {
        self.relations
    }

    #[inline]
    fn prepare(&mut self, lookup: &Lookup, end: RowId) -> Option<Option<usize>> {
        Some(self.relations[lookup.relation].prepare(lookup.columns, end))
    }

    #[inline(always)]
    fn spend(&mut self, work: usize) -> Flow {
        self.meter.spend(work, self.relations, self.context)
    }

    fn drain(&mut self, rows: &[Value], buffers: &mut Buffers) -> usize {
        let Owner { relations, meter, .. } = self;
        match &mut self.sink {
            Sink::Insert(relation) => {
                let relation = &mut relations[*relation];
                let first = relation.len();
                self.recent.filter((rows, relation.rows().width()), &mut buffers.keys, |rows| {
                    let before = relation.len();
                    relation.insert_all(rows);
                    (relation.len() - before) as usize
                });
                return (relation.len() - first) as usize;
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
        0
    }

    fn compute(run: &mut Run<'_, Self>, at: usize, input: &[Value], out: &mut [Value]) -> Flow {
        let stage = &run.course.pipeline.stages[at];
        match &stage.operation {
            Operation::Scalars { loads, scalars } => run.test(stage, loads, scalars, input, out),
            Operation::Distinct => run.sift(at, input, out),
            _ => run.generate(stage, input, out),
        }
    }
}
