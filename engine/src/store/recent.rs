//! The entries that one worker has lately interned, so that it finds the common ones without a lock.
//!
//! A collection does not know of them, so the worker forgets them as it reports.

use super::Entry;

/// 16 KiB, which stays in the processor's cache.
const PLACES: usize = 2048;

pub(super) struct Recent(Box<[Entry; PLACES]>);

impl Default for Recent {
    fn default() -> Recent {
        Recent(Box::new([Entry { id: 0, hash: 0 }; PLACES]))
    }
}

impl Recent {
    #[inline(always)]
    pub(super) fn find(&self, hash: u64, is_same: impl FnOnce(usize) -> bool) -> Option<u32> {
        let entry = self.0[place(hash)];
        (entry.hash == tag(hash) && is_same(entry.id as usize)).then_some(entry.id)
    }

    #[inline(always)]
    pub(super) fn note(&mut self, hash: u64, id: u32) -> u32 {
        self.0[place(hash)] = Entry { id, hash: tag(hash) };
        id
    }
}

fn place(hash: u64) -> usize {
    (hash >> 40) as usize % PLACES
}

/// Never that of a vacant place. It keeps the lowest bit, in which an unspeakable atom differs from its name.
fn tag(hash: u64) -> u32 {
    hash as u32 | 2
}
