//! Negations, conditions and aggregates in a join. Each is evaluated on the data as it is now.
//!
//! The totals of aggregates are kept. Where each solution comes from one row, a changed row adjusts them.

use super::join::{Rest, Row, Sink, Support};
use super::phases::found;
use super::{Flow, Patcher, Stop};
use crate::arithmetic::{self, Number};
use crate::delta::{NestedOp, Occasion, Setback, Total};
use crate::plan::{Verdict, matches};
use crate::rows::End;
use crate::store::Word;
use crate::table::Truth;

impl<'a, 'c> Patcher<'a, 'c> {
    /// Its truth. It is taken as false if a table that it needs is missing, until its job is done again.
    pub(super) fn nested(&mut self, nested: &NestedOp) -> Flow<Option<Truth>> {
        let (needs, saved): (_, Row) =
            (self.round.needs.len(), nested.saved.iter().map(|&it| self.registers[it]).collect());
        let (mut is_true, mut is_undefined, mut total) = (false, false, None);
        if let Some(totals) = nested.totals {
            total = Some(self.total(nested, totals)?);
        } else {
            found(self.solve(nested, &mut |_, _, support| {
                *if support.truth == Truth::True { &mut is_true } else { &mut is_undefined } = true;
                let is_decided =
                    nested.verdict == Verdict::Unless || nested.verdict == Verdict::Not && is_true;
                if is_decided { Err(Stop::Found) } else { Ok(()) }
            }))?;
        }
        nested
            .saved
            .iter()
            .zip(saved)
            .for_each(|(&register, value)| self.registers[register] = value);
        let truth = if is_undefined { Truth::Undefined } else { Truth::True };
        Ok(match (nested.verdict, total) {
            _ if self.round.needs.len() > needs => None,
            (Verdict::Total(pattern), Some((sum, truth))) => {
                matches(&mut self.registers, &[pattern], &[sum]).then_some(truth)
            }
            // The truth of a condition is that of whichever solution comes first.
            (Verdict::If, _) if is_true && is_undefined => return Err(Setback::Irregular.into()),
            (Verdict::If, _) => (is_true || is_undefined).then_some(truth),
            (Verdict::Unless, _) if is_undefined => None,
            _ => (!is_true).then_some(truth),
        })
    }

    /// Counts each changed row into or out of the totals that are kept.
    pub(super) fn adjust_totals(&mut self) -> Flow {
        if self.ledger.totals.iter().all(|totals| totals.values.is_empty()) {
            return Ok(());
        }
        for shelf in 0..self.round.changes.len() {
            let Some(changes) = self.round.changes[shelf].take() else { continue };
            for (row, change) in changes.iter() {
                let by = |test: fn(Option<Truth>) -> bool| {
                    i64::from(test(change.new)) - i64::from(test(change.old))
                };
                self.follow(
                    shelf,
                    Occasion::Adjustment,
                    row,
                    Support::NONE,
                    &mut |it, query, _| {
                        let mut inputs = it.values(&query.head);
                        let addend = inputs
                            .pop()
                            .and_then(Word::as_small_integer)
                            .ok_or(Setback::Irregular)?;
                        let totals = &mut it.ledger.totals[query.home];
                        let total = &mut totals.values[totals
                            .inputs
                            .find(&inputs)
                            .expect("the total was just read")
                            as usize];
                        total.sum += i128::from(addend * by(|truth| truth.is_some()));
                        total.undefined += by(|truth| truth == Some(Truth::Undefined));
                        Ok(())
                    },
                )?;
            }
            self.round.changes[shelf] = Some(changes);
        }
        Ok(())
    }

    fn solve(&mut self, nested: &NestedOp, sink: &mut Sink<'_, 'a, 'c>) -> Flow {
        nested
            .queries
            .iter()
            .try_for_each(|query| self.join(0, Support::NONE, &mut Rest { query, sink }))
    }

    fn total(&mut self, nested: &NestedOp, place: usize) -> Flow<(Word, Truth)> {
        let (inputs, totals) = (self.values(&nested.inputs), &self.ledger.totals[place]);
        let truth = |undefined: i64| if undefined > 0 { Truth::Undefined } else { Truth::True };
        if let Some(row) = totals.inputs.find(&inputs) {
            let Total { sum, undefined } = totals.values[row as usize];
            let sum = i64::try_from(sum).map_err(|_| Setback::Irregular)?;
            return Ok((self.context.heap.store.integer(sum), truth(undefined)));
        }
        let (work, budget, needs) = (self.round.work, self.budget, self.round.needs.len());
        if totals.are_adjusted {
            self.budget = u64::MAX;
        }
        let (mut sum, mut total, mut is_small) = (Number::Integer(0), Total::default(), true);
        let outcome = self.solve(nested, &mut |it, query, support| {
            let addend = it.value(query.head[0]);
            is_small &=
                addend.as_small_integer().inspect(|&it| total.sum += i128::from(it)).is_some();
            total.undefined += i64::from(support.truth == Truth::Undefined);
            let addend = it.context.evaluate(addend).map_err(|_| Setback::Irregular)?;
            sum = arithmetic::add(std::mem::replace(&mut sum, Number::Integer(0)), addend)
                .map_err(|_| Setback::Irregular)?;
            Ok(())
        });
        (self.budget, self.next_check) = (budget, 0);
        outcome?;
        if is_small && self.round.needs.len() == needs {
            let totals = &mut self.ledger.totals[place];
            totals.inputs.push(&inputs, End::Back);
            totals.values.push(total);
            // Like building an index, this is done once, and is not held against the patch.
            self.round.work = if totals.are_adjusted { work } else { self.round.work };
        }
        Ok((self.context.heap.store.number(sum), truth(total.undefined)))
    }
}
