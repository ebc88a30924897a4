//! The indexes of one version of a relation. A reader builds one through `&`, and each keeps its place for good.
//!
//! While a reader builds an index, the writer may go on to later versions, which then lack it. So the
//! reader also *offers* it to all versions. One that begins with the same rows only adds its others.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use super::RowId;
use super::index::{Columns, Index};
use super::sequence::Sequence;
use crate::memory;

/// Beyond this many indexes, new ones cover a single column.
const MAX_COMPOSITE_INDEXES: usize = 16;
/// An offer stands for this many more versions, by when those that lack its index are seldom read.
const OFFER_LIFE: u32 = 1024;
/// What an index keeps, and what building it all at once needs beside that. A row at a time is slower, and needs none.
const BYTES_PER_ROW: usize = 20;
const BUILDING_BYTES_PER_ROW: usize = 24;

#[derive(Debug, Default)]
pub(super) struct Indexes {
    /// Filled from the front. Most predicates never need an index, so the places are made with the first.
    places: OnceLock<Box<[OnceLock<Index>]>>,
    /// Shared by all versions whose rows are numbered alike.
    offers: Arc<Mutex<Vec<Offer>>>,
    /// The rows before this one are those of the version that this was made from.
    inherited: RowId,
}

#[derive(Clone, Debug)]
struct Offer {
    /// It has every row before some row, erased or not.
    index: Index,
    sequence: Sequence,
    life: u32,
}

impl Indexes {
    /// For a new version with these rows.
    pub(super) fn fork(&self, sequence: &Sequence) -> Indexes {
        let (offers, inherited) = (Arc::clone(&self.offers), sequence.rows.len());
        let fork = Indexes { places: OnceLock::new(), offers, inherited };
        for (place, index) in self.built().enumerate() {
            _ = fork.places(sequence)[place].set(index.clone());
        }
        let mut offered = Vec::new();
        self.offers().retain_mut(|offer| {
            offered.push(offer.index.columns());
            offer.life -= 1;
            offer.life > 0
        });
        for columns in offered {
            if let Err(place) = fork.place_of(columns)
                && (place < MAX_COMPOSITE_INDEXES || columns.0.count_ones() == 1)
                && let Some(index) = fork.accept(columns, sequence)
            {
                _ = fork.places(sequence)[place].set(index);
            }
        }
        fork
    }

    /// Whether two versions number their rows alike.
    pub(super) fn is_akin_to(&self, other: &Indexes) -> bool {
        Arc::ptr_eq(&self.offers, &other.offers)
    }

    /// The index on these columns, or on the first of them if there are too many, and its place.
    #[inline]
    pub(super) fn on(&self, columns: Columns, sequence: &Sequence) -> (usize, &Index) {
        self.place_of(columns).unwrap_or_else(|_| self.add(columns, sequence))
    }

    /// `on`, unless that would build an index that the process has no room for, and rows can be read in order without.
    #[inline]
    pub(super) fn on_if_affordable(
        &self,
        columns: Columns,
        sequence: &Sequence,
    ) -> Option<(usize, &Index)> {
        self.place_of(columns).ok().or_else(|| {
            let room = memory::reserve(sequence.rows.len() as usize * BYTES_PER_ROW);
            (room.is_some() || !sequence.is_plain()).then(|| self.add(columns, sequence))
        })
    }

    #[inline(always)]
    pub(super) fn at(&self, place: usize) -> &Index {
        self.places.get().and_then(|places| places[place].get()).expect("a scan has built it")
    }

    #[inline]
    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut Index> {
        self.places.get_mut().into_iter().flatten().map_while(OnceLock::get_mut)
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = Columns> {
        self.built().map(Index::columns)
    }

    #[inline]
    fn built(&self) -> impl Iterator<Item = &Index> {
        self.places.get().into_iter().flatten().map_while(OnceLock::get)
    }

    /// Fails with the first vacant place.
    #[inline]
    fn place_of(&self, columns: Columns) -> Result<(usize, &Index), usize> {
        let mut place = 0;
        for index in self.built() {
            if index.columns() == columns {
                return Ok((place, index));
            }
            place += 1;
        }
        Err(place)
    }

    /// Nobody waits for a build. Of two readers that make the same index, the later drops its own.
    #[cold]
    fn add(&self, columns: Columns, sequence: &Sequence) -> (usize, &Index) {
        let mut made = None;
        loop {
            match (self.place_of(columns), made.take()) {
                (Ok(found), _) => return found,
                (Err(MAX_COMPOSITE_INDEXES..), _) if columns.0.count_ones() > 1 => {
                    return self.on(Columns(columns.0 & columns.0.wrapping_neg()), sequence);
                }
                (Err(place), Some(index)) => made = self.places(sequence)[place].set(index).err(),
                (Err(_), None) => {
                    let offered = self.accept(columns, sequence);
                    made = Some(offered.unwrap_or_else(|| self.build(columns, sequence)));
                }
            }
        }
    }

    fn accept(&self, columns: Columns, sequence: &Sequence) -> Option<Index> {
        let offer = self.offers().iter().find(|it| it.index.columns() == columns)?.clone();
        let (known, len) = (offer.index.len(), sequence.rows.len());
        (has_most(known, len) && sequence.agrees_with(&offer.sequence, known))
            .then(|| sequence.complete(offer.index))
    }

    /// The rows of this version alone may be those of a what-if, so the offer leaves them out if it can.
    fn build(&self, columns: Columns, sequence: &Sequence) -> Index {
        let (len, is_shared) = (sequence.rows.len(), || Arc::strong_count(&self.offers) > 1);
        let end = if is_shared() && has_most(self.inherited, len) { self.inherited } else { len };
        let index = match memory::reserve(len as usize * BUILDING_BYTES_PER_ROW) {
            Some(_room) => sequence.index(columns, end),
            None => sequence.complete(sequence.index(columns, 0)),
        };
        if is_shared() {
            let mut offers = self.offers();
            offers.retain(|it| it.index.columns() != columns);
            offers.push(Offer {
                index: index.clone(),
                sequence: sequence.clone(),
                life: OFFER_LIFE,
            });
        }
        sequence.complete(index)
    }

    fn places(&self, sequence: &Sequence) -> &[OnceLock<Index>] {
        let most = most_indexes(sequence.rows.width());
        self.places.get_or_init(|| (0..most).map(|_| OnceLock::new()).collect())
    }

    fn offers(&self) -> MutexGuard<'_, Vec<Offer>> {
        crate::locks::lock(&self.offers)
    }
}

/// Whether adding the other rows one by one is quicker than indexing all at once.
fn has_most(known: RowId, all: RowId) -> bool {
    known >= all - all / 8
}

/// The composite ones, one for each column and one for none, unless the columns have fewer subsets.
fn most_indexes(width: usize) -> usize {
    (MAX_COMPOSITE_INDEXES + width.min(64) + 1).min(1 << width.min(8))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rows::End;
    use crate::store::Word;

    #[test]
    fn every_set_of_columns_gets_an_index_on_some_of_them() {
        for width in 0..8 {
            let (indexes, sequence) = (Indexes::default(), Sequence::new(width));
            for wanted in (0..1 << width).rev().chain(0..1 << width) {
                let (place, index) = indexes.on(Columns(wanted), &sequence);
                let columns = index.columns().0;
                assert!(
                    columns == wanted || width > 4 && columns == wanted & wanted.wrapping_neg()
                );
                assert_eq!(indexes.at(place).columns().0, columns);
            }
        }
    }

    #[test]
    fn an_index_passes_to_the_versions_that_begin_with_its_rows() {
        let with = |sequence: &Sequence, values: std::ops::Range<usize>| {
            let mut longer = sequence.clone();
            values.for_each(|value| _ = longer.push(&[Word::count(value)], End::Back));
            longer
        };
        let (old, base) = (Indexes::default(), with(&Sequence::new(1), 0..100));
        let (supposed, later) = (old.fork(&base), old.fork(&base));
        supposed.on(Columns(1), &with(&base, 500..502));
        let latest = later.fork(&with(&base, 100..103));
        assert_eq!(latest.at(0).lookup(&[Word::count(101)]).0, 101);
        assert_eq!(later.fork(&with(&Sequence::new(1), 1..101)).built().count(), 0);
    }
}
