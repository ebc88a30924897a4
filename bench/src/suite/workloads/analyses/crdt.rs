//! The keystrokes of someone who writes a text.

use fastrand::Rng;

use super::Data;
use super::skew::{chance, zipf};
use crate::suite::workloads::scaled;

/// Bursts of typing, each from near where the last ones were. Some are erased whole, and the others
/// lose a typo here and there. Character 0 is the start of the text.
pub(super) fn keystrokes(rng: &mut Rng, scale: f64) -> Data {
    let (mut data, total) = (Data::default(), scaled(40_000, scale));
    let mut next = 1;
    while next <= total {
        let mut cursor = next - 1 - zipf(rng, next);
        let end = (next + zipf(rng, 150)).min(total);
        let is_erased = chance(rng, 35);
        for character in next..=end {
            data.add("typed", &[character, cursor]);
            if is_erased || chance(rng, 8) {
                data.add("erased", &[character]);
            }
            cursor = character;
        }
        next = end + 1;
    }
    data
}
