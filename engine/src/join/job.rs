//! Rows that wait in front of a stage, for whichever thread takes them.

use super::lookup::Position;
use crate::relation::{Group, Value};

/// A join that pauses leaves at most this many jobs. Those that are still too long pause in turn.
const MAX_JOBS_PER_PAUSE: u64 = 16;

/// At most one batch.
#[derive(Debug)]
pub(super) struct Job {
    pub(super) stage: usize,
    pub(super) rows: Vec<Value>,
    pub(super) trim: Trim,
}

/// Lets jobs divide the candidates of one row, which may be a whole relation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Trim {
    /// The place, among the first row's candidates, of the first that is taken.
    start: u32,
    /// The place, among the last row's candidates, from which on none is taken.
    end: u32,
}

impl Trim {
    pub(super) const NONE: Trim = Trim { start: 0, end: u32::MAX };

    /// `step` is how far a group's `start` moves for each candidate.
    pub(super) fn apply(self, groups: &mut [Group], step: u32) {
        let last = &mut groups[groups.len() - 1];
        last.len = last.len.min(self.end);
        groups[0].start += self.start * step;
        groups[0].len -= self.start;
    }
}

impl Job {
    /// Cuts what a join has not reached into jobs of equally many candidates. The groups have had `trim`.
    #[cold]
    pub(super) fn rest_of_join(
        stage: usize,
        (input, width, groups): (&[Value], usize, &[Group]),
        trim: Trim,
        position: &Position,
    ) -> Vec<Job> {
        let count = |groups: &[Group]| groups.iter().map(|it| u64::from(it.len)).sum::<u64>();
        let done = count(&groups[..position.row]) + position.entry as u64;
        let mut rest = count(groups) - done;
        // What it has done took several times the work that a job should have.
        let size = rest.div_ceil(MAX_JOBS_PER_PAUSE).max(done / 2).max(1);
        let untrimmed =
            |row: usize, entry: u64| entry as u32 + if row == 0 { trim.start } else { 0 };
        let (mut row, mut entry, mut jobs) = (position.row, position.entry as u64, Vec::new());
        while rest > 0 {
            let (first, start) = (row, untrimmed(row, entry));
            entry += size.min(rest);
            rest -= size.min(rest);
            while entry > u64::from(groups[row].len) {
                (row, entry) = (row + 1, entry - u64::from(groups[row].len));
            }
            let rows = input[first * width..(row + 1) * width].to_vec();
            jobs.push(Job { stage, rows, trim: Trim { start, end: untrimmed(row, entry) } });
        }
        jobs
    }
}
