//! What the writer does around a command when other servers write to its log.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use super::{Keeper, Owner, Setback};
use crate::failure::Failure;
use crate::server::ServerError;
use crate::storage::{Mark, StorageError};
use crate::writer::queue::{Command, Ticket};
use crate::writer::replica::Replica;

impl Owner {
    /// Makes the state as new as the command needs, and reserves the log for one that lost a race.
    pub(super) fn prepare_shared(&mut self, command: &Command) -> Result<(), Setback> {
        let Ticket { task, needs, arrived, .. } = &*command.ticket;
        let (replica, writes) = (self.keeper.replica(), task.kind.writes());
        // A write that has not seen all that is known of would lose its race.
        let needs =
            if writes { replica.head.known().unwrap_or_default().max(*needs) } else { *needs };
        let is_behind = replica.reached().is_none_or(|reached| reached < needs);
        if is_behind || writes {
            // Those that waited through a failure do not each wait for one of their own.
            self.check_pause(*arrived)?;
        }
        let Some(time) = command.reservation else {
            return if is_behind { self.catch_up(needs) } else { Ok(()) };
        };
        command.check_patience(self.config.max_query).map_err(Setback::Failed)?;
        match self.keeper.replica().reserve(time) {
            Ok(true) => self.catch_up(needs),
            Ok(false) => Err(Setback::Reserved),
            Err(error) => Err(self.setback(error)),
        }
    }

    pub(super) fn setback(&mut self, error: StorageError) -> Setback {
        let described = format!("{} {error}", self.name);
        let failure = match error {
            StorageError::Overtaken => return Setback::Overtaken,
            StorageError::Unavailable(_) => Failure::StorageUnavailable(described),
            StorageError::InDoubt(_) => Failure::NotStored(described),
            _ => return Setback::Fatal(self.refusal(&error)),
        };
        tracing::error!("{} {error}", self.name);
        self.metrics.storage_failures.inc();
        self.pause = Some((Instant::now(), error.to_string()));
        Setback::Failed(failure)
    }

    /// Watches hear of each commit, as they would on the server that made it.
    fn catch_up(&mut self, needs: Mark) -> Result<(), Setback> {
        let replica = self.keeper.replica();
        let was_trusted = replica.reached().is_some();
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            replica.catch_up(&mut self.state, needs, |it| self.watches.publish(it, None))
        }));
        match outcome {
            Ok(Ok(true)) => self.equip(),
            Ok(Ok(false)) => self.publish(),
            Ok(Err(error)) => return Err(self.setback(error)),
            Err(_) if was_trusted => return Err(Setback::Failed(Failure::Internal)),
            Err(_) => return Err(Setback::Fatal(ServerError::WriterPanicked)),
        }
        self.pause = None;
        Ok(())
    }
}

impl Keeper {
    fn replica(&mut self) -> &mut Replica {
        let Keeper::Replica(replica) = self else { unreachable!("the log is shared") };
        replica
    }
}
