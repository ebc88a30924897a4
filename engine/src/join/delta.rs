//! The rows that drive a join, and the order in which they are taken.

use std::ops::Range;

use super::Pipeline;
use super::compile::Tally;
use super::recent::TRIAL_ROWS;
use crate::relation::Relations;
use crate::rows::RowId;

/// Sorting a row costs about as much as this many go through a stage.
const SORTING_COST: u64 = 6;

#[derive(Clone, Debug)]
pub(crate) enum Driver<'a> {
    /// The live ones of these rows.
    Range(Range<RowId>),
    /// These, in whatever state.
    List(&'a [RowId]),
}

impl Driver<'_> {
    pub(crate) fn len(&self) -> usize {
        match self {
            Driver::Range(rows) => rows.len(),
            Driver::List(rows) => rows.len(),
        }
    }
}

/// A driver that is being handed out in parts.
pub(super) struct Delta<'a> {
    driver: Driver<'a>,
    /// If there are any, they stand in for the driver.
    sorted: Option<Vec<RowId>>,
    /// The places of the rows that are still to be taken.
    places: Range<usize>,
}

impl<'a> Delta<'a> {
    pub(super) fn new(driver: Driver<'a>) -> Delta<'a> {
        Delta { places: 0..driver.len(), driver, sorted: None }
    }

    pub(super) fn left(&self) -> usize {
        self.places.len()
    }

    pub(super) fn is_sorted(&self) -> bool {
        self.sorted.is_some()
    }

    /// The places of the next rows. They hold until the order is reviewed.
    #[inline]
    pub(super) fn take(&mut self, most: usize) -> Range<usize> {
        let start = self.places.start;
        self.places.start += most.min(self.left());
        start..self.places.start
    }

    #[inline]
    pub(super) fn part(&self, places: Range<usize>) -> Driver<'_> {
        match (&self.sorted, &self.driver) {
            (Some(sorted), _) => Driver::List(&sorted[places]),
            (None, Driver::List(all)) => Driver::List(&all[places]),
            (None, Driver::Range(all)) => {
                Driver::Range(all.start + places.start as RowId..all.start + places.end as RowId)
            }
        }
    }

    /// Rows that agree in a column of the head repeat one another, so they are best taken together. This
    /// sorts the rest by such a column, if the rule derives mostly repeats, and enough of them.
    #[inline]
    pub(super) fn review_order(
        &mut self,
        pipeline: &Pipeline,
        tally: Tally,
        relations: &Relations,
    ) {
        if tally.added < tally.derived / 2
            && tally.work > SORTING_COST * tally.driven
            && tally.derived.saturating_mul(self.left() as u64) > TRIAL_ROWS as u64 * tally.driven
            && let (Driver::Range(rest), Some(column)) =
                (self.part(self.places.clone()), pipeline.carried)
        {
            let rows = relations[pipeline.driver.relation].rows();
            let keyed = |row: RowId| u64::from(rows.get(row)[column].0) << 32 | u64::from(row);
            let mut keys: Vec<u64> = rest.filter(|&it| rows.is_live(it)).map(keyed).collect();
            keys.sort_unstable();
            self.places = 0..keys.len();
            self.sorted = Some(keys.into_iter().map(|key| key as RowId).collect());
        }
    }
}
