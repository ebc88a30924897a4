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
pub(crate) fn return_memory_at_once() {
    if std::env::var_os("MIMALLOC_PURGE_DELAY").is_none() {
        set(PURGE_DELAY, 0);
    }
}

#[allow(unsafe_code)]
fn set(option: mi_option_t, value: std::ffi::c_long) {
    // SAFETY: It only writes an entry of the table of options, which no other thread is reading yet.
    unsafe { mi_option_set(option, value) }
}

/// An arena stays mapped when what it holds is freed, and an rlimit counts all that is mapped. So under one,
/// each page is mapped and unmapped by itself, and becomes writable as it fills.
#[cfg(target_os = "linux")]
mod rlimit {
    use rustix::process::{Resource, getrlimit};

    /// `mi_option_disallow_arena_alloc` and `mi_option_page_commit_on_demand`.
    const DISALLOW_ARENAS: super::mi_option_t = 26;
    const COMMIT_ON_DEMAND: super::mi_option_t = 40;

    // The standard library allocates before `main`, which would map the first arena, of up to 1 GiB.
    // SAFETY: The loader calls this once. It makes two system calls and sets options, and needs no runtime.
    #[allow(unsafe_code)]
    #[unsafe(link_section = ".init_array")]
    #[used]
    static BEFORE_MAIN: extern "C" fn() = avoid_arenas_if_limited;

    extern "C" fn avoid_arenas_if_limited() {
        if [Resource::Data, Resource::As].into_iter().any(|it| getrlimit(it).current.is_some()) {
            super::set(DISALLOW_ARENAS, 1);
            super::set(COMMIT_ON_DEMAND, 1);
        }
    }
}
