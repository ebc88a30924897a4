//! Ground terms in 32 bits.
//!
//! Most integers, atoms and compounds fit as they are. Any other word gets a number from a table, so
//! two values are equal exactly when their terms are.

use hashbrown::HashMap;

use crate::store::{Roots, Tag, Word};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Value(pub(crate) u32);

const TAG_BITS: u32 = 2;
const TAG_MASK: u32 = (1 << TAG_BITS) - 1;
/// Marks a value that is a place in the table.
const WIDE: u32 = Tag::Boxed as u32;

impl Value {
    #[inline(always)]
    fn inline(word: Word) -> Option<Value> {
        let (tag, payload) = word.split();
        let packed = (payload as i32) << TAG_BITS;
        (tag != Tag::Boxed && i64::from(packed >> TAG_BITS) == payload)
            .then_some(Value(packed as u32 | tag as u32))
    }

    #[inline(always)]
    pub(crate) fn as_integer(self) -> Option<i32> {
        (self.0 & TAG_MASK == Tag::Integer as u32).then_some(self.0 as i32 >> TAG_BITS)
    }
}

/// Turns ground words into values and back.
#[derive(Debug, Default)]
pub(crate) struct Values {
    wide: Vec<Word>,
    places: HashMap<Word, u32>,
}

impl Values {
    #[inline(always)]
    pub(crate) fn encode(&mut self, word: Word) -> Value {
        Value::inline(word).unwrap_or_else(|| self.encode_wide(word))
    }

    #[inline(always)]
    pub(crate) fn decode(&self, value: Value) -> Word {
        match value.0 & TAG_MASK {
            WIDE => self.wide[(value.0 >> TAG_BITS) as usize],
            tag => Word::join(tag, i64::from(value.0 as i32 >> TAG_BITS)),
        }
    }

    /// The words that have a place in the table.
    pub(crate) fn wide_count(&self) -> usize {
        self.wide.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.wide.len() * 4 * size_of::<Word>()
    }

    pub(crate) fn trace(&self, roots: &mut Roots) {
        roots.keep_all(&self.wide);
    }

    #[inline(never)]
    fn encode_wide(&mut self, word: Word) -> Value {
        let place = *self.places.entry(word).or_insert_with(|| {
            self.wide.push(word);
            self.wide.len() as u32 - 1
        });
        Value(place << TAG_BITS | WIDE)
    }
}

/// Hashes a row or a key. Every bit of the result is usable.
#[inline(always)]
pub(crate) fn hash_values(values: &[Value]) -> u64 {
    let fold = |hash: u64, pair: u64| {
        let product = u128::from(hash ^ pair) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    let (pairs, odd) = values.as_chunks::<2>();
    let mut hash = 0x243f_6a88_85a3_08d3;
    for [low, high] in pairs {
        hash = fold(hash, u64::from(low.0) | u64::from(high.0) << 32);
    }
    if let [last] = odd {
        hash = fold(hash, u64::from(last.0));
    }
    hash.wrapping_mul(0xd6e8_feb8_6659_fd93).rotate_left(32)
}

/// Compares value by value, which for short rows beats the call to `memcmp` that `==` makes.
#[inline(always)]
pub(crate) fn same_values(left: &[Value], right: &[Value]) -> bool {
    left.iter().zip(right).fold(0, |bits, (left, right)| bits | (left.0 ^ right.0)) == 0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_word_comes_back_and_only_equal_words_share_a_value() {
        let edge = 1 << 29;
        let integers = [0, 1, -1, edge - 1, edge, -edge, -edge - 1, 1 << 32, 1 << 58];
        let mut words: Vec<Word> = integers.into_iter().filter_map(Word::small_integer).collect();
        for tag in [Tag::Atom, Tag::Boxed, Tag::Compound] {
            words.extend([0, 1, 1 << 29, (1 << 32) - 1].map(|index| Word::new(tag, index)));
        }
        let mut values = Values::default();
        let encoded: Vec<Value> = words.iter().map(|&word| values.encode(word)).collect();
        assert_eq!(Vec::from_iter(encoded.iter().map(|&it| values.decode(it))), words);
        assert_eq!(Vec::from_iter(words.iter().map(|&it| values.encode(it))), encoded);
    }
}
