//! A set of the variables or the literals of one rule.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

use super::{Literal, Operands};
use crate::relation::Columns;
use crate::store::{Tag, Word};

/// Variables, or literals, by their numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Set(u128);

impl Set {
    pub(crate) const NONE: Set = Set(0);

    pub(crate) fn only(item: usize) -> Set {
        Set(1 << item)
    }

    pub(crate) fn below(end: usize) -> Set {
        Set(1u128.checked_shl(end as u32).unwrap_or(0).wrapping_sub(1))
    }

    /// The variables among some operands.
    pub(crate) fn of(operands: &[Word]) -> Set {
        operands.iter().filter(|it| it.is(Tag::Variable)).map(|it| it.index()).collect()
    }

    /// The variables of some literals, without those that only a negation uses.
    pub(crate) fn of_body<R: Copy>(body: &[Literal<R>]) -> Set {
        body.iter().fold(Set::NONE, |all, it| all | it.variables())
    }

    pub(crate) fn has(self, item: usize) -> bool {
        self.0 >> item & 1 == 1
    }

    /// Whether an operand has a value when these variables have.
    pub(crate) fn binds(self, operand: Word) -> bool {
        operand.is_ground() || operand.is(Tag::Variable) && self.has(operand.index())
    }

    pub(crate) fn bound_columns(self, operands: &[Word]) -> Columns {
        Columns::matching(operands, |it| self.binds(it))
    }

    pub(crate) fn covers(self, other: Set) -> bool {
        (other - self).is_empty()
    }

    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(crate) fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = usize> {
        let rests = std::iter::successors(Some(self.0), |&rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
    }

    pub(crate) fn operands(self) -> Operands {
        self.iter().map(|variable| Word::new(Tag::Variable, variable)).collect()
    }
}

impl FromIterator<usize> for Set {
    fn from_iter<I: IntoIterator<Item = usize>>(items: I) -> Set {
        Set(items.into_iter().fold(0, |bits, item| bits | 1 << item))
    }
}

impl BitOr for Set {
    type Output = Set;

    fn bitor(self, other: Set) -> Set {
        Set(self.0 | other.0)
    }
}

impl BitOrAssign for Set {
    fn bitor_assign(&mut self, other: Set) {
        self.0 |= other.0;
    }
}

impl BitAnd for Set {
    type Output = Set;

    fn bitand(self, other: Set) -> Set {
        Set(self.0 & other.0)
    }
}

impl Sub for Set {
    type Output = Set;

    fn sub(self, other: Set) -> Set {
        Set(self.0 & !other.0)
    }
}
