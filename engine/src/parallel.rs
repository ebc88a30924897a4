//! Shares a list of jobs between the calling thread and those threads of one pool that are idle.
//!
//! The caller reserves its helpers before it hands out anything, and takes jobs like any of them. So it never
//! queues behind another caller's work: with no thread idle, it does every job itself.
//!
//! A join hands out lists in quick succession, each shorter than the time it takes to put a thread to sleep
//! and wake it. So both sides stay awake for a moment: a helper for the next list, a caller for its helpers.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{LazyLock, Mutex};
use std::time::{Duration, Instant};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

/// Longer than most stretches that a large goal spends on one thread.
const STAY_AWAKE: Duration = Duration::from_micros(300);

static MAX_THREADS: AtomicUsize = AtomicUsize::new(usize::MAX);
static THREADS: LazyLock<usize> = LazyLock::new(|| {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    cores.min(MAX_THREADS.load(Ordering::Relaxed))
});

/// It starts with the first work that is shared. `None` if the system refuses the threads.
static POOL: LazyLock<Option<ThreadPool>> = LazyLock::new(|| {
    let builder = ThreadPoolBuilder::new().thread_name(|number| format!("entail-pool-{number}"));
    builder.num_threads(*THREADS - 1).build().ok()
});

/// The pool's threads that callers have reserved.
static RESERVED: AtomicUsize = AtomicUsize::new(0);
/// Counts the lists that have been shared.
static LISTS: AtomicUsize = AtomicUsize::new(0);

#[cfg(test)]
thread_local! {
    /// Makes this thread cut its work up as if the machine had so many cores.
    pub(crate) static PRETENDED_THREADS: std::cell::Cell<Option<usize>> = const { std::cell::Cell::new(None) };
}

/// Keeps each goal and each load of this process to so many threads, where it would use every core. It has
/// no effect once a database has been used.
pub fn limit_threads(most: NonZeroUsize) {
    MAX_THREADS.store(most.get(), Ordering::Relaxed);
}

/// The most threads that work on one list, with the caller. It follows CPU affinity and cgroup quotas.
pub(crate) fn threads() -> usize {
    #[cfg(test)]
    if let Some(threads) = PRETENDED_THREADS.get() {
        return threads;
    }
    *THREADS
}

/// Does every job, starting them in order. Waking a thread takes tens of microseconds, so a list should be
/// worth some hundreds. A panic in a job reaches the caller.
pub(crate) fn for_each<J: Send>(jobs: impl IntoIterator<Item = J>, work: impl Fn(J) + Sync) {
    let jobs = Vec::from_iter(jobs);
    let helpers = Vec::from_iter((1..jobs.len()).map_while(|_| Reservation::new()));
    let Some(pool) = helpers.first().and_then(|_| POOL.as_ref()) else {
        return jobs.into_iter().for_each(work);
    };
    let queue = Mutex::new(jobs.into_iter());
    let next = || queue.lock().expect("no job runs under the lock").next();
    let work_off = || std::iter::from_fn(next).for_each(&work);
    let (list, helping) = (LISTS.fetch_add(1, Ordering::Relaxed), AtomicUsize::new(helpers.len()));
    pool.in_place_scope(|scope| {
        for reservation in helpers {
            scope.spawn(|_| {
                work_off();
                let is_latest = move || LISTS.load(Ordering::Relaxed) == list.wrapping_add(1);
                pool.spawn(move || stay_awake_while(is_latest));
                drop(reservation);
                helping.fetch_sub(1, Ordering::Relaxed);
            });
        }
        work_off();
        stay_awake_while(|| helping.load(Ordering::Relaxed) > 0);
    });
}

/// Any other thread that wants the core gets it meanwhile.
fn stay_awake_while(is_waiting: impl Fn() -> bool) {
    let start = Instant::now();
    while is_waiting() && start.elapsed() < STAY_AWAKE {
        std::thread::yield_now();
    }
}

/// Like [`for_each`], with the results in the order of the jobs.
pub(crate) fn map<J: Send, R: Send>(
    jobs: impl IntoIterator<Item = J>,
    work: impl Fn(J) -> R + Sync,
) -> Vec<R> {
    let jobs = Vec::from_iter(jobs);
    let mut results = Vec::from_iter(jobs.iter().map(|_| None));
    for_each(jobs.into_iter().zip(&mut results), |(job, result)| *result = Some(work(job)));
    results.into_iter().flatten().collect()
}

/// The right to one thread of the pool.
struct Reservation(());

impl Reservation {
    fn new() -> Option<Reservation> {
        // A pool thread that waited for helpers of its own would meanwhile take up another caller's work.
        if rayon_core::current_thread_index().is_some() {
            return None;
        }
        let one_more = |reserved| (reserved + 1 < *THREADS).then_some(reserved + 1);
        RESERVED.fetch_update(Ordering::Relaxed, Ordering::Relaxed, one_more).ok()?;
        Some(Reservation(()))
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        RESERVED.fetch_sub(1, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{RwLock, mpsc};

    use super::*;

    #[test]
    fn results_keep_the_order_of_their_jobs() {
        let sums = map(0..100, |end| map(0..end, |it| it).iter().sum::<usize>());
        assert_eq!(sums, Vec::from_iter((0..100).map(|end| (0..end).sum::<usize>())));
    }

    #[test]
    fn a_caller_finishes_alone_while_another_holds_the_pool() {
        let (gate, (started, has_started)) = (RwLock::new(()), mpsc::channel());
        std::thread::scope(|scope| {
            let _closed = gate.write().unwrap();
            scope.spawn(|| {
                for_each(0..threads(), |_| {
                    started.send(()).unwrap();
                    drop(gate.read());
                })
            });
            has_started.recv().unwrap();
            assert_eq!(map(0..4, |it| it * 2), [0, 2, 4, 6]);
        });
    }
}
