//! Items under small ids, which are used again once their items are removed.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

pub(crate) trait SlabId: Copy {
    fn at(place: usize) -> Self;
    fn place(self) -> usize;
}

/// Declares an id for the items of a [`Slab`].
macro_rules! slab_id {
    ($name:ident) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(u32);

        impl crate::slab::SlabId for $name {
            fn at(place: usize) -> $name {
                $name(place as u32)
            }

            #[inline(always)]
            fn place(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use slab_id;

#[derive(Debug)]
pub(crate) struct Slab<Id, T> {
    items: Vec<Option<T>>,
    vacant: Vec<usize>,
    id: PhantomData<Id>,
}

impl<Id, T> Default for Slab<Id, T> {
    fn default() -> Self {
        Slab { items: Vec::new(), vacant: Vec::new(), id: PhantomData }
    }
}

impl<Id: SlabId, T> Slab<Id, T> {
    pub(crate) fn add(&mut self, item: T) -> Id {
        let id = Id::at(self.vacant.pop().unwrap_or(self.items.len()));
        self.put(id, item);
        id
    }

    pub(crate) fn remove(&mut self, id: Id) -> Option<T> {
        self.take(id).inspect(|_| self.vacant.push(id.place()))
    }

    /// With `take`, for a slab whose ids come from another.
    pub(crate) fn put(&mut self, id: Id, item: T) {
        if self.items.len() <= id.place() {
            self.items.resize_with(id.place() + 1, || None);
        }
        self.items[id.place()] = Some(item);
    }

    pub(crate) fn take(&mut self, id: Id) -> Option<T> {
        self.items.get_mut(id.place())?.take()
    }

    #[inline]
    pub(crate) fn get(&self, id: Id) -> Option<&T> {
        self.items.get(id.place())?.as_ref()
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, id: Id) -> Option<&mut T> {
        self.items.get_mut(id.place())?.as_mut()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Id, &T)> {
        self.items.iter().enumerate().filter_map(|(at, item)| Some((Id::at(at), item.as_ref()?)))
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = &T> {
        self.items.iter().flatten()
    }
}

impl<Id: SlabId, T> Index<Id> for Slab<Id, T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, id: Id) -> &T {
        self.items[id.place()].as_ref().expect("the id is in use")
    }
}

impl<Id: SlabId, T> IndexMut<Id> for Slab<Id, T> {
    #[inline(always)]
    fn index_mut(&mut self, id: Id) -> &mut T {
        self.items[id.place()].as_mut().expect("the id is in use")
    }
}
