//! Requests that commit nothing. Each runs on a worker of its own, at the latest version that is durable.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;
use std::time::Duration;

use entail_engine::{Answers, Checks, Database, Limits, Query, Revision};

use super::Dispatcher;
use crate::activity::Ticket;
use crate::failure::Failure;
use crate::state::Version;
use crate::task::Task;
use crate::wire::request::Checking;
use crate::workers::{Lease, Role, Use};

/// While every permit is taken, each new read gets this long on the one that is kept back. It is enough for
/// a point query on a busy machine, and is what a short read waits for each long one ahead of it.
const TRIAL: Duration = Duration::from_millis(50);
/// A goal that has taken this long asks the busy workers whether they have its table.
const LOOKUP_DELAY: Duration = Duration::from_millis(5);

impl Dispatcher {
    /// Runs `work`. If it outlasts a trial, a clone of it runs when its turn comes.
    pub(crate) async fn read<T: Send + 'static>(
        &self,
        task: Task,
        is_what_if: bool,
        work: impl FnOnce(&mut Database, &Limits) -> Result<T, Failure> + Clone + Send + 'static,
    ) -> Result<T, Failure> {
        let role = if is_what_if { Role::WhatIf } else { Role::General };
        self.attend(task, async |ticket| self.evaluate(ticket, (role, None), work).await).await
    }

    /// If the goal `is_small` and an idle worker has its table, it is answered on this thread. Waking
    /// another and being woken by it would cost more than all the rest of the work.
    pub(crate) async fn query(
        &self,
        task: Task,
        query: Query,
        is_small: bool,
    ) -> Result<Answers, Failure> {
        self.attend(task, async |ticket| {
            let lease = match self.look_up(ticket, is_small, |it| it.look_up(&query)) {
                Break(answers) => return Ok(answers),
                Continue(lease) => lease,
            };
            let (query, least) = (Arc::new(query), Revision(self.revision()));
            let asked = Arc::clone(&query);
            let work =
                move |database: &mut Database, limits: &_| Ok(database.query(&asked, limits)?);
            let found_elsewhere = async {
                tokio::time::sleep(LOOKUP_DELAY).await;
                self.hub.lookups.ask(query, least).await
            };
            tokio::select! {
                biased;
                outcome = self.evaluate(ticket, (Role::General, lease), work) => outcome,
                Some(answers) = found_elsewhere, if is_small => {
                    self.hub.metrics.reads_beside.inc();
                    Ok(answers)
                }
            }
        })
        .await
    }

    /// Likewise for checks.
    pub(crate) async fn check(
        &self,
        task: Task,
        asked: Arc<Checking>,
        is_small: bool,
    ) -> Result<Checks, Failure> {
        self.attend(task, async |ticket| {
            let find = |database: &mut Database| {
                database.look_up_check(&asked.query, &asked.variables, &asked.rows)
            };
            let lease = match self.look_up(ticket, is_small, find) {
                Break(checks) => return Ok(checks),
                Continue(lease) => lease,
            };
            let work = move |database: &mut Database, limits: &_| {
                Ok(database.check(&asked.query, &asked.variables, &asked.rows, limits)?)
            };
            self.evaluate(ticket, (Role::General, lease), work).await
        })
        .await
    }

    /// The latest version, which takes no worker.
    pub(crate) async fn version(&self, task: Task) -> Result<Version, Failure> {
        self.attend(task, async |_| Ok(self.hub.pool.latest())).await
    }

    /// What `find` gives of an idle worker's tables, or else that worker, if there is one, to evaluate on.
    fn look_up<T>(
        &self,
        ticket: &Ticket,
        is_small: bool,
        find: impl FnOnce(&mut Database) -> Option<T>,
    ) -> ControlFlow<T, Option<Lease>> {
        let mut lease = self.hub.pool.try_lease(Use::Read { role: Role::General, may_try: true });
        let idle = lease.as_mut().filter(|_| is_small);
        match idle.and_then(|it| it.look_up(ticket.task.caller.for_engine(), find)) {
            Some(found) => Break(found),
            None => Continue(lease),
        }
    }

    async fn evaluate<T: Send + 'static>(
        &self,
        ticket: &Arc<Ticket>,
        (role, lease): (Role, Option<Lease>),
        work: impl FnOnce(&mut Database, &Limits) -> Result<T, Failure> + Clone + Send + 'static,
    ) -> Result<T, Failure> {
        let lease = match lease {
            Some(lease) => lease,
            None => self.lease(ticket, Use::Read { role, may_try: true }).await?,
        };
        let most = self.hub.config.max_query;
        if !lease.is_trial() || most <= TRIAL {
            return self.run(ticket, lease, most, work).await?;
        }
        match self.run(ticket, lease, TRIAL, work.clone()).await? {
            Err(failure) if failure.is_timeout() && !ticket.task.deadline.has_passed() => {}
            outcome => return outcome,
        }
        ticket.wait_again();
        let lease = self.lease(ticket, Use::Read { role, may_try: false }).await?;
        self.run(ticket, lease, most, work).await?
    }

    pub(super) async fn lease(&self, ticket: &Ticket, wanted: Use) -> Result<Lease, Failure> {
        self.unless_given_up(ticket, self.hub.pool.lease(wanted, &ticket.task.caller)).await?
    }

    /// The worker is back in the pool before this returns, for the same client's next request.
    pub(super) async fn run<T: Send + 'static>(
        &self,
        ticket: &Arc<Ticket>,
        mut lease: Lease,
        most: Duration,
        work: impl FnOnce(&mut Database, &Limits) -> T + Send + 'static,
    ) -> Result<T, Failure> {
        let (hub, running) = (Arc::clone(&self.hub), Arc::clone(ticket));
        let mut outcome = tokio::task::spawn_blocking(move || {
            let (edition, is_general) = (lease.edition(), lease.role() == Role::General);
            let outcome =
                hub.activity.run((&running, most), (&mut lease, &edition), |database, limits| {
                    if is_general {
                        hub.lookups.serve_from(database);
                    }
                    work(database, limits)
                });
            drop(lease);
            outcome
        });
        let ended = tokio::select! {
            biased;
            ended = &mut outcome => ended,
            () = self.shutdown.cancelled() => {
                ticket.cancel();
                outcome.await
            }
        };
        ended.unwrap_or(Err(Failure::Internal))
    }
}
