//! The allocator, set to keep the resident size close to what is in use.
//!
//! With its defaults, huge pages and a second's delay before freed memory goes back, the benchmarks peak
//! up to twice as high and run no faster on the whole.

use libmimalloc_sys::{mi_option_set, mi_option_t};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// `mi_option_purge_delay` in `mimalloc.h`, which the bindings leave out.
const PURGE_DELAY: mi_option_t = 15;

/// Call it before any other thread starts.
#[allow(unsafe_code)]
pub(crate) fn return_memory_at_once() {
    if std::env::var_os("MIMALLOC_PURGE_DELAY").is_none() {
        // SAFETY: It only writes an entry of the table of options, which no other thread is reading yet.
        unsafe { mi_option_set(PURGE_DELAY, 0) }
    }
}
