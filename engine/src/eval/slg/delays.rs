//! The delay list: what the current derivation has assumed without knowing it to be true.
//!
//! A literal on a complete table is undefined for good, and which one it was no longer matters, so
//! all of those share one flag. Only literals on the incomplete SCC are listed.

use super::forest::Literal;
use crate::table::Truth;

const UNDEFINED: u32 = 1 << 31;

/// The flag, and one more than the place of the newest literal in the [`DelayStack`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::eval) struct Delays(pub(in crate::eval) u32);

impl Delays {
    pub(in crate::eval) const NONE: Delays = Delays(0);
    pub(super) const UNDEFINED: Delays = Delays(UNDEFINED);

    /// Whether the derivation is true as far as it has come.
    #[inline]
    pub(in crate::eval) fn truth(self) -> Truth {
        if self == Delays::NONE { Truth::True } else { Truth::Undefined }
    }

    #[inline]
    pub(in crate::eval) fn assume(&mut self, truth: Truth) {
        if truth == Truth::Undefined {
            self.0 |= UNDEFINED;
        }
    }

    /// The best that the derivation can turn out to be.
    #[inline]
    pub(in crate::eval) fn ceiling(self) -> Truth {
        if self.0 & UNDEFINED == 0 { Truth::True } else { Truth::Undefined }
    }

    #[inline]
    pub(super) fn has_literals(self) -> bool {
        self.0 & !UNDEFINED != 0
    }
}

/// The cells of all delay lists, which backtracking pops.
#[derive(Debug, Default)]
pub(in crate::eval) struct DelayStack {
    cells: Vec<(Literal, u32)>,
}

impl DelayStack {
    #[inline]
    pub(in crate::eval) fn len(&self) -> u32 {
        self.cells.len() as u32
    }

    #[inline]
    pub(in crate::eval) fn truncate(&mut self, len: u32) {
        self.cells.truncate(len as usize);
    }

    pub(in crate::eval) fn push(&mut self, delays: &mut Delays, literal: Literal) {
        self.cells.push((literal, delays.0 & !UNDEFINED));
        delays.0 = delays.0 & UNDEFINED | self.len();
    }

    pub(in crate::eval) fn literals(&self, delays: Delays) -> impl Iterator<Item = Literal> {
        let cell = |link: u32| link.checked_sub(1).map(|at| self.cells[at as usize]);
        std::iter::successors(cell(delays.0 & !UNDEFINED), move |it| cell(it.1)).map(|it| it.0)
    }
}
