//! Open cursors: snapshots of answers under unguessable ids, each for the caller that opened it.
//!
//! A cursor has no position; each fetch brings its own. A slot is reserved before the goal is
//! evaluated, so a full server refuses at once. The ids of the latest cursors to expire are
//! remembered, to tell them from ids that were never there.

use std::collections::{HashSet, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};
use std::time::{Duration, Instant};

use dashmap::DashMap;
use entail_engine::Answers;
use tokio::task::spawn_blocking;
use uuid::Uuid;

use crate::access::Caller;
use crate::config::Config;
use crate::failure::Failure;
use crate::locks::lock;
use crate::quota::{Quota, Share};
use crate::wire::page::PAGE_BYTES;

const REMEMBERED_EXPIRIES: usize = 65_536;
/// Reading the terms of so many answers takes a few milliseconds. More are read while the first pages go out.
const PROMPTLY_MEASURED_ANSWERS: usize = 1 << 16;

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
    _charge: Charge,
}

/// The part of `max_cursor_bytes` that some answers take, with their terms.
pub(crate) struct Charge {
    _share: Share,
    _late_terms: Arc<OnceLock<Share>>,
}

/// Who keeps answers, which decides when they are refused.
#[derive(Clone, Copy)]
pub(crate) enum Holder {
    /// If they do not fit.
    Cursor,
    /// If they are over a page, and the others have taken all. So a stream that is alone may have any size.
    Stream,
    /// Never, since the goal may have committed.
    Writer,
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

    /// Counts answers for as long as the result is kept, unless their `holder` may be refused and they do not fit.
    pub(crate) async fn charge(
        &self,
        answers: &Answers,
        caller: &Caller,
        holder: Holder,
    ) -> Result<Charge, Failure> {
        let (late_terms, mut bytes) = (Arc::<OnceLock<Share>>::default(), answers.bytes());
        let (answers, quota) = (answers.clone(), Arc::clone(&self.bytes));
        if answers.len() > PROMPTLY_MEASURED_ANSWERS {
            let (late_terms, caller) = (Arc::clone(&late_terms), caller.clone());
            spawn_blocking(move || {
                _ = late_terms.set(quota.overdraw(&caller, answers.term_bytes()))
            });
        } else if !answers.is_small() {
            bytes += spawn_blocking(move || answers.term_bytes())
                .await
                .map_err(|_| Failure::Internal)?;
        }
        let share = match holder {
            Holder::Cursor => self.bytes.take(caller, bytes),
            Holder::Stream if bytes > PAGE_BYTES && self.bytes.take(caller, 1).is_none() => None,
            Holder::Stream | Holder::Writer => Some(self.bytes.overdraw(caller, bytes)),
        };
        let share = share.ok_or(Failure::CursorsTooLarge(self.bytes.limit()))?;
        Ok(Charge { _share: share, _late_terms: late_terms })
    }

    /// Returns the new cursor's id.
    pub(crate) fn open(
        &self,
        slot: Slot,
        answers: Answers,
        owner: Caller,
        charge: Charge,
    ) -> String {
        let (id, last_used) = (Uuid::new_v4(), Instant::now());
        self.open.insert(id, Cursor { answers, owner, last_used, _slot: slot, _charge: charge });
        id.simple().to_string()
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
