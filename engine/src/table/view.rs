//! The answers of a complete table, and the view of them that a cursor or an open call holds.

use triomphe::Arc;

use crate::rows::Rows;
use crate::store::{Frozen, Roots, Tracer, Word};

/// The truth value of an answer in the well-founded model. What is false is no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Truth {
    /// The answer holds.
    True,
    /// The answer is neither true nor false.
    Undefined,
}

/// One row for each answer, with a column for each variable of the call; true answers come first.
///
/// A clone copies no row, and stays as it is whatever becomes of the table.
#[derive(Clone, Debug)]
pub(crate) struct View {
    truths: Rows,
    undefined: Option<Arc<Rows>>,
}

impl View {
    pub(crate) fn empty() -> View {
        View::new(Rows::new(0), None)
    }

    pub(crate) fn new(truths: Rows, undefined: Option<Rows>) -> View {
        View { truths, undefined: undefined.filter(|rows| rows.len() > 0).map(Arc::new) }
    }

    #[inline]
    pub(crate) fn len(&self) -> u32 {
        self.truths.len() + self.undefined_count()
    }

    #[inline]
    pub(crate) fn true_count(&self) -> u32 {
        self.truths.len()
    }

    #[inline]
    pub(crate) fn undefined_count(&self) -> u32 {
        self.undefined.as_ref().map_or(0, |rows| rows.len())
    }

    #[inline]
    pub(crate) fn get(&self, position: u32) -> (&[Word], Truth) {
        match (position.checked_sub(self.truths.len()), &self.undefined) {
            (Some(row), Some(undefined)) => (undefined.get(row), Truth::Undefined),
            _ => (self.truths.get(position), Truth::True),
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&[Word], Truth)> {
        (0..self.len()).map(|position| self.get(position))
    }

    pub(crate) fn width(&self) -> usize {
        self.truths.width()
    }

    /// The answers that have one truth value.
    pub(crate) fn part(&self, truth: Truth) -> Option<&Rows> {
        if truth == Truth::True { Some(&self.truths) } else { self.undefined.as_deref() }
    }

    pub(crate) fn part_mut(&mut self, truth: Truth) -> &mut Rows {
        if truth == Truth::True {
            return &mut self.truths;
        }
        Arc::make_mut(
            self.undefined.get_or_insert_with(|| Arc::new(Rows::new(self.truths.width()))),
        )
    }

    /// The positions of the answers that another view does not have in the same place.
    pub(crate) fn moved_in(&self, other: &View) -> Vec<u32> {
        let mut positions = Vec::new();
        for (truth, first) in Truth::BOTH.into_iter().zip([0, self.true_count()]) {
            match (self.part(truth), other.part(truth)) {
                (Some(own), Some(other)) => {
                    positions.extend(own.differing_from(other).map(|row| first + row))
                }
                (own, _) => positions.extend(first..first + own.map_or(0, Rows::len)),
            }
        }
        positions
    }

    /// Whether another view has the same answers. Unless `is_exact`, another order counts as a difference.
    pub(crate) fn has_answers_of(&self, other: &View, is_exact: bool) -> bool {
        let as_set = || hashbrown::HashSet::<_>::from_iter(self.iter());
        self.len() == other.len()
            && (self.iter().eq(other.iter()) || is_exact && as_set() == other.iter().collect())
    }

    pub(crate) fn is_ground(&self) -> bool {
        self.iter().all(|(row, _)| row.iter().all(|word| word.is_ground()))
    }

    pub(crate) fn bytes(&self) -> usize {
        let undefined = self.undefined.as_ref().map_or(0, |rows| size_of::<Rows>() + rows.bytes());
        self.truths.bytes() + undefined
    }

    pub(crate) fn trace(&self, roots: &mut Roots) {
        self.parts().for_each(|rows| rows.trace(roots));
    }

    pub(super) fn parts(&self) -> impl Iterator<Item = &Rows> {
        Truth::BOTH.into_iter().filter_map(|truth| self.part(truth))
    }
}

impl Truth {
    pub(crate) const BOTH: [Truth; 2] = [Truth::True, Truth::Undefined];

    pub(crate) fn atom(self) -> Word {
        match self {
            Truth::True => crate::store::names::TRUE.word(),
            Truth::Undefined => crate::store::names::UNDEFINED.word(),
        }
    }
}

impl Frozen for View {
    fn trace(&self, tracer: &mut Tracer) {
        self.parts().for_each(|rows| rows.trace_version(tracer));
    }
}
