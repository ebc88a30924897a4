//! The mode `'$exclusive'`, which is for a predicate's only argument, `Value-Claim`. The agenda offers the answers
//! a round at a time, each round in standard order, and one that is admitted is never taken back.
//!
//! | claim | the answer is admitted |
//! |---|---|
//! | a list of keys | unless an earlier answer has one of them |
//! | `Name/Quota` | and once `Quota` answers have that name, the table admits no further round |

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use crate::heap::Heap;
use crate::store::{Word, names};

/// The rows of the admitted answers keep its terms alive.
#[derive(Debug, Default)]
pub(super) struct Claims {
    keys: HashSet<Word>,
    counts: HashMap<Word, i64>,
    last_round: Option<u32>,
}

impl Claims {
    pub(super) fn admit(&mut self, heap: &Heap, answer: Word, round: u32) -> bool {
        if self.last_round.is_some_and(|last| round > last) {
            return false;
        }
        let Some([_, claim]) = heap.unpack(answer, names::PAIR) else { return true };
        if let Some([name, quota]) = heap.unpack(claim, names::INDICATOR) {
            let count = self.counts.entry(name).or_default();
            *count += 1;
            if quota.as_small_integer().is_some_and(|it| *count >= it) {
                self.last_round = Some(round);
            }
        }
        let mut keys = SmallVec::<[Word; 4]>::new();
        heap.walk_list(claim, |key| keys.push(key));
        let is_free = !keys.iter().any(|key| self.keys.contains(key));
        self.keys.extend(keys.into_iter().filter(|_| is_free));
        is_free
    }
}
