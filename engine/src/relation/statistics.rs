//! Estimates from a sample how the rows of a relation spread over the values of some columns.

use smallvec::SmallVec;

use super::value::hash_values;
use super::{Columns, Rows, Value};

/// A sample of this many times the square root of the rows holds about 32 equal pairs if each key has
/// two rows, which is enough to tell two from one.
const SAMPLE_FACTOR: f64 = 8.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Spread {
    /// The rows that it was measured on.
    pub(crate) rows: f64,
    pub(crate) keys: f64,
    /// The rows that share the key of a row picked at random. Skew makes it larger than the mean.
    pub(crate) crowd: f64,
}

impl Spread {
    pub(super) fn measure(rows: &Rows, columns: Columns) -> Spread {
        let len = u64::from(rows.len());
        let size = ((SAMPLE_FACTOR * (len as f64).sqrt()) as u64).max(256);
        let draw = |turn: u64| (((hash_values(&[Value(turn as u32)]) >> 32) * len) >> 32) as u32;
        let mut sample: Vec<u32> =
            if len <= size { (0..len as u32).collect() } else { (0..size).map(draw).collect() };
        sample.sort_unstable();
        sample.dedup();
        let key = |&row: &u32| {
            hash_values(&SmallVec::<[Value; 4]>::from_iter(columns.pick(rows.get(row))))
        };
        let mut keys: Vec<u64> = sample.iter().map(key).collect();
        keys.sort_unstable();
        let (mut seen, mut once, mut twice, mut pairs) = (0.0, 0.0, 0.0, 0.0);
        for count in keys.chunk_by(|a, b| a == b).map(<[u64]>::len) {
            seen += 1.0;
            once += f64::from(count == 1);
            twice += f64::from(count == 2);
            pairs += (count * (count - 1)) as f64;
        }
        let (len, size) = ((len as f64).max(1.0), (keys.len() as f64).max(1.0));
        // Chao and Lin's estimate of the unseen keys, for sampling without replacement.
        let share = size / len;
        let unseen = if share < 1.0 && once > 0.0 {
            once * once / (2.0 * twice + once * share / (1.0 - share))
        } else {
            0.0
        };
        let crowd = 1.0 + (len - 1.0) * pairs / (size * (size - 1.0)).max(1.0);
        Spread { rows: len, keys: f64::clamp(seen + unseen, 1.0, len), crowd }
    }

    /// The rows to expect for a key that has some. Keys that a join brings are neither uniform nor drawn
    /// by row, so this lies between the two means.
    pub(crate) fn fan_out(self) -> f64 {
        let mean = self.rows / self.keys;
        (mean * self.crowd.max(mean)).sqrt()
    }
}
