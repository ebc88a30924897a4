//! Interned constants and hash-consed compounds: each distinct term is stored once.
//!
//! All workers share the entries, and each has a [`Store`] as its handle on them. An entry keeps its id for
//! as long as anything refers to it. The others are [reclaimed](reclaim).

mod block;
mod contents;
mod convert;
mod fingerprint;
mod held;
mod interner;
pub(crate) mod names;
mod outline;
mod recent;
mod reclaim;
mod space;
mod tracer;
mod word;

use std::hash::BuildHasher;
use std::ops::Deref;
use std::sync::{Arc, Mutex};

use foldhash::fast::RandomState;

use crate::arithmetic::Number;
use crate::locks::lock;
use block::{ConstantCell, WordCell};
pub(crate) use contents::{Constant, Contents};
pub(crate) use convert::{Import, MAX_TERM_NODES};
pub(crate) use fingerprint::Fingerprints;
pub(crate) use held::{Held, Kept};
use interner::Interner;
use recent::Recent;
use reclaim::Collector;
pub(crate) use reclaim::{Report, TOLERATED_WORDS};
use space::{Room, Space};
pub(crate) use tracer::{Frozen, Roots, Tracer};
pub(crate) use word::{Atom, Functor, Tag, Word, hash_words};

/// An id with half of its hash, so that a table grows without reading the terms again.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub(crate) id: u32,
    pub(crate) hash: u32,
}

/// A hash for a table, from the half that its entries keep.
pub(crate) fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// What the handles share.
#[derive(Default)]
pub(crate) struct Shared {
    hasher: RandomState,
    constants: Entries<ConstantCell>,
    compounds: Entries<WordCell>,
    collector: Collector,
    /// The lists of blocks that were last asked for, so that asking again copies nothing.
    latest: Mutex<Contents>,
}

#[derive(Default)]
struct Entries<C> {
    interner: Interner,
    space: Space<C>,
}

pub(crate) struct Store {
    /// It has every entry that this worker has a word for.
    contents: Contents,
    shared: Arc<Shared>,
    room_for_constants: Option<Room<ConstantCell>>,
    room_for_compounds: Option<Room<WordCell>>,
    recent_constants: Recent,
    recent_compounds: Recent,
    allocated: usize,
    /// How much of that the collector has been told of.
    announced: usize,
    /// The number of the latest collection that needs nothing more of this worker.
    reported: u64,
}

impl Shared {
    /// It has every entry that is live now.
    pub(crate) fn contents(&self) -> Contents {
        let mut latest = lock(&self.latest);
        self.refresh(&mut latest);
        latest.clone()
    }

    fn refresh(&self, contents: &mut Contents) {
        self.constants.space.refresh(&mut contents.constants);
        self.compounds.space.refresh(&mut contents.compounds);
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        self.allocated_by_all();
        self.give_back_rooms();
        self.answer_collection(None);
    }
}

impl Deref for Store {
    type Target = Contents;

    fn deref(&self) -> &Contents {
        &self.contents
    }
}

impl Store {
    pub(crate) fn new() -> Store {
        let mut store = Store::of(Arc::default());
        for (id, name) in (0..).zip(names::ALL) {
            _ = if id == names::UNSPEAKABLE.0 {
                store.unspeakable_atom(name)
            } else {
                store.atom(name)
            };
        }
        store
    }

    /// A handle for another worker.
    pub(crate) fn of(shared: Arc<Shared>) -> Store {
        Store {
            reported: shared.collector.enrol(),
            contents: shared.contents(),
            shared,
            room_for_constants: None,
            room_for_compounds: None,
            recent_constants: Recent::default(),
            recent_compounds: Recent::default(),
            allocated: 0,
            announced: 0,
        }
    }

    pub(crate) fn shared(&self) -> &Arc<Shared> {
        &self.shared
    }

    /// Must precede the use of words that came from another worker, and not through this handle.
    pub(crate) fn refresh(&mut self) {
        self.shared.refresh(&mut self.contents);
    }

    pub(crate) fn snapshot(&self) -> Contents {
        self.contents.clone()
    }

    pub(crate) fn constant_count(&self) -> usize {
        self.shared.constants.interner.len()
    }

    pub(crate) fn compound_count(&self) -> usize {
        self.shared.compounds.interner.len()
    }

    /// The words that this worker has ever allocated.
    pub(crate) fn allocated(&self) -> usize {
        self.allocated
    }

    /// Only for comparing with other atoms, since another worker may just have made it.
    pub(crate) fn find_atom(&self, name: &str) -> Option<Atom> {
        let (hash, mut contents) = (self.shared.hasher.hash_one(name), self.snapshot());
        let mut shard = self.shared.constants.interner.shard(hash);
        self.shared.constants.space.refresh(&mut contents.constants);
        shard.find(hash, |id| contents.constant_at(id).is_atom(name)).map(Atom)
    }

    pub(crate) fn atom(&mut self, name: &str) -> Atom {
        let hash = self.shared.hasher.hash_one(name);
        Atom(self.intern(hash, |known| known.is_atom(name), || Constant::Atom(name.into())))
    }

    /// A new atom that prints as this name, and that no text leads to.
    pub(crate) fn unspeakable_atom(&mut self, name: &str) -> Atom {
        let salt = self.shared.hasher.hash_one((self.allocated, std::ptr::from_ref(self))) | 1;
        let hash = self.shared.hasher.hash_one(name) ^ salt;
        Atom(self.intern(hash, |_| false, || Constant::Atom(name.into())))
    }

    pub(crate) fn string(&mut self, text: &str) -> Word {
        self.boxed(Constant::String(text.into()))
    }

    pub(crate) fn integer(&mut self, value: i64) -> Word {
        Word::small_integer(value).unwrap_or_else(|| {
            self.boxed(Constant::Integer(num_bigint::BigInt::from(value).into()))
        })
    }

    pub(crate) fn number(&mut self, number: Number) -> Word {
        match number {
            Number::Integer(value) => self.integer(value),
            Number::Big(value) => self.boxed(Constant::Integer(value.into())),
            Number::Float(value) => self.boxed(Constant::Float(value.to_bits())),
        }
    }

    /// The word for a functor followed by its arguments, which are ground or stored words.
    pub(crate) fn compound(&mut self, parts: &[Word]) -> Word {
        let ground = parts.iter().all(|part| part.is_ground());
        let (hash, tag) =
            (hash_words(parts.iter().copied()), if ground { Tag::Compound } else { Tag::Open });
        let has_parts = |contents: &Contents, id| {
            contents.compound_at(id).iter().zip(parts).all(|(a, b)| a == b)
        };
        if let Some(id) = self.recent_compounds.find(hash, |id| has_parts(&self.contents, id)) {
            return Word::new(tag, id as usize);
        }
        let Entries { interner, space } = &self.shared.compounds;
        let mut shard = interner.shard(hash);
        space.refresh(&mut self.contents.compounds);
        let id = shard.find(hash, |id| has_parts(&self.contents, id)).unwrap_or_else(|| {
            let room = space.make_room(&mut self.room_for_compounds, parts.len());
            let place = room.claim.write(parts);
            space.refresh(&mut self.contents.compounds);
            self.allocated += parts.len() + 1;
            shard.add(hash, room.id(place));
            room.id(place)
        });
        Word::new(tag, self.recent_compounds.note(hash, id) as usize)
    }

    fn boxed(&mut self, constant: Constant) -> Word {
        let hash = self.shared.hasher.hash_one(&constant);
        let id = self.intern(hash, |known| *known == constant, || constant.clone());
        Word::new(Tag::Boxed, id as usize)
    }

    #[inline]
    fn intern(
        &mut self,
        hash: u64,
        is_same: impl Fn(&Constant) -> bool,
        make: impl FnOnce() -> Constant,
    ) -> u32 {
        if let Some(id) =
            self.recent_constants.find(hash, |id| is_same(self.contents.constant_at(id)))
        {
            return id;
        }
        let Entries { interner, space } = &self.shared.constants;
        let mut shard = interner.shard(hash);
        space.refresh(&mut self.contents.constants);
        let id =
            shard.find(hash, |id| is_same(self.contents.constant_at(id))).unwrap_or_else(|| {
                let (constant, room) = (make(), space.make_room(&mut self.room_for_constants, 1));
                self.allocated += constant.weight();
                let place = room.claim.write(constant);
                space.refresh(&mut self.contents.constants);
                shard.add(hash, room.id(place));
                room.id(place)
            });
        self.recent_constants.note(hash, id)
    }

    fn give_back_rooms(&mut self) {
        self.shared.constants.space.give_back(self.room_for_constants.take());
        self.shared.compounds.space.give_back(self.room_for_compounds.take());
    }
}
