//! The workers: databases that share their terms, facts and code, and each have tables of their own.
//!
//! A worker is no thread. Whoever needs one takes a [`Lease`] on it, and moves it to the edition that it
//! wants. Each request takes the first that is idle, so a client that is alone always meets the same tables.

mod housekeeping;
mod lease;
mod lookups;
mod slots;

use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use tokio::sync::oneshot;

use crate::access::Caller;
use crate::failure::Failure;
use crate::locks::lock;
use crate::quota::Quota;
use crate::state::Version;
pub(crate) use lease::Lease;
pub(crate) use lookups::Lookups;
pub(crate) use slots::{Role, Use};
use slots::{Slots, Waiter};

/// How long a request waits for a worker that is being tended, if no other request is running. Taking
/// another would cost it its tables.
const LONE_PATIENCE: Duration = Duration::from_millis(100);
/// How long a request waits for a worker in housekeeping while other requests run. Most housekeeping steps are
/// shorter.
const PATIENCE: Duration = Duration::from_millis(2);

pub(crate) struct Pool {
    slots: Mutex<Slots>,
    queue: Arc<Quota>,
}

/// Takes a request out of the queue when its caller stops waiting.
struct Waiting<'a>(&'a Arc<Pool>, u64);

impl Pool {
    /// So many `readers` may run for as long as they like.
    pub(crate) fn new(latest: Version, readers: usize, queue_length: usize) -> Arc<Pool> {
        Arc::new(Pool {
            slots: Mutex::new(Slots::new(latest, readers)),
            queue: Quota::new(queue_length),
        })
    }

    /// The latest version that is durable, which is the one that reads see.
    pub(crate) fn latest(&self) -> Version {
        lock(&self.slots).latest.clone()
    }

    pub(crate) fn revision(&self) -> u64 {
        lock(&self.slots).latest.edition.revision().0
    }

    pub(crate) fn publish(self: &Arc<Self>, version: Version) {
        self.change(|slots| slots.publish(version));
    }

    /// The reads that wait for a worker.
    pub(crate) fn waiting(&self) -> usize {
        lock(&self.slots).waiting_reads()
    }

    /// The places of the workers whose tables users see.
    pub(crate) fn listed(&self) -> Vec<usize> {
        lock(&self.slots).listed()
    }

    /// Whether a worker has been on one job for this long.
    pub(crate) fn is_busy_for(&self, slot: usize, time: Duration) -> bool {
        lock(&self.slots).is_busy_for(slot, time)
    }

    /// Makes a worker for one thread to [own](Use::Own), and returns its place.
    pub(crate) fn add(&self, role: Role) -> usize {
        lock(&self.slots).add(role)
    }

    /// Never waits.
    pub(crate) fn try_lease(self: &Arc<Self>, wanted: Use) -> Option<Lease> {
        let grant = lock(&self.slots).grant(wanted, true)?;
        Some(Lease::new(Arc::clone(self), grant))
    }

    pub(crate) async fn lease(
        self: &Arc<Self>,
        wanted: Use,
        caller: &Caller,
    ) -> Result<Lease, Failure> {
        if let Some(lease) = self.try_lease(wanted) {
            return Ok(lease);
        }
        let _place =
            matches!(wanted, Use::Read { .. }).then(|| self.queue.join(caller)).transpose()?;
        let (sender, mut receiver) = oneshot::channel();
        let (waiting, patience) = self.enqueue(wanted, Box::new(|lease| drop(sender.send(lease))));
        if let Ok(lease) = tokio::time::timeout(patience, &mut receiver).await {
            return lease.map_err(|_| Failure::Internal);
        }
        self.change(|slots| slots.lose_patience(waiting.1));
        receiver.await.map_err(|_| Failure::Internal)
    }

    /// `lease`, for a thread that may block.
    pub(crate) fn lease_blocking(self: &Arc<Self>, wanted: Use) -> Lease {
        self.try_lease(wanted).unwrap_or_else(|| {
            let (sender, receiver) = mpsc::channel();
            let (waiting, patience) =
                self.enqueue(wanted, Box::new(move |lease| drop(sender.send(lease))));
            receiver.recv_timeout(patience).unwrap_or_else(|_| {
                self.change(|slots| slots.lose_patience(waiting.1));
                receiver.recv().expect("the queue keeps the sender until it is used")
            })
        })
    }

    fn enqueue(
        self: &Arc<Self>,
        wanted: Use,
        deliver: Box<dyn FnOnce(Lease) + Send>,
    ) -> (Waiting<'_>, Duration) {
        let waiter = Waiter { wanted, is_patient: true, deliver };
        let (id, is_alone) = self.change(|slots| (slots.enqueue(waiter), slots.is_quiet()));
        (Waiting(self, id), if is_alone { LONE_PATIENCE } else { PATIENCE })
    }

    /// Changes the slots, and then serves the waiters that can be.
    fn change<T>(self: &Arc<Self>, change: impl FnOnce(&mut Slots) -> T) -> T {
        let mut slots = lock(&self.slots);
        let (result, served) = (change(&mut slots), slots.serve());
        drop(slots);
        for (waiter, grant) in served {
            (waiter.deliver)(Lease::new(Arc::clone(self), grant));
        }
        result
    }
}

impl Drop for Waiting<'_> {
    fn drop(&mut self) {
        let _withdrawn = lock(&self.0.slots).withdraw(self.1);
    }
}
