//! Locks that workers share.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A worker that panics leaves what it had locked usable, so the others go on.
#[inline]
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
