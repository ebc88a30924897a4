//! `catch/3` and `throw/1`. A ball gives up the incomplete tables that it passes, and no others.

use super::choices::Alternative;
use super::marker::{Height, Marker};
use crate::eval::slg::forest::Place;
use crate::eval::slg::tabling::Demand;
use crate::eval::{Abort, Machine, Outcome};
use crate::fault::{Cause, Fault, Interruption};
use crate::idg::Status;
use crate::program::code::{Address, Operands, Slot};
use crate::store::Word;

impl Machine {
    pub(super) fn begin_catch(&mut self, slot: Slot, recovery: Address) {
        self.set_marker(slot, Marker::Catch(self.running.choices.height()));
        self.push_branch(recovery, Alternative::Catch { handler: None });
    }

    /// The choice point stays only while the goal may be re-entered.
    pub(super) fn end_catch(&mut self, slot: Slot) {
        if matches!(self.marker(slot), Marker::Catch(height) if height + 1 == self.running.choices.height())
        {
            self.pop_choice();
        }
    }

    pub(super) fn recover(&mut self, catcher: Operands) -> Outcome {
        let stored = self.running.arguments[0];
        let ball = self.heap.load_term(stored);
        if self.unify_operand(catcher, ball) {
            return Ok(true);
        }
        self.running.blame.is_passed_on = true;
        // The failed unification may have bound part of the first copy.
        Err(Cause::Thrown(self.heap.load_term(stored)).into())
    }

    /// Finds where to go on after a fault. False means by backtracking.
    pub(in crate::eval) fn unwind(&mut self, fault: Fault) -> Result<bool, Abort> {
        self.note_throw();
        let ball = self.heap.ball(fault).map_err(|it| match it {
            Interruption::Timeout if let Some(busy) = self.busy() => Abort::TimedOut(busy),
            _ => Abort::Interrupted(it),
        })?;
        if self.hand_over() {
            return Ok(false);
        }
        let mut first_abandoned = None;
        loop {
            let catch = self.open_catches().next();
            if let Some(marker) = catch {
                self.enter_recovery(marker, ball);
                if let Some(first) = first_abandoned {
                    self.abandon_tables(first, self.running.owner);
                }
                self.drop_lost_tasks(self.running.choices.height());
                return Ok(true);
            }
            let is_generator = |it: &Alternative| matches!(it, Alternative::Generator { .. });
            let height = self
                .running
                .choices
                .find_newest(is_generator)
                .ok_or_else(|| Abort::Ball(ball, self.blamed_rule()))?;
            match *self.running.choices.alternative(height) {
                Alternative::Generator { place, demand: Demand::Answers } => {
                    first_abandoned = Some(place)
                }
                _ => return Ok(self.give_up_revalidation()),
            }
            self.running.at = self.running.choices.get(height).at;
            self.cut_to(height);
        }
    }

    fn enter_recovery(&mut self, marker: Marker, ball: Word) {
        let base = |it: &Alternative| {
            matches!(it, Alternative::Generator { .. } | Alternative::Consumer(_))
        };
        match marker {
            Marker::Handler(handler) => {
                self.return_to(
                    self.running.choices.find_newest(base).expect("a suspension was resumed"),
                );
                self.resume(handler);
            }
            Marker::Catch(height) => {
                self.return_to(height);
                self.pop_choice();
            }
            other => unreachable!("a catch's slot holds {other:?}"),
        }
        self.running.arguments.push(ball);
    }

    /// A dependency raised while it was run on behalf of a table that is maybe dirty, outside whatever `catch/3`
    /// that table has around it. So all tables under revalidation are evaluated instead, and the error
    /// arises again in its right place. Taking all at once keeps a long chain linear.
    fn give_up_revalidation(&mut self) -> bool {
        let (mut outermost, mut first_abandoned) = (None, None::<Place>);
        for height in 0..self.running.choices.height() {
            match *self.running.choices.alternative(height) {
                Alternative::Task { .. } => _ = outermost.get_or_insert(height),
                Alternative::Revalidation { table, .. } => {
                    outermost.get_or_insert(height);
                    if self.knowledge.cache.idg.status(table) == Status::MaybeDirty {
                        self.knowledge.cache.idg.invalidate(table);
                    }
                }
                Alternative::Generator { place, .. } if outermost.is_some() => {
                    _ = first_abandoned.get_or_insert(place)
                }
                _ => {}
            }
        }
        self.return_to(outermost.expect("only a revalidation or a task demands validity"));
        self.abandon_tables(first_abandoned.unwrap_or(self.running.forest.next_place()), None);
        self.drop_lost_tasks(self.running.choices.height());
        self.fail_task();
        false
    }

    pub(in crate::eval) fn return_to(&mut self, height: Height) {
        self.cut_to(height + 1);
        self.restore();
    }
}
