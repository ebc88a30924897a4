//! All that the lanes and the subscribers share, under one lock. Nothing here runs the engine.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Condvar, Weak};
use std::time::{Duration, Instant};

use entail_engine::{Edition, Query, WatchId};
use tokio::sync::oneshot;

use super::feed::{Ending, Feed, Group};
use super::{Held, Opened};
use crate::activity::Ticket;
use crate::config::Config;
use crate::failure::Failure;
use crate::task::Task;

/// A lane that is this many jobs behind takes further commits several at a time.
const MAX_JOBS_BEHIND: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct FeedId(u64);

pub(super) struct Registry {
    pub(super) latest: Edition,
    pub(super) lanes: Vec<LaneState>,
    pub(super) feeds: HashMap<FeedId, Entry>,
    feeds_made: u64,
    pub(super) subscribers: usize,
    /// The subscriptions that wait for a lane.
    pub(super) requests: usize,
    /// The feeds that lost their last subscriber, in that order. Some have found another since.
    pub(super) idle: VecDeque<(Instant, FeedId)>,
    /// The groups of all feeds, oldest first, with their sizes.
    kept: VecDeque<(Instant, Weak<Feed>, usize)>,
    kept_bytes: usize,
    pub(super) is_closed: bool,
}

pub(super) struct Entry {
    pub(super) feed: Arc<Feed>,
    pub(super) query: Arc<Query>,
    /// How its refreshes are listed.
    pub(super) task: Task,
    pub(super) lane: usize,
    /// `None` while it moves to that lane.
    pub(super) watch: Option<WatchId>,
    pub(super) subscribers: usize,
    pub(super) idle_since: Instant,
}

/// What others see of a lane.
#[derive(Default)]
pub(super) struct LaneState {
    pub(super) jobs: VecDeque<Job>,
    pub(super) arrival: Arc<Condvar>,
    /// Whether it has taken a job, and not yet asked for the next.
    pub(super) is_working: bool,
    pub(super) running: Option<Running>,
    pub(super) feeds: HashMap<WatchId, FeedId>,
    /// If it is kept for one slow goal, the [`key`] of that.
    pub(super) kept_for: Option<String>,
    /// The edition of its last `Step`, taken or not.
    pub(super) heading_for: Option<Edition>,
    /// Each of its feeds has its changes up to this revision.
    pub(super) settled: Option<u64>,
    /// From this revision on, each was looked at.
    pub(super) unbroken_since: u64,
}

/// The goal that a lane is evaluating.
pub(super) struct Running {
    pub(super) ticket: Arc<Ticket>,
    pub(super) subject: Subject,
    pub(super) since: Instant,
    /// Why the patrol has cancelled it, if it has.
    pub(super) verdict: Option<Verdict>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Subject {
    Feed(FeedId),
    Request,
    /// The rules that its watches share.
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    /// Nobody is listening.
    Drop,
    /// It holds up others, and there is room for it in a lane of its own.
    Move,
}

pub(super) enum Job {
    Step(Edition),
    Subscribe(Request),
    /// Take over a feed from another lane.
    Adopt(FeedId),
    Unwatch(WatchId),
}

pub(super) struct Request {
    pub(super) ticket: Arc<Ticket>,
    pub(super) query: Arc<Query>,
    pub(super) held: Option<Held>,
    pub(super) reply: oneshot::Sender<Result<Opened, Failure>>,
}

/// Equal for requests with the same text and parameters.
pub(super) fn key(query: &Query) -> String {
    format!("{query:?}")
}

impl LaneState {
    pub(super) fn push(&mut self, job: Job) {
        if let Job::Step(edition) = &job {
            self.heading_for = Some(edition.clone());
            let is_behind = self.jobs.len() >= MAX_JOBS_BEHIND;
            self.jobs.pop_back_if(|last| is_behind && matches!(last, Job::Step(_)));
        }
        self.jobs.push_back(job);
        self.arrival.notify_one();
    }

    pub(super) fn head_for(&mut self, edition: &Edition) {
        if !self.heading_for.as_ref().is_some_and(|it| it.is(edition)) {
            self.push(Job::Step(edition.clone()));
        }
    }

    /// Whether the lane has no feed and no work, so that commits need not be sent to it.
    pub(super) fn is_vacant(&self) -> bool {
        self.feeds.is_empty() && self.jobs.is_empty() && !self.is_working
    }
}

impl Registry {
    pub(super) fn new(latest: Edition) -> Registry {
        let (lanes, feeds, idle, kept) = Default::default();
        let (feeds_made, subscribers, requests, kept_bytes, is_closed) = Default::default();
        Registry {
            latest,
            lanes,
            feeds,
            feeds_made,
            subscribers,
            requests,
            idle,
            kept,
            kept_bytes,
            is_closed,
        }
    }

    pub(super) fn request(&mut self, lane: usize, request: Request) {
        self.requests += 1;
        self.lanes[lane].head_for(&self.latest);
        self.lanes[lane].push(Job::Subscribe(request));
    }

    pub(super) fn add(&mut self, entry: Entry) -> FeedId {
        self.feeds_made += 1;
        let id = FeedId(self.feeds_made);
        self.lanes[entry.lane].feeds.extend(entry.watch.map(|watch| (watch, id)));
        self.feeds.insert(id, entry);
        id
    }

    /// Ends a feed, and has its lane forget the goal.
    pub(super) fn end(&mut self, id: FeedId, ending: Ending) {
        self.detach(id);
        self.feeds.remove(&id).inspect(|it| it.feed.send_modify(|history| history.end(ending)));
    }

    pub(super) fn detach(&mut self, id: FeedId) {
        if let Some(entry) = self.feeds.get_mut(&id)
            && let Some(watch) = entry.watch.take()
        {
            self.lanes[entry.lane].feeds.remove(&watch);
            self.lanes[entry.lane].jobs.push_front(Job::Unwatch(watch));
            self.lanes[entry.lane].arrival.notify_one();
        }
    }

    pub(super) fn append(&mut self, id: FeedId, group: Group, config: &Config) {
        let Some(entry) = self.feeds.get(&id) else { return };
        let bytes = group.bytes();
        self.kept.push_back((Instant::now(), Arc::downgrade(&entry.feed), bytes));
        self.kept_bytes += bytes;
        entry.feed.send_modify(|history| history.push(group));
        self.forget(config.max_watch_bytes, Duration::MAX);
    }

    /// Drops old groups, and the feeds that nobody has come back to.
    pub(super) fn expire(&mut self, config: &Config) {
        self.forget(config.max_watch_bytes, config.watch_resume);
        while let Some((since, id)) = self.idle.pop_front_if(|(since, _)| {
            since.elapsed() >= config.watch_resume || self.feeds.len() > config.max_watches
        }) {
            if self.feeds.get(&id).is_some_and(|it| it.subscribers == 0 && it.idle_since == since) {
                self.end(id, Ending::Abandoned);
            }
        }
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
