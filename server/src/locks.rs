//! Locks that the server's threads share.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// No request runs under these locks, so a panic elsewhere leaves what they guard usable.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
