//! A shared log as requests see it: how new a state each needs, and whether the log can be reached.

use std::convert::Infallible;
use std::future;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use entail_engine::Cancellation;

use super::{Kind, Slot, Task, Ticket, Writer};
use crate::access::Caller;
use crate::deadline::Deadline;
use crate::failure::Failure;
use crate::storage::Mark;

const RETRY: Duration = Duration::from_millis(200);

impl Writer {
    /// How much of the log must be read before a task runs. It asks the log only if it has to.
    pub(super) async fn needs(&self, task: &Task) -> Result<Mark, Failure> {
        let is_new_enough = task.min_revision.is_some_and(|least| least <= self.revision());
        let Some((head, name)) = self.head.as_ref().filter(|_| !is_new_enough) else {
            return Ok(Mark::default());
        };
        tokio::select! {
            biased;
            latest = head.latest() => latest.map_err(|cause| away(name, &cause)),
            () = task.deadline.passed() => Err(Failure::CallTimedOut),
            () = self.shutdown.cancelled() => Err(Failure::ShuttingDown),
        }
    }

    /// For as long as it is polled, has the state follow the log without waiting for a request.
    pub(crate) async fn follow(&self) -> Infallible {
        let Some((head, _)) = &self.head else { return future::pending().await };
        let mut followed = Mark::default();
        loop {
            match head.until(|mark| mark.as_ref().is_ok_and(|mark| *mark > followed)).await {
                Ok(mark) if self.reach(mark).await.is_ok() => followed = mark,
                _ => tokio::time::sleep(RETRY).await,
            }
        }
    }

    /// Whether a shared log cannot be reached.
    pub(crate) fn is_cut_off(&self) -> bool {
        self.head.as_ref().is_some_and(|(head, _)| head.known().is_err())
    }

    /// Resolves once that is so, with the cause.
    pub(crate) async fn until_cut_off(&self) -> Failure {
        if let Some((head, name)) = &self.head
            && let Err(cause) = head.until(Result::is_err).await
        {
            return away(name, &cause);
        }
        future::pending().await
    }

    pub(crate) async fn until_in_touch(&self) {
        if let Some((head, _)) = &self.head
            && head.until(Result::is_ok).await.is_err()
        {
            future::pending().await
        }
    }

    async fn reach(&self, needs: Mark) -> Result<(), Failure> {
        let task = Task::new(Kind::Following, "", &Caller::anonymous(), Deadline::NEVER);
        let (id, arrived) = (self.next_id.fetch_add(1, Ordering::Relaxed), Instant::now());
        let ticket = Ticket { id, task, arrived, cancellation: Cancellation::new(), needs };
        let outcome = self.dispatch(ticket, Slot::new(), |_, _| Ok(()), None).await;
        self.metrics.count(Kind::Following.name(), arrived, outcome.as_ref().err());
        outcome
    }
}

fn away(name: &str, cause: &str) -> Failure {
    Failure::StorageUnavailable(format!("{name} is away: {cause}"))
}
