//! Drops repeated rows between two joins, for as long as there are enough of them to repay that.

use super::run::{Flow, Run};
use super::stage::Stage;
use crate::relation::{Seen, Value};

/// Repeats are dropped for as long as this many rows hold an eighth of them, and in runs of `MAX_SEEN`.
const TRIAL_ROWS: usize = 1 << 13;
const MAX_SEEN: usize = 1 << 18;

/// What a `Distinct` stage has seen.
pub(super) struct Sieve {
    stage: usize,
    seen: Option<Seen>,
    /// Since the last trial ended.
    rows: usize,
    repeats: usize,
}

impl Run<'_, '_, '_, '_> {
    pub(super) fn sift(&mut self, at: usize, input: &[Value], out: &mut [Value]) -> Flow {
        let Stage { input_width: width, next, .. } = self.stages[at];
        let place = match self.sieves.iter().position(|sieve| sieve.stage == at) {
            Some(place) => place,
            None if input.len() < 8 * width => return self.push(next, input),
            None => {
                self.sieves.push(Sieve {
                    stage: at,
                    seen: Some(Seen::new(width)),
                    rows: 0,
                    repeats: 0,
                });
                self.sieves.len() - 1
            }
        };
        let sieve = &mut self.sieves[place];
        sieve.rows += input.len() / width;
        let Some(seen) = &mut sieve.seen else {
            // Rows may repeat more further on.
            if sieve.rows > 16 * TRIAL_ROWS {
                (sieve.seen, sieve.rows) = (Some(Seen::new(width)), 0);
            }
            return self.push(next, input);
        };
        let new = seen.sift(input);
        let used = new.len();
        out[..used].copy_from_slice(new);
        sieve.repeats += (input.len() - used) / width;
        if seen.len() > MAX_SEEN {
            *seen = Seen::new(width);
        }
        if sieve.rows > TRIAL_ROWS.max(seen.len() / 2) {
            sieve.seen.take_if(|_| sieve.repeats < sieve.rows / 8);
            (sieve.rows, sieve.repeats) = (0, 0);
        }
        self.push(next, &out[..used])
    }
}
