//! The indexes of a relation. A reader builds one through `&`, and each keeps its place for good.

use std::sync::OnceLock;

use super::index::{Columns, Index};

/// Beyond this many indexes, new ones cover a single column.
const MAX_COMPOSITE_INDEXES: usize = 16;

/// Filled from the front. Most predicates never need an index, so the places are made with the first.
#[derive(Debug, Default)]
pub(super) struct Indexes(OnceLock<Box<[OnceLock<Index>]>>);

impl Indexes {
    /// The index on these columns, or on the first of them if there are too many, and its place.
    #[inline]
    pub(super) fn on(
        &self,
        mut columns: Columns,
        width: usize,
        build: impl Fn(Columns) -> Index,
    ) -> (usize, &Index) {
        let places =
            self.0.get_or_init(|| (0..most_indexes(width)).map(|_| OnceLock::new()).collect());
        let mut place = 0;
        loop {
            let is_new = places.get(place).is_none_or(|it| it.get().is_none());
            if is_new && place >= MAX_COMPOSITE_INDEXES && columns.0.count_ones() > 1 {
                (columns.0, place) = (columns.0 & columns.0.wrapping_neg(), 0);
            }
            let index = places[place].get_or_init(|| build(columns));
            if index.columns() == columns {
                return (place, index);
            }
            place += 1;
        }
    }

    #[inline(always)]
    pub(super) fn at(&self, place: usize) -> &Index {
        self.0.get().and_then(|places| places[place].get()).expect("a scan has built it")
    }

    #[inline]
    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut Index> {
        self.0.get_mut().into_iter().flatten().map_while(OnceLock::get_mut)
    }
}

/// The composite ones, one for each column and one for none, unless the columns have fewer subsets.
fn most_indexes(width: usize) -> usize {
    (MAX_COMPOSITE_INDEXES + width.min(64) + 1).min(1 << width.min(8))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rows::Rows;

    #[test]
    fn every_set_of_columns_gets_an_index_on_some_of_them() {
        for width in 0..8 {
            let (indexes, rows) = (Indexes::default(), Rows::new(width));
            let build = |columns| Index::new(columns, &rows, std::iter::empty());
            for wanted in (0..1 << width).rev().chain(0..1 << width) {
                let (place, index) = indexes.on(Columns(wanted), width, build);
                let columns = index.columns().0;
                assert!(
                    columns == wanted || width > 4 && columns == wanted & wanted.wrapping_neg()
                );
                assert_eq!(indexes.at(place).columns().0, columns);
            }
        }
    }
}
