//! Mark and sweep for the store. Snapshots need no marking: they keep the chunks that they saw.

use super::contents::{CONSTANTS_PER_CHUNK, WORDS_PER_CHUNK};
use super::{Constant, Contents, Store, Tag, Word};

/// Marks the words that are still in use.
pub(crate) struct Tracer {
    contents: Contents,
    constants: Bits,
    compounds: Bits,
    pending: Vec<Word>,
    work: usize,
    words: usize,
}

struct Bits(Vec<u64>);

impl Bits {
    fn new(length: usize) -> Bits {
        Bits(vec![0; length.div_ceil(64)])
    }

    fn contains(&self, bit: usize) -> bool {
        self.0[bit / 64] >> (bit % 64) & 1 == 1
    }

    fn insert(&mut self, bit: usize) -> bool {
        let new = !self.contains(bit);
        self.0[bit / 64] |= 1 << (bit % 64);
        new
    }
}

impl Tracer {
    pub(crate) fn keep(&mut self, word: Word) {
        self.visit(word);
        while let Some(compound) = self.pending.pop() {
            for position in 0..self.contents.parts(compound).len() {
                self.visit(self.contents.parts(compound)[position]);
            }
        }
    }

    pub(crate) fn keep_all(&mut self, words: &[Word]) {
        words.iter().for_each(|&word| self.keep(word));
    }

    /// The number of words looked at so far.
    pub(crate) fn work(&self) -> usize {
        self.work
    }

    /// The size of the entries marked so far, roughly.
    pub(crate) fn bytes(&self) -> usize {
        self.words * size_of::<Word>()
    }

    fn visit(&mut self, word: Word) {
        self.work += 1;
        match word.tag() {
            Tag::Atom | Tag::Boxed if self.constants.insert(word.index()) => {
                self.words += self.contents.constant_at(word.index()).weight();
            }
            Tag::Functor => _ = self.constants.insert(word.as_functor().name().0 as usize),
            Tag::Compound | Tag::Open if self.compounds.insert(word.index()) => {
                self.words += self.contents.parts(word).len() + 1;
                self.pending.push(word);
            }
            _ => {}
        }
    }
}

impl Store {
    pub(crate) fn tracer(&self) -> Tracer {
        let mut constants = Bits::new(self.contents.constants.len() * CONSTANTS_PER_CHUNK);
        for id in 0..self.permanent {
            constants.insert(id);
        }
        Tracer {
            contents: self.snapshot(),
            constants,
            compounds: Bits::new(self.contents.compounds.len() * WORDS_PER_CHUNK),
            pending: Vec::new(),
            work: 0,
            words: 0,
        }
    }

    /// Frees every entry that the tracer was not shown.
    pub(crate) fn sweep(&mut self, tracer: Tracer) {
        let Tracer { contents, constants, compounds, .. } = tracer;
        for entry in self.compounds.extract_if(|entry| !compounds.contains(entry.id as usize)) {
            let length = contents.compound_at(entry.id as usize).len();
            self.vacant_compounds.entry(length).or_default().push(entry.id);
        }
        // Holding the snapshot any longer would make each write below copy a chunk.
        drop(contents);
        let unused = self.constants.extract_if(|entry| !constants.contains(entry.id as usize));
        for id in unused.map(|entry| entry.id).collect::<Vec<_>>() {
            self.set_constant(id, Constant::VACANT);
            self.vacant_constants.push(id);
        }
        self.allocated = 0;
    }
}
