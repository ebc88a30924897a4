//! Where the owner is between two commands, and other threads may read its valid tables.
//!
//! Waking the writer and being woken by it would cost a point query more than all the rest of its work.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};

use entail_engine::{Answers, Query};

use super::{Keeper, Owner};
use crate::server::ServerError;
use crate::storage::Mark;
use crate::writer::log::Barrier;

/// The writer holds the lock for as long as a command runs.
#[derive(Default)]
pub(in crate::writer) struct Seat(Mutex<Option<Box<Owner>>>);

impl Seat {
    /// Runs commands on this thread until the queue is closed.
    pub(in crate::writer) fn serve(&self, owner: Owner) -> Result<(), ServerError> {
        let queue = owner.queue.clone();
        *self.lock() = Some(Box::new(owner));
        while let Some(command) = queue.next() {
            // After a failure or a panic the owner is dropped here, and nobody sees it again.
            let mut seat = self.lock();
            let mut owner = seat.take().ok_or(ServerError::WriterPanicked)?;
            owner.step(command)?;
            *seat = Some(owner);
        }
        self.lock().take().map_or(Ok(()), |owner| owner.stop())
    }

    /// Never waits. The answers may be used once the barrier has passed.
    pub(in crate::writer) fn look_up(
        &self,
        query: &Query,
        needs: Mark,
    ) -> Option<(Answers, Option<Barrier>)> {
        let mut seat = self.0.try_lock().ok()?;
        let owner = seat.as_mut()?;
        let is_sound = match &owner.keeper {
            Keeper::Replica(replica) => replica.reached().is_some_and(|reached| reached >= needs),
            _ => owner.log_failure().is_none(),
        };
        // The writer will meet the same panic, and rebuild.
        let found = is_sound
            .then(|| catch_unwind(AssertUnwindSafe(|| owner.state.database.look_up(query))));
        Some((found?.ok()??, owner.barrier()))
    }

    fn lock(&self) -> MutexGuard<'_, Option<Box<Owner>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
