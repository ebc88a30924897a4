//! Hands stale tables to direct evaluation, once a goal has evaluated enough of them to repay its set-up.

use super::Machine;
use crate::direct::{Direct, Exit};
use crate::fault::{Cause, Fault};
use crate::table::TableId;

const TABLES_BEFORE_DIRECT: u32 = if cfg!(test) { 1 } else { 32 };
const STEPS_PER_CHECK: u64 = if cfg!(test) { 11 } else { 1 << 11 };

#[derive(Debug, Default)]
pub(super) struct Handover {
    tables: u32,
    pub(super) direct: Option<Box<Direct>>,
}

impl Machine {
    /// Whether the table is now valid.
    #[inline]
    pub(super) fn evaluate_directly(&mut self, table: TableId) -> Result<bool, Fault> {
        self.handover.tables = self.handover.tables.saturating_add(1);
        if self.handover.tables <= TABLES_BEFORE_DIRECT
            || !self.has_shortcuts()
            || !self.with_direct(table, |direct, context| direct.begin(context, table))
        {
            return Ok(false);
        }
        let outcome = loop {
            let exit =
                self.with_direct(table, |direct, context| direct.run(context, STEPS_PER_CHECK));
            if exit != Exit::Paused {
                break Ok(exit == Exit::Done);
            }
            // Any other fault arises again in the general evaluator, which can say where.
            match self.check_limits().map_err(Fault::into_cause) {
                Ok(()) => {}
                Err(cause @ Cause::Interrupted(_)) => break Err(cause.into()),
                Err(_) => break Ok(false),
            }
        };
        self.with_direct(table, |direct, context| direct.end(context));
        outcome
    }

    #[inline]
    fn with_direct<T>(
        &mut self,
        table: TableId,
        act: impl FnOnce(&mut Direct, &mut crate::builtins::Context<'_>) -> T,
    ) -> T {
        let mut direct = self.handover.direct.take().unwrap_or_default();
        let before = direct.work();
        let outcome = act(&mut direct, &mut self.context(Some(table)));
        let after = direct.work();
        self.poll.charge(after.steps - before.steps);
        self.forest.settle_steps(after.settled - before.settled);
        self.credit_speculation(after.old_costs - before.old_costs);
        self.handover.direct = Some(direct);
        outcome
    }
}
