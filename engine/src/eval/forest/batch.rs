//! Holds back the true answers of a table that has outgrown the cache, to look many up at once.
//!
//! The batch always belongs to the topmost component. It is flushed before anything is concluded
//! from that component having no more answers.

use super::{Forest, Place};
use crate::store::Word;

/// A table with fewer answers takes each at once.
const CACHED_ANSWERS: u32 = if cfg!(test) { 2 } else { 1 << 13 };
const BATCH_ROWS: usize = 128;

#[derive(Debug, Default)]
pub(super) struct Batch {
    place: u32,
    words: Vec<Word>,
    hashes: Vec<u64>,
}

impl Forest {
    /// Adds a true answer, now or at the next flush.
    #[inline]
    pub(in crate::eval) fn add_truth(&mut self, place: Place, row: &[Word]) {
        let hash = crate::store::hash_words(row.iter().copied());
        if self.subgoal(place).answers.truths.len() < CACHED_ANSWERS {
            self.flush();
            return self.insert_truth(place, row, hash);
        }
        if self.batch.place != place.0 || self.batch.hashes.len() == BATCH_ROWS {
            self.flush();
            self.batch.place = place.0;
        }
        self.batch.words.extend(row.iter().copied());
        self.batch.hashes.push(hash);
    }

    #[inline]
    pub(super) fn flush(&mut self) {
        if !self.batch.hashes.is_empty() {
            self.insert_batch();
        }
    }

    #[inline(never)]
    fn insert_batch(&mut self) {
        let mut batch = std::mem::take(&mut self.batch);
        let place = Place(batch.place);
        let subgoal = self.subgoal(place);
        subgoal.answers.truths.prefetch(&batch.hashes);
        for (row, &hash) in batch.words.chunks_exact(subgoal.width()).zip(&batch.hashes) {
            self.insert_truth(place, row, hash);
        }
        batch.words.clear();
        batch.hashes.clear();
        self.batch = batch;
    }
}
