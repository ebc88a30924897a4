//! Requests that may commit. They wait for the writer, and their results for the disk.

use std::sync::{Arc, Mutex};

use entail_engine::Limits;

use super::Dispatcher;
use crate::activity::Ticket;
use crate::failure::Failure;
use crate::locks::lock;
use crate::state::Transaction;
use crate::storage::Mark;
use crate::task::{Kind, Task};
use crate::writer::{Command, Queue, Standing};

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
            // A batch nearly always commits, and the log then takes it only if it ran on the latest state.
            // So it asks where the log ends only after a run that stored nothing.
            if self.writer.follower.as_ref().is_some_and(|it| it.head.known().is_ok())
                && ticket.task.kind == Kind::Batch
            {
                let (result, as_of) = self.submit(ticket, Mark::default(), work.clone()).await?;
                let is_stopped =
                    ticket.is_cancelled() || result.as_ref().is_err_and(Failure::is_timeout);
                let Some(reached) = as_of.filter(|_| !is_stopped) else { return result };
                let needs = self.needs(ticket).await?;
                ticket.wait_again();
                return if needs <= reached {
                    result
                } else {
                    self.submit(ticket, needs, work).await?.0
                };
            }
            self.submit(ticket, self.needs(ticket).await?, work).await?.0
        })
        .await
    }

    /// Returns the result of the work, and how much of a shared log it saw if it added nothing to that.
    async fn submit<T: Send + 'static>(
        &self,
        ticket: &Arc<Ticket>,
        needs: Mark,
        work: impl FnOnce(&mut Transaction<'_>, &Limits) -> Result<T, Failure> + Clone + Send + 'static,
    ) -> Result<(Result<T, Failure>, Option<Mark>), Failure> {
        let (slot, mut work) = (Arc::new(Mutex::new(None)), Some(work));
        let (filled, may_run_again) = (Arc::clone(&slot), self.writer.follower.is_some());
        let run = Box::new(move |transaction: &mut Transaction<'_>, limits: &Limits| {
            let work = if may_run_again { work.clone() } else { work.take() };
            let result = work.map_or(Err(Failure::Internal), |work| work(transaction, limits));
            lock(&filled).insert(result).as_ref().is_err_and(Failure::is_timeout)
        });
        let ((command, mut completion), queue) =
            (Command::new(Arc::clone(ticket), needs, run), &self.writer.queue);
        queue.push(command)?;
        let withdrawal = Withdrawal(queue, ticket.id);
        let completed = match self.unless_given_up(ticket, &mut completion).await {
            Ok(completed) => completed,
            Err(failure) if queue.withdraw(ticket.id) => return Err(failure),
            Err(_) => completion.await,
        };
        drop(withdrawal);
        let as_of = match completed.unwrap_or(Err(Failure::Internal))? {
            Standing::Final => None,
            Standing::Behind(barrier) => barrier.passed().await.map(|()| None)?,
            Standing::AsOf(mark) => Some(mark),
        };
        Ok((lock(&slot).take().ok_or(Failure::Internal)?, as_of))
    }
}
