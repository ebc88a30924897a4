//! Reads and writes snapshots, in pieces, and removes what a new one replaces.

use super::commit::Addition;
use super::session::{Fault, Session};
use super::{PIECE_BYTES, Postgres, Stamp, origin_at, pieces};
use crate::storage::pieces::for_each_run;
use crate::storage::{Cutter, Encode, Part, Position, StorageError, Visit};

const READ_SNAPSHOT: &str = "SELECT position, origin, bytes FROM entail_snapshot
    WHERE position = (SELECT max(position) FROM entail_snapshot) ORDER BY origin, piece";
const ADD_SNAPSHOT_PIECE: &str = "INSERT INTO entail_snapshot VALUES ($1, $2, $3, $4)";
/// The log since the snapshot before stays, so that a server that is a little behind need not reload.
const COMPACT: &str =
    "WITH old AS (DELETE FROM entail_snapshot WHERE position < $1 RETURNING position)
    DELETE FROM entail_log WHERE position < (SELECT max(position) FROM old)";

impl Postgres {
    /// Puts a snapshot in place of all that the log holds, provided that it ends at `after`.
    pub(crate) fn replace(
        &mut self,
        after: Position,
        snapshot: &Encode<'_>,
    ) -> Result<(), StorageError> {
        self.commit(after, &Addition::Replacement(snapshot))?;
        // The next snapshot would do the same.
        let _ = self.fork().query(COMPACT, &[&self.last.position]);
        Ok(())
    }

    pub(super) fn read_snapshot(&mut self, visit: &mut Visit<'_>) -> Result<(), StorageError> {
        self.twice(|session, last| {
            *last = Stamp::default();
            for_each_run(pieces(session.rows(READ_SNAPSHOT, &[])?), |(stamp, _), snapshot| {
                visit(stamp.position(), snapshot).map(|()| *last = stamp)
            })
        })
    }

    /// Replaces the entries up to `at`, which must be the last that it read or wrote.
    pub(crate) fn save_snapshot(
        &mut self,
        at: Position,
        snapshot: &Encode<'_>,
    ) -> Result<(), StorageError> {
        self.expect_at(at);
        self.twice(|session, last| {
            begin_with_snapshot(session, *last, snapshot)?;
            if origin_at(session, last.position)? != Some(last.origin) {
                return Err(StorageError::Discontinued);
            }
            session.execute("COMMIT")?;
            Ok(session.query(COMPACT, &[&last.position]).map(drop)?)
        })
    }
}

/// Begins a transaction, and adds a snapshot as it is encoded. The first piece can be long in coming, so
/// the transaction begins only then, or PostgreSQL might end it for being idle.
pub(super) fn begin_with_snapshot(
    session: &mut Session,
    stamp: Stamp,
    snapshot: &Encode<'_>,
) -> Result<(), Fault> {
    let mut piece = 0_i32;
    let mut add = |Part { bytes, .. }| {
        if piece == 0 {
            session.execute("BEGIN")?;
        }
        session.query(ADD_SNAPSHOT_PIECE, &[&stamp.position, &stamp.origin, &piece, &bytes])?;
        piece += 1;
        Ok(())
    };
    Cutter::new(PIECE_BYTES, &mut add).cut(snapshot).map(drop)
}
