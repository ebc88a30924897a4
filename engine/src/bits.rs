//! A set of ids.

use std::ops::Range;

#[derive(Debug, Default)]
pub(crate) struct Bits(Vec<u64>);

impl Bits {
    #[inline]
    pub(crate) fn contains(&self, bit: usize) -> bool {
        self.0.get(bit / 64).is_some_and(|word| word >> (bit % 64) & 1 == 1)
    }

    /// Says whether it is new.
    #[inline]
    pub(crate) fn insert(&mut self, bit: usize) -> bool {
        if self.0.len() <= bit / 64 {
            self.0.resize(bit / 64 + 1, 0);
        }
        let new = !self.contains(bit);
        self.0[bit / 64] |= 1 << (bit % 64);
        new
    }

    pub(crate) fn remove(&mut self, bit: usize) {
        self.0[bit / 64] &= !(1 << (bit % 64));
    }

    /// The lowest from this one on.
    pub(crate) fn next(&self, from: usize) -> Option<usize> {
        let first = self.0.get(from / 64)? & u64::MAX << (from % 64);
        let mut words =
            (from / 64..).zip([first].into_iter().chain(self.0[from / 64 + 1..].iter().copied()));
        words.find(|it| it.1 != 0).map(|(at, word)| at * 64 + word.trailing_zeros() as usize)
    }

    /// The range's ends must be multiples of 64, here and in `clear`.
    pub(crate) fn has_any(&self, bits: Range<usize>) -> bool {
        self.0.iter().skip(bits.start / 64).take(bits.len() / 64).any(|&word| word != 0)
    }

    pub(crate) fn clear(&mut self, bits: Range<usize>) {
        self.0.iter_mut().skip(bits.start / 64).take(bits.len() / 64).for_each(|word| *word = 0);
    }
}
