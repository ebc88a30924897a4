//! Drops most repeated answers of a dense join before they reach the table's hash set.
//!
//! What follows from one answer is derived together, so long runs of answers differ in one column alone.
//! A small cache holds the values that the present run has had there. It may forget, but is never wrong.

use crate::store::Word;
use crate::table::Truth;

const SLOTS: usize = if cfg!(test) { 4 } else { 1 << 13 };

#[derive(Debug)]
pub(super) struct Repeats {
    /// The number of the present run, its truth, and what its answers have in common.
    run: u64,
    truth: Truth,
    common: Vec<Word>,
    /// Values, each with the run that had it.
    slots: Box<[(Word, u64); SLOTS]>,
}

impl Repeats {
    pub(super) fn new() -> Repeats {
        let slots =
            vec![(Word::VOID, 0); SLOTS].try_into().expect("the length is that of the type");
        Repeats { run: 0, truth: Truth::True, common: Vec::new(), slots }
    }

    /// Says what the next answers have in common. `common` must have a placeholder in the other column.
    #[inline]
    pub(super) fn expect(&mut self, common: &[Word], truth: Truth) {
        if self.truth != truth || self.common != common {
            (self.run, self.truth) = (self.run + 1, truth);
            common.clone_into(&mut self.common);
        }
    }

    /// Unless the run is known to have had this value, calls `add`, which says whether it now has.
    #[inline(always)]
    pub(super) fn unless_seen(&mut self, value: Word, add: impl FnOnce() -> bool) {
        let slot = &mut self.slots[spread(value)];
        if *slot != (value, self.run) && add() {
            *slot = (value, self.run);
        }
    }
}

/// Fibonacci hashing, which keeps neighbouring numbers and atoms apart better than chance would.
#[inline(always)]
fn spread(value: Word) -> usize {
    ((value.index() as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - SLOTS.ilog2())) as usize
}
