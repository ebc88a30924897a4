//! Asks for memory ahead of its use.
//!
//! A probe of a large hash table waits for memory nearly all of its time. Asking for the places of many
//! probes first lets those waits overlap, which halves the time of a large closure.

#[inline(always)]
pub(crate) fn prefetch<T: Copy>(item: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of every x86-64 processor, and the instruction reads and writes nothing.
    #[allow(unsafe_code)]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(item).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    std::hint::black_box(*item);
}
