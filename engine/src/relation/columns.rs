//! A set of columns. The bound columns of a call are its *adornment*.

/// Wider predicates have no plan.
pub(crate) const MAX_COLUMNS: usize = 64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Columns(u64);

impl Columns {
    pub(crate) const NONE: Columns = Columns(0);

    pub(crate) fn first(count: usize) -> Columns {
        Columns(if count == 0 { 0 } else { u64::MAX >> (MAX_COLUMNS - count) })
    }

    pub(crate) fn only(column: usize) -> Columns {
        Columns(1 << column)
    }

    /// The places of the items that pass a test.
    pub(crate) fn matching<T: Copy>(items: &[T], mut test: impl FnMut(T) -> bool) -> Columns {
        Columns(items.iter().enumerate().map(|(at, &item)| u64::from(test(item)) << at).sum())
    }

    pub(crate) fn has(self, column: usize) -> bool {
        self.0 >> column & 1 == 1
    }

    pub(crate) fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(crate) fn covers(self, other: Columns) -> bool {
        other.without(self).is_empty()
    }

    pub(crate) fn with(self, other: Columns) -> Columns {
        Columns(self.0 | other.0)
    }

    pub(crate) fn without(self, other: Columns) -> Columns {
        Columns(self.0 & !other.0)
    }

    pub(crate) fn among(self, other: Columns) -> Columns {
        Columns(self.0 & other.0)
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = usize> {
        let rests = std::iter::successors(Some(self.0), |&rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
    }

    /// The items in these columns.
    pub(crate) fn pick<T: Copy>(self, items: &[T]) -> impl Iterator<Item = T> {
        self.iter().map(|column| items[column])
    }

    /// Every subset, from the whole to the empty one.
    pub(crate) fn subsets(self) -> impl Iterator<Item = Columns> {
        std::iter::successors(Some(self), move |it| Some(Columns(it.0.checked_sub(1)? & self.0)))
    }
}
