//! Reads and writes snapshots, in pieces, and removes what a new one replaces.

use super::commit::Addition;
use super::session::{Fault, Session};
use super::{PIECE_BYTES, Postgres, Stamp, origin_at, piece};
use crate::storage::{Position, StorageError};

const READ_SNAPSHOT: &str = "SELECT position, origin, bytes FROM entail_snapshot
    WHERE position = (SELECT max(position) FROM entail_snapshot) ORDER BY origin, piece";
const ADD_SNAPSHOT_PIECE: &str = "INSERT INTO entail_snapshot VALUES ($1, $2, $3, $4)";
/// The log since the snapshot before stays, so that a server that is a little behind need not reload.
const COMPACT: &str =
    "WITH old AS (DELETE FROM entail_snapshot WHERE position < $1 RETURNING position)
    DELETE FROM entail_log WHERE position < (SELECT max(position) FROM old)";

impl Postgres {
    /// Puts a snapshot in place of all that the log holds, provided that it ends at `after`.
    pub(crate) fn replace(&mut self, after: Position, snapshot: &[u8]) -> Result<(), StorageError> {
        self.commit(after, &Addition::Replacement(snapshot))?;
        // The next snapshot would do the same.
        let _ = self.fork().query(COMPACT, &[&self.last.position]);
        Ok(())
    }

    pub(super) fn read_snapshot(&mut self) -> Result<Option<(Position, Vec<u8>)>, StorageError> {
        self.twice(|session, last| {
            let (mut rows, mut snapshot) = (session.rows(READ_SNAPSHOT, &[])?, None);
            *last = Stamp::default();
            while let Some(row) = rows.next()? {
                let (stamp, bytes) = piece(&row)?;
                *last = stamp;
                let (_, whole) = snapshot.get_or_insert((stamp.position(), Vec::new()));
                whole.extend_from_slice(bytes.unwrap_or_default());
            }
            Ok(snapshot)
        })
    }

    pub(super) fn write_snapshot(
        &mut self,
        at: Position,
        snapshot: &[u8],
    ) -> Result<(), StorageError> {
        self.expect_at(at);
        self.twice(|session, last| {
            session.execute("BEGIN")?;
            add_snapshot(session, *last, snapshot)?;
            if origin_at(session, last.position)? != Some(last.origin) {
                return Err(StorageError::Discontinued);
            }
            session.execute("COMMIT")?;
            Ok(session.query(COMPACT, &[&last.position]).map(drop)?)
        })
    }
}

pub(super) fn add_snapshot(
    session: &mut Session,
    stamp: Stamp,
    snapshot: &[u8],
) -> Result<(), Fault> {
    (0_i32..).zip(snapshot.chunks(PIECE_BYTES)).try_for_each(|(piece, bytes)| {
        session
            .query(ADD_SNAPSHOT_PIECE, &[&stamp.position, &stamp.origin, &piece, &bytes])
            .map(drop)
    })
}
