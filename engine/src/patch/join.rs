//! Runs a query by nested loops over registers.
//!
//! It recurses on the native stack, once for each step of a path, whose length the plan bounds.

use std::sync::Arc;
use std::time::Instant;

use smallvec::SmallVec;

use super::{Flow, Patcher, Stop};
use crate::delta::{Occasion, Op, Query, Rank, Setback};
use crate::plan::{self, matches};
use crate::store::Word;
use crate::table::Truth;

const WORK_PER_CHECK: u64 = 1 << 10;

pub(super) type Row = SmallVec<[Word; 8]>;

/// What a derivation rests on so far.
#[derive(Clone, Copy, Debug)]
pub(super) struct Support {
    pub(super) truth: Truth,
    /// The highest age among the members' answers that it used.
    pub(super) youngest: Rank,
}

impl Support {
    pub(super) const NONE: Support = Support { truth: Truth::True, youngest: Rank::FIRST };

    #[inline]
    pub(super) fn and(self, truth: Truth) -> Support {
        Support { truth: self.truth.and(truth), ..self }
    }
}

/// Takes the solutions of queries.
pub(super) type Sink<'s, 'a, 'c> = dyn FnMut(&mut Patcher<'a, 'c>, &Query, Support) -> Flow + 's;

/// The rest of a query, and where its solutions go.
pub(super) struct Rest<'r, 'a, 'c> {
    pub(super) query: &'r Query,
    pub(super) sink: &'r mut Sink<'r, 'a, 'c>,
}

impl<'a, 'c> Patcher<'a, 'c> {
    pub(super) fn queries(&mut self, shelf: usize, occasion: Occasion) -> Arc<[Query]> {
        self.ledger.queries(
            &self.context.knowledge.program,
            &self.context.heap.store,
            shelf,
            occasion,
        )
    }

    /// Runs the queries of an occasion from a row.
    pub(super) fn follow(
        &mut self,
        shelf: usize,
        occasion: Occasion,
        row: &[Word],
        support: Support,
        sink: &mut Sink<'_, 'a, 'c>,
    ) -> Flow {
        for query in self.queries(shelf, occasion).iter() {
            self.spend(1)?;
            self.registers.resize(self.registers.len().max(query.registers), Word::default());
            if matches(&mut self.registers, &query.seed, row) {
                self.join(0, support, &mut Rest { query, sink })?;
            }
        }
        Ok(())
    }

    /// Runs a query from one of its ops on.
    pub(super) fn join(
        &mut self,
        mut at: usize,
        mut support: Support,
        rest: &mut Rest<'_, 'a, 'c>,
    ) -> Flow {
        loop {
            let Some(op) = rest.query.ops.get(at) else {
                return (rest.sink)(self, rest.query, support);
            };
            at += 1;
            let holds = match op {
                Op::Read { over, reach, probe, pattern } => {
                    let probe = self.values(probe);
                    return self.read(*over, *reach, &probe, pattern, &mut |it, truth, age| {
                        it.join(
                            at,
                            Support {
                                truth: support.truth.and(truth),
                                youngest: support.youngest.max(age),
                            },
                            rest,
                        )
                    });
                }
                Op::Compute { computation, terms, pattern, reach } => {
                    return self.compute(*computation, terms, *reach, &mut |it, results| {
                        if matches(&mut it.registers, pattern, results) {
                            it.join(at, support, rest)
                        } else {
                            Ok(())
                        }
                    });
                }
                Op::Rules(shelf) => {
                    self.depend_on_clauses(*shelf, None);
                    true
                }
                Op::Logic(logic) => logic.holds(&mut self.registers, &mut self.context.heap.store),
                Op::Nested(nested) => {
                    self.nested(nested)?.map(|truth| support = support.and(truth)).is_some()
                }
                Op::Undefined => {
                    support.truth = Truth::Undefined;
                    true
                }
                Op::Fail => false,
                Op::Throw => return Err(Setback::Irregular.into()),
            };
            if !holds {
                return Ok(());
            }
        }
    }

    #[inline]
    pub(super) fn value(&self, operand: Word) -> Word {
        plan::value(&self.registers, operand)
    }

    #[inline]
    pub(super) fn values(&self, operands: &[Word]) -> Row {
        operands.iter().map(|&operand| self.value(operand)).collect()
    }

    #[inline]
    pub(super) fn spend(&mut self, work: u64) -> Flow {
        self.round.work += work;
        if self.round.work < self.next_check { Ok(()) } else { self.check_limits() }
    }

    #[cold]
    pub(super) fn check_limits(&mut self) -> Flow {
        if self.round.work >= self.budget {
            return Err(Setback::Dearer.into());
        }
        self.next_check = self.budget.min(self.round.work + WORK_PER_CHECK);
        self.context.limits.check(Instant::now()).map_err(Stop::Interrupted)
    }
}
