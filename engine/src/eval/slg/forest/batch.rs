//! Adds plain answers many at a time, so that their cache misses overlap.
//!
//! Single answers for a table that has outgrown the cache are held back until there are enough. They
//! always belong to the topmost SCC, and are flushed before anything is concluded from that
//! SCC having no more answers.

use super::{Forest, Place};
use crate::store::{Word, hash_words};
use crate::table::Truth;

/// A table with fewer answers takes each at once.
const CACHED_ANSWERS: u32 = if cfg!(test) { 2 } else { 1 << 13 };
const BATCH_ROWS: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Batch {
    target: Option<(Place, Truth)>,
    words: Vec<Word>,
}

impl Forest {
    /// Adds an answer that rests on no delayed literal, now or at the next flush.
    #[inline]
    pub(in crate::eval) fn add_plain(&mut self, place: Place, truth: Truth, row: &[Word]) {
        if self.subgoal(place).answers.len() < CACHED_ANSWERS || row.is_empty() {
            self.flush();
            return self.insert(place, truth, row, hash_words(row.iter().copied()));
        }
        if self.batch.target != Some((place, truth))
            || self.batch.words.len() == BATCH_ROWS * row.len()
        {
            self.flush();
            self.batch.target = Some((place, truth));
        }
        self.batch.words.extend(row.iter().copied());
    }

    /// Adds up to a batch of such answers, laid end to end. The table's call must have variables.
    fn add_all(&mut self, place: Place, truth: Truth, words: &[Word]) {
        // Each arm is compiled for its width.
        match self.subgoal(place).width() {
            1 => self.insert_all(place, truth, words, 1),
            2 => self.insert_all(place, truth, words, 2),
            width => self.insert_all(place, truth, words, width),
        }
    }

    #[inline]
    pub(in crate::eval) fn flush(&mut self) {
        if let Some((place, truth)) = self.batch.target.take() {
            let mut words = std::mem::take(&mut self.batch.words);
            self.add_all(place, truth, &words);
            words.clear();
            self.batch.words = words;
        }
    }

    #[inline(always)]
    fn insert_all(&mut self, place: Place, truth: Truth, words: &[Word], width: usize) {
        let mut hashes = [0; BATCH_ROWS];
        let rows = words.chunks_exact(width);
        for (at, hash) in hashes[..rows.len()].iter_mut().enumerate() {
            *hash = hash_words(words[at * width..][..width].iter().copied());
        }
        let (answers, hashes) = (&self.subgoal(place).answers, &hashes[..rows.len()]);
        for set in answers.sets().filter(|set| set.len() >= CACHED_ANSWERS) {
            hashes.iter().for_each(|&hash| set.prefetch(hash));
            hashes.iter().for_each(|&hash| set.prefetch_row(hash));
        }
        if truth == Truth::Undefined || answers.conditional.is_some() {
            rows.zip(hashes).for_each(|(row, &hash)| self.insert(place, truth, row, hash));
            return;
        }
        let truths = &mut self.subgoals[place.0 as usize].answers.truths;
        let first = truths.len();
        // A closure would not be inlined here, and would lose the width.
        for (at, &hash) in hashes.iter().enumerate() {
            truths.insert_hashed(&words[at * width..][..width], hash);
        }
        let added = (truths.len() - first) as usize;
        if added > 0 {
            self.announce_truths(place, added * (width + 1));
        }
    }
}
