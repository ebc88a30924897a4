//! Interned constants and hash-consed compounds: each distinct term is stored once.
//!
//! Entries never move. Those that nothing refers to are reclaimed by [`Store::sweep`].

mod contents;
mod convert;
mod fingerprint;
pub(crate) mod names;
mod reclaim;
mod word;

use std::hash::BuildHasher;
use std::ops::Deref;

use foldhash::fast::RandomState;
use hashbrown::{HashMap, HashTable};

use crate::arithmetic::Number;
use crate::chunks::{Chunks, filled};
use contents::{CONSTANTS_PER_CHUNK, WORDS_PER_CHUNK};
pub(crate) use contents::{Constant, Contents};
pub(crate) use convert::{Import, MAX_TERM_NODES};
pub(crate) use fingerprint::Fingerprints;
pub(crate) use reclaim::Tracer;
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

pub(crate) struct Store {
    contents: Contents,
    hasher: RandomState,
    constants: HashTable<Entry>,
    vacant_constants: Vec<u32>,
    compounds: HashTable<Entry>,
    /// Reclaimed compounds, by their length in words.
    vacant_compounds: HashMap<usize, Vec<u32>>,
    /// Where the next compound goes if none is vacant.
    end_of_compounds: usize,
    allocated: usize,
    /// Constants with ids below this are never reclaimed.
    permanent: usize,
}

impl Deref for Store {
    type Target = Contents;

    fn deref(&self) -> &Contents {
        &self.contents
    }
}

impl Store {
    pub(crate) fn new() -> Store {
        let mut store = Store {
            contents: Contents { constants: Chunks::new(), compounds: Chunks::new() },
            hasher: RandomState::default(),
            constants: HashTable::new(),
            vacant_constants: Vec::new(),
            compounds: HashTable::new(),
            vacant_compounds: HashMap::new(),
            end_of_compounds: 0,
            allocated: 0,
            permanent: names::ALL.len(),
        };
        for name in names::ALL {
            store.atom(name);
        }
        let hidden = store.constants.iter_mut().find(|entry| entry.id == names::UNSPEAKABLE.0);
        hidden.expect("the name was just interned").hash ^= 1;
        store
    }

    /// Exempts the constants made so far from reclamation. Must precede the first sweep.
    pub(crate) fn keep_constants(&mut self) {
        self.permanent = self.constants.len();
    }

    pub(crate) fn snapshot(&self) -> Contents {
        self.contents.clone()
    }

    pub(crate) fn constant_count(&self) -> usize {
        self.constants.len()
    }

    pub(crate) fn compound_count(&self) -> usize {
        self.compounds.len()
    }

    /// Words allocated since the last sweep.
    pub(crate) fn allocated(&self) -> usize {
        self.allocated
    }

    pub(crate) fn find_atom(&self, name: &str) -> Option<Atom> {
        let hash = self.hasher.hash_one(name) as u32;
        let same = |constant: &Constant| matches!(constant, Constant::Atom(it) if &**it == name);
        self.find_constant(hash, same).map(Atom)
    }

    pub(crate) fn atom(&mut self, name: &str) -> Atom {
        self.find_atom(name).unwrap_or_else(|| Atom(self.intern(Constant::Atom(name.into()))))
    }

    /// A new atom that prints as this name, and that no text leads to.
    pub(crate) fn unspeakable_atom(&mut self, name: &str) -> Atom {
        let salt = self.hasher.hash_one((self.constants.len(), self.allocated)) as u32 | 1;
        Atom(
            self.add_constant(
                Constant::Atom(name.into()),
                self.hasher.hash_one(name) as u32 ^ salt,
            ),
        )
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
        let hash = hash_words(parts.iter().copied()) as u32;
        let same = |entry: &Entry| {
            entry.hash == hash && {
                let known = self.compound_at(entry.id as usize);
                known.iter().zip(parts).all(|(left, right)| left == right)
            }
        };
        let id = match self.compounds.find(spread(hash), same) {
            Some(entry) => entry.id,
            None => self.add_compound(parts, hash),
        };
        Word::new(if ground { Tag::Compound } else { Tag::Open }, id as usize)
    }

    fn boxed(&mut self, constant: Constant) -> Word {
        Word::new(Tag::Boxed, self.intern(constant) as usize)
    }

    fn find_constant(&self, hash: u32, same: impl Fn(&Constant) -> bool) -> Option<u32> {
        let same = |entry: &Entry| entry.hash == hash && same(self.constant_at(entry.id as usize));
        self.constants.find(spread(hash), same).map(|entry| entry.id)
    }

    fn intern(&mut self, constant: Constant) -> u32 {
        let hash = self.hasher.hash_one(&constant) as u32;
        let known = self.find_constant(hash, |known| *known == constant);
        known.unwrap_or_else(|| self.add_constant(constant, hash))
    }

    fn add_constant(&mut self, constant: Constant, hash: u32) -> u32 {
        let id = self.vacant_constants.pop().unwrap_or(self.constants.len() as u32);
        if id as usize == self.contents.constants.len() * CONSTANTS_PER_CHUNK {
            self.contents.constants.push(filled(Constant::VACANT, CONSTANTS_PER_CHUNK));
        }
        self.allocated += constant.weight();
        self.set_constant(id, constant);
        self.constants.insert_unique(spread(hash), Entry { id, hash }, |entry| spread(entry.hash));
        id
    }

    fn set_constant(&mut self, id: u32, constant: Constant) {
        let id = id as usize;
        self.contents.constants.get_mut(id / CONSTANTS_PER_CHUNK)[id % CONSTANTS_PER_CHUNK] =
            constant;
    }

    fn add_compound(&mut self, parts: &[Word], hash: u32) -> u32 {
        let vacant = self.vacant_compounds.get_mut(&parts.len()).and_then(Vec::pop);
        let id = vacant.unwrap_or_else(|| self.reserve_compound(parts.len()));
        let chunk = self.contents.compounds.get_mut(id as usize / WORDS_PER_CHUNK);
        chunk[id as usize % WORDS_PER_CHUNK..][..parts.len()].copy_from_slice(parts);
        self.allocated += parts.len() + 1;
        self.compounds.insert_unique(spread(hash), Entry { id, hash }, |entry| spread(entry.hash));
        id
    }

    /// A compound longer than a chunk gets a longer chunk to itself.
    fn reserve_compound(&mut self, length: usize) -> u32 {
        let end_of_chunks = self.contents.compounds.len() * WORDS_PER_CHUNK;
        if self.end_of_compounds + length > end_of_chunks {
            self.contents.compounds.push(filled(Word::default(), length.max(WORDS_PER_CHUNK)));
            self.end_of_compounds = end_of_chunks;
        }
        let id = self.end_of_compounds;
        self.end_of_compounds += length.min(WORDS_PER_CHUNK);
        u32::try_from(id).expect("the store holds 32 GiB of compounds")
    }
}
