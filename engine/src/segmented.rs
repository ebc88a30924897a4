//! A vector that grows without a long pause: past a size, new items go to segments that never move.

use std::ops::{Index, IndexMut};

use crate::buffer::long_stride;

/// Up to this many items it is a plain vector, which is quicker to read. Its last move takes a few milliseconds.
const FRONT: usize = if cfg!(test) { 24 } else { 1 << 21 };
const SEGMENT: usize = if cfg!(test) { 8 } else { 1 << 16 };

#[derive(Debug)]
pub(crate) struct Segmented<T> {
    front: Vec<T>,
    segments: Vec<Vec<T>>,
    len: usize,
}

impl<T> Default for Segmented<T> {
    fn default() -> Self {
        Segmented { front: Vec::new(), segments: Vec::new(), len: 0 }
    }
}

impl<T> Segmented<T> {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, item: T) {
        if self.front.len() == self.front.capacity() {
            return self.push_slowly(item);
        }
        self.front.push(item);
        self.len += 1;
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &T> {
        self.front.iter().chain(self.segments.iter().flatten())
    }

    #[cold]
    fn beyond_front(&self, at: usize) -> &T {
        let beyond = at - self.front.len();
        &self.segments[beyond / SEGMENT][beyond % SEGMENT]
    }

    #[cold]
    fn beyond_front_mut(&mut self, at: usize) -> &mut T {
        let beyond = at - self.front.len();
        &mut self.segments[beyond / SEGMENT][beyond % SEGMENT]
    }

    /// Room that is not used costs only addresses, so the front grows in long strides.
    #[inline(never)]
    fn push_slowly(&mut self, item: T) {
        let beyond = self.len - self.front.len();
        self.len += 1;
        if self.front.len() < FRONT {
            let factor =
                if self.front.len() < 512 { 1 } else { long_stride(size_of_val(&self.front[..])) };
            self.front.reserve_exact((factor * self.front.len()).max(4));
            return self.front.push(item);
        }
        if beyond.is_multiple_of(SEGMENT) {
            self.segments.push(Vec::with_capacity(SEGMENT));
        }
        self.segments[beyond / SEGMENT].push(item);
    }
}

impl<T> Index<usize> for Segmented<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, at: usize) -> &T {
        self.front.get(at).unwrap_or_else(|| self.beyond_front(at))
    }
}

impl<T> IndexMut<usize> for Segmented<T> {
    #[inline(always)]
    fn index_mut(&mut self, at: usize) -> &mut T {
        if at < self.front.len() { &mut self.front[at] } else { self.beyond_front_mut(at) }
    }
}
