//! Which predicates the tables of each predicate have ever read. [Summaries](super::summaries) rest on it.

use hashbrown::{HashMap, HashSet};

use crate::program::PredicateId;

const RECENT: usize = 64;

#[derive(Debug)]
pub(super) struct Reads {
    by_reader: HashMap<PredicateId, HashSet<PredicateId>>,
    /// Pairs that are known, by a hash. Every edge is noted, and nearly all are found here.
    recent: Box<[u64; RECENT]>,
    /// Whether it has grown since someone cleared this.
    pub(super) has_grown: bool,
}

impl Default for Reads {
    fn default() -> Reads {
        Reads { by_reader: HashMap::new(), recent: Box::new([u64::MAX; RECENT]), has_grown: false }
    }
}

impl Reads {
    #[inline(always)]
    pub(super) fn note(&mut self, reader: PredicateId, read: PredicateId) {
        let pair = (reader.index() as u64) << 32 | read.index() as u64;
        let place = (reader.index() * 7 + read.index()) % RECENT;
        // A predicate is beneath itself in any case.
        if reader != read && self.recent[place] != pair {
            self.recent[place] = pair;
            self.insert(reader, read);
        }
    }

    #[cold]
    fn insert(&mut self, reader: PredicateId, read: PredicateId) {
        self.has_grown |= self.by_reader.entry(reader).or_default().insert(read);
    }

    /// A predicate, and all that it has read, however indirectly.
    pub(super) fn beneath(&self, top: PredicateId) -> HashSet<PredicateId> {
        let (mut seen, mut pending) = (HashSet::from([top]), vec![top]);
        while let Some(predicate) = pending.pop() {
            let read = self.by_reader.get(&predicate).into_iter().flatten();
            pending.extend(read.filter(|&&it| seen.insert(it)));
        }
        seen
    }
}
