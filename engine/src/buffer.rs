//! How the engine's long-lived vectors grow and shrink.

const KEPT_BYTES: usize = 1 << 20;

/// Empties a buffer, keeping enough room for an ordinary request but not for a huge one.
pub(crate) fn reset<T>(buffer: &mut Vec<T>) {
    buffer.clear();
    buffer.shrink_to(KEPT_BYTES / size_of::<T>());
}

/// Pushes onto a vector that may come to hold millions. Room that is not used costs only addresses, while
/// each move touches all of it anew, so it grows in long strides.
#[inline(always)]
pub(crate) fn push<T>(buffer: &mut Vec<T>, item: T) {
    if buffer.len() == buffer.capacity() {
        stride(buffer);
    }
    buffer.push(item);
}

#[cold]
fn stride<T>(buffer: &mut Vec<T>) {
    let factor = if (1 << 14..1 << 26).contains(&size_of_val(&buffer[..])) { 7 } else { 1 };
    buffer.reserve(factor * buffer.len().max(4));
}
