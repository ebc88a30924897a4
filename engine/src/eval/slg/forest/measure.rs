//! What the agenda ranks a moded answer by.
//!
//! The order of a `lattice` or a `po` is hidden in the user's predicate, so its measure is a guess,
//! and the better direction is learnt from the answers that win. A wrong guess costs only time.

use std::cmp::Ordering;

use super::agenda::Better;
use crate::heap::Heap;
use crate::program::Mode;
use crate::store::{Word, names};

/// How deep a cost is looked for. Two levels find it in `Cost-Hops-Path`; the rest is a margin.
const MAX_LEVELS: usize = 4;

/// The column that ranks the answers of a table.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ranking {
    column: usize,
    mode: Mode,
}

impl Ranking {
    /// The first column whose mode compares values, which `first` and `last` do not.
    pub(super) fn of(modes: &[Word]) -> Option<Ranking> {
        let columns = modes.iter().enumerate();
        columns
            .map(|(column, &mode)| Ranking { column, mode: Mode::of(mode) })
            .find(|it| matches!(it.mode, Mode::Min | Mode::Max | Mode::Exclusive | Mode::Custom))
    }

    /// The whole value under `min` and `max`. Otherwise its cost: 7 for `7`, `7-[b,a]` or
    /// `route([b,a], 7)`. A list has none, since it is a set or a path.
    pub(super) fn measure(self, heap: &Heap, row: &[Word]) -> Option<Word> {
        let mut value = row[self.column];
        if self.mode != Mode::Custom && value.is_ground() {
            return Some(value);
        }
        for _ in 0..MAX_LEVELS {
            if !value.is_compound() {
                return (value.is_ground() && value != names::NIL.word()).then_some(value);
            }
            let (&functor, arguments) = heap.store.parts(value).split_first()?;
            (functor != names::CONS.word()).then_some(())?;
            let number = arguments.iter().find(|&&it| heap.store.as_number(it).is_some());
            value = *number.or(arguments.first())?;
        }
        None
    }

    /// Which measures are better, by the mode or else by a row that `winner` displaced.
    pub(super) fn better(
        self,
        heap: &Heap,
        winner: &[Word],
        loser: Option<&[Word]>,
    ) -> Option<Better> {
        let order = match self.mode {
            Mode::Min => Ordering::Less,
            Mode::Max => Ordering::Greater,
            _ => heap.compare(self.measure(heap, winner)?, self.measure(heap, loser?)?),
        };
        order.is_ne().then_some(if order.is_lt() { Better::Less } else { Better::Greater })
    }
}
