//! The way from a request to a worker or to the writer, and back.

#[cfg(test)]
mod faults;
mod following;
mod reads;
mod surveys;
mod writes;

use std::sync::Arc;
use std::time::Instant;

use entail_engine::{ErrorKind, Query};
use tokio_util::sync::CancellationToken;

use crate::activity::Ticket;
use crate::config::Config;
use crate::failure::Failure;
use crate::hub::Hub;
use crate::metrics::Metrics;
use crate::server::ServerError;
use crate::task::Task;
use crate::watches::{Held, Opened};
use crate::writer::{Ending, Place, Writer};

/// The server's threads end when this is closed or dropped.
pub(crate) struct Dispatcher {
    pub(crate) hub: Arc<Hub>,
    writer: Writer,
    shutdown: CancellationToken,
}

impl Drop for Dispatcher {
    fn drop(&mut self) {
        self.close();
    }
}

impl Dispatcher {
    /// Returns once the stored state has been read.
    pub(crate) fn start(
        place: Place,
        config: &Arc<Config>,
        metrics: Arc<Metrics>,
        shutdown: CancellationToken,
    ) -> Result<(Dispatcher, Ending), ServerError> {
        let (writer, ending) = Writer::start(place, Arc::clone(config), metrics)?;
        Ok((Dispatcher { hub: Arc::clone(&writer.hub), writer, shutdown }, ending))
    }

    pub(crate) fn close(&self) {
        self.writer.close();
    }

    /// The latest that is durable.
    pub(crate) fn revision(&self) -> u64 {
        self.hub.pool.revision()
    }

    pub(crate) fn waiting(&self) -> usize {
        self.writer.queue.len() + self.hub.pool.waiting()
    }

    pub(crate) async fn subscribe(
        &self,
        task: Task,
        query: Arc<Query>,
        held: Option<Held>,
    ) -> Result<Opened, Failure> {
        self.attend(task, async |ticket| {
            let mut opened = self.hub.watches.subscribe(Arc::clone(ticket), query, held)?;
            let opened = match self.unless_given_up(ticket, &mut opened).await {
                Ok(opened) => opened,
                // The engine says better what it was doing.
                Err(Failure::TimedOutInQueue | Failure::CancelledInQueue)
                    if ticket.is_running() =>
                {
                    opened.await
                }
                Err(failure) => return Err(failure),
            };
            opened.unwrap_or(Err(Failure::Internal))
        })
        .await
    }

    /// Lists and counts a request that commits nothing, and starts it once the state is new enough.
    async fn attend<T>(
        &self,
        task: Task,
        work: impl AsyncFnOnce(&Arc<Ticket>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.listed(task, async |ticket| {
            self.catch_up(ticket).await?;
            work(ticket).await
        })
        .await
    }

    async fn listed<T>(
        &self,
        task: Task,
        work: impl AsyncFnOnce(&Arc<Ticket>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let ticket = self.hub.activity.list(task, Instant::now());
        let outcome = work(&ticket).await.map_err(|failure| self.explain(failure, &ticket));
        self.hub.metrics.count(ticket.task.kind.name(), ticket.arrived, outcome.as_ref().err());
        outcome
    }

    /// Waits for something, unless the request times out or is cancelled first.
    async fn unless_given_up<T>(
        &self,
        ticket: &Ticket,
        awaited: impl Future<Output = T>,
    ) -> Result<T, Failure> {
        tokio::select! {
            biased;
            result = awaited => Ok(result),
            () = ticket.task.deadline.passed() => Err(Failure::TimedOutInQueue),
            () = ticket.cancelled() => Err(Failure::CancelledInQueue),
            () = self.shutdown.cancelled() => {
                // The engine watches the deadline itself, but knows nothing of a shutdown.
                ticket.cancel();
                Err(Failure::ShuttingDown)
            }
        }
    }

    /// Names the cause where it was the server that stopped the engine.
    fn explain(&self, failure: Failure, ticket: &Ticket) -> Failure {
        let Failure::Engine(error) = &failure else { return failure };
        match error.kind() {
            ErrorKind::Cancelled if self.shutdown.is_cancelled() => Failure::ShuttingDown,
            ErrorKind::Timeout if !ticket.task.deadline.has_passed() => {
                let culprit = error.message().split_once("limit was reached").unwrap_or_default().1;
                Failure::TooSlow(self.hub.config.max_query, culprit.into())
            }
            _ => failure,
        }
    }
}
