//! When the engine gives up on a request.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::fault::{Cause, Fault, Interruption};

/// The most that a goal's own terms, frames and choice points may take.
pub(crate) const MAX_STACK_BYTES: usize = 1 << 30;
/// The most that one goal's updates may take, by estimate.
pub(crate) const MAX_TRANSACTION_BYTES: usize = 4 << 30;
/// Where the system does not say how much memory the process may take.
pub(crate) const DEFAULT_BUDGET_BYTES: usize = 8 << 30;

/// Stops an evaluation from another thread. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    /// A flag that is not raised.
    pub fn new() -> Cancellation {
        Cancellation::default()
    }

    /// Makes every request that carries this flag stop soon.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) was called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// When to stop a request, which is then rolled back. The default lets it run to its end.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    deadline: Option<Instant>,
    cancellation: Option<Cancellation>,
}

impl Limits {
    /// Stops with [`ErrorKind::Timeout`](crate::ErrorKind::Timeout) at this moment.
    #[must_use]
    pub fn deadline(self, deadline: Instant) -> Limits {
        Limits { deadline: Some(deadline), ..self }
    }

    /// Stops with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled) once the flag is raised.
    #[must_use]
    pub fn cancellation(self, cancellation: Cancellation) -> Limits {
        Limits { cancellation: Some(cancellation), ..self }
    }

    /// For a loop that counts its steps from 0: checks at each multiple of `interval` but the first.
    #[inline]
    pub(crate) fn check_every(&self, interval: usize, step: usize) -> Result<(), Fault> {
        if step > 0 && step.is_multiple_of(interval) { self.check(Instant::now()) } else { Ok(()) }
    }

    pub(crate) fn check(&self, now: Instant) -> Result<(), Fault> {
        if self.deadline.is_some_and(|deadline| now >= deadline) {
            return Err(Cause::Interrupted(Interruption::Timeout).into());
        }
        if self.cancellation.as_ref().is_some_and(Cancellation::is_cancelled) {
            return Err(Cause::Interrupted(Interruption::Cancelled).into());
        }
        Ok(())
    }
}
