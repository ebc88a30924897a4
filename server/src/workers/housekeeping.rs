//! Tends the workers that are idle, which would otherwise keep old editions and more than their share of the
//! budget, and hold up the collection of garbage.

use std::sync::Arc;
use std::time::Duration;

use tokio_util::sync::CancellationToken;

use super::{Pool, Role, Use};
use crate::deadline::Deadline;
use crate::locks::lock;

impl Pool {
    /// Each worker that has been idle for a `time` gets a thread, since its eager tables may take up to `most`.
    pub(crate) fn tend(
        self: &Arc<Self>,
        time: Duration,
        most: Duration,
        closed: &CancellationToken,
    ) {
        let due = lock(&self.slots).untended(time);
        for slot in due {
            let (pool, closed) = (Arc::clone(self), closed.clone());
            let tend = move || while !closed.is_cancelled() && pool.tidy(slot, most) {};
            // Without a thread, the worker catches up at its next request.
            _ = std::thread::Builder::new().name("housekeeping".into()).spawn(tend);
        }
    }

    /// Takes one step, unless somebody else has the worker. Says whether there is more to do.
    fn tidy(self: &Arc<Self>, slot: usize, most: Duration) -> bool {
        let Some(mut lease) = self.try_lease(Use::Tend(slot)) else { return false };
        let time = if lease.role() == Role::General { most } else { Duration::ZERO };
        let limits = Deadline::NEVER.or_after(Some(time)).limits();
        let outcome = lease.run(&lease.edition(), |database| database.tidy(&limits));
        outcome.inspect_err(|cause| tracing::error!(cause, "the engine panicked in housekeeping"))
            == Ok(true)
    }
}
