//! Commits that can still be taken back, for a database whose log may refuse them.

use super::Database;
use crate::limits::Limits;

/// What happens to a transaction that succeeds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Holding {
    Never,
    /// The next one that changes something will be held.
    Ready,
    /// It has its revision and its record, and its journal is still open.
    Held,
}

impl Database {
    /// From now on, a commit that changes something must be [confirmed](Self::confirm) or
    /// [revoked](Self::revoke) before the next request.
    pub fn hold_commits(&mut self) {
        if self.holding == Holding::Never {
            self.holding = Holding::Ready;
        }
    }

    /// Makes the held commit final, if there is one. Then brings up to date the eager tables that it
    /// or a [replayed](Self::replay) record made invalid.
    pub fn confirm(&mut self, limits: &Limits) {
        self.release(true);
        self.update_eager_tables(limits);
    }

    /// Undoes the held commit, if there is one, and gives its revision back.
    pub fn revoke(&mut self) {
        if self.release(false) {
            let revoked = self.revision;
            self.revision.0 -= 1;
            self.records.as_mut().and_then(|records| records.pop_if(|(it, _)| *it == revoked));
        }
    }

    fn release(&mut self, keep: bool) -> bool {
        let was_held = self.holding == Holding::Held;
        if was_held {
            self.holding = Holding::Ready;
            self.conclude(keep);
        }
        was_held
    }
}
