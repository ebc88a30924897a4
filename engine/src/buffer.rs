//! Working vectors that are reused from one request to the next.

const KEPT_BYTES: usize = 1 << 20;

/// Empties a buffer, keeping enough room for an ordinary request but not for a huge one.
pub(crate) fn reset<T>(buffer: &mut Vec<T>) {
    buffer.clear();
    buffer.shrink_to(KEPT_BYTES / size_of::<T>());
}
