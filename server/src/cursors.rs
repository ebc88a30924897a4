//! Open cursors: snapshots of answers under unguessable ids, each for the caller that opened it.
//!
//! A cursor has no position; each fetch brings its own. A slot is reserved before the goal is
//! evaluated, so a full server refuses at once. The ids of the latest cursors to expire are
//! remembered, to tell them from ids that were never there.

use std::collections::{HashSet, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use dashmap::DashMap;
use entail_engine::Answers;
use uuid::Uuid;

use crate::access::Caller;
use crate::config::Config;
use crate::failure::Failure;
use crate::locks::lock;
use crate::quota::{Quota, Share};

const REMEMBERED_EXPIRIES: usize = 65_536;

pub(crate) struct Cursors {
    open: DashMap<Uuid, Cursor>,
    slots: Arc<Quota>,
    bytes: Arc<Quota>,
    idle_timeout: Duration,
    expired: Mutex<Expired>,
}

/// The right to hold one cursor open.
pub(crate) struct Slot {
    _share: Share,
}

struct Cursor {
    answers: Answers,
    owner: Caller,
    last_used: Instant,
    _slot: Slot,
    _share: Share,
}

#[derive(Default)]
struct Expired {
    ids: HashSet<Uuid>,
    oldest_first: VecDeque<Uuid>,
}

impl Cursors {
    pub(crate) fn new(config: &Config) -> Cursors {
        Cursors {
            open: DashMap::new(),
            slots: Quota::new(config.max_cursors),
            bytes: Quota::new(config.max_cursor_bytes),
            idle_timeout: config.cursor_idle,
            expired: Mutex::default(),
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes.total()
    }

    pub(crate) fn idle_timeout(&self) -> Duration {
        self.idle_timeout
    }

    pub(crate) fn len(&self) -> usize {
        self.open.len()
    }

    pub(crate) fn reserve(&self, caller: &Caller) -> Result<Slot, Failure> {
        self.bytes.take(caller, 1).ok_or(Failure::CursorsTooLarge(self.bytes.limit()))?;
        let share = self.slots.take(caller, 1);
        Ok(Slot { _share: share.ok_or(Failure::TooManyCursors(self.slots.limit()))? })
    }

    /// Returns the new cursor's id. A goal that may have committed is not refused for its size.
    pub(crate) fn open(
        &self,
        slot: Slot,
        answers: Answers,
        owner: Caller,
        wrote: bool,
    ) -> Result<String, Failure> {
        let share = match self.bytes.take(&owner, answers.bytes()) {
            Some(share) => share,
            None if wrote => self.bytes.overdraw(&owner, answers.bytes()),
            None => return Err(Failure::CursorsTooLarge(self.bytes.limit())),
        };
        let (id, last_used) = (Uuid::new_v4(), Instant::now());
        self.open.insert(id, Cursor { answers, owner, last_used, _slot: slot, _share: share });
        Ok(id.simple().to_string())
    }

    /// The cursor's answers. Asking renews its life.
    pub(crate) fn answers(&self, id: &str, caller: &Caller) -> Result<Answers, Failure> {
        let id = Uuid::try_parse(id).map_err(|_| Failure::UnknownCursor)?;
        if let Some(mut cursor) = self.open.get_mut(&id).filter(|it| it.owner == *caller) {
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

    pub(crate) fn close(&self, id: &str, caller: &Caller) {
        if let Ok(id) = Uuid::try_parse(id) {
            self.open.remove_if(&id, |_, cursor| cursor.owner == *caller);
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
        lock(&self.expired)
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
