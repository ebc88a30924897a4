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
    reserve(buffer, 1);
    buffer.push(item);
}

/// Makes room for more items, in the same strides.
#[inline(always)]
pub(crate) fn reserve<T>(buffer: &mut Vec<T>, more: usize) {
    if buffer.capacity() - buffer.len() < more {
        stride(buffer, more);
    }
}

#[cold]
fn stride<T>(buffer: &mut Vec<T>, more: usize) {
    let bytes = size_of_val(&buffer[..]);
    let factor = if (1 << 14..1 << 26).contains(&bytes) { long_stride(bytes) } else { 1 };
    buffer.reserve(more.max(factor * buffer.len().max(4)));
}

/// How many times its size a vector adds in a long stride. An rlimit counts addresses too, so only with much room.
pub(crate) fn long_stride(bytes: usize) -> usize {
    if bytes < crate::memory::room() / 128 { 7 } else { 1 }
}
