//! Arithmetic and builtins in a join. An error ends the patch, to arise again in its proper place.

use super::{Flow, Patcher, Stop};

use crate::delta::{Reach, Setback};
use crate::fault::{Cause, Fault};
use crate::plan::Computation;
use crate::store::{Word, names};

type Visit<'v, 'a, 'c> = dyn FnMut(&mut Patcher<'a, 'c>, &[Word]) -> Flow + 'v;

impl<'a, 'c> Patcher<'a, 'c> {
    /// Visits the results of each solution.
    pub(super) fn compute(
        &mut self,
        computation: Computation,
        terms: &[Word],
        reach: Reach,
        visit: &mut Visit<'_, 'a, 'c>,
    ) -> Flow {
        self.spend(1)?;
        let outcome = self.context.compute(computation, terms, &self.registers);
        let results = match outcome.map_err(Fault::into_cause) {
            Ok(Some(results)) => results,
            Err(cause @ Cause::Interrupted(_)) => return Err(Stop::Interrupted(cause.into())),
            Err(_) if reach != Reach::Loose => return Err(Setback::Irregular.into()),
            Ok(None) | Err(_) => return Ok(()),
        };
        match computation {
            Computation::Member => {
                let mut list = results[0];
                while let Some([item, tail]) = self.context.heap.unpack(list, names::CONS) {
                    self.spend(1)?;
                    visit(self, &[item])?;
                    list = tail;
                }
                Ok(())
            }
            Computation::Between => {
                let [Some(low), Some(high)] = [0, 1].map(|at| results[at].as_small_integer())
                else {
                    return Err(Setback::Irregular.into());
                };
                (low..=high)
                    .filter_map(Word::small_integer)
                    .try_for_each(|value| self.spend(1).and_then(|()| visit(self, &[value])))
            }
            _ => visit(self, &results),
        }
    }
}
