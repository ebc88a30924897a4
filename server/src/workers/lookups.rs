//! Lets a busy worker answer a goal from a table that it has, which another is slow to compute.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use entail_engine::{Answers, Database, Query, Revision};
use tokio::sync::oneshot;

use crate::locks::lock;

#[derive(Default)]
pub(crate) struct Lookups {
    posted: Mutex<BTreeMap<u64, Posted>>,
    /// The number of the latest, for a running goal to read without the lock.
    latest: AtomicU64,
}

struct Posted {
    query: Arc<Query>,
    least: Revision,
    found: oneshot::Sender<Answers>,
}

struct Withdrawal<'a>(&'a Lookups, u64);

impl Lookups {
    /// Resolves if some running goal's worker has the answers, at this revision or later.
    pub(crate) async fn ask(&self, query: Arc<Query>, least: Revision) -> Option<Answers> {
        let (found, answers) = oneshot::channel();
        let _withdrawal = {
            let mut posted = lock(&self.posted);
            let number = self.latest.fetch_add(1, Ordering::Relaxed) + 1;
            posted.insert(number, Posted { query, least, found });
            Withdrawal(self, number)
        };
        answers.await.ok()
    }

    /// Has the next goals of a worker look at each new query once. It must be at a durable edition.
    pub(crate) fn serve_from(self: &Arc<Self>, database: &mut Database) {
        let (lookups, revision) = (Arc::clone(self), database.revision());
        let mut seen = self.latest.load(Ordering::Relaxed);
        database.during_goals(move |tables| {
            while seen < lookups.latest.load(Ordering::Relaxed) {
                seen += 1;
                let wanted = |it: &Posted| (it.least <= revision).then(|| Arc::clone(&it.query));
                let query = lock(&lookups.posted).get(&seen).and_then(wanted);
                if let Some(answers) = query.and_then(|query| tables.query(&query))
                    && let Some(posted) = lock(&lookups.posted).remove(&seen)
                {
                    _ = posted.found.send(answers);
                }
            }
        });
    }

    /// For a worker whose next goals may see commits that are not durable.
    pub(crate) fn stop_serving_from(database: &mut Database) {
        database.during_goals(|_| {});
    }
}

impl Drop for Withdrawal<'_> {
    fn drop(&mut self) {
        lock(&self.0.posted).remove(&self.1);
    }
}
