//! The log and the snapshots in PostgreSQL, shared by any number of servers.
//!
//! Every write of an entry has a random *origin*. A store remembers the origin of the last entry that
//! it read or wrote, and goes on only from a log that has that very entry. So it notices a log that
//! was compacted past it, and one that went back to an older state.

mod address;
mod commit;
mod head;
mod schema;
mod session;
mod settings;
mod snapshot;

use std::time::Duration;

use super::pieces::for_each_run;
use super::{History, Pieces, Position, StorageError, Visit, check_format};
pub(crate) use address::Address;
use commit::Addition;
pub(crate) use head::{Head, Mark};
use session::{Fault, Parameters, Rows, Session};

/// Small enough to cross any network within the patience of one step.
const PIECE_BYTES: usize = 1 << 20;
/// Removing a long log is one step, and holds up nobody.
const BACKGROUND_PATIENCE: Duration = Duration::from_secs(600);

const READ_FORMAT: &str = "SELECT format FROM entail_head";
const READ_LOG: &str = "SELECT position, origin, CASE WHEN position > $1 THEN bytes END
    FROM entail_log WHERE position >= $1 ORDER BY position, origin, piece";
const READ_SIZES: &str = "WITH latest AS (SELECT coalesce(max(position), 0) AS at FROM entail_snapshot)
    SELECT (SELECT coalesce(sum(length(bytes)), 0) FROM entail_snapshot WHERE position = at),
           (SELECT coalesce(sum(length(bytes)), 0) FROM entail_log WHERE position > at) FROM latest";
const FIND_ORIGIN: &str = "SELECT origin FROM entail_log WHERE position = $1 LIMIT 1";

pub(crate) struct Postgres {
    address: Address,
    session: Option<Session>,
    last: Stamp,
    /// Names this server in a reservation.
    identity: i64,
}

/// Which entry a position holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Stamp {
    position: i64,
    origin: i64,
}

impl Postgres {
    /// Creates the tables, unless they are there. No later connection does, since a database that
    /// lost them must not pass for an empty one.
    pub(crate) fn open(mut address: Address) -> Result<Postgres, StorageError> {
        let schema = schema::prepare(&address)?;
        tracing::info!("using schema {} of {}", settings::identifier(&schema), address.name());
        address.schema = Some(schema);
        Ok(Postgres { address, session: None, last: Stamp::default(), identity: random() })
    }

    /// Starts to read where the log ends, for a server that has it up to this store's last entry.
    pub(crate) fn start_head(&self) -> std::io::Result<Head> {
        Head::start(self.address.clone(), self.last)
    }

    /// The last entry that it read or wrote.
    pub(crate) fn stamp(&self) -> Stamp {
        self.last
    }

    /// Goes on from an entry that another store of this server read or wrote.
    pub(crate) fn go_to(&mut self, stamp: Stamp) {
        self.last = stamp;
    }

    /// A second store at the same entry.
    pub(crate) fn sibling(&self) -> Postgres {
        Postgres { address: self.address.clone(), session: None, ..*self }
    }

    /// A second store at the same entry, to save its snapshot from another thread.
    pub(crate) fn fork(&self) -> Postgres {
        let address = Address { patience: BACKGROUND_PATIENCE, ..self.address.clone() };
        Postgres { address, session: None, ..*self }
    }

    /// The bytes of the latest snapshot, and of the log after it.
    pub(crate) fn sizes(&mut self) -> Result<(usize, usize), StorageError> {
        let row = self.query(READ_SIZES, &[])?.ok_or_else(|| damaged("it has no sizes"))?;
        Ok((number(&row, 0)? as usize, number(&row, 1)? as usize))
    }

    /// Adds entries, provided that the log ends at `after`.
    pub(crate) fn append(
        &mut self,
        after: Position,
        entries: &[Vec<u8>],
    ) -> Result<(), StorageError> {
        if entries.is_empty() { Ok(()) } else { self.commit(after, &Addition::Entries(entries)) }
    }

    /// Visits every entry after the last, in order.
    pub(crate) fn read_stamped(
        &mut self,
        visit: &mut impl FnMut(Stamp, &mut Pieces<'_>) -> Result<(), StorageError>,
    ) -> Result<(), StorageError> {
        self.twice(|session, last| {
            let mut rows = pieces(session.rows(READ_LOG, &[&last.position])?);
            if rows.next().transpose()?.is_none_or(|((stamp, _), _)| stamp != *last) {
                return Err(StorageError::Discontinued);
            }
            for_each_run(rows, |(stamp, has_bytes), entry| {
                if stamp == *last {
                    return Ok(());
                } else if !has_bytes || stamp.position != last.position + 1 {
                    return Err(StorageError::Discontinued);
                }
                visit(stamp, entry).map(|()| *last = stamp)
            })
        })
    }

    fn query(
        &mut self,
        text: &'static str,
        parameters: &Parameters<'_>,
    ) -> Result<Option<tokio_postgres::Row>, StorageError> {
        self.twice(|session, _| Ok(session.query(text, parameters)?))
    }

    /// A connection can die while it is idle, so `work` gets a second try on a new one.
    fn twice<T>(
        &mut self,
        mut work: impl FnMut(&mut Session, &mut Stamp) -> Result<T, StorageError>,
    ) -> Result<T, StorageError> {
        loop {
            let (was_open, mut session) = (self.session.is_some(), self.take_session()?);
            match work(&mut session, &mut self.last) {
                Ok(result) => {
                    self.session = Some(session);
                    return Ok(result);
                }
                Err(StorageError::Unavailable(_)) if was_open => {}
                Err(error) => return Err(error),
            }
        }
    }

    /// Whoever takes the session puts it back only after a success.
    fn take_session(&mut self) -> Result<Session, StorageError> {
        if let Some(session) = self.session.take() {
            return Ok(session);
        }
        let mut session = Session::open(&self.address)?;
        // A dump may be in the middle of being restored.
        let head = session.query(READ_FORMAT, &[])?;
        let head = head.ok_or_else(|| Fault::new("its table entail_head is empty".into()))?;
        check_format(number(&head, 0)? as u64).map(|()| session)
    }

    fn expect_at(&self, position: Position) {
        assert_eq!(position.0, self.last.position as u64, "the store is at another entry");
    }
}

impl History for Postgres {
    fn load_snapshot(&mut self, visit: &mut Visit<'_>) -> Result<(), StorageError> {
        self.read_snapshot(visit)
    }

    fn read(&mut self, after: Position, visit: &mut Visit<'_>) -> Result<(), StorageError> {
        self.expect_at(after);
        self.read_stamped(&mut |stamp, entry| visit(stamp.position(), entry))
    }
}

impl Stamp {
    pub(crate) fn position(self) -> Position {
        Position(self.position as u64)
    }
}

impl From<Fault> for StorageError {
    fn from(fault: Fault) -> StorageError {
        StorageError::Unavailable(fault.cause)
    }
}

fn origin_at(session: &mut Session, position: i64) -> Result<Option<i64>, Fault> {
    session.query(FIND_ORIGIN, &[&position])?.map(|row| number(&row, 0)).transpose()
}

/// Rows of the log or of a snapshot, as they arrive. Each has its stamp, and whether it has any bytes.
fn pieces(
    mut rows: Rows<'_>,
) -> impl Iterator<Item = Result<((Stamp, bool), Vec<u8>), StorageError>> {
    std::iter::from_fn(move || rows.next().transpose()).map(|row| {
        let row = row?;
        let stamp = Stamp { position: number(&row, 0)?, origin: number(&row, 1)? };
        let bytes: Option<Vec<u8>> = row.try_get(2).map_err(Fault::from)?;
        Ok(((stamp, bytes.is_some()), bytes.unwrap_or_default()))
    })
}

fn number(row: &tokio_postgres::Row, column: usize) -> Result<i64, Fault> {
    Ok(row.try_get(column)?)
}

fn damaged(why: &str) -> StorageError {
    StorageError::Damaged(why.into())
}

fn random() -> i64 {
    let (high, low) = uuid::Uuid::new_v4().as_u64_pair();
    (high ^ low) as i64
}
