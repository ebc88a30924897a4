//! A set of ids.

use std::ops::Range;

#[derive(Debug, Default)]
pub(super) struct Bits(Vec<u64>);

impl Bits {
    #[inline]
    pub(super) fn contains(&self, bit: usize) -> bool {
        self.0.get(bit / 64).is_some_and(|word| word >> (bit % 64) & 1 == 1)
    }

    /// Says whether it is new.
    #[inline]
    pub(super) fn insert(&mut self, bit: usize) -> bool {
        if self.0.len() <= bit / 64 {
            self.0.resize(bit / 64 + 1, 0);
        }
        let new = !self.contains(bit);
        self.0[bit / 64] |= 1 << (bit % 64);
        new
    }

    /// The range's ends must be multiples of 64, here and in `clear`.
    pub(super) fn has_any(&self, bits: Range<usize>) -> bool {
        self.0.iter().skip(bits.start / 64).take(bits.len() / 64).any(|&word| word != 0)
    }

    pub(super) fn clear(&mut self, bits: Range<usize>) {
        self.0.iter_mut().skip(bits.start / 64).take(bits.len() / 64).for_each(|word| *word = 0);
    }
}
