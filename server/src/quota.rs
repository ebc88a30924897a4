//! A limit on something that all tokens draw on, which no one of them can use up for the others.
//!
//! Any token may fill the limit. Beyond it lies a reserve of a quarter as much, which is only for tokens
//! that hold little: each may have half of it, counting what it holds already. Without tokens there is one
//! caller, so the limit is exact.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use crate::access::{Caller, CallerId};
use crate::failure::Failure;
use crate::locks::lock;

/// So many requests may wait whatever the memory. Each was small, or had room when it came.
const FEW_WAITING: usize = 16;

pub(crate) struct Quota {
    limit: usize,
    held: Mutex<Held>,
}

#[derive(Default)]
struct Held {
    total: usize,
    by_caller: HashMap<CallerId, usize>,
}

/// A caller's part of a quota, which goes back when this is dropped.
pub(crate) struct Share {
    quota: Arc<Quota>,
    holder: CallerId,
    amount: usize,
}

impl Quota {
    pub(crate) fn new(limit: usize) -> Arc<Quota> {
        Arc::new(Quota { limit, held: Mutex::default() })
    }

    pub(crate) fn limit(&self) -> usize {
        self.limit
    }

    pub(crate) fn total(&self) -> usize {
        lock(&self.held).total
    }

    /// For what can no longer be refused.
    pub(crate) fn overdraw(self: &Arc<Self>, caller: &Caller, amount: usize) -> Share {
        let held = &mut *lock(&self.held);
        held.total += amount;
        *held.by_caller.entry(caller.id()).or_default() += amount;
        Share { quota: Arc::clone(self), holder: caller.id(), amount }
    }

    /// A place in a queue. What waits holds memory, so a process that has none left lets few wait.
    pub(crate) fn join(self: &Arc<Self>, caller: &Caller) -> Result<Share, Failure> {
        if self.total() >= FEW_WAITING && entail_engine::memory::room() == 0 {
            return Err(Failure::TooLarge(
                "the server is at its memory limit, with requests waiting; try again".into(),
            ));
        }
        self.take(caller, 1).ok_or(Failure::Overloaded(self.limit))
    }

    pub(crate) fn take(self: &Arc<Self>, caller: &Caller, amount: usize) -> Option<Share> {
        let mut share = Share { quota: Arc::clone(self), holder: caller.id(), amount: 0 };
        share.grow_to(amount).then_some(share)
    }
}

impl Share {
    /// Says whether there was room. If not, the share stays as it was.
    pub(crate) fn grow_to(&mut self, amount: usize) -> bool {
        let more = amount.saturating_sub(self.amount);
        let (limit, held) = (self.quota.limit, &mut *lock(&self.quota.held));
        let (own, reserve) = (held.by_caller.entry(self.holder).or_default(), limit.div_ceil(4));
        let excess = held.total.saturating_add(more).saturating_sub(limit);
        let fits = more == 0
            || excess == 0
            || excess <= reserve && own.saturating_add(more) <= reserve.div_ceil(2);
        if fits {
            (*own, held.total, self.amount) = (*own + more, held.total + more, self.amount + more);
        }
        fits
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        let held = &mut *lock(&self.quota.held);
        held.total -= self.amount;
        held.by_caller.entry(self.holder).and_modify(|own| *own -= self.amount);
    }
}
