//! Requests about the tables of all workers, which visit them one by one.

use std::ops::ControlFlow;
use std::time::Duration;

use entail_engine::{Database, Limits};

use super::Dispatcher;
use crate::failure::Failure;
use crate::task::Task;
use crate::workers::{Role, Use};

/// A worker that is on one request for longer than this is left out.
const PATIENCE: Duration = Duration::from_millis(250);

/// One worker, as a survey meets it.
pub(crate) struct Visit<'a> {
    pub(crate) database: &'a mut Database,
    pub(crate) limits: &'a Limits,
    /// Its place among the workers, which it keeps.
    pub(crate) slot: usize,
    /// Whether it is at the latest revision. One that follows watches may not be.
    pub(crate) is_latest: bool,
}

impl Dispatcher {
    /// Shows `visit` the workers from a place on, until it breaks. From the first place, at least one of
    /// them is at the latest revision.
    pub(crate) async fn survey<S: Send + 'static>(
        &self,
        task: Task,
        (first, mut findings): (usize, S),
        visit: fn(&mut S, Visit<'_>) -> Result<ControlFlow<()>, Failure>,
    ) -> Result<S, Failure> {
        self.attend(task, async |ticket| {
            let (pool, mut has_latest) = (&self.hub.pool, first > 0);
            let mut slots = pool.listed().into_iter().filter(|&it| it >= first);
            loop {
                let lease = match slots.next() {
                    Some(slot) if pool.is_busy_for(slot, PATIENCE) => continue,
                    Some(slot) => {
                        match tokio::time::timeout(PATIENCE, self.lease(ticket, Use::Tend(slot)))
                            .await
                        {
                            Ok(lease) => lease?,
                            Err(_) => continue,
                        }
                    }
                    None if has_latest => return Ok(findings),
                    None => {
                        self.lease(ticket, Use::Read { role: Role::General, may_try: true }).await?
                    }
                };
                let (slot, is_latest) = (lease.slot(), lease.role() == Role::General);
                has_latest |= is_latest;
                let most = self.hub.config.max_query;
                let visited = self.run(ticket, lease, most, move |database, limits| {
                    let flow = visit(&mut findings, Visit { database, limits, slot, is_latest });
                    (findings, flow)
                });
                let flow;
                (findings, flow) = visited.await?;
                if flow?.is_break() {
                    return Ok(findings);
                }
            }
        })
        .await
    }
}
