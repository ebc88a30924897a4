//! The open connections, and which of them gives way when there are too many.
//!
//! A connection is a *stranger* until it makes a call with a token, or any call where there are no tokens.
//! From then on it is a *member*. Members never take all the room, so a newcomer can always say who it is.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use tokio_util::sync::CancellationToken;

use crate::access::CallerId;
use crate::failure::Failure;
use crate::locks::lock;

/// One part in this many of the room is kept for strangers.
const STRANGERS_PART: usize = 8;
/// A stranger that is younger does not give way, or a crowd of good clients would push one another out before
/// any had made a call. It covers the three round trips of a handshake within a continent.
const NEWCOMER: Duration = Duration::from_millis(250);
/// The calls that a stranger may have in progress. A browser that loads the console makes five.
const MAX_STRANGERS_CALLS: usize = 32;

pub(super) struct Roster {
    max_members: usize,
    open: Mutex<Open>,
    next_id: AtomicU64,
}

/// Without those that have been told to close. Each is under its id.
#[derive(Default)]
struct Open {
    strangers: BTreeMap<u64, Arc<Connection>>,
    members: BTreeMap<u64, Arc<Connection>>,
}

pub(super) struct Connection {
    id: u64,
    member: OnceLock<CallerId>,
    usage: Mutex<Usage>,
    /// Tells its task to close it at once.
    pub(super) evicted: CancellationToken,
}

#[derive(Clone, Copy)]
struct Usage {
    calls: usize,
    /// The calls that are probes, and are being answered.
    probes: usize,
    has_probed: bool,
    /// When it was opened, or last ended a probe or a member's call.
    last_used: Instant,
}

/// A call in progress, until this is dropped.
pub(super) struct Call {
    connection: Arc<Connection>,
    is_probe: bool,
}

impl Roster {
    pub(super) fn new(max_connections: usize) -> Roster {
        let max_members = (max_connections - max_connections.div_ceil(STRANGERS_PART)).max(1);
        Roster { max_members, open: Mutex::default(), next_id: AtomicU64::new(0) }
    }

    pub(super) fn add(&self) -> Arc<Connection> {
        let usage = Usage { calls: 0, probes: 0, has_probed: false, last_used: Instant::now() };
        let connection = Arc::new(Connection {
            id: self.next_id.fetch_add(1, Ordering::Relaxed),
            member: OnceLock::new(),
            usage: usage.into(),
            evicted: CancellationToken::new(),
        });
        lock(&self.open).strangers.insert(connection.id, Arc::clone(&connection));
        connection
    }

    pub(super) fn remove(&self, connection: &Connection) {
        let open = &mut *lock(&self.open);
        open.strangers.remove(&connection.id).or_else(|| open.members.remove(&connection.id));
    }

    /// Closes the oldest stranger, and says whether there was one to close. Those that have probed are passed
    /// over, unless they are most of the strangers.
    pub(super) fn evict_stranger(&self) -> bool {
        let strangers = &mut lock(&self.open).strangers;
        let probing = strangers.values().filter(|it| it.usage().has_probed).count();
        let are_probes_first = 2 * probing > strangers.len();
        let oldest = strangers.values().find(|it| {
            let usage = it.usage();
            usage.has_probed == are_probes_first
                && (usage.has_probed || usage.last_used.elapsed() >= NEWCOMER)
        });
        let id = oldest.map(|it| it.id);
        id.and_then(|id| strangers.remove(&id)).map(|it| it.evicted.cancel()).is_some()
    }

    /// Makes a connection a member, if it is not one yet. Says whether another had to be closed for it.
    pub(super) fn enrol(&self, connection: &Connection, caller: CallerId) -> Result<bool, Failure> {
        if connection.is_member() {
            return Ok(false);
        }
        let open = &mut *lock(&self.open);
        let is_full = open.members.len() >= self.max_members;
        if !open.strangers.contains_key(&connection.id) {
            return Ok(false);
        } else if is_full {
            let id = open.giving_way_to(caller);
            let other = id.and_then(|id| open.members.remove(&id));
            other.ok_or(Failure::TooManyConnections(self.max_members))?.evicted.cancel();
        }
        _ = connection.member.set(caller);
        open.members.extend(open.strangers.remove_entry(&connection.id));
        Ok(is_full)
    }
}

impl Open {
    /// A member of the token that has the most: the one that has been idle for longest. One that is busy
    /// gives way only to a token that will still have no more than its own.
    fn giving_way_to(&self, caller: CallerId) -> Option<u64> {
        let mut counts = HashMap::<_, usize>::new();
        self.members.values().for_each(|it| *counts.entry(it.member.get()).or_default() += 1);
        let own = counts.get(&Some(&caller)).copied().unwrap_or(0);
        let candidates = self.members.values().filter_map(|it| {
            let (count, Usage { calls, last_used, .. }) = (counts[&it.member.get()], it.usage());
            (calls == 0 || count > own + 1).then_some((
                count,
                calls == 0,
                Reverse(last_used),
                it.id,
            ))
        });
        candidates.max().map(|(.., id)| id)
    }
}

impl Connection {
    pub(super) fn begin_call(self: &Arc<Self>) -> Result<Call, Failure> {
        let mut usage = lock(&self.usage);
        if usage.calls >= MAX_STRANGERS_CALLS && !self.is_member() {
            return Err(Failure::TooManyProbes(MAX_STRANGERS_CALLS));
        }
        usage.calls += 1;
        Ok(Call { connection: Arc::clone(self), is_probe: false })
    }

    /// Resolves once it has gone for this long as a stranger without a probe.
    pub(super) async fn overstays(&self, time: Duration) {
        while !self.is_member() {
            let usage = self.usage();
            let waited = if usage.probes > 0 { Duration::ZERO } else { usage.last_used.elapsed() };
            let Some(rest) = time.checked_sub(waited) else { return };
            tokio::time::sleep(rest).await;
        }
        std::future::pending().await
    }

    fn is_member(&self) -> bool {
        self.member.get().is_some()
    }

    fn usage(&self) -> Usage {
        *lock(&self.usage)
    }
}

impl Call {
    /// For a health check or a scrape whose response has begun. These need no token.
    pub(super) fn count_as_probe(&mut self) {
        let mut usage = lock(&self.connection.usage);
        (usage.probes, usage.has_probed, self.is_probe) = (usage.probes + 1, true, true);
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        let mut usage = lock(&self.connection.usage);
        usage.calls -= 1;
        usage.probes -= usize::from(self.is_probe);
        if self.is_probe || self.connection.is_member() {
            usage.last_used = Instant::now();
        }
    }
}
