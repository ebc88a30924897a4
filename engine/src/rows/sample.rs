//! Estimates from a sample how many rows a lookup finds, where no index exists to say.

use super::Rows;
use crate::store::{Word, hash_words};

impl Rows {
    /// How many rows a typical row agrees with in the columns that `is_bound` picks, itself included.
    ///
    /// A sample of twice the square root of the rows has enough pairs to tell one match from two.
    pub(crate) fn rows_per_key(&self, is_bound: impl Fn(usize) -> bool) -> f64 {
        let stride = (self.len().isqrt() / 2).max(1);
        let columns: Vec<usize> = (0..self.width()).filter(|&column| is_bound(column)).collect();
        let key_of_stretch = |stretch: u32| {
            // Rows often come in a rhythm, which a fixed offset would fall in with.
            let offset = hash_words([Word::count(stretch as usize)]) as u32 % stride;
            let row = self.get(stretch * stride + offset);
            hash_words(columns.iter().map(|&column| row[column]))
        };
        let mut keys: Vec<u64> = (0..self.len() / stride).map(key_of_stretch).collect();
        keys.sort_unstable();
        let pairs = |count: usize| (count * count.saturating_sub(1) / 2) as f64;
        let equal: f64 = keys.chunk_by(PartialEq::eq).map(|run| pairs(run.len())).sum();
        1.0 + equal / pairs(keys.len()).max(1.0) * f64::from(self.len().saturating_sub(1))
    }
}
