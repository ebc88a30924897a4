//! Reference-counted chunks that are copied on write.
//!
//! A clone costs two counts and never sees a later write. That is what lets a cursor or a worker read on
//! another thread while the engine goes on changing the same data.

use triomphe::Arc;

/// One chunk or more. The last stands apart, so that appending to a clone does not copy the list of the others.
#[derive(Clone, Debug)]
pub(crate) struct Chunks<T> {
    last: Arc<[T]>,
    earlier: Option<Arc<Vec<Arc<[T]>>>>,
}

impl<T: Clone> Chunks<T> {
    pub(crate) fn new(first: Arc<[T]>) -> Chunks<T> {
        Chunks { last: first, earlier: None }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        1 + self.earlier().len()
    }

    #[inline(always)]
    pub(crate) fn get(&self, chunk: usize) -> &[T] {
        self.earlier().get(chunk).unwrap_or(&self.last)
    }

    #[inline(always)]
    pub(crate) fn get_mut(&mut self, chunk: usize) -> &mut [T] {
        match &mut self.earlier {
            Some(earlier) if chunk < earlier.len() => unshared(&mut Arc::make_mut(earlier)[chunk]),
            _ => unshared(&mut self.last),
        }
    }

    #[inline]
    pub(crate) fn last(&self) -> &[T] {
        &self.last
    }

    /// Gives the last chunk another length.
    pub(crate) fn resize_last(&mut self, length: usize, filler: &T) {
        self.last = (0..length).map(|at| self.last.get(at).unwrap_or(filler).clone()).collect();
    }

    pub(crate) fn push(&mut self, chunk: Arc<[T]>) {
        let earlier = self.earlier.get_or_insert_with(Arc::default);
        Arc::make_mut(earlier).push(std::mem::replace(&mut self.last, chunk));
    }

    /// Drops the last chunk, unless it is the only one.
    pub(crate) fn pop(&mut self) {
        if let Some(chunk) = self.earlier.as_mut().and_then(|it| Arc::make_mut(it).pop()) {
            self.last = chunk;
        }
    }

    /// The chunks that are not also another's, in the same place.
    pub(crate) fn unshared_with<'a>(
        &'a self,
        other: Option<&'a Chunks<T>>,
    ) -> impl Iterator<Item = usize> {
        let is_one_list = other.is_some_and(|it| std::ptr::eq(self.earlier(), it.earlier()));
        let first = if is_one_list { self.earlier().len() } else { 0 };
        (first..self.len()).filter(move |&chunk| {
            other
                .is_none_or(|it| chunk >= it.len() || !std::ptr::eq(self.get(chunk), it.get(chunk)))
        })
    }

    #[inline(always)]
    fn earlier(&self) -> &[Arc<[T]>] {
        self.earlier.as_deref().map_or(&[], Vec::as_slice)
    }
}

pub(crate) fn filled<T: Clone>(value: T, length: usize) -> Arc<[T]> {
    std::iter::repeat_n(value, length).collect()
}

/// The chunk's items for writing, copied first if anyone else holds them.
#[inline(always)]
pub(crate) fn unshared<T: Clone>(chunk: &mut Arc<[T]>) -> &mut [T] {
    if !chunk.is_unique() {
        copy(chunk);
    }
    Arc::get_mut(chunk).expect("the chunk was just made unique")
}

#[cold]
fn copy<T: Clone>(chunk: &mut Arc<[T]>) {
    *chunk = chunk.iter().cloned().collect();
}
