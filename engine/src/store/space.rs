//! The blocks that all workers keep one kind of entry in. An entry's id is its block's number and its place.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, Weak};

use super::block::{Block, Cell, Claim};
use crate::bits::Bits;
use crate::locks::lock;
use crate::memory;

/// A worker's list of the blocks. It is cheap to clone, and falls behind unless it is refreshed.
#[derive(Debug)]
pub(super) struct Blocks<C> {
    list: Arc<List<C>>,
    /// Those of the space, when the list was copied.
    changes: u64,
    renewals: u64,
    refills: usize,
}

#[derive(Debug)]
struct List<C> {
    blocks: Vec<Block<C>>,
    /// Shared by all the lists between two renewals. It comes last, so it goes once the blocks have.
    era: Arc<()>,
}

#[derive(Debug)]
pub(super) struct Space<C> {
    all: Mutex<All<C>>,
    /// Counts new and renewed blocks. It moves before any id leads to one of them.
    changes: AtomicU64,
}

#[derive(Debug)]
struct All<C> {
    list: Vec<Block<C>>,
    renewals: u64,
    era: Arc<()>,
    /// Those of lists that may still keep blocks that were renewed.
    past_eras: Vec<Weak<()>>,
    /// The numbers of blocks that may have room.
    roomy: Vec<usize>,
    /// The numbers of blocks that were freed, highest first. Each has an empty one in its place.
    freed: Vec<usize>,
    /// The numbers that have had a new block in place of an empty one since the last renewal.
    refilled: Vec<usize>,
}

/// Where a worker puts its next entries.
pub(super) struct Room<C> {
    block: usize,
    pub(super) claim: Claim<C>,
}

impl<C> Clone for Blocks<C> {
    fn clone(&self) -> Blocks<C> {
        Blocks { list: Arc::clone(&self.list), ..*self }
    }
}

impl<C> Clone for List<C> {
    fn clone(&self) -> List<C> {
        List { blocks: self.blocks.clone(), era: Arc::clone(&self.era) }
    }
}

impl<C> Default for List<C> {
    fn default() -> List<C> {
        List { blocks: Vec::new(), era: Arc::default() }
    }
}

impl<C> Default for Blocks<C> {
    fn default() -> Blocks<C> {
        Blocks { list: Arc::default(), changes: 0, renewals: 0, refills: 0 }
    }
}

impl<C> Default for Space<C> {
    fn default() -> Space<C> {
        let (list, renewals, era, past_eras, roomy, freed, refilled) = Default::default();
        let all = All { list, renewals, era, past_eras, roomy, freed, refilled };
        Space { all: all.into(), changes: 0.into() }
    }
}

impl<C: Cell> Blocks<C> {
    /// The block of an id, and its place there.
    #[inline(always)]
    pub(super) fn locate(&self, id: usize) -> Option<(&Block<C>, usize)> {
        Some((self.list.blocks.get(id / C::PER_BLOCK)?, id % C::PER_BLOCK))
    }
}

impl<C: Cell> Room<C> {
    pub(super) fn id(&self, place: usize) -> u32 {
        u32::try_from(self.block * C::PER_BLOCK + place)
            .expect("the store holds 2³² cells of a kind")
    }
}

impl<C: Cell> Space<C> {
    #[inline(always)]
    pub(super) fn refresh(&self, blocks: &mut Blocks<C>) {
        if blocks.changes != self.changes.load(Ordering::Acquire) {
            self.copy_list(blocks);
        }
    }

    /// Makes `room` one with a vacancy of this length.
    #[inline]
    pub(super) fn make_room<'a>(
        &self,
        room: &'a mut Option<Room<C>>,
        len: usize,
    ) -> &'a mut Room<C> {
        _ = room.take_if(|room| !room.claim.seek(len));
        room.get_or_insert_with(|| self.find_room(len))
    }

    /// Lets others use a room, and the collector renew its block.
    pub(super) fn give_back(&self, room: Option<Room<C>>) {
        let block = room.map(|it| it.block);
        self.all().roomy.extend(block);
    }

    /// Renews the blocks that have `dead` entries, and clears their bits. A claimed one waits for the next time,
    /// as does one that there is no memory to copy. Returns the words that are left waiting.
    pub(super) fn renew(&self, dead: &mut Bits) -> usize {
        let mut blocks = Blocks::default();
        self.refresh(&mut blocks);
        let (mut renewed, empty, mut waiting) = (Vec::new(), Block::vacant(0), 0);
        let mut room = memory::room() / 2 + memory::TRIFLE_BYTES;
        for (number, block) in blocks.list.blocks.iter().enumerate() {
            let ids = number * C::PER_BLOCK..(number + 1) * C::PER_BLOCK;
            if !dead.has_any(ids.clone()) {
                continue;
            }
            let is_dead = |place| place < C::PER_BLOCK && dead.contains(ids.start + place);
            let needs_copy = block.has_any(|place| !is_dead(place));
            let left = room.checked_sub(usize::from(needs_copy) * C::PER_BLOCK * size_of::<C>());
            room = left.unwrap_or(room);
            match left.and_then(|_| block.claim()) {
                Some(claim) => {
                    renewed.push((number, claim.renew(is_dead)));
                    dead.clear(ids);
                }
                None => waiting += block.weight(is_dead),
            }
        }
        let mut all = self.all();
        all.renewals += 1;
        all.past_eras.retain(|era| era.strong_count() > 0);
        let past = Arc::downgrade(&std::mem::take(&mut all.era));
        all.past_eras.push(past);
        all.refilled = Vec::new();
        for (number, copy) in renewed {
            all.freed.extend(copy.is_none().then_some(number));
            let (block, vacant) = copy.unwrap_or_else(|| (empty.clone(), 0));
            all.list[number] = block;
            all.roomy.extend((vacant >= C::PER_BLOCK / 8).then_some(number));
        }
        all.roomy.sort_unstable_by_key(|&number| std::cmp::Reverse(number));
        all.roomy.dedup();
        all.freed.sort_unstable_by_key(|&number| std::cmp::Reverse(number));
        self.changes.fetch_add(1, Ordering::Release);
        waiting
    }

    /// Whether any worker or snapshot has yet to let go of blocks that were renewed.
    pub(super) fn has_old_blocks(&self) -> bool {
        self.all().past_eras.iter().any(|era| era.strong_count() > 0)
    }

    /// A long entry tries only one old block, or it would pass over them all.
    #[cold]
    fn find_room(&self, len: usize) -> Room<C> {
        let mut all = self.all();
        while let Some(block) = all.roomy.pop_if(|_| len <= C::PER_BLOCK / 8) {
            let Some(mut claim) = all.list[block].claim() else { continue };
            if claim.seek(len) {
                return Room { block, claim };
            } else if len > 1 {
                break;
            }
        }
        drop(all);
        let block = Block::vacant(len.max(C::PER_BLOCK));
        let (claim, mut all) = (block.claim().expect("the block is new"), self.all());
        let number = all.freed.pop().unwrap_or(all.list.len());
        if number < all.list.len() {
            all.list[number] = block;
            all.refilled.push(number);
        } else {
            all.list.push(block);
        }
        self.changes.fetch_add(1, Ordering::Release);
        Room { block: number, claim }
    }

    #[cold]
    fn copy_list(&self, blocks: &mut Blocks<C>) {
        let all = self.all();
        // Freeing renewed blocks must not hold up others.
        let _old = (blocks.renewals != all.renewals).then(|| std::mem::take(&mut blocks.list));
        let List { blocks: list, era } = Arc::make_mut(&mut blocks.list);
        era.clone_from(&all.era);
        if !list.is_empty() {
            for &number in &all.refilled[blocks.refills..] {
                list[number] = all.list[number].clone();
            }
        }
        list.extend_from_slice(&all.list[list.len()..]);
        blocks.refills = all.refilled.len();
        (blocks.changes, blocks.renewals) = (self.changes.load(Ordering::Acquire), all.renewals);
        drop(all);
    }

    fn all(&self) -> MutexGuard<'_, All<C>> {
        lock(&self.all)
    }
}
