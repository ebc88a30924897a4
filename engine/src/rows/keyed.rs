//! A map from rows, whose entries keep their numbers while others come and go.

use super::buckets::Buckets;
use super::{RowId, Rows, hash, same_row};
use crate::segmented::Segmented;
use crate::store::Word;

#[derive(Debug)]
pub(crate) struct Keyed<V> {
    /// A vacant entry's key holds no term.
    keys: Rows,
    values: Segmented<Option<V>>,
    numbers: Buckets,
    vacant: Vec<RowId>,
}

impl<V> Keyed<V> {
    pub(crate) fn new(width: usize) -> Keyed<V> {
        let (values, numbers, vacant) = Default::default();
        Keyed { keys: Rows::new(width), values, numbers, vacant }
    }

    pub(crate) fn len(&self) -> usize {
        self.values.len() - self.vacant.len()
    }

    /// By the numbers of the entries.
    #[inline]
    pub(crate) fn keys(&self) -> &Rows {
        &self.keys
    }

    #[inline]
    pub(crate) fn get(&self, id: RowId) -> Option<&V> {
        ((id as usize) < self.values.len()).then(|| self.values[id as usize].as_ref())?
    }

    #[inline]
    pub(crate) fn find(&self, key: &[Word]) -> Option<RowId> {
        self.find_hashed(key, hash(key) as u32)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (RowId, &V)> {
        (0..).zip(self.values.iter()).filter_map(|(id, value)| Some((id, value.as_ref()?)))
    }

    /// The number of a key's entry, whose value `create` makes if it is new.
    #[inline(always)]
    pub(crate) fn entry(&mut self, key: &[Word], create: impl FnOnce(RowId) -> V) -> RowId {
        let hash = hash(key) as u32;
        self.find_hashed(key, hash).unwrap_or_else(|| {
            let id = self.vacant.pop().inspect(|&id| self.keys.set(id, key)).unwrap_or_else(|| {
                self.values.push(None);
                self.keys.push(key)
            });
            self.values[id as usize] = Some(create(id));
            self.numbers.put(hash, id, |_| false);
            id
        })
    }

    pub(crate) fn remove(&mut self, id: RowId) {
        self.numbers.remove(hash(self.keys.get(id)) as u32, id);
        let blank = smallvec::SmallVec::<[Word; 8]>::from_elem(Word::default(), self.keys.width());
        self.keys.set(id, &blank);
        self.values[id as usize] = None;
        self.vacant.push(id);
    }

    #[inline(always)]
    fn find_hashed(&self, key: &[Word], hash: u32) -> Option<RowId> {
        self.numbers.find(hash, |id| same_row(self.keys.get(id), key))
    }
}

impl<V> std::ops::Index<RowId> for Keyed<V> {
    type Output = V;

    #[inline(always)]
    fn index(&self, id: RowId) -> &V {
        self.values[id as usize].as_ref().expect("the entry is in use")
    }
}

impl<V> std::ops::IndexMut<RowId> for Keyed<V> {
    #[inline(always)]
    fn index_mut(&mut self, id: RowId) -> &mut V {
        self.values[id as usize].as_mut().expect("the entry is in use")
    }
}
