//! Open cursors: snapshots of answers under unguessable ids.
//!
//! A cursor has no position; each fetch brings its own. A slot is reserved before the goal is
//! evaluated, so a full server refuses at once. The ids of the latest cursors to expire are
//! remembered, to tell them from ids that were never there.

use std::collections::{HashSet, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use dashmap::DashMap;
use entail_engine::Answers;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use uuid::Uuid;

use crate::failure::Failure;

const REMEMBERED_EXPIRIES: usize = 65_536;

pub(crate) struct Cursors {
    open: DashMap<Uuid, Cursor>,
    slots: Arc<Semaphore>,
    capacity: usize,
    idle_timeout: Duration,
    expired: Mutex<Expired>,
}

/// The right to hold one cursor open.
pub(crate) struct Slot {
    _permit: OwnedSemaphorePermit,
}

struct Cursor {
    answers: Answers,
    last_used: Instant,
    _slot: Slot,
}

#[derive(Default)]
struct Expired {
    ids: HashSet<Uuid>,
    oldest_first: VecDeque<Uuid>,
}

impl Cursors {
    pub(crate) fn new(capacity: usize, idle_timeout: Duration) -> Cursors {
        let slots = Arc::new(Semaphore::new(capacity));
        Cursors { open: DashMap::new(), slots, capacity, idle_timeout, expired: Mutex::default() }
    }

    pub(crate) fn idle_timeout(&self) -> Duration {
        self.idle_timeout
    }

    pub(crate) fn len(&self) -> usize {
        self.open.len()
    }

    pub(crate) fn reserve(&self) -> Result<Slot, Failure> {
        let permit = Arc::clone(&self.slots).try_acquire_owned();
        Ok(Slot { _permit: permit.map_err(|_| Failure::TooManyCursors(self.capacity))? })
    }

    /// Returns the new cursor's id.
    pub(crate) fn open(&self, slot: Slot, answers: Answers) -> String {
        let id = Uuid::new_v4();
        self.open.insert(id, Cursor { answers, last_used: Instant::now(), _slot: slot });
        id.simple().to_string()
    }

    /// The cursor's answers. Asking renews its life.
    pub(crate) fn answers(&self, id: &str) -> Result<Answers, Failure> {
        let id = Uuid::try_parse(id).map_err(|_| Failure::UnknownCursor)?;
        if let Some(mut cursor) = self.open.get_mut(&id) {
            if self.is_idle(&cursor) {
                return Err(Failure::CursorExpired(self.idle_timeout));
            }
            cursor.last_used = Instant::now();
            return Ok(cursor.answers.clone());
        }
        match self.expired().ids.contains(&id) {
            true => Err(Failure::CursorExpired(self.idle_timeout)),
            false => Err(Failure::UnknownCursor),
        }
    }

    pub(crate) fn close(&self, id: &str) {
        if let Ok(id) = Uuid::try_parse(id) {
            self.open.remove(&id);
        }
    }

    /// Frees the cursors that have been idle for too long.
    pub(crate) fn sweep(&self) {
        self.open.retain(|id, cursor| {
            let idle = self.is_idle(cursor);
            if idle {
                self.expired().remember(*id);
            }
            !idle
        });
    }

    fn is_idle(&self, cursor: &Cursor) -> bool {
        cursor.last_used.elapsed() >= self.idle_timeout
    }

    fn expired(&self) -> MutexGuard<'_, Expired> {
        self.expired.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Expired {
    fn remember(&mut self, id: Uuid) {
        if self.oldest_first.len() == REMEMBERED_EXPIRIES
            && let Some(oldest) = self.oldest_first.pop_front()
        {
            self.ids.remove(&oldest);
        }
        self.oldest_first.push_back(id);
        self.ids.insert(id);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_latest_expiries_are_remembered() {
        let mut expired = Expired::default();
        (0..=REMEMBERED_EXPIRIES as u128).for_each(|n| expired.remember(Uuid::from_u128(n)));
        assert_eq!(expired.ids.len(), REMEMBERED_EXPIRIES);
        assert!(!expired.ids.contains(&Uuid::from_u128(0)));
        assert!(expired.ids.contains(&Uuid::from_u128(1)));
    }
}
