//! The one account of the process's memory, which all its databases share.
//!
//! The figures are the system's own, so they miss nothing: facts, tables, cursors, buffers, thread stacks and
//! the allocator's waste all count. They are known on Linux. Elsewhere there is no limit.

mod system;

use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use system::{Sizes, Usage};

/// A reading takes 2 µs, and a core touches at most a few MiB in this time.
const READING_LIFE_MICROS: u64 = 1000;
/// This part of a limit is never handed out. It is for what is not asked for first, such as the
/// collector's marks, a snapshot's pieces and the kernel's buffers.
const RESERVED_PART: usize = 8;

static ACCOUNT: LazyLock<Account> = LazyLock::new(Account::open);

struct Account {
    usage: Option<Usage>,
    system: Sizes,
    /// A lower limit on resident memory, if one was set.
    chosen: AtomicUsize,
    /// The latest reading, in the order of [`Account::gauges`], and when it is out of date.
    used: [AtomicUsize; 3],
    expiry: AtomicU64,
    opened: Instant,
}

/// One measure of the process against its limit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gauge {
    pub(crate) limit: usize,
    pub(crate) used: usize,
    /// Whether memory counts from when it is allocated, and not from when it is first written.
    pub(crate) counts_untouched: bool,
}

/// The least of the limits on this process: its cgroup's, its rlimits, RAM, and any that was [set](set_limit).
pub fn limit() -> Option<usize> {
    ACCOUNT.gauges().map(|it| it.limit).min()
}

/// Keeps the process's resident memory under this many bytes, unless the system allows less.
pub fn set_limit(bytes: usize) {
    ACCOUNT.chosen.store(bytes, Relaxed);
}

/// What the process has taken, by the measure whose limit is nearest.
pub fn used() -> Option<usize> {
    gauges().min_by_key(Gauge::room).map(|it| it.used)
}

/// The bytes that the process may still take. Ask before an allocation whose size a user chooses.
pub fn room() -> usize {
    gauges().map(|it| it.room()).min().unwrap_or(usize::MAX)
}

/// The measures that have a limit, as they stood at most a millisecond ago.
pub(crate) fn gauges() -> impl Iterator<Item = Gauge> {
    if ACCOUNT.now() >= ACCOUNT.expiry.load(Relaxed) {
        read_again();
    }
    ACCOUNT.gauges()
}

/// For after much has been freed, and before a refusal.
pub(crate) fn read_again() {
    ACCOUNT.expiry.store(ACCOUNT.now() + READING_LIFE_MICROS, Relaxed);
    if let Some(Sizes { resident, data, mapped }) = ACCOUNT.usage.as_ref().and_then(Usage::read) {
        ACCOUNT.used.iter().zip([resident, data, mapped]).for_each(|(it, n)| it.store(n, Relaxed));
    }
}

impl Gauge {
    pub(crate) fn usable(&self) -> usize {
        self.limit - self.limit / RESERVED_PART
    }

    fn room(&self) -> usize {
        self.usable().saturating_sub(self.used)
    }
}

impl Account {
    fn open() -> Account {
        Account {
            usage: Usage::open(),
            system: system::limits(),
            chosen: usize::MAX.into(),
            used: Default::default(),
            expiry: 0.into(),
            opened: Instant::now(),
        }
    }

    fn now(&self) -> u64 {
        self.opened.elapsed().as_micros() as u64
    }

    fn gauges(&self) -> impl Iterator<Item = Gauge> {
        let Sizes { resident, data, mapped } = self.system;
        let limits =
            [(resident.min(self.chosen.load(Relaxed)), false), (data, true), (mapped, true)];
        let gauges = limits.into_iter().zip(&self.used).map(|((limit, counts_untouched), used)| {
            Gauge { limit, used: used.load(Relaxed), counts_untouched }
        });
        gauges.filter(|it| it.limit < usize::MAX && self.usage.is_some())
    }
}
