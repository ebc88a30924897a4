//! Bringing invalid tables up to date before anyone asks for them.

use super::{Database, Error};
use crate::builtins::Access;
use crate::limits::Limits;
use crate::term::Term;

impl Database {
    /// Brings every invalid table up to date, and returns how many it computed from nothing. A table
    /// that raises stays invalid.
    pub fn update_tables(&mut self, limits: &Limits) -> Result<u64, Error> {
        Ok(self.query(&super::Query::new("incr_table_update"), limits)?.tables_evaluated())
    }

    /// The request's outcome is settled by now. If time runs out, the rest are left to be lazy.
    pub(super) fn update_eager_tables(&mut self, limits: &Limits) {
        if self.machine.knowledge.cache.idg.has_invalid_eager() {
            self.announce_revision();
            // The tables may be anyone's.
            let caller = self.machine.knowledge.caller.take();
            _ = self.collect(
                &Term::atom("$refresh_eager"),
                std::iter::empty(),
                Access::ReadOnly,
                1,
                limits,
            );
            self.machine.builtins.end_request();
            self.machine.knowledge.caller = caller;
        }
    }
}
