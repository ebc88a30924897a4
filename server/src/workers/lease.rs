//! The use of one worker, which goes back to its pool when this is dropped.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use entail_engine::{Database, Edition};

use super::slots::{Grant, Holder, Worker};
use super::{Pool, Role};

pub(crate) struct Lease {
    pool: Arc<Pool>,
    grant: Grant,
}

impl Lease {
    pub(super) fn new(pool: Arc<Pool>, grant: Grant) -> Lease {
        Lease { pool, grant }
    }

    /// The worker's place in the pool.
    pub(crate) fn slot(&self) -> usize {
        self.grant.slot
    }

    pub(crate) fn role(&self) -> Role {
        self.grant.role
    }

    /// Whether all other permits were taken, so that this must soon be given back.
    pub(crate) fn is_trial(&self) -> bool {
        self.grant.holder == Holder::Trial
    }

    /// The edition for a read: the latest when the lease began. A worker of watches must see each edition
    /// in turn, so for that it is the one that it has.
    pub(crate) fn edition(&self) -> Edition {
        let own = self.grant.worker.as_ref().filter(|_| self.role() == Role::Watch);
        own.map_or(&self.grant.latest, |worker| &worker.edition).clone()
    }

    /// `find` must take no longer than reading a goal does, so that it suits any thread.
    pub(crate) fn look_up<T>(
        &mut self,
        caller: Option<u32>,
        find: impl FnOnce(&mut Database) -> Option<T>,
    ) -> Option<T> {
        let worker = self.grant.worker.as_mut().filter(|it| it.edition.is(&self.grant.latest))?;
        worker.database.set_caller(caller);
        // The evaluation will meet the same panic, and report it.
        let answers = catch_unwind(AssertUnwindSafe(|| find(&mut worker.database)));
        worker.database.set_caller(None);
        answers.ok()?
    }

    /// Moves the worker to an edition, and does some work there. A panic drops the worker, and its
    /// message is the error.
    pub(crate) fn run<T>(
        &mut self,
        edition: &Edition,
        work: impl FnOnce(&mut Database) -> T,
    ) -> Result<T, String> {
        let known = self.grant.worker.take();
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let new = || Worker { database: Database::at(edition), edition: edition.clone() };
            let mut worker = known.unwrap_or_else(|| Box::new(new()));
            worker.database.move_to(edition);
            let result = work(&mut worker.database);
            if self.grant.role == Role::WhatIf {
                // That frees the pages that the hypotheses had it copy.
                worker.database.move_to(edition);
            }
            worker.edition = match self.grant.holder {
                Holder::Write => worker.database.edition(),
                _ => edition.clone(),
            };
            (worker, result)
        }));
        let (worker, result) = outcome.map_err(|panic| {
            let message = panic.downcast_ref::<String>().map(String::as_str);
            message.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default().to_owned()
        })?;
        self.grant.worker = Some(worker);
        Ok(result)
    }

    /// What the writer's last run made, unless it panicked.
    pub(crate) fn made(&self) -> Option<&Edition> {
        self.grant.worker.as_ref().map(|worker| &worker.edition)
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let (slot, worker) = (self.grant.slot, self.grant.worker.take());
        self.pool.change(|slots| slots.give_back(slot, worker));
    }
}
