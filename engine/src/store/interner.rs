//! Finds the id of an entry by its hash, for all workers at once.
//!
//! It is many hash tables, each under a lock that is held for one lookup. So workers seldom meet, and
//! growing or sweeping a table takes a 256th of the time that one table would.

use std::sync::{Mutex, MutexGuard};

use hashbrown::HashTable;

use super::{Entry, spread};
use crate::bits::Bits;
use crate::locks::lock;

const SHARDS: usize = 256;
/// A bit of an entry's hash that says when it was last asked for. No table is large enough to need it.
const COLOUR: u32 = 1 << 24;

pub(super) struct Interner(Box<[Mutex<Shard>; SHARDS]>);

#[derive(Default)]
#[repr(align(64))]
pub(super) struct Shard {
    entries: HashTable<Entry>,
    /// That of the entries that were asked for since the latest collection began.
    colour: u32,
}

impl Default for Interner {
    fn default() -> Interner {
        Interner(Box::new(std::array::from_fn(|_| Mutex::default())))
    }
}

impl Interner {
    #[inline]
    pub(super) fn shard(&self, hash: u64) -> MutexGuard<'_, Shard> {
        lock(&self.0[(hash >> 32) as usize % SHARDS])
    }

    pub(super) fn len(&self) -> usize {
        self.0.iter().map(|shard| lock(shard).entries.len()).sum()
    }

    /// From now on, an entry that is found or added survives the next sweep.
    pub(super) fn begin_collection(&self) {
        self.0.iter().for_each(|shard| lock(shard).colour ^= COLOUR);
    }

    /// Moves to `dead` every other entry that is not marked.
    pub(super) fn sweep(&self, is_marked: impl Fn(usize) -> bool, dead: &mut Bits) {
        for mut shard in self.0.iter().map(lock) {
            let colour = shard.colour;
            shard.entries.retain(|entry| {
                let survives = entry.hash & COLOUR == colour || is_marked(entry.id as usize);
                entry.hash = entry.hash & !COLOUR | colour;
                _ = survives || dead.insert(entry.id as usize);
                survives
            });
            if shard.entries.len() < shard.entries.capacity() / 4 {
                shard.entries.shrink_to_fit(place);
            }
        }
    }
}

fn place(entry: &Entry) -> u64 {
    spread(entry.hash & !COLOUR)
}

impl Shard {
    #[inline(always)]
    pub(super) fn find(&mut self, hash: u64, is_same: impl Fn(usize) -> bool) -> Option<u32> {
        let hash = hash as u32 & !COLOUR;
        let is_wanted = |entry: &Entry| entry.hash & !COLOUR == hash && is_same(entry.id as usize);
        let entry = self.entries.find_mut(spread(hash), is_wanted)?;
        if entry.hash & COLOUR != self.colour {
            entry.hash ^= COLOUR;
        }
        Some(entry.id)
    }

    #[inline]
    pub(super) fn add(&mut self, hash: u64, id: u32) {
        let entry = Entry { id, hash: hash as u32 & !COLOUR | self.colour };
        self.entries.insert_unique(place(&entry), entry, place);
    }
}
