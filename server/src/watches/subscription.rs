//! One client's place in a feed.

use std::sync::{Arc, MutexGuard};
use std::time::{Duration, Instant};

use entail_engine::{WatchChange, WatchId};
use tokio::sync::watch::Receiver;

use super::feed::{Feed, Group, History, Next};
use super::registry::{Entry, FeedId, Registry, Request};
use super::{Opened, Watches};
use crate::access::Caller;
use crate::deadline::Deadline;
use crate::failure::Failure;
use crate::locks::lock;
use crate::task::{Kind, Task};
use crate::wire::page::summary;

pub(crate) struct Subscription {
    watches: Arc<Watches>,
    id: FeedId,
    /// Keeps the history open after the feed has ended.
    _feed: Arc<Feed>,
    history: Receiver<History>,
}

impl Watches {
    /// For a lane that has all the answers of a request's goal.
    pub(super) fn open(
        self: &Arc<Self>,
        mut registry: MutexGuard<'_, Registry>,
        lane: usize,
        Request { ticket, query, held, .. }: &Request,
        (watch, all): (WatchId, WatchChange),
    ) -> Result<Opened, Failure> {
        let (revision, summary) = (all.added.revision().0, summary(&all.added));
        let id = registry.lanes[lane].feeds.get(&watch).copied().unwrap_or_else(|| {
            registry.add(Entry {
                feed: Arc::new(Feed::new(History::new(revision, all.fingerprint))),
                query: Arc::clone(query),
                task: Task {
                    kind: Kind::Refresh,
                    deadline: Deadline::NEVER,
                    ..ticket.task.clone()
                },
                lane,
                watch: Some(watch),
                subscribers: 0,
                idle_since: Instant::now(),
            })
        });
        registry.subscribers += 1;
        let unbroken_since = registry.lanes[lane].unbroken_since;
        let entry = registry.feeds.get_mut(&id).ok_or(Failure::Internal)?;
        entry.subscribers += 1;
        // Cancelling a refresh ends the watch for all, so only an administrator may if they are several.
        if entry.task.caller != ticket.task.caller {
            entry.task.caller = Caller::anonymous();
        }
        let feed = Arc::clone(&entry.feed);
        drop(registry);
        let resumed = held.filter(|held| held.revision <= revision).and_then(|held| {
            let then = feed.borrow().fingerprint_at(held.revision);
            match held.fingerprint {
                None if held.revision >= unbroken_since => Some((held.revision, then?)),
                Some(same) if then == Some(same) => Some((held.revision, same)),
                Some(same) if same == all.fingerprint => Some((revision, same)),
                _ => None,
            }
        });
        let first = match resumed {
            Some((revision, fingerprint)) => Group::empty(revision, fingerprint),
            None => Group::reset(revision, all),
        };
        let (watches, history) = (Arc::clone(self), feed.subscribe());
        Ok((Subscription { watches, id, _feed: feed, history }, summary, first))
    }
}

impl Subscription {
    /// What follows a revision. After `patience` without a change, that is a mark of progress.
    pub(crate) async fn next(&mut self, after: u64, patience: Duration) -> Next {
        loop {
            if let Some(next) = self.history.borrow_and_update().next(after) {
                return next;
            }
            if tokio::time::timeout(patience, self.history.changed()).await.is_err() {
                // Read first, so that the feed has all its changes up to this revision.
                let revision = self.settled().unwrap_or_default().max(after);
                let history = self.history.borrow();
                if let (None, Some(fingerprint)) =
                    (history.next(after), history.fingerprint_at(after))
                {
                    return Next::Group(Arc::new(Group::empty(revision, fingerprint)));
                }
            }
        }
    }

    fn settled(&self) -> Option<u64> {
        let registry = lock(&self.watches.registry);
        registry.lanes[registry.feeds.get(&self.id)?.lane].settled
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        let registry = &mut *lock(&self.watches.registry);
        registry.subscribers -= 1;
        if let Some(entry) = registry.feeds.get_mut(&self.id) {
            (entry.subscribers, entry.idle_since) = (entry.subscribers - 1, Instant::now());
            registry.idle.extend((entry.subscribers == 0).then_some((entry.idle_since, self.id)));
        }
    }
}
