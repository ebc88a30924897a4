//! What the threads of a server share.

use std::sync::Arc;
use std::time::Duration;

use tokio_util::sync::CancellationToken;

use crate::activity::Activity;
use crate::config::Config;
use crate::metrics::Metrics;
use crate::state::Version;
use crate::watches::Watches;
use crate::workers::{Lookups, Pool};

/// How often idle workers and slow watches are looked for.
const TICK: Duration = Duration::from_millis(50);

pub(crate) struct Hub {
    pub(crate) pool: Arc<Pool>,
    pub(crate) activity: Arc<Activity>,
    pub(crate) watches: Arc<Watches>,
    pub(crate) lookups: Arc<Lookups>,
    pub(crate) config: Arc<Config>,
    pub(crate) metrics: Arc<Metrics>,
    /// Ends the threads that work in the background.
    closed: CancellationToken,
}

impl Hub {
    pub(crate) fn start(
        first: Version,
        config: Arc<Config>,
        metrics: Arc<Metrics>,
    ) -> std::io::Result<Arc<Hub>> {
        let pool = Pool::new(first, config.workers, config.queue_length);
        let activity = Arc::new(Activity::new(config.clone(), metrics.clone()));
        let watches = Watches::new(pool.clone(), activity.clone(), config.clone());
        let (lookups, closed) = Default::default();
        let hub = Arc::new(Hub { pool, activity, watches, lookups, config, metrics, closed });
        let weak = Arc::downgrade(&hub);
        std::thread::Builder::new().name("clock".into()).spawn(move || {
            std::thread::sleep(TICK);
            while let Some(hub) = weak.upgrade().filter(|it| !it.closed.is_cancelled()) {
                hub.watches.patrol();
                hub.pool.tend(TICK, hub.config.max_query, &hub.closed);
                drop(hub);
                std::thread::sleep(TICK);
            }
        })?;
        Ok(hub)
    }

    /// Lets reads and watches see versions that have become durable, oldest first.
    pub(crate) fn publish(&self, versions: Vec<Version>) {
        self.watches.publish(&versions);
    }

    pub(crate) fn close(&self) {
        self.closed.cancel();
        self.watches.close();
    }
}
