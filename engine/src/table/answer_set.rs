//! Distinct answers with their truth values, as a query collects them or a table ends up with them.

use super::{Change, Changes, Truth, View};
use crate::rows::RowSet;
use crate::store::{Tracer, Word};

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

    /// The answer that came in this place among those of one truth value.
    #[inline]
    pub(crate) fn get(&self, truth: Truth, place: u32) -> Option<&[Word]> {
        let set = if truth == Truth::True { &self.truths } else { self.undefined.as_ref()? };
        (place < set.len()).then(|| set.rows().get(place))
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

    /// What leads from a view to these answers, unless that is more than `most` rows.
    pub(crate) fn changes_from(&self, view: &View, most: usize) -> Option<Changes> {
        if self.len().abs_diff(view.len()) as usize > most {
            return None;
        }
        let mut changes = Changes::new(self.truths.rows().width());
        let sets = [Some(&self.truths), self.undefined.as_ref()];
        let mut is_old = sets.map(|set| vec![false; set.map_or(0, RowSet::len) as usize]);
        for (row, old) in view.iter() {
            let found = (0..2).find_map(|part| Some((part, sets[part]?.find(row)?)));
            found.into_iter().for_each(|(part, id)| is_old[part][id as usize] = true);
            let new = found.map(|(part, _)| Truth::BOTH[part]);
            if new != Some(old) {
                changes.record(row, Change { old: Some(old), new });
                (changes.len() <= most).then_some(())?;
            }
        }
        for part in 0..2 {
            let rows = sets[part].into_iter().flat_map(|set| set.rows().iter());
            for (row, _) in rows.zip(&is_old[part]).filter(|(_, is_old)| !**is_old) {
                if part == 0 || self.truths.find(row).is_none() {
                    changes.record(row, Change { old: None, new: Some(Truth::BOTH[part]) });
                }
            }
        }
        (changes.len() <= most).then_some(changes)
    }

    /// With its hash set, by estimate.
    pub(crate) fn bytes(&self) -> usize {
        self.len() as usize * (self.truths.rows().width() + 1) * size_of::<Word>()
    }

    pub(crate) fn trace(&self, tracer: &mut Tracer) {
        [&self.truths].into_iter().chain(&self.undefined).for_each(|set| set.rows().trace(tracer));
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
