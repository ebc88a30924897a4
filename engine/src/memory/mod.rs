//! The one account of the process's memory, which all its databases share.
//!
//! The figures are the system's own, so they miss nothing: facts, tables, cursors, buffers, thread stacks and
//! the allocator's waste all count. They are known on Linux. Elsewhere there is no limit.

mod system;

use std::sync::LazyLock;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::time::Instant;

use crate::fault::Fault;
use system::{Sizes, Usage};

/// A reading takes 2 µs, and a core touches at most a few MiB in this time.
const READING_LIFE_MICROS: u64 = 1000;
/// This part of a limit is never handed out. It is for what is not asked for first, such as the
/// collector's marks, a snapshot's pieces and the kernel's buffers.
const RESERVED_PART: usize = 8;
/// Much of that is the same for any limit, so a small one keeps this much, up to a quarter.
const LEAST_RESERVED_BYTES: usize = 64 << 20;
/// What any request may take unasked, out of the reserved part. So small ones work when nothing else does.
pub(crate) const TRIFLE_BYTES: usize = 1 << 20;

static ACCOUNT: LazyLock<Account> = LazyLock::new(Account::open);

struct Account {
    usage: Option<Usage>,
    system: Sizes,
    /// A lower limit on resident memory, if one was set.
    chosen: AtomicUsize,
    /// The bytes of all [`Reservation`]s.
    reserved: AtomicUsize,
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
    counts_untouched: bool,
}

/// Memory that counts as used until this is dropped.
#[doc(hidden)]
#[derive(Debug)]
#[must_use]
pub struct Reservation(usize);

/// The least of the limits on this process: its cgroup's, its rlimits, RAM, and any that was [set](set_limit).
pub fn limit() -> Option<usize> {
    ACCOUNT.gauges().map(|it| it.limit).min()
}

/// Keeps the process's resident memory under this many bytes, unless the system allows less.
pub fn set_limit(bytes: usize) {
    ACCOUNT.chosen.store(bytes, Relaxed);
}

/// The bytes that the process may still take. Ask before an allocation whose size a user chooses.
#[doc(hidden)]
pub fn room() -> usize {
    gauges().map(|it| it.room()).min().unwrap_or(usize::MAX)
}

/// Sets bytes aside for what is about to be allocated, if there is [room], so that two threads do not both
/// count on the same. Up to a MiB is never refused.
#[doc(hidden)]
pub fn reserve(bytes: usize) -> Option<Reservation> {
    if bytes <= TRIFLE_BYTES {
        return Some(Reservation(0));
    }
    if bytes >= room() {
        read_again();
        (bytes < room()).then_some(())?;
    }
    // Taken before the last look, so that of two at once at least one sees the other.
    let reservation = Reservation(bytes);
    ACCOUNT.reserved.fetch_add(reservation.0, SeqCst);
    (!is_exhausted()).then_some(reservation)
}

/// For a request that lacks memory because of what others hold, or because of the facts.
pub(crate) fn refusal() -> Fault {
    Fault::resource("memory").because(
        "the process is near its memory limit; do less at once, or try again when it is less busy",
    )
}

/// Whether a vector or a hash table of this size can move to one twice as large.
pub(crate) fn may_double(bytes: usize) -> bool {
    bytes <= TRIFLE_BYTES || gauges().all(|it| it.room() / it.growth_factor() > bytes)
}

/// Whether there is no [room] at this very moment.
pub(crate) fn is_exhausted() -> bool {
    room() == 0 && {
        read_again();
        room() == 0
    }
}

/// Whether half of the reserved part is gone too. Until then retractions go on, since they will make room.
pub(crate) fn is_critical() -> bool {
    gauges().any(|it| it.used > it.limit.midpoint(it.usable()))
}

/// Whether so little is left that garbage should go at once, whatever finding it costs.
pub(crate) fn is_short() -> bool {
    gauges().any(|it| it.room() < it.limit / 4)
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
        self.limit - LEAST_RESERVED_BYTES.clamp(self.limit / RESERVED_PART, self.limit / 4)
    }

    /// A vector that doubles needs this many times its size, beside what it has.
    pub(crate) fn growth_factor(&self) -> usize {
        if self.counts_untouched { 2 } else { 1 }
    }

    fn room(&self) -> usize {
        self.usable().saturating_sub(self.used)
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        if self.0 > 0 {
            // What it was for may have been allocated since the last reading.
            read_again();
            ACCOUNT.reserved.fetch_sub(self.0, SeqCst);
        }
    }
}

impl Account {
    fn open() -> Account {
        Account {
            usage: Usage::open(),
            system: system::limits(),
            chosen: usize::MAX.into(),
            reserved: 0.into(),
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
        let reserved = self.reserved.load(SeqCst);
        let gauges =
            limits.into_iter().zip(&self.used).map(move |((limit, counts_untouched), used)| {
                Gauge { limit, used: used.load(Relaxed).saturating_add(reserved), counts_untouched }
            });
        gauges.filter(|it| it.limit < usize::MAX && self.usage.is_some())
    }
}
