//! Drops a predicate's erased rows, which keep their places and their terms until then.

use super::{PredicateId, Program};
use crate::memory;
use crate::rows::OrderedRows;
use crate::store::{Store, Word};

/// The erased rows whose terms are weighed, to guess how much garbage all of them leave.
const SAMPLED_ROWS: usize = 64;
/// Weighing them stops at this many words, after a tenth of a millisecond at most.
const MAX_SAMPLE_WORDS: usize = 1 << 16;

/// A row's words, 16 bytes in its predicate's hash set, and 20 in the one index that most get.
pub(crate) fn row_bytes(width: usize) -> usize {
    width * size_of::<Word>() + 36
}

impl Program {
    /// Compacts a predicate whose rows are mostly erased, or a fifth of them if memory is short. That takes a
    /// copy of the others, so it waits if there is no room. No row number may be held.
    pub(crate) fn tidy(&mut self, store: &Store, predicate: PredicateId) {
        let heads = self.predicates[predicate].clauses.heads();
        let (live, erased) = (heads.live_count(), heads.rows().len() - heads.live_count());
        if (heads.is_mostly_erased() || erased > live / 4 && memory::is_short())
            && let Some(_room) = memory::reserve(live as usize * row_bytes(heads.rows().width()))
        {
            store.release(erased_term_words(store, heads, erased as usize));
            self.compact(predicate);
        }
    }

    pub(super) fn compact(&mut self, id: PredicateId) {
        self.touch(id);
        self.predicates[id].clauses =
            triomphe::Arc::new(self.predicates[id].clauses.compacted(&self.code));
    }
}

fn erased_term_words(store: &Store, heads: &OrderedRows, erased: usize) -> usize {
    let rows = (0..heads.rows().len()).filter(|&row| !heads.is_live(row));
    let (mut sampled, mut words) = (0, 0);
    for row in rows.step_by(erased.div_ceil(SAMPLED_ROWS)) {
        if words < MAX_SAMPLE_WORDS {
            words += store.weight([heads.rows().get(row)].into_iter(), MAX_SAMPLE_WORDS);
            sampled += 1;
        }
    }
    words / sampled * erased
}
