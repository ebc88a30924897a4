//! Drops repeated rows between two joins, for as long as there are enough of them to repay that.

use super::owner::Owner;
use super::run::{Flow, Run};
use super::stage::Stage;
use crate::relation::{Seen, Value};

/// Repeats are dropped for as long as this many rows hold a third of them, and in runs of `MAX_SEEN`.
/// Sifting a row costs about as much as two lookups, and with an eighth it slowed an ontology's joins.
const TRIAL_ROWS: usize = 1 << 13;
const MAX_SEEN: usize = 1 << 18;
/// After a bad trial it rests for this many times the rows of that.
const REST: usize = 16;

/// What a `Distinct` stage has seen.
#[derive(Debug)]
pub(super) struct Sieve {
    pub(super) stage: usize,
    width: usize,
    /// `None` while it rests.
    seen: Option<Seen>,
    /// Since the last trial ended.
    rows: usize,
    repeats: usize,
    /// The rows of the last trial. A wave may bring many more than a trial needs.
    tried: usize,
}

impl Sieve {
    pub(super) fn new(stage: usize, width: usize) -> Sieve {
        Sieve { stage, width, seen: Some(Seen::new(width)), rows: 0, repeats: 0, tried: 0 }
    }

    pub(super) fn is_resting(&self) -> bool {
        self.seen.is_none()
    }

    /// Whether it sifts rows without knowing yet that this pays.
    pub(super) fn is_untried(&self) -> bool {
        !self.is_resting() && self.tried == 0
    }

    /// Those rows of some lists that are new, end to end. There are none while it rests.
    pub(super) fn sift(&mut self, lists: &[&[Value]]) -> &[Value] {
        let Some(seen) = &mut self.seen else { return &[] };
        let (all, new) = (lists.iter().map(|it| it.len()).sum::<usize>(), seen.sift(lists));
        self.repeats += (all - new.len()) / self.width;
        new
    }

    /// Counts the rows that have come to the stage, and decides whether to sift the next ones.
    pub(super) fn review(&mut self, rows: usize) {
        self.rows += rows;
        let Some(seen) = &mut self.seen else {
            // Rows may repeat more further on.
            if self.rows > REST * self.tried {
                self.wake();
            }
            return;
        };
        if seen.len() > MAX_SEEN {
            *seen = Seen::new(self.width);
        }
        if self.rows > TRIAL_ROWS.max(seen.len() / 2) {
            self.seen.take_if(|_| self.repeats < self.rows / 3);
            (self.tried, self.rows, self.repeats) = (self.rows, 0, 0);
        }
    }

    pub(super) fn wake(&mut self) {
        if self.is_resting() {
            *self = Sieve::new(self.stage, self.width);
        }
    }

    /// Forgets the rows, and keeps what it has learnt of how often they repeat.
    pub(super) fn into_verdict(self) -> Sieve {
        Sieve { seen: self.seen.map(|_| Seen::new(self.width)), ..self }
    }
}

impl Run<'_, Owner<'_, '_, '_>> {
    pub(super) fn sift(&mut self, at: usize, input: &[Value], out: &mut [Value]) -> Flow {
        let Stage { input_width: width, next, .. } = self.course.pipeline.stages[at];
        let sieves = &mut self.host.sieves;
        let sieve = match sieves.iter().position(|sieve| sieve.stage == at) {
            Some(place) => &mut sieves[place],
            None if input.len() < 8 * width => return self.push(next, input),
            None => sieves.push_mut(Sieve::new(at, width)),
        };
        let mut passed = input;
        if !sieve.is_resting() {
            let new = sieve.sift(&[input]);
            out[..new.len()].copy_from_slice(new);
            passed = &out[..new.len()];
        }
        sieve.review(input.len() / width);
        self.push(next, passed)
    }
}
