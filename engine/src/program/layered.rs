//! A vector whose front all workers share, and whose tail is each one's own.

use std::sync::Arc;

/// A clone copies the tail.
#[derive(Clone, Debug)]
pub(super) struct Layered<T> {
    shared: Arc<[T]>,
    tail: Vec<T>,
}

impl<T: Clone> Layered<T> {
    pub(super) fn new(items: Vec<T>) -> Layered<T> {
        Layered { shared: Arc::new([]), tail: items }
    }

    pub(super) fn len(&self) -> usize {
        self.shared.len() + self.tail.len()
    }

    pub(super) fn tail(&self) -> &[T] {
        &self.tail
    }

    pub(super) fn shared(&self) -> &Arc<[T]> {
        &self.shared
    }

    pub(super) fn push(&mut self, item: T) {
        self.tail.push(item);
    }

    #[inline(always)]
    pub(super) fn get(&self, at: usize) -> &T {
        self.shared.get(at).unwrap_or_else(|| &self.tail[at - self.shared.len()])
    }

    /// Items that were pushed with no `share_all` between them.
    #[inline(always)]
    pub(super) fn run(&self, start: usize, len: usize) -> &[T] {
        let shared = self.shared.get(start..start + len);
        shared.unwrap_or_else(|| &self.tail[start - self.shared.len()..][..len])
    }

    pub(super) fn share_all(&mut self) {
        self.shared = self.shared.iter().cloned().chain(std::mem::take(&mut self.tail)).collect();
    }
}
