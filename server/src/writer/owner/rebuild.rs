//! Reading the state from storage: at the start, and when the one in memory cannot be trusted.

use std::time::Instant;

use super::{Keeper, Owner};
use crate::server::ServerError;
use crate::state::{Extent, State};
use crate::storage::Storage;
use crate::writer::log::Log;

impl Owner {
    /// Without storage, the committed clauses are copied out of the old state.
    pub(super) fn rebuild(&mut self) -> Result<(), ServerError> {
        match std::mem::replace(&mut self.keeper, Keeper::Nobody) {
            Keeper::Nobody => {
                let copy = self.state.image().into_entry(|it| State::from_entry(it, &self.config));
                self.state = copy.map_err(|_| ServerError::WriterPanicked)?;
            }
            Keeper::Log(log) => {
                let mut storage = log.stop().map_err(|error| self.refusal(&error))?;
                // If it was a snapshot that failed, the next try should not come at once.
                let extent = Extent { log_bytes: 0, ..self.recover(&mut *storage)? };
                self.keeper = Keeper::Log(Log::start(storage, extent, self.metrics.clone())?);
            }
            Keeper::Replica(mut replica) => {
                // PostgreSQL may be away, so the next command reads it.
                replica.distrust();
                self.keeper = Keeper::Replica(replica);
                return Ok(());
            }
        }
        self.equip();
        Ok(())
    }

    pub(super) fn recover(&mut self, storage: &mut dyn Storage) -> Result<Extent, ServerError> {
        // Two copies of a large database might not fit.
        self.state = State::new(&self.config);
        let started = Instant::now();
        let (state, extent) =
            State::recover(storage, &self.config).map_err(|e| self.refusal(&e))?;
        let (revision, seconds) = (state.database.revision().0, started.elapsed().as_secs_f64());
        tracing::info!(revision, seconds, "read {}", self.name);
        self.state = state;
        Ok(extent)
    }
}
