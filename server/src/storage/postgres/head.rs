//! A thread that keeps reading where the log ends: on a notification, on request, and by the clock.
//!
//! Requests that arrive during one reading share the next.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread;
use std::time::Duration;

use tokio::sync::{Notify, watch};

use super::session::{Fault, Session};
use super::{Address, number};
use crate::storage::Position;

/// Notifications only hasten what polling would find.
const POLL: Duration = Duration::from_secs(1);
const RECONNECT: Duration = Duration::from_millis(200);

/// An end that the log was seen to have. A server that has read the log since then has passed it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Mark {
    /// Counts the thread's connections. After a new one the log may be another, and even shorter.
    pub(crate) connection: u64,
    pub(crate) position: Position,
}

/// A handle on the thread, which ends after the last one is dropped.
#[derive(Clone)]
pub(crate) struct Head {
    readings: watch::Receiver<Reading>,
    requests: Arc<Requests>,
}

#[derive(Default)]
struct Requests {
    count: AtomicU64,
    arrival: Notify,
}

struct Reading {
    /// How many requests were made before it began.
    answers: u64,
    mark: Result<Mark, String>,
}

struct Reader {
    address: Address,
    session: Option<Session>,
    connections: u64,
}

impl Head {
    pub(crate) fn start(address: Address) -> io::Result<Head> {
        let (sender, readings) = watch::channel(Reading { answers: 0, mark: Ok(Mark::default()) });
        let head = Head { readings, requests: Arc::default() };
        let requests = Arc::clone(&head.requests);
        let reader = Reader { address, session: None, connections: 0 };
        thread::Builder::new().name("head".into()).spawn(move || reader.run(&sender, &requests))?;
        Ok(head)
    }

    /// The last reading, or why PostgreSQL is away.
    pub(crate) fn known(&self) -> Result<Mark, String> {
        self.readings.borrow().mark.clone()
    }

    /// A reading that begins after this call. While PostgreSQL is known to be away, it fails at once.
    pub(crate) async fn latest(&self) -> Result<Mark, String> {
        self.known()?;
        let number = self.requests.count.fetch_add(1, Ordering::AcqRel) + 1;
        self.requests.arrival.notify_one();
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
    fn run(mut self, readings: &watch::Sender<Reading>, requests: &Requests) {
        while !readings.is_closed() {
            let answers = requests.count.load(Ordering::Acquire);
            let mark = match self.session.is_some() {
                true => self.read().or_else(|_| self.read()),
                false => self.read(),
            };
            let mark = mark.map_err(|fault| fault.cause);
            let before = readings.send_replace(Reading { answers, mark: mark.clone() });
            match (before.mark, mark) {
                (Ok(_), Err(cause)) => tracing::error!("{} is away: {cause}", self.address.name()),
                (Err(_), Ok(_)) => tracing::info!("{} is back", self.address.name()),
                _ => {}
            }
            match &self.session {
                Some(session) => session.idle(&requests.arrival, POLL),
                None => thread::sleep(RECONNECT),
            }
        }
    }

    fn read(&mut self) -> Result<Mark, Fault> {
        let mut session = match self.session.take() {
            Some(session) => session,
            None => {
                let mut session = Session::open(&self.address)?;
                session.execute("LISTEN entail")?;
                self.connections += 1;
                session
            }
        };
        let head = session.query("SELECT position FROM entail_head", &[])?;
        let position = number(&head.ok_or_else(|| Fault::new("it has no head".into()))?, 0)?;
        self.session = Some(session);
        Ok(Mark { connection: self.connections, position: Position(position as u64) })
    }
}
