//! What the latest batches with idempotency keys did, so that one that is sent again applies once.

use std::collections::{HashMap, VecDeque};

use entail_engine::Revision;
use ring::digest::{Context, SHA256};

/// A key together with the name of its token, hashed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Key(pub(crate) [u8; 16]);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Receipt {
    /// Of the batch, to notice a key that is used for another.
    pub(crate) fingerprint: u64,
    pub(crate) revision: Revision,
    pub(crate) asserted: u64,
    pub(crate) retracted: u64,
}

pub(crate) struct Receipts {
    oldest_first: VecDeque<(Key, Receipt)>,
    /// Each key's place in the sequence of all receipts, the forgotten ones included.
    numbers: HashMap<Key, usize>,
    forgotten: usize,
    capacity: usize,
}

impl Key {
    pub(crate) fn new(caller: &str, key: &str) -> Key {
        Key(hash([caller.as_bytes(), key.as_bytes()]))
    }
}

impl Receipts {
    pub(crate) fn new(capacity: usize) -> Receipts {
        Receipts { oldest_first: VecDeque::new(), numbers: HashMap::new(), forgotten: 0, capacity }
    }

    /// The number of all that were ever inserted.
    pub(crate) fn count(&self) -> usize {
        self.forgotten + self.oldest_first.len()
    }

    pub(crate) fn forgotten(&self) -> usize {
        self.forgotten
    }

    /// It must be neither forgotten nor yet to come.
    pub(crate) fn numbered(&self, number: usize) -> (Key, Receipt) {
        self.oldest_first[number - self.forgotten]
    }

    /// The receipt of a key, if it is among the first `count`.
    pub(crate) fn get(&self, key: Key, count: usize) -> Option<Receipt> {
        self.numbers.get(&key).filter(|&&number| number < count).map(|&it| self.numbered(it).1)
    }

    pub(crate) fn insert(&mut self, key: Key, receipt: Receipt) {
        if self.oldest_first.len() == self.capacity
            && let Some((oldest, _)) = self.oldest_first.pop_front()
        {
            // A log written with a smaller capacity can hold a key twice.
            if self.numbers.get(&oldest) == Some(&self.forgotten) {
                self.numbers.remove(&oldest);
            }
            self.forgotten += 1;
        }
        self.numbers.insert(key, self.count());
        self.oldest_first.push_back((key, receipt));
    }
}

/// The first bytes of the SHA-256 of some parts, each after its length.
pub(crate) fn hash<const N: usize>(parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> [u8; N] {
    let mut context = Context::new(&SHA256);
    for part in parts {
        context.update(&(part.as_ref().len() as u64).to_le_bytes());
        context.update(part.as_ref());
    }
    let digest = context.finish();
    std::array::from_fn(|at| digest.as_ref()[at])
}
