//! Adds to the log by a compare-and-swap on its head row, which gives commits their one order.
//!
//! A reservation only keeps others from winning the race for a while. Nothing rests on it for safety,
//! so a server may stall or die with one.

use std::sync::Arc;
use std::time::Duration;

use super::session::{Fault, Session};
use super::snapshot::begin_with_snapshot;
use super::{PIECE_BYTES, Postgres, Stamp, origin_at, random};
use crate::storage::{Encode, FORMAT, Position, StorageError};

const ADD_PIECE: &str = "INSERT INTO entail_log VALUES ($1, $2, $3, $4)";
/// Adds the first pieces too, so that a group of small commits is one statement, and no lock outlasts it.
const SWAP: &str = "WITH moved AS (
        UPDATE entail_head SET position = $3, origin = $4, reserved_by = NULL, format = greatest(format, $10)
        WHERE position = $1 AND origin = $2
          AND ($6 OR reserved_by IS NULL OR reserved_by = $5 OR reserved_until < clock_timestamp())
        RETURNING origin),
    added AS (INSERT INTO entail_log SELECT position, origin, piece, bytes
        FROM moved, unnest($7::bigint[], $8::integer[], $9::bytea[]) AS pieces(position, piece, bytes))
    SELECT pg_notify('entail', current_schema()) FROM moved";
/// It need not be durable, so it waits for no disk.
const RESERVE: &str = "UPDATE entail_head
    SET reserved_by = $1, reserved_until = clock_timestamp() + make_interval(secs => $2)
    WHERE reserved_by IS NULL OR reserved_by = $1 OR reserved_until < clock_timestamp()
    RETURNING set_config('synchronous_commit', 'off', true)";

pub(super) enum Addition<'a> {
    Entries(&'a [Vec<u8>]),
    /// A snapshot, which the log marks with an entry that has no bytes.
    Replacement(&'a Encode<'a>),
}

/// A position, the number of a piece, and its bytes.
type Piece<'a> = (i64, i32, Option<&'a [u8]>);

impl Postgres {
    /// Keeps other servers from committing until this one has, or for `time`. Says whether it could.
    pub(crate) fn reserve(&mut self, time: Duration) -> Result<bool, StorageError> {
        let (identity, alarm) = (self.identity, Arc::clone(&self.address.alarm));
        self.twice(|session, _| {
            alarm.check().map_err(StorageError::Unavailable)?;
            let reserved = session.query(RESERVE, &[&identity, &time.as_secs_f64()]);
            Ok(reserved.inspect_err(|fault| alarm.raise_if_stalled(fault))?.is_some())
        })
    }

    pub(super) fn commit(&mut self, after: Position, what: &Addition) -> Result<(), StorageError> {
        self.expect_at(after);
        let count = if let Addition::Entries(entries) = what { entries.len() } else { 1 };
        let new = Stamp { position: self.last.position + count as i64, origin: random() };
        let mut session = self.take_session()?;
        let swapped = self.swap(&mut session, new, what, false);
        let won = match swapped.inspect_err(|fault| self.address.alarm.raise_if_stalled(fault)) {
            Ok(won) => won,
            Err(fault) if fault.is_refusal => return Err(fault.into()),
            Err(Fault { cause, .. }) => {
                drop(session);
                let in_doubt = || StorageError::InDoubt(cause.clone());
                session = self.take_session().map_err(|_| in_doubt())?;
                self.settle(&mut session, new, what).ok().flatten().ok_or_else(in_doubt)?
            }
        };
        self.session = Some(session);
        self.last = won.then_some(new).ok_or(StorageError::Overtaken)?;
        Ok(())
    }

    /// Whether a swap whose answer was lost has won, if that can be known. It may still be on its
    /// way, so its position must first be filled, in spite of any reservation.
    fn settle(
        &self,
        session: &mut Session,
        new: Stamp,
        what: &Addition,
    ) -> Result<Option<bool>, Fault> {
        let position = self.last.position + 1;
        if origin_at(session, position)?.is_none() {
            // This fails on a duplicate piece if the first try gets there meanwhile.
            match self.swap(session, new, what, true) {
                Ok(_) => {}
                Err(fault) if fault.is_stall => return Err(fault),
                Err(_) => session.execute("ROLLBACK")?,
            }
        }
        Ok(origin_at(session, position)?.map(|origin| origin == new.origin))
    }

    fn swap(
        &self,
        session: &mut Session,
        new: Stamp,
        what: &Addition,
        insists: bool,
    ) -> Result<bool, Fault> {
        let (old, pieces) = (self.last, what.pieces(self.last.position + 1));
        let mut bytes = 0;
        let fitting = pieces.iter().take_while(|piece| {
            bytes += piece.2.map_or(0, <[u8]>::len);
            bytes <= PIECE_BYTES
        });
        let (first, rest) = pieces.split_at(fitting.count());
        let is_transaction = !rest.is_empty() || matches!(what, Addition::Replacement(_));
        if let Addition::Replacement(snapshot) = what {
            begin_with_snapshot(session, new, snapshot)?;
        } else if is_transaction {
            session.execute("BEGIN")?;
        }
        for (position, piece, bytes) in rest {
            session.query(ADD_PIECE, &[position, &new.origin, piece, bytes])?;
        }
        let (positions, numbers, bytes): (Vec<_>, Vec<_>, Vec<_>) = first.iter().copied().collect();
        let swapped = session.query(
            SWAP,
            &[
                &old.position,
                &old.origin,
                &new.position,
                &new.origin,
                &self.identity,
                &insists,
                &positions,
                &numbers,
                &bytes,
                &(FORMAT as i64),
            ],
        )?;
        if is_transaction {
            session.execute(if swapped.is_some() { "COMMIT" } else { "ROLLBACK" })?;
        }
        Ok(swapped.is_some())
    }
}

impl Addition<'_> {
    fn pieces(&self, first: i64) -> Vec<Piece<'_>> {
        let Addition::Entries(entries) = self else { return vec![(first, 0, None)] };
        let pieces = (first..).zip(*entries).flat_map(|(position, entry)| {
            (0..).zip(entry.chunks(PIECE_BYTES)).map(move |(n, bytes)| (position, n, Some(bytes)))
        });
        pieces.collect()
    }
}
