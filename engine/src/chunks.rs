//! Reference-counted chunks that are copied on write.
//!
//! A clone costs one count and never sees a later write. That is what lets a cursor read on another
//! thread while the engine goes on changing the same data.

use triomphe::Arc;

#[derive(Clone, Debug)]
pub(crate) struct Chunks<T> {
    spine: Arc<Vec<Arc<[T]>>>,
}

impl<T: Clone> Chunks<T> {
    pub(crate) fn new() -> Chunks<T> {
        Chunks { spine: Arc::new(Vec::new()) }
    }

    pub(crate) fn len(&self) -> usize {
        self.spine.len()
    }

    #[inline]
    pub(crate) fn get(&self, chunk: usize) -> &[T] {
        &self.spine[chunk]
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, chunk: usize) -> &mut [T] {
        unshared(&mut Arc::make_mut(&mut self.spine)[chunk])
    }

    pub(crate) fn pop(&mut self) {
        Arc::make_mut(&mut self.spine).pop();
    }

    pub(crate) fn push(&mut self, chunk: Arc<[T]>) {
        Arc::make_mut(&mut self.spine).push(chunk);
    }
}

pub(crate) fn filled<T: Clone>(value: T, length: usize) -> Arc<[T]> {
    std::iter::repeat_n(value, length).collect()
}

/// The chunk's items for writing, copied first if anyone else holds them.
#[inline]
pub(crate) fn unshared<T: Clone>(chunk: &mut Arc<[T]>) -> &mut [T] {
    if !chunk.is_unique() {
        *chunk = chunk.iter().cloned().collect();
    }
    Arc::get_mut(chunk).expect("the chunk was just made unique")
}
