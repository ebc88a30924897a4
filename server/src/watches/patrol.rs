//! Keeps a slow watch from holding up the others: it gets a lane of its own, or is dropped if nobody listens.

use std::sync::Arc;
use std::time::Duration;

use super::Watches;
use super::lane::Lane;
use super::registry::{Job, LaneState, Registry, Subject, Verdict};
use crate::locks::lock;

/// How long one goal may hold a lane that others need. Moving it costs it its tables, so a refresh that a
/// busy machine merely delays should stay.
pub(super) const STALL: Duration = Duration::from_millis(150);
/// The same for the update of the rules that all watches of a lane share, whose tables all would lose.
const SHARED_STALL: Duration = Duration::from_secs(1);

impl Watches {
    /// To be called several times a second.
    pub(crate) fn patrol(&self) {
        let registry = &mut *lock(&self.registry);
        registry.expire(&self.config);
        for number in 0..registry.lanes.len() {
            let verdict = self.judge(registry, &registry.lanes[number]);
            let lane = &mut registry.lanes[number];
            if let Some(running) = lane.running.as_mut().filter(|_| verdict.is_some()) {
                running.verdict = verdict;
                running.ticket.cancel();
            } else if lane.is_vacant() {
                lane.kept_for = None;
                lane.head_for(&registry.latest);
            }
        }
    }

    /// The lane that is kept for a goal, or else the first that is neither kept nor stalled.
    pub(super) fn lane_for(self: &Arc<Self>, registry: &mut Registry, key: &str) -> Option<usize> {
        let is_stalled =
            |lane: &LaneState| lane.running.as_ref().is_some_and(|it| it.since.elapsed() > STALL);
        let lanes = &registry.lanes;
        let own = lanes.iter().position(|lane| lane.kept_for.as_deref() == Some(key));
        let common = lanes.iter().position(|lane| lane.kept_for.is_none());
        let free = lanes.iter().position(|lane| lane.kept_for.is_none() && !is_stalled(lane));
        own.or(free).or_else(|| self.add_lane(registry)).or(common)
    }

    /// Keeps a vacant lane for a slow goal.
    pub(super) fn keep_lane(
        self: &Arc<Self>,
        registry: &mut Registry,
        key: String,
    ) -> Option<usize> {
        let vacant = registry.lanes.iter().position(LaneState::is_vacant);
        let number = vacant.or_else(|| self.add_lane(registry))?;
        (registry.lanes[number].kept_for, registry.lanes[number].settled) = (Some(key), None);
        Some(number)
    }

    fn add_lane(self: &Arc<Self>, registry: &mut Registry) -> Option<usize> {
        let number = Some(registry.lanes.len()).filter(|&it| it < self.most_lanes())?;
        Lane::start(Arc::clone(self), number)
            .inspect_err(|it| tracing::warn!("no thread for watches: {it}"))
            .ok()?;
        registry.lanes.push(LaneState::default());
        Some(number)
    }

    fn most_lanes(&self) -> usize {
        self.config.workers + 1
    }

    fn judge(&self, registry: &Registry, lane: &LaneState) -> Option<Verdict> {
        let running = lane.running.as_ref().filter(|it| !it.ticket.is_cancelled())?;
        let patience = if running.subject == Subject::All { SHARED_STALL } else { STALL };
        Some(()).filter(|()| running.since.elapsed() > patience)?;
        let is_deserted = |id| registry.feeds.get(id).is_none_or(|it| it.subscribers == 0);
        let has_requests = || lane.jobs.iter().any(|job| matches!(job, Job::Subscribe(_)));
        let (is_unheard, own_feeds) = match &running.subject {
            Subject::Feed(id) => (is_deserted(id), 1),
            Subject::Request => (false, 0),
            Subject::All => (lane.feeds.values().all(is_deserted), 1),
        };
        let holds_up_others =
            lane.kept_for.is_none() && (lane.feeds.len() > own_feeds || has_requests());
        let has_room = registry.lanes.len() < self.most_lanes()
            || registry.lanes.iter().any(LaneState::is_vacant);
        is_unheard
            .then_some(Verdict::Drop)
            .or((holds_up_others && has_room).then_some(Verdict::Move))
    }
}
