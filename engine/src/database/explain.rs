//! Explanations of a query's answers.

use super::query::shown;
use super::{Database, Error, Query};
use crate::explain::{Builder, Proof};
use crate::limits::Limits;

impl Database {
    /// Why a goal has each of its answers, up to its limit, or why it has none. The goal is read-only.
    /// The proof has at most `max_nodes` nodes, and about 3 MiB.
    pub fn explain(
        &mut self,
        query: &Query,
        max_nodes: usize,
        limits: &Limits,
    ) -> Result<Proof, Error> {
        let query = query.clone().residual(false);
        let (goal, limit) = self.read_goal(&query, limits)?;
        let outcome = self.supposing(query.hypotheses(), limits, |database| {
            let row = database.import_goal(&goal.term, shown(&goal).map(|(number, _)| number))?;
            let proof =
                Builder::new(&mut database.machine, max_nodes.max(1), limits).explain(&row, limit);
            proof.map_err(|abort| Error::from_abort(abort, &database.machine.heap.store))
        });
        outcome.map(|(proof, _)| proof)
    }
}
