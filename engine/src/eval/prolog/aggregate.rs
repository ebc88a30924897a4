//! `findall/3` and its kin. They take undefined solutions as if they held, and are then undefined.

use super::choices::Alternative;
use super::marker::Marker;
use crate::allowance;
use crate::arithmetic::{self, Number};
use crate::builtins::arithmetic_fault;
use crate::eval::slg::delays::Delays;
use crate::eval::{Machine, Outcome};
use crate::program::code::{Address, Aggregate, Instruction, Operands, Slot};
use crate::store::{Roots, Word, names};
use crate::table::{Truth, View};

#[derive(Debug)]
pub(in crate::eval) struct Accumulator {
    truth: Truth,
    total: Total,
}

#[derive(Debug)]
enum Total {
    /// Stored terms, each with variables of its own.
    List(Vec<Word>),
    Count(usize),
    Sum(Box<Number>),
}

impl Accumulator {
    pub(in crate::eval) fn trace(&self, roots: &mut Roots) {
        if let Total::List(items) = &self.total {
            roots.keep_all(items);
        }
    }
}

impl Machine {
    pub(super) fn begin_aggregate(&mut self, aggregate: Aggregate, slot: Slot, end: Address) {
        let total = match aggregate {
            Aggregate::List | Aggregate::LabelledList => Total::List(Vec::new()),
            Aggregate::Count => Total::Count(0),
            Aggregate::Sum => Total::Sum(Box::new(Number::Integer(0))),
        };
        self.set_marker(slot, Marker::Aggregate(self.running.choices.height()));
        self.push_branch(end, Alternative::Aggregate(Accumulator { truth: Truth::True, total }));
        self.running.delays = Delays::NONE;
    }

    /// Always fails.
    pub(in crate::eval) fn collect(
        &mut self,
        aggregate: Aggregate,
        slot: Slot,
        operand: Operands,
    ) -> Outcome {
        let mut item = self.value(self.knowledge.program.code().operands(operand)[0]);
        let mut truth = self.running.delays.truth();
        if aggregate == Aggregate::LabelledList {
            item = self.heap.structure(names::PAIR, &[truth.atom(), item]);
            truth = Truth::True;
        }
        let addend = (aggregate == Aggregate::Sum).then(|| self.evaluate_term(item)).transpose()?;
        let accumulator = accumulator(self.running.choices.alternative(self.marked_height(slot)?));
        if truth == Truth::Undefined {
            accumulator.truth = truth;
        }
        match (&mut accumulator.total, addend) {
            (Total::List(items), _) => {
                items.push(allowance::stoppable(|| self.heap.store_term_with_attributes(item))?);
                let findall = names::FINDALL.with_arity(3);
                self.heap
                    .check_limit(4 * items.len())
                    .map_err(|it| self.blame(it.raised_by(findall)))?;
            }
            (Total::Sum(sum), Some(addend)) => {
                let so_far = std::mem::replace(&mut **sum, Number::Integer(0));
                **sum = arithmetic::add(so_far, addend).map_err(arithmetic_fault)?;
            }
            (Total::Count(count), _) => *count += 1,
            (Total::Sum(_), None) => {}
        }
        Ok(false)
    }

    /// If all that the continuation does is count, counts a whole table at once.
    pub(in crate::eval) fn count_at_once(&mut self, answers: &View) -> bool {
        let Instruction::Collect(Aggregate::Count, slot, _) =
            *self.knowledge.program.code().instruction(self.running.at.next)
        else {
            return false;
        };
        let Marker::Aggregate(height) = self.marker(slot) else { return false };
        let accumulator = accumulator(self.running.choices.alternative(height));
        if let Total::Count(count) = &mut accumulator.total {
            *count += answers.len() as usize;
        }
        if answers.undefined_count() > 0 || self.running.delays != Delays::NONE {
            accumulator.truth = Truth::Undefined;
        }
        true
    }

    /// Leaves the result in `arguments` for `EndAggregate`.
    pub(super) fn exhaust_aggregate(&mut self) -> Outcome {
        let mut alternative = self.pop_choice();
        let Accumulator { truth, total } = accumulator(&mut alternative);
        let result = match total {
            Total::List(items) => allowance::stoppable(|| {
                for item in items.iter_mut() {
                    allowance::spend(1);
                    *item = self.heap.load_term(*item);
                }
                self.heap.list(items)
            })?,
            Total::Count(count) => Word::count(*count),
            Total::Sum(sum) => self.heap.store.number((**sum).clone()),
        };
        self.running.delays.assume(*truth);
        self.running.arguments.push(result);
        Ok(true)
    }
}

fn accumulator(alternative: &mut Alternative) -> &mut Accumulator {
    match alternative {
        Alternative::Aggregate(accumulator) => accumulator,
        other => unreachable!("an aggregate's marker leads to {other:?}"),
    }
}
