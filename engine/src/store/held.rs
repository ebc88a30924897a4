//! Words that outlive their request, as the answers of a cursor do.
//!
//! They are roots for the collector, and are read through the store's latest blocks. So they keep alive their
//! own terms and no others, where a [snapshot](Store::snapshot) keeps all the garbage of its time.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{Contents, Frozen, Shared, Store, Tracer, Word};

#[derive(Debug)]
pub(crate) struct Held<T> {
    pub(crate) words: T,
    kept: Kept,
}

/// The terms that the latest collection kept for one holder alone. When this goes, they are worth another.
pub(crate) struct Kept {
    bytes: AtomicUsize,
    store: Arc<Shared>,
}

impl Store {
    pub(crate) fn hold<T: Frozen + 'static>(&self, words: T) -> Arc<Held<T>> {
        let held = Arc::new(Held { words, kept: self.nothing_kept() });
        self.keep_while_alive(held.clone());
        held
    }

    pub(crate) fn nothing_kept(&self) -> Kept {
        Kept { bytes: 0.into(), store: Arc::clone(&self.shared) }
    }
}

impl Kept {
    pub(crate) fn bytes(&self) -> usize {
        self.bytes.load(Relaxed)
    }

    /// Traces the holder's words, and notes what they add.
    pub(super) fn trace(&self, words: &impl Frozen, tracer: &mut Tracer) {
        let before = tracer.bytes();
        words.trace(tracer);
        self.bytes.store(tracer.bytes() - before, Relaxed);
    }
}

impl Drop for Kept {
    fn drop(&mut self) {
        self.store.collector.release(self.bytes() / size_of::<Word>());
    }
}

impl std::fmt::Debug for Kept {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.bytes.fmt(formatter)
    }
}

impl<T: Frozen> Held<T> {
    /// Should not be kept for long.
    pub(crate) fn contents(&self) -> Contents {
        self.kept.store.contents()
    }

    /// The size of all its terms, which it may share.
    pub(crate) fn term_bytes(&self) -> usize {
        let mut tracer = Tracer::new(self.contents());
        self.words.trace(&mut tracer);
        tracer.bytes()
    }
}

impl<T: Frozen> Frozen for Held<T> {
    fn trace(&self, tracer: &mut Tracer) {
        self.kept.trace(&self.words, tracer);
    }

    fn is_program(&self) -> bool {
        false
    }
}
