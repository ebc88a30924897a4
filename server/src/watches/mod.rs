//! Watches: one [feed](feed::Feed) of changes for each watched goal, shared by its subscribers.
//!
//! A [lane](lane::Lane) appends to its feeds after each durable commit, and never waits for a subscriber. A
//! subscriber has no queue, only a revision. If the changes after that are no longer kept, it starts over.

mod feed;
mod lane;
mod patrol;
mod registry;
mod subscription;

use std::sync::{Arc, Mutex};

use entail_engine::Query;
use tokio::sync::oneshot;

use crate::activity::{Activity, Ticket};
use crate::config::Config;
use crate::failure::Failure;
use crate::locks::lock;
use crate::state::Version;
use crate::workers::Pool;
pub(crate) use feed::{Body, Group, Next};
use registry::{Job, Registry, Request};
pub(crate) use subscription::Subscription;

pub(crate) struct Watches {
    registry: Mutex<Registry>,
    pool: Arc<Pool>,
    activity: Arc<Activity>,
    config: Arc<Config>,
}

/// The answers that a client holds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Held {
    pub(crate) revision: u64,
    pub(crate) fingerprint: Option<u64>,
}

/// A subscription, the summary of the goal, and the first group.
pub(crate) type Opened = (Subscription, entail_proto::v1::Summary, Group);

impl Watches {
    pub(crate) fn new(
        pool: Arc<Pool>,
        activity: Arc<Activity>,
        config: Arc<Config>,
    ) -> Arc<Watches> {
        let registry = Registry::new(pool.latest().edition).into();
        Arc::new(Watches { registry, pool, activity, config })
    }

    pub(crate) fn subscribers(&self) -> usize {
        lock(&self.registry).subscribers
    }

    /// The first answers are of the latest revision, or of a later one.
    pub(crate) fn subscribe(
        self: &Arc<Self>,
        ticket: Arc<Ticket>,
        query: Arc<Query>,
        held: Option<Held>,
    ) -> Result<oneshot::Receiver<Result<Opened, Failure>>, Failure> {
        let ((reply, opened), key) = (oneshot::channel(), registry::key(&query));
        let mut registry = lock(&self.registry);
        if registry.is_closed {
            return Err(Failure::ShuttingDown);
        } else if registry.requests >= self.config.queue_length {
            return Err(Failure::Overloaded(self.config.queue_length));
        }
        let lane = self.lane_for(&mut registry, &key).ok_or(Failure::Internal)?;
        registry.request(lane, Request { ticket, query, held, reply });
        Ok(opened)
    }

    /// Reads get the last version under the same lock, so nobody meets a version by one way, and then misses
    /// it by the other.
    pub(crate) fn publish(&self, versions: &[Version]) {
        let Some(last) = versions.last() else { return };
        let mut registry = lock(&self.registry);
        self.pool.publish(last.clone());
        let _old = std::mem::replace(&mut registry.latest, last.edition.clone());
        for lane in registry.lanes.iter_mut().filter(|lane| !lane.is_vacant()) {
            versions.iter().for_each(|version| lane.push(Job::Step(version.edition.clone())));
        }
        drop(registry);
    }

    /// Ends the lanes.
    pub(crate) fn close(&self) {
        let mut registry = lock(&self.registry);
        registry.is_closed = true;
        for lane in &registry.lanes {
            lane.running.iter().for_each(|running| running.ticket.cancel());
            lane.arrival.notify_one();
        }
    }
}
