//! Requests that may commit. They wait for the writer, and their results for the disk.

use std::sync::{Arc, Mutex};

use entail_engine::Limits;

use super::Dispatcher;
use crate::failure::Failure;
use crate::locks::lock;
use crate::state::Transaction;
use crate::task::Task;
use crate::writer::{Command, Queue};

/// Takes a command out of the queue when its caller stops waiting.
struct Withdrawal<'a>(&'a Queue, u64);

impl Drop for Withdrawal<'_> {
    fn drop(&mut self) {
        self.0.withdraw(self.1);
    }
}

impl Dispatcher {
    /// Runs `work`, whose last act may be one commit. With a shared log, a clone of it may run again.
    pub(crate) async fn transact<T: Send + 'static>(
        &self,
        task: Task,
        work: impl FnOnce(&mut Transaction<'_>, &Limits) -> Result<T, Failure> + Clone + Send + 'static,
    ) -> Result<T, Failure> {
        self.listed(task, async |ticket| {
            let (slot, mut work) = (Arc::new(Mutex::new(None)), Some(work));
            let (filled, may_run_again) = (Arc::clone(&slot), self.writer.follower.is_some());
            let run = Box::new(move |transaction: &mut Transaction<'_>, limits: &Limits| {
                let work = if may_run_again { work.clone() } else { work.take() };
                let result = work.map_or(Err(Failure::Internal), |work| work(transaction, limits));
                lock(&filled).insert(result).as_ref().is_err_and(Failure::is_timeout)
            });
            let (command, mut completion) =
                Command::new(Arc::clone(ticket), self.needs(ticket).await?, run);
            let queue = &self.writer.queue;
            queue.push(command)?;
            let withdrawal = Withdrawal(queue, ticket.id);
            let completed = match self.unless_given_up(ticket, &mut completion).await {
                Ok(completed) => completed,
                Err(failure) if queue.withdraw(ticket.id) => return Err(failure),
                Err(_) => completion.await,
            };
            drop(withdrawal);
            if let Some(barrier) = completed.unwrap_or(Err(Failure::Internal))? {
                barrier.passed().await?;
            }
            lock(&slot).take().unwrap_or(Err(Failure::Internal))
        })
        .await
    }
}
