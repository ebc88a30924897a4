//! Watches: one [feed](feed::Feed) of changes for each watched goal, shared by its subscribers.
//!
//! The writer appends to the feeds after each commit, and never waits for a subscriber. A subscriber
//! has no queue, only a revision. If the changes after that are no longer kept, it starts over.

mod feed;

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};

use entail_engine::{Database, Limits, Query, WatchChange, WatchId};
use tokio::sync::watch::Receiver;

use crate::config::Config;
use crate::deadline::Deadline;
use crate::failure::Failure;
use crate::writer::Barrier;
pub(crate) use feed::{Body, Group, Next};
use feed::{Ending, Feed, History};

pub(crate) struct Watches {
    registry: Mutex<Registry>,
    config: Arc<Config>,
}

#[derive(Default)]
struct Registry {
    feeds: HashMap<WatchId, Entry>,
    subscribers: usize,
    /// The feeds that lost their last subscriber, in that order. Some have found another since.
    idle: VecDeque<(Instant, WatchId)>,
    /// The groups of all feeds, oldest first, with their sizes.
    kept: VecDeque<(Instant, Weak<Feed>, usize)>,
    kept_bytes: usize,
    /// Every feed has its changes up to this revision.
    settled: Option<(u64, Option<Barrier>)>,
    /// From this revision on, each was looked at.
    unbroken_since: u64,
}

struct Entry {
    feed: Arc<Feed>,
    subscribers: usize,
    idle_since: Instant,
}

/// The answers that a client holds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Held {
    pub(crate) revision: u64,
    pub(crate) fingerprint: Option<u64>,
}

pub(crate) struct Subscription {
    watches: Arc<Watches>,
    id: WatchId,
    feed: Arc<Feed>,
    history: Receiver<History>,
}

impl Watches {
    pub(crate) fn new(config: Arc<Config>) -> Watches {
        Watches { registry: Mutex::default(), config }
    }

    pub(crate) fn subscribers(&self) -> usize {
        self.registry().subscribers
    }

    /// On the writer. Also returns the goal's variables, and the first group.
    pub(crate) fn subscribe(
        self: Arc<Self>,
        database: &mut Database,
        (query, held): (&Query, Option<Held>),
        limits: &Limits,
    ) -> Result<(Subscription, Vec<String>, Group), Failure> {
        if self.subscribers() >= self.config.max_watches {
            return Err(Failure::TooManyWatches(self.config.max_watches));
        }
        let (id, all) = database.watch(query, limits)?;
        let (revision, variables) = (database.revision().0, all.added.variables().to_vec());
        let mut registry = self.registry();
        registry.subscribers += 1;
        let entry = registry.feeds.entry(id).or_insert_with(|| {
            let feed = Arc::new(Feed::new(History::new(revision, all.fingerprint)));
            Entry { feed, subscribers: 0, idle_since: Instant::now() }
        });
        entry.subscribers += 1;
        let feed = Arc::clone(&entry.feed);
        let resumed = held.filter(|held| held.revision <= revision).and_then(|held| {
            let then = feed.borrow().fingerprint_at(held.revision);
            match held.fingerprint {
                None if held.revision >= registry.unbroken_since => Some((held.revision, then?)),
                Some(same) if then == Some(same) => Some((held.revision, same)),
                Some(same) if same == all.fingerprint => Some((revision, same)),
                _ => None,
            }
        });
        drop(registry);
        let first = match resumed {
            Some((revision, fingerprint)) => Group::empty(revision, fingerprint, None),
            None => Group::reset(revision, all),
        };
        Ok((Subscription { watches: self, id, history: feed.subscribe(), feed }, variables, first))
    }

    /// On the writer, after each command. The barrier covers all that has been committed.
    pub(crate) fn publish(&self, database: &mut Database, barrier: Option<Barrier>) {
        let revision = database.revision().0;
        let mut registry = self.registry();
        let (expired, previous) =
            (registry.expire(&self.config), registry.settled.as_ref().map(|it| it.0));
        drop(registry);
        expired.into_iter().for_each(|id| database.unwatch(id));
        if previous == Some(revision) {
            return;
        }
        let limits = || {
            let deadline = Deadline::NEVER.or_after(Some(self.config.max_watch_update)).instant();
            deadline.into_iter().fold(Limits::default(), Limits::deadline)
        };
        database.narrow_affected_watches(&limits());
        for id in database.take_affected_watches() {
            match database.refresh_watch(id, &limits()) {
                Ok(None) => {}
                Ok(Some(change)) => self.append(id, revision, change, barrier.clone()),
                Err(error) => {
                    database.unwatch(id);
                    let entry = self.registry().feeds.remove(&id);
                    entry.inspect(|it| it.end(Ending::Failed(revision, error, barrier.clone())));
                }
            }
        }
        let mut registry = self.registry();
        registry.settled = Some((revision, barrier));
        if previous.and_then(|it| it.checked_add(1)) != Some(revision) {
            registry.unbroken_since = revision;
        }
    }

    /// On the writer, when it takes another database. Subscribers then subscribe to that one.
    pub(crate) fn abandon(&self) {
        let mut registry = self.registry();
        let subscribers = registry.subscribers;
        let old =
            std::mem::replace(&mut *registry, Registry { subscribers, ..Registry::default() });
        drop(registry);
        old.feeds.values().for_each(|entry| entry.end(Ending::Abandoned));
    }

    fn append(&self, id: WatchId, revision: u64, change: WatchChange, barrier: Option<Barrier>) {
        let group = Group::change(revision, change, barrier);
        let (bytes, mut registry) = (group.bytes(), self.registry());
        let Some(feed) = registry.feeds.get(&id).map(|it| Arc::clone(&it.feed)) else { return };
        registry.kept.push_back((Instant::now(), Arc::downgrade(&feed), bytes));
        registry.kept_bytes += bytes;
        feed.send_modify(|history| history.push(group));
        registry.forget(self.config.max_watch_bytes, Duration::MAX);
    }

    fn registry(&self) -> MutexGuard<'_, Registry> {
        self.registry.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Registry {
    /// Drops old groups, and returns the feeds that nobody has come back to.
    fn expire(&mut self, config: &Config) -> Vec<WatchId> {
        self.forget(config.max_watch_bytes, config.watch_resume);
        let mut expired = Vec::new();
        while let Some((since, id)) = self.idle.pop_front_if(|(since, _)| {
            since.elapsed() >= config.watch_resume || self.feeds.len() > config.max_watches
        }) {
            if self.feeds.get(&id).is_some_and(|it| it.subscribers == 0 && it.idle_since == since) {
                self.feeds.remove(&id);
                expired.push(id);
            }
        }
        expired
    }

    fn forget(&mut self, max_bytes: usize, max_age: Duration) {
        while let Some((_, feed, bytes)) = self
            .kept
            .pop_front_if(|(made, ..)| self.kept_bytes > max_bytes || made.elapsed() >= max_age)
        {
            self.kept_bytes -= bytes;
            feed.upgrade().inspect(|feed| {
                // Nobody needs waking for this.
                feed.send_if_modified(|history| {
                    history.forget_oldest();
                    false
                });
            });
        }
    }
}

impl Entry {
    fn end(&self, ending: Ending) {
        self.feed.send_modify(|history| history.end(ending));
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
                let settled = self.watches.registry().settled.clone();
                let (revision, barrier) =
                    settled.filter(|it| it.0 > after).unwrap_or((after, None));
                let history = self.history.borrow();
                if let (None, Some(fingerprint)) =
                    (history.next(after), history.fingerprint_at(after))
                {
                    return Next::Group(Arc::new(Group::empty(revision, fingerprint, barrier)));
                }
            }
        }
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        let registry = &mut *self.watches.registry();
        registry.subscribers -= 1;
        let entry = registry.feeds.get_mut(&self.id).filter(|it| Arc::ptr_eq(&it.feed, &self.feed));
        if let Some(entry) = entry {
            (entry.subscribers, entry.idle_since) = (entry.subscribers - 1, Instant::now());
            registry.idle.extend((entry.subscribers == 0).then_some((entry.idle_since, self.id)));
        }
    }
}
