//! Distinct answers with their truth values, as a query collects them or a table ends up with them.

use super::{Truth, View};
use crate::rows::RowSet;
use crate::store::{Roots, Word};

#[derive(Debug)]
pub(crate) struct AnswerSet {
    truths: RowSet,
    /// Rows that were later found true stay here until the set is turned into a view.
    undefined: Option<RowSet>,
    overruled: u32,
}

impl AnswerSet {
    pub(crate) fn new(width: usize) -> AnswerSet {
        AnswerSet::from_sets(RowSet::new(width), None)
    }

    /// The two sets must be disjoint.
    pub(crate) fn from_sets(truths: RowSet, undefined: Option<RowSet>) -> AnswerSet {
        AnswerSet { truths, undefined, overruled: 0 }
    }

    pub(crate) fn len(&self) -> u32 {
        self.truths.len() + self.undefined.as_ref().map_or(0, RowSet::len) - self.overruled
    }

    /// An answer that is both true and undefined is true.
    #[inline]
    pub(crate) fn insert(&mut self, row: &[Word], truth: Truth) {
        if truth == Truth::True {
            if self.truths.insert(row).1 && self.is_listed_undefined(row) {
                self.overruled += 1;
            }
        } else if self.truths.find(row).is_none() {
            self.undefined.get_or_insert_with(|| RowSet::new(row.len())).insert(row);
        }
    }

    /// Whether a view has the same answers with the same truth values, in whatever order.
    pub(crate) fn agrees_with(&self, view: &View) -> bool {
        let agrees = |(row, truth)| match self.truths.find(row) {
            Some(_) => truth == Truth::True,
            None => truth == Truth::Undefined && self.is_listed_undefined(row),
        };
        self.len() == view.len() && view.iter().all(agrees)
    }

    /// With its hash set, by estimate.
    pub(crate) fn bytes(&self) -> usize {
        self.len() as usize * (self.truths.rows().width() + 1) * size_of::<Word>()
    }

    pub(crate) fn trace(&self, roots: &mut Roots) {
        [&self.truths].into_iter().chain(&self.undefined).for_each(|set| set.rows().trace(roots));
    }

    #[inline]
    pub(crate) fn into_view(self) -> View {
        let mut undefined = self.undefined.map(RowSet::into_rows);
        if let Some(rows) = undefined.as_mut().filter(|_| self.overruled > 0) {
            let listed = std::mem::replace(rows, crate::rows::Rows::new(rows.width()));
            for row in listed.iter().filter(|row| self.truths.find(row).is_none()) {
                rows.push(row);
            }
        }
        View::new(self.truths.into_rows(), undefined)
    }

    fn is_listed_undefined(&self, row: &[Word]) -> bool {
        self.undefined.as_ref().is_some_and(|rows| rows.find(row).is_some())
    }
}
