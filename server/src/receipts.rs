//! What the latest batches with idempotency keys did, so that one that is sent again applies once.

use std::collections::{HashMap, VecDeque};
use std::ops::Range;
use std::sync::Arc;

use entail_engine::Revision;
use ring::digest::{Context, SHA256};

/// Copying a page of receipts takes some microseconds, and so does listing the pages of a million.
const PAGE: usize = 1024;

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
    kept: Sequence,
    numbers: HashMap<Key, usize>,
    capacity: usize,
}

/// Receipts, oldest first. A clone shares their pages.
#[derive(Clone, Default)]
pub(crate) struct Sequence {
    pages: VecDeque<Arc<Vec<(Key, Receipt)>>>,
    /// Their places among all receipts, the forgotten ones included.
    numbers: Range<usize>,
}

impl Key {
    pub(crate) fn new(caller: &str, key: &str) -> Key {
        Key(hash([caller.as_bytes(), key.as_bytes()]))
    }
}

impl Receipts {
    pub(crate) fn new(capacity: usize) -> Receipts {
        Receipts { kept: Sequence::default(), numbers: HashMap::new(), capacity }
    }

    /// The number of all that were ever inserted.
    pub(crate) fn count(&self) -> usize {
        self.kept.numbers.end
    }

    /// Those of the first `count` that are not forgotten.
    pub(crate) fn first(&self, count: usize) -> Sequence {
        Sequence { pages: self.kept.pages.clone(), numbers: self.kept.numbers.start..count }
    }

    /// The receipt of a key, if it is among the first `count`.
    pub(crate) fn get(&self, key: Key, count: usize) -> Option<Receipt> {
        self.numbers.get(&key).filter(|&&number| number < count).map(|&it| self.kept.get(it).1)
    }

    pub(crate) fn insert(&mut self, key: Key, receipt: Receipt) {
        if self.kept.numbers.len() == self.capacity
            && let Some((number, oldest)) = self.kept.pop_oldest()
            // A log written with a smaller capacity can hold a key twice.
            && self.numbers.get(&oldest) == Some(&number)
        {
            self.numbers.remove(&oldest);
        }
        self.numbers.insert(key, self.count());
        self.kept.push(key, receipt);
    }
}

impl Sequence {
    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = (Key, Receipt)> {
        self.numbers.clone().map(|number| self.get(number))
    }

    fn get(&self, number: usize) -> (Key, Receipt) {
        self.pages[number / PAGE - self.numbers.start / PAGE][number % PAGE]
    }

    fn push(&mut self, key: Key, receipt: Receipt) {
        match self.pages.back_mut().filter(|page| page.len() < PAGE) {
            Some(page) => Arc::make_mut(page).push((key, receipt)),
            None => self.pages.push_back(Arc::new(vec![(key, receipt)])),
        }
        self.numbers.end += 1;
    }

    /// Returns its number and its key.
    fn pop_oldest(&mut self) -> Option<(usize, Key)> {
        let oldest = self.numbers.clone().next().map(|number| (number, self.get(number).0))?;
        self.numbers.start += 1;
        self.pages.pop_front_if(|_| self.numbers.start.is_multiple_of(PAGE));
        Some(oldest)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sequence_keeps_what_is_forgotten_after_it_was_taken() {
        let key = |number: usize| Key::new("", &number.to_string());
        for capacity in [1, PAGE, PAGE + 7] {
            let (mut receipts, mut taken) = (Receipts::new(capacity), Sequence::default());
            for number in 0..4 * PAGE {
                let (fingerprint, revision) = (number as u64, Revision(0));
                let receipt = Receipt { fingerprint, revision, asserted: 0, retracted: 0 };
                receipts.insert(key(number), receipt);
                if receipts.count() == 2 * PAGE + 3 {
                    taken = receipts.first(2 * PAGE + 2);
                }
            }
            let numbers = taken.iter().map(|(_, receipt)| receipt.fingerprint as usize);
            assert!(numbers.eq(2 * PAGE + 3 - capacity..2 * PAGE + 2));
            let known = (0..4 * PAGE).filter(|&it| receipts.get(key(it), usize::MAX).is_some());
            assert!(known.eq(4 * PAGE - capacity..4 * PAGE));
        }
    }
}
