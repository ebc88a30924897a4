//! A thread that keeps reading where the log ends: on a notification, on request, and by the clock.
//!
//! Requests that arrive during one reading share the next.
//!
//! It also decides whether PostgreSQL is *away*: when a reading fails, and from an [`Alarm`] until a
//! commit of its own has gone through.

use std::io;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use tokio::sync::{Notify, watch};

use super::session::{Fault, Session};
use super::{Address, Stamp, number};
use crate::locks::lock;
use crate::storage::Position;

/// Notifications only hasten what polling would find.
const POLL: Duration = Duration::from_secs(1);
/// A pooler may pass on no notifications. This adds a delay that people hardly notice, for 20 reads a second.
const POOLED_POLL: Duration = Duration::from_millis(50);
const RECONNECT: Duration = Duration::from_millis(200);

/// Finds a row if the log goes on from the latest snapshot, as it may not while a dump is being restored.
const FIND_WHOLE: &str =
    "SELECT FROM (SELECT coalesce(max(position), 0) AS at FROM entail_snapshot) AS base
    WHERE EXISTS (SELECT FROM entail_log WHERE position = at)
      AND NOT EXISTS (SELECT FROM entail_log WHERE position > at AND bytes IS NULL)";
/// Changes nothing, but waits for the same locks, disk and standbys as a commit. One that hangs keeps the
/// head's lock, so later ones time out on that and do not pile up.
const TRY_COMMIT: &str = "WITH log AS (INSERT INTO entail_log SELECT * FROM entail_log WHERE false)
    UPDATE entail_head SET format = format";

/// An end that the log was seen to have. A server that has read the log since then has passed it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Mark {
    /// Rises whenever the log may have become another, of any length. Positions compare only within one.
    pub(crate) epoch: u64,
    pub(crate) position: Position,
}

/// A handle on the thread, which ends after the last one is dropped.
#[derive(Clone)]
pub(crate) struct Head {
    readings: watch::Receiver<Reading>,
    shared: Arc<Shared>,
}

/// How a server's other connections report a fault that reading the head would not show.
#[derive(Default)]
pub(super) struct Alarm {
    cause: Mutex<Option<String>>,
    /// Wakes the thread, for requests too.
    bell: Notify,
}

struct Shared {
    requests: AtomicU64,
    epoch: AtomicU64,
    /// The last entry of the state that the server has.
    tip: Mutex<Stamp>,
    alarm: Arc<Alarm>,
}

struct Reading {
    /// How many requests were made before it began.
    answers: u64,
    mark: Result<Mark, String>,
}

struct Reader {
    address: Address,
    session: Option<Session>,
    shared: Arc<Shared>,
}

impl Alarm {
    /// Later writes would only wait as long as the one that met this fault.
    pub(super) fn raise_if_stalled(&self, fault: &Fault) {
        if fault.is_stall {
            self.raise(format!("a commit hangs: {}", fault.cause));
        }
    }

    fn raise(&self, cause: String) {
        *lock(&self.cause) = Some(cause);
        self.bell.notify_one();
    }

    pub(super) fn check(&self) -> Result<(), String> {
        lock(&self.cause).clone().map_or(Ok(()), Err)
    }
}

impl Head {
    /// For a server whose state ends at `tip`.
    pub(super) fn start(address: Address, tip: Stamp) -> io::Result<Head> {
        let (sender, readings) = watch::channel(Reading { answers: 0, mark: Ok(Mark::default()) });
        let (requests, epoch) = Default::default();
        let shared =
            Arc::new(Shared { requests, epoch, tip: tip.into(), alarm: address.alarm.clone() });
        let reader = Reader { address, session: None, shared: Arc::clone(&shared) };
        thread::Builder::new().name("head".into()).spawn(move || reader.run(&sender))?;
        Ok(Head { readings, shared })
    }

    /// Notes that the server's state now ends at this entry.
    pub(crate) fn note_tip(&self, tip: Stamp) {
        *lock(&self.shared.tip) = tip;
    }

    /// Notes that the server has met another log than the one that it followed.
    pub(crate) fn begin_epoch(&self) {
        self.shared.epoch.fetch_add(1, Ordering::AcqRel);
    }

    /// Has PostgreSQL count as away until its tables are whole and take a commit.
    pub(crate) fn raise_alarm(&self, cause: String) {
        self.shared.alarm.raise(cause);
    }

    /// The last reading, or why PostgreSQL is away.
    pub(crate) fn known(&self) -> Result<Mark, String> {
        self.shared.alarm.check()?;
        self.readings.borrow().mark.clone()
    }

    /// A reading that begins after this call. While PostgreSQL is known to be away, it fails at once.
    pub(crate) async fn latest(&self) -> Result<Mark, String> {
        self.known()?;
        let number = self.shared.requests.fetch_add(1, Ordering::AcqRel) + 1;
        self.shared.alarm.bell.notify_one();
        self.first(|reading| reading.answers >= number || reading.mark.is_err()).await
    }

    /// Waits for a reading that is of interest.
    pub(crate) async fn until(
        &self,
        is_of_interest: impl Fn(&Result<Mark, String>) -> bool,
    ) -> Result<Mark, String> {
        self.first(|reading| is_of_interest(&reading.mark)).await
    }

    async fn first(&self, is_wanted: impl Fn(&Reading) -> bool) -> Result<Mark, String> {
        let mut readings = self.readings.clone();
        let reading = readings.wait_for(is_wanted).await;
        reading.map_or_else(
            |_| Err("the thread that reads it has failed".into()),
            |it| it.mark.clone(),
        )
    }
}

impl Reader {
    fn run(mut self, readings: &watch::Sender<Reading>) {
        while !readings.is_closed() {
            let answers = self.shared.requests.load(Ordering::Acquire);
            if let Err(cause) = self.shared.alarm.check()
                && readings.borrow().mark.is_ok()
            {
                self.publish(readings, Reading { answers, mark: Err(cause) });
            }
            let mark = match self.session.is_some() {
                true => self.read().or_else(|_| self.read()),
                false => self.read(),
            };
            self.publish(readings, Reading { answers, mark: mark.map_err(|fault| fault.cause) });
            match &self.session {
                Some(session) => {
                    let time = if session.is_pooled() { POOLED_POLL } else { POLL };
                    session.idle(&self.shared.alarm.bell, time);
                }
                None => thread::sleep(RECONNECT),
            }
        }
    }

    fn publish(&self, readings: &watch::Sender<Reading>, reading: Reading) {
        match (&readings.borrow().mark, &reading.mark) {
            (Ok(_), Err(cause)) => tracing::error!("{} is away: {cause}", self.address.name()),
            (Err(_), Ok(_)) => tracing::info!("{} is back", self.address.name()),
            _ => {}
        }
        readings.send_replace(reading);
    }

    fn read(&mut self) -> Result<Mark, Fault> {
        let (mut session, is_new) = match self.session.take() {
            Some(session) => (session, false),
            None => (Session::open(&self.address)?, true),
        };
        if is_new && !session.is_pooled() {
            session.execute("LISTEN entail")?;
        }
        let incomplete = || Fault::new("its tables are incomplete".into());
        if self.shared.alarm.check().is_err() {
            session.query(FIND_WHOLE, &[])?.ok_or_else(incomplete)?;
            session.query(TRY_COMMIT, &[])?;
            *lock(&self.shared.alarm.cause) = None;
        }
        // The tip was in the log before the head is read. So a head that is not past it must be that very
        // entry. One that is past it has the server read on from the tip, which checks its origin.
        let tip = *lock(&self.shared.tip);
        let row = session.query("SELECT position, origin FROM entail_head", &[])?;
        let row = row.ok_or_else(incomplete)?;
        let head = Stamp { position: number(&row, 0)?, origin: number(&row, 1)? };
        let step = u64::from(is_new || head != tip && head.position <= tip.position);
        let epoch = self.shared.epoch.fetch_add(step, Ordering::AcqRel) + step;
        self.session = Some(session);
        Ok(Mark { epoch, position: head.position() })
    }
}
