//! Waiting for a client to read or to send, which it may not keep the server doing for ever.

use std::pin::pin;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crate::activity::Listed;
use crate::failure::Failure;
use crate::hub::Hub;
use crate::task::{Kind, Task};

/// A transfer that is over within this time is not listed. Every request has one, and would be listed twice.
const UNLISTED: Duration = Duration::from_millis(250);

/// A request or a response on its way. It *stalls* if one step of it takes over `max_stall_seconds`, however
/// long the whole takes.
pub(crate) struct Transfer {
    hub: Arc<Hub>,
    task: Task,
    began: Instant,
    listed: OnceLock<Listed>,
}

impl Transfer {
    pub(crate) fn new(hub: Arc<Hub>, task: Task) -> Transfer {
        Transfer { hub, task, began: Instant::now(), listed: OnceLock::new() }
    }

    /// Another of the same call, beginning now.
    pub(crate) fn next(&self) -> Transfer {
        Transfer::new(Arc::clone(&self.hub), self.task.clone())
    }

    pub(crate) fn kind(&self) -> Kind {
        self.task.kind
    }

    /// Lists it from now until it is dropped.
    pub(crate) fn list(&self) -> &Listed {
        self.listed.get_or_init(|| self.hub.activity.list(self.task.clone(), self.began))
    }

    /// Waits for the client to take a step, unless it stalls or the transfer is cancelled.
    pub(crate) async fn wait<T>(&self, step: impl Future<Output = T>) -> Result<T, Failure> {
        let (mut step, most) = (pin!(step), self.hub.config.stall_limit());
        if self.listed.get().is_none()
            && let Ok(done) =
                tokio::time::timeout_at((self.began + UNLISTED).into(), &mut step).await
        {
            return Ok(done);
        }
        let (ticket, kind) = (self.list(), self.task.kind);
        ticket.wait_again();
        let outcome = tokio::select! {
            biased;
            () = ticket.cancelled() => return Err(Failure::TransferCancelled(kind)),
            outcome = tokio::time::timeout(most, step) => outcome,
        };
        ticket.start();
        outcome.map_err(|_| {
            let (id, caller) = (ticket.id, self.task.caller.name());
            tracing::warn!(
                id,
                kind = kind.name(),
                caller,
                "ending a call whose client has stalled"
            );
            self.hub.metrics.stalls.inc();
            Failure::Stalled(kind, most)
        })
    }
}
