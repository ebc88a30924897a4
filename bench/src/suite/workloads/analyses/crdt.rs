//! The keystrokes of someone who writes a text.

use fastrand::Rng;

use super::Data;
use super::skew::{chance, recent, zipf};
use crate::suite::workloads::scaled;

/// Bursts of typing, each near the last ones or where one of them began. Some are erased whole, and
/// the others lose a typo here and there. Character 0 is the start of the text.
pub(super) fn keystrokes(rng: &mut Rng, scale: f64) -> Data {
    let (mut data, total) = (Data::default(), scaled(80_000, scale));
    let (mut next, mut cursors) = (1, vec![0]);
    while next <= total {
        let mut cursor =
            if chance(rng, 30) { recent(rng, &cursors) } else { next - 1 - zipf(rng, next) };
        cursors.push(cursor);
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
