//! The answers of many tables of one family as one relation, each with its truth and its age.
//!
//! A row that is removed stays, marked as gone, and is used again if the answer comes back.

use crate::rows::{End, Relation, RowId, Rows};
use crate::store::Word;
use crate::table::Truth;

const UNDEFINED: u32 = 1 << 31;

/// A truth value and a number. True ones come first, and `GONE` is last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank(u32);

impl Rank {
    pub(crate) const FIRST: Rank = Rank(0);
    pub(crate) const GONE: Rank = Rank(u32::MAX);
    pub(crate) const MAX_NUMBER: u32 = UNDEFINED - 2;

    #[inline]
    pub(crate) fn new(truth: Truth, number: u32) -> Rank {
        Rank(if truth == Truth::True { number } else { number | UNDEFINED })
    }

    #[inline]
    pub(crate) fn truth(self) -> Option<Truth> {
        (self != Rank::GONE).then_some(if self.0 < UNDEFINED {
            Truth::True
        } else {
            Truth::Undefined
        })
    }

    pub(crate) fn number(self) -> u32 {
        self.0 & !UNDEFINED
    }
}

#[derive(Debug)]
pub(crate) struct Tuples {
    pub(crate) relation: Relation,
    /// By row. An answer of a component has a derivation from answers of lower age.
    ages: Vec<Rank>,
    live: u32,
}

impl Tuples {
    pub(super) fn new(rows: Rows, ages: Vec<Rank>) -> Tuples {
        let live = ages.iter().filter(|&&age| age != Rank::GONE).count() as u32;
        Tuples { relation: Relation::of(rows), ages, live }
    }

    #[inline]
    pub(crate) fn row(&self, row: RowId) -> &[Word] {
        self.relation.rows().get(row)
    }

    #[inline]
    pub(crate) fn age(&self, row: RowId) -> Rank {
        self.ages[row as usize]
    }

    pub(crate) fn live_count(&self) -> u32 {
        self.live
    }

    pub(super) fn bytes(&self) -> usize {
        self.relation.bytes() + size_of_val(&self.ages[..])
    }

    /// The number of a row, which is added as gone if it is new.
    pub(crate) fn entry(&mut self, row: &[Word]) -> RowId {
        self.relation.find(row).unwrap_or_else(|| {
            self.ages.push(Rank::GONE);
            self.relation.push(row, End::Back)
        })
    }

    pub(crate) fn set_age(&mut self, row: RowId, age: Rank) {
        let old = std::mem::replace(&mut self.ages[row as usize], age);
        self.live = self.live + u32::from(age != Rank::GONE) - u32::from(old != Rank::GONE);
    }

    /// For rows whose age does not matter.
    pub(crate) fn set_truth(&mut self, row: &[Word], truth: Option<Truth>) {
        let row = self.entry(row);
        self.set_age(row, truth.map_or(Rank::GONE, |truth| Rank::new(truth, 0)));
    }

    /// Drops the rows that are gone if they are the majority, and says whether it did.
    pub(super) fn tidy(&mut self) -> bool {
        let is_due = self.ages.len() as u32 > 2 * self.live + 16;
        if is_due {
            let mut rows = Rows::new(self.relation.rows().width());
            let all = self.relation.rows().iter().zip(&self.ages);
            all.filter(|(_, age)| **age != Rank::GONE).for_each(|(row, _)| _ = rows.push(row));
            self.ages.retain(|&age| age != Rank::GONE);
            self.relation = Relation::of(rows);
        }
        is_due
    }
}
