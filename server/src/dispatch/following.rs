//! A shared log as requests see it: how new a state each needs, and whether the log can be reached.

use std::convert::Infallible;
use std::future;
use std::time::{Duration, Instant};

use super::Dispatcher;
use crate::activity::Ticket;
use crate::failure::Failure;
use crate::storage::Mark;
use crate::task::Kind;

const RETRY: Duration = Duration::from_millis(200);

impl Dispatcher {
    /// How much of the log must be read before a request runs. It asks the log only if it has to.
    pub(super) async fn needs(&self, ticket: &Ticket) -> Result<Mark, Failure> {
        let is_new_enough =
            || ticket.task.min_revision.is_some_and(|least| least <= self.revision());
        let Some(follower) = self.writer.follower.as_ref().filter(|_| !is_new_enough()) else {
            return Ok(Mark::default());
        };
        match self.unless_given_up(ticket, follower.head.latest()).await {
            Err(Failure::TimedOutInQueue) => Err(Failure::CallTimedOut),
            latest => latest?.map_err(|cause| follower.away(&cause)),
        }
    }

    /// Makes the latest version one that a read may see.
    pub(super) async fn catch_up(&self, ticket: &Ticket) -> Result<(), Failure> {
        if let Some(follower) = &self.writer.follower {
            let needs = self.needs(ticket).await?;
            self.unless_given_up(ticket, follower.reach(needs, ticket.arrived)).await??;
        }
        match ticket.task.min_revision.map(|least| (least, self.revision())) {
            Some((least, revision)) if revision < least => {
                Err(Failure::UnknownRevision(least, revision))
            }
            _ => Ok(()),
        }
    }

    /// For as long as it is polled, has the state follow the log without waiting for a request.
    pub(crate) async fn follow(&self) -> Infallible {
        let Some(follower) = &self.writer.follower else { return future::pending().await };
        let mut followed = Mark::default();
        loop {
            if let Ok(mark) =
                follower.head.until(|it| it.as_ref().is_ok_and(|it| *it != followed)).await
            {
                let arrived = Instant::now();
                let outcome = follower.reach(mark, arrived).await;
                self.hub.metrics.count(Kind::Following.name(), arrived, outcome.as_ref().err());
                if outcome.is_ok() {
                    followed = mark;
                    continue;
                }
            }
            tokio::time::sleep(RETRY).await;
        }
    }

    /// Whether a shared log cannot be reached.
    pub(crate) fn is_cut_off(&self) -> bool {
        self.writer.follower.as_ref().is_some_and(|it| it.head.known().is_err())
    }

    /// Resolves once that is so, with the cause.
    pub(crate) async fn until_cut_off(&self) -> Failure {
        if let Some(follower) = &self.writer.follower
            && let Err(cause) = follower.head.until(Result::is_err).await
        {
            return follower.away(&cause);
        }
        future::pending().await
    }

    pub(crate) async fn until_in_touch(&self) {
        if let Some(follower) = &self.writer.follower
            && follower.head.until(Result::is_ok).await.is_err()
        {
            future::pending().await
        }
    }
}
