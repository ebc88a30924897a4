//! A vector whose clone is a snapshot: the two share every page that neither has written since.

use std::ops::{Index, IndexMut};

use crate::chunks::{Chunks, filled};

/// A page has `PAGE` items. Growing never moves more than one.
#[derive(Clone, Debug)]
pub(crate) struct Paged<T, const PAGE: usize> {
    pages: Option<Chunks<T>>,
    len: usize,
}

impl<T, const PAGE: usize> Default for Paged<T, PAGE> {
    fn default() -> Self {
        Paged { pages: None, len: 0 }
    }
}

impl<T: Clone, const PAGE: usize> Paged<T, PAGE> {
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    pub(crate) fn get(&self, at: usize) -> Option<&T> {
        if at < self.len { self.pages.as_ref()?.get(at / PAGE).get(at % PAGE) } else { None }
    }

    pub(crate) fn last(&self) -> Option<&T> {
        self.get(self.len.checked_sub(1)?)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &T> {
        let pages = self.pages.iter().flat_map(|it| (0..it.len()).map(|page| it.get(page)));
        pages.flatten().take(self.len)
    }

    #[inline]
    pub(crate) fn push(&mut self, item: T) {
        let room = self.pages.as_ref().map_or(0, |it| (it.len() - 1) * PAGE + it.last().len());
        if self.len == room {
            self.add_room(&item);
        }
        self.len += 1;
        let last = self.len - 1;
        self[last] = item;
    }

    /// Adds copies of `filler` until there are at least `len` items. Its whole pages are one, until written.
    pub(crate) fn pad(&mut self, len: usize, filler: T) {
        let mut page = None;
        while self.len < len {
            match &mut self.pages {
                Some(pages) if self.len.is_multiple_of(PAGE) && len - self.len >= PAGE => {
                    pages.push(page.get_or_insert_with(|| filled(filler.clone(), PAGE)).clone());
                    self.len += PAGE;
                }
                _ => self.push(filler.clone()),
            }
        }
    }

    /// As that of a slice.
    pub(crate) fn partition_point(&self, is_before: impl Fn(&T) -> bool) -> usize {
        let (mut low, mut high) = (0, self.len);
        while low < high {
            let middle = low.midpoint(high);
            (low, high) = if is_before(&self[middle]) { (middle + 1, high) } else { (low, middle) };
        }
        low
    }

    /// The places, in order, where only one of two vectors has an item or `differ` holds of the two.
    /// Pages that they share are not read.
    pub(crate) fn differences<'a>(
        &'a self,
        other: &'a Self,
        differ: impl Fn(&T, &T) -> bool + Copy,
    ) -> impl Iterator<Item = usize> {
        let (common, longest) = (self.len.min(other.len), self.len.max(other.len));
        let both = self.pages.iter().zip(&other.pages);
        let within = both.flat_map(move |(own, others)| {
            let pages = own.unshared_with(Some(others)).filter(move |page| page * PAGE < common);
            pages.flat_map(move |page| {
                let pairs = (page * PAGE..common).zip(own.get(page).iter().zip(others.get(page)));
                pairs.filter(move |(_, (left, right))| differ(left, right)).map(|(at, _)| at)
            })
        });
        within.chain(common..longest)
    }

    #[cold]
    fn add_room(&mut self, filler: &T) {
        match &mut self.pages {
            None => self.pages = Some(Chunks::new(filled(filler.clone(), 1))),
            Some(pages) if self.len < PAGE => pages.resize_last(PAGE.min(4 * self.len), filler),
            Some(pages) => pages.push(filled(filler.clone(), PAGE)),
        }
    }
}

impl<T: Clone, const PAGE: usize> From<&[T]> for Paged<T, PAGE> {
    fn from(items: &[T]) -> Self {
        let mut paged = Paged::default();
        let (pages, rest) = items.as_chunks::<PAGE>();
        for page in pages.iter().map(|page| page.iter().cloned().collect()) {
            match &mut paged.pages {
                Some(pages) => pages.push(page),
                None => paged.pages = Some(Chunks::new(page)),
            }
            paged.len += PAGE;
        }
        rest.iter().for_each(|item| paged.push(item.clone()));
        paged
    }
}

impl<T: Clone, const PAGE: usize> Index<usize> for Paged<T, PAGE> {
    type Output = T;

    #[inline(always)]
    fn index(&self, at: usize) -> &T {
        debug_assert!(at < self.len);
        &self.pages.as_ref().expect("the place is in use").get(at / PAGE)[at % PAGE]
    }
}

impl<T: Clone, const PAGE: usize> IndexMut<usize> for Paged<T, PAGE> {
    #[inline(always)]
    fn index_mut(&mut self, at: usize) -> &mut T {
        debug_assert!(at < self.len);
        &mut self.pages.as_mut().expect("the place is in use").get_mut(at / PAGE)[at % PAGE]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clones_keep_their_items_and_know_where_they_differ() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut versions = vec![(Paged::<u8, 8>::default(), Vec::new())];
        for _ in 0..400 {
            let (mut paged, mut plain) = versions[rng.usize(..versions.len())].clone();
            let (item, len) = (rng.u8(..3), plain.len());
            match rng.u8(..8) {
                0 => {
                    plain.resize(len + rng.usize(..40), item);
                    paged.pad(plain.len(), item);
                }
                1 => paged = Paged::from(&plain[..]),
                2..5 if len > 0 => {
                    let at = rng.usize(..len);
                    (paged[at], plain[at]) = (item, item);
                }
                _ => (paged.push(item), plain.push(item)).0,
            }
            versions.push((paged, plain));
        }
        for (paged, plain) in &versions {
            assert!(paged.iter().eq(plain));
            let (other, its_plain) = &versions[rng.usize(..versions.len())];
            let places = 0..plain.len().max(its_plain.len());
            let expected = places.filter(|&at| plain.get(at) != its_plain.get(at));
            assert!(paged.differences(other, u8::ne).eq(expected));
        }
    }
}
