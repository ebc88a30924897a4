//! Updates that hold for one request alone.

use super::{Commit, Database, Error, Update};
use crate::limits::Limits;

impl Database {
    /// A transaction whose `work` sees the hypotheses. If there are any, it is rolled back even when it
    /// succeeds, so it checks no integrity constraint and leaves no record.
    pub(super) fn supposing<T>(
        &mut self,
        hypotheses: &[Update],
        limits: &Limits,
        work: impl FnOnce(&mut Database) -> Result<T, Error>,
    ) -> Result<(T, Commit), Error> {
        self.transaction(limits, |database| {
            database.apply_each(hypotheses, limits)?;
            let result = work(database)?;
            if !hypotheses.is_empty() {
                database.machine.knowledge.roll_back(&mut database.machine.heap);
            }
            Ok(result)
        })
    }
}
