//! Cuts, negation and `call_tv/2`.
//!
//! A negation runs its goal in place. If part of the goal is suspended on an incomplete table, the
//! goal's success becomes an atom of the residual program, and what follows the negation waits until
//! the SCC can do nothing more without assuming that atom false.

use super::choices::Alternative;
use super::marker::{Height, Marker};
use crate::eval::slg::delays::Delays;
use crate::eval::slg::forest::ResidualAtom;
use crate::eval::{Machine, Outcome};
use crate::fault::Fault;
use crate::program::code::{Address, Operands, Slot};
use crate::store::names;
use crate::table::Truth;

impl Machine {
    #[inline]
    pub(super) fn marked_height(&self, slot: Slot) -> Result<Height, Fault> {
        match self.marker(slot) {
            Marker::Cut(height)
            | Marker::Negation(height)
            | Marker::Catch(height)
            | Marker::Aggregate(height) => Ok(height),
            _ => Err(self.cut_over_incomplete_table()),
        }
    }

    pub(super) fn soft_cut(&mut self, height: Height) {
        if height + 1 == self.running.choices.height() {
            self.pop_choice();
        } else {
            *self.running.choices.alternative(height) = Alternative::Disabled;
        }
    }

    #[inline]
    pub(super) fn begin_negation(&mut self, slot: Slot, end: Address) {
        self.set_marker(slot, Marker::Negation(self.running.choices.height()));
        self.push_branch(end, Alternative::Negation { atom: None, best: Truth::True });
        self.running.delays = Delays::NONE;
    }

    /// The goal of a negation has a solution. Always fails.
    pub(super) fn refute(&mut self, slot: Slot) -> bool {
        match self.marker(slot) {
            Marker::Negation(height) if self.running.delays == Delays::NONE => self.cut_to(height),
            Marker::Negation(height) => {
                if let Alternative::Negation { best, .. } = self.running.choices.alternative(height)
                {
                    *best = Truth::Undefined;
                }
            }
            Marker::Refutes(atom) => {
                let literals = self.running.delay_stack.literals(self.running.delays);
                self.running.forest.residual.derive(atom, literals, self.running.delays.ceiling());
            }
            other => unreachable!("a negation's slot holds {other:?}"),
        }
        false
    }

    pub(super) fn exhaust_negation(&mut self, atom: Option<ResidualAtom>, best: Truth) -> Outcome {
        self.pop_choice();
        self.running.delays.assume(best);
        let Some(atom) = atom else { return Ok(true) };
        let suspension = self.suspend()?;
        self.running.forest.wait_for_falsity(atom, suspension);
        Ok(false)
    }

    pub(super) fn begin_truth(&mut self, slot: Slot) {
        let outer = std::mem::take(&mut self.running.delays);
        self.set_marker(slot, Marker::Truth(outer));
    }

    pub(super) fn end_truth(&mut self, slot: Slot, value: Operands) -> bool {
        let Marker::Truth(outer) = self.marker(slot) else {
            unreachable!("call_tv/2 is never suspended")
        };
        let truth = std::mem::replace(&mut self.running.delays, outer).truth();
        self.running.delays.assume(truth);
        self.unify_operand(value, truth.atom())
    }

    #[cold]
    fn cut_over_incomplete_table(&self) -> Fault {
        let reason =
            "a cut, once/1 or if-then-else commits to an answer of a table that depends on it";
        Fault::permission("cut_over", "incomplete_table", self.owner_functor()).because(reason)
    }

    /// The predicate whose table is being evaluated, for error messages.
    pub(in crate::eval) fn owner_functor(&self) -> crate::store::Functor {
        let predicate =
            |place| self.knowledge.cache.tables[self.running.forest.table(place)].predicate;
        let functor = |place| self.knowledge.program.predicates[predicate(place)].functor;
        self.running.owner.map_or(names::CALL.with_arity(1), functor)
    }
}
