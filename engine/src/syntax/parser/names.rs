//! A bounded cache, so that a name which recurs in a text is allocated once.

use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::fast::FixedState;

const SLOTS: usize = 1024;
/// A text with fewer names than this, such as a query, is not worth the slots.
const UNCACHED: usize = 32;

/// Each name has one slot, and evicts whatever is there.
#[derive(Debug, Default)]
pub(super) struct Names {
    slots: Vec<Option<Arc<str>>>,
    uncached: usize,
}

impl Names {
    #[inline]
    pub(super) fn get(&mut self, name: &str) -> Arc<str> {
        if self.slots.is_empty() {
            self.uncached += 1;
            if self.uncached <= UNCACHED {
                return name.into();
            }
            self.slots.resize(SLOTS, None);
        }
        match &mut self.slots[FixedState::default().hash_one(name) as usize % SLOTS] {
            Some(cached) if **cached == *name => Arc::clone(cached),
            slot => Arc::clone(slot.insert(name.into())),
        }
    }
}
