//! Drops most repeats of a dense join before they reach the relation's set.
//!
//! What follows from one row, and from its neighbours, is derived together, so repeats come close to one
//! another. A cache of recent rows catches those without a miss or a branch. It may forget, but is never wrong.

use crate::relation::{Value, by_width, hash_values, known_width, same_values};

/// With two columns they take a quarter of a second-level cache.
const SLOTS: usize = 1 << 15;
/// The cache is judged after each run of this many rows, which is also what it takes to repay clearing it.
pub(super) const TRIAL_ROWS: usize = if cfg!(test) { 1 << 4 } else { 1 << 15 };
/// After a bad trial it rests for this many.
const BACKOFF: usize = 8;
/// No term has this value.
const VACANT: Value = Value(u32::MAX);

#[derive(Debug, Default)]
pub(super) struct Recent {
    slots: Vec<Value>,
    is_on: bool,
    /// In this trial: the rows that came, those that passed the cache, and those that were new.
    rows: usize,
    passed: usize,
    added: usize,
    backoff: usize,
}

impl Recent {
    /// Hands some rows to `insert`, less those that it has had lately. That returns how many were new.
    #[inline]
    pub(super) fn filter(
        &mut self,
        (rows, width): (&[Value], usize),
        spare: &mut Vec<Value>,
        insert: impl FnOnce(&[Value]) -> usize,
    ) {
        let mut passed = rows;
        if self.is_on {
            spare.resize(spare.len().max(rows.len()), VACANT);
            let used = by_width!(width, self.sift(rows, width, spare));
            passed = &spare[..used];
        }
        self.added += insert(passed) * width;
        (self.rows, self.passed) = (self.rows + rows.len(), self.passed + passed.len());
        if self.rows > TRIAL_ROWS * width {
            self.judge(width);
        }
    }

    /// Turns the cache on without a first trial.
    pub(super) fn expect_repeats(&mut self, width: usize) {
        if self.slots.is_empty() {
            (self.slots, self.is_on) = (vec![VACANT; SLOTS * width], true);
        }
    }

    fn judge(&mut self, width: usize) {
        if self.is_on && self.passed > self.rows / 4 * 3 {
            (self.is_on, self.backoff) = (false, BACKOFF);
        } else if !self.is_on {
            self.backoff = self.backoff.saturating_sub(1);
            self.is_on = self.backoff == 0 && self.added < self.rows / 2;
            self.slots.resize(if self.is_on { SLOTS * width } else { self.slots.len() }, VACANT);
        }
        (self.rows, self.passed, self.added) = (0, 0, 0);
    }

    fn sift<const WIDTH: usize>(
        &mut self,
        rows: &[Value],
        width: usize,
        out: &mut [Value],
    ) -> usize {
        let (width, mut used) = (known_width::<WIDTH>(width), 0);
        let slots = &mut self.slots[..SLOTS * width];
        for row in rows.chunks_exact(width) {
            let slot = &mut slots[hash_values(row) as usize % SLOTS * width..][..width];
            out[used..][..width].copy_from_slice(row);
            used += if same_values(slot, row) { 0 } else { width };
            slot.copy_from_slice(row);
        }
        used
    }
}
