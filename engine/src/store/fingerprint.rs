//! Hashes of stored terms that depend only on the terms, and so agree between processes.

use hashbrown::HashMap;

use super::{Constant, Contents, Tag, Word};

pub(crate) struct Fingerprints<'a> {
    contents: &'a Contents,
    /// Of compounds and long constants, so that shared subterms are read once.
    known: HashMap<Word, u64>,
}

const LONG_BYTES: usize = 64;

impl<'a> Fingerprints<'a> {
    pub(crate) fn new(contents: &'a Contents) -> Fingerprints<'a> {
        Fingerprints { contents, known: HashMap::new() }
    }

    /// Of a row with one more word after it.
    pub(crate) fn of(&mut self, row: &[Word], last: Word) -> u64 {
        row.iter().chain([&last]).fold(0, |hash, &word| {
            self.learn(word);
            mix(hash, self.part(word))
        })
    }

    /// Hashes the compounds in a term, innermost first.
    fn learn(&mut self, term: Word) {
        let mut pending = Vec::from_iter(Some(term).filter(|&it| self.is_unknown(it)));
        while let Some(&compound) = pending.last() {
            let (parts, height) = (self.contents.parts(compound), pending.len());
            pending.extend(parts[1..].iter().filter(|&&it| self.is_unknown(it)));
            if pending.len() == height {
                let name = self.part(parts[0].as_functor().name().word());
                let hash = parts[1..].iter().fold(name, |hash, &it| mix(hash, self.part(it)));
                self.known.insert(compound, hash);
                pending.pop();
            }
        }
    }

    fn is_unknown(&self, word: Word) -> bool {
        word.is_compound() && !self.known.contains_key(&word)
    }

    fn part(&mut self, word: Word) -> u64 {
        if let Some(&hash) = self.known.get(&word) {
            return hash;
        }
        let (kind, bytes): (u64, &[u8]) = match self.contents.constant(word) {
            Some(Constant::Atom(text)) => (1, text.as_bytes()),
            Some(Constant::String(text)) => (2, text.as_bytes()),
            Some(Constant::Float(bits)) => (3, &bits.to_le_bytes()),
            Some(Constant::Integer(value)) => (4, &value.to_signed_bytes_le()),
            None if word.is(Tag::Variable) => (5, &(word.index() as u64).to_le_bytes()),
            None => (6, &word.as_small_integer().unwrap_or_default().to_le_bytes()),
        };
        let hash = bytes.chunks(8).fold(mix(kind, bytes.len() as u64), |hash, chunk| {
            mix(hash, chunk.iter().fold(0, |value, &byte| value << 8 | u64::from(byte)))
        });
        self.known.extend((bytes.len() > LONG_BYTES).then_some((word, hash)));
        hash
    }
}

fn mix(hash: u64, value: u64) -> u64 {
    let scramble = |value: u64| {
        let value = (value ^ value >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93);
        (value ^ value >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    };
    scramble(scramble(hash.wrapping_add(0x243f_6a88_85a3_08d3)) ^ value)
}
