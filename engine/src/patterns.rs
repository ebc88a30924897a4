//! A map from call patterns, which can also find every pattern that unifies with a clause head.
//!
//! A pattern is split into its *shape*, which has a hole for each ground subterm, and its *key*, the
//! words that fill the holes: `p(a, f(X, 1))` is `p(#, f(X, #))` with `a, 1`. A predicate is called
//! in few shapes, so a head finds its patterns with one hash lookup for each, and a pattern costs
//! only the words of its key.

use smallvec::SmallVec;

use crate::heap::Heap;
use crate::rows::{Keyed, RowId};
use crate::store::{Roots, Store, Tag, Word, names};

pub(crate) const HOLE: Word = Word::raw(0, 0);
/// A shape has holes in this many compounds at most, which also bounds the recursion below.
pub(crate) const MAX_SHAPE_COMPOUNDS: usize = 16;

const SHORT_ROW: usize = 8;

type Words = SmallVec<[Word; SHORT_ROW]>;

/// Where a pattern is in its map.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PatternId {
    shape: RowId,
    key: RowId,
}

#[derive(Debug)]
pub(crate) struct PatternMap<V> {
    /// By shape.
    groups: Keyed<Group<V>>,
    /// The shape that was last asked for.
    recent: RowId,
}

#[derive(Debug)]
struct Group<V> {
    shape: Box<[Word]>,
    by_key: Keyed<V>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Matching {
    Unifying,
    /// The pattern is at least as general.
    Subsuming,
}

/// What a head says about the key of the patterns of one shape.
#[derive(PartialEq)]
enum Fit {
    Key,
    Mismatch,
    Unknown,
}

impl<V: Copy> PatternMap<V> {
    pub(crate) fn new(arity: usize) -> PatternMap<V> {
        PatternMap { groups: Keyed::new(arity), recent: 0 }
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = V> {
        self.entries().map(|(_, value)| value)
    }

    pub(crate) fn get(&self, shape: &[Word], key: &[Word]) -> Option<V> {
        let group = &self.groups[self.groups.find(shape)?].by_key;
        Some(group[group.find(key)?])
    }

    pub(crate) fn with_key(&self, key: &[Word]) -> impl Iterator<Item = V> {
        let groups = self.groups.iter().map(|(_, group)| &group.by_key);
        groups
            .filter(|it| it.keys().width() == key.len())
            .filter_map(|group| Some(group[group.find(key)?]))
    }

    /// The shape and the key of a pattern.
    #[inline]
    pub(crate) fn parts(&self, id: PatternId) -> (&[Word], &[Word]) {
        let group = &self.groups[id.shape];
        (&group.shape, group.by_key.keys().get(id.key))
    }

    /// The stored row of a pattern.
    pub(crate) fn row(&self, store: &mut Store, id: PatternId) -> Words {
        let (shape, key) = self.parts(id);
        let (mut row, mut key) = (Words::from_slice(shape), key.iter().copied());
        let mut budget = MAX_SHAPE_COMPOUNDS;
        for word in row.iter_mut().filter(|word| !word.is(Tag::Variable)) {
            *word = match *word {
                HOLE => key.next().expect("a key has a word for each hole"),
                open => join(store, open, &mut key, &mut budget),
            };
        }
        row
    }

    /// Visits the value of each pattern that stands in this relation to a stored row.
    pub(crate) fn for_each(
        &self,
        heap: &mut Heap,
        matching: Matching,
        head: &[Word],
        mut visit: impl FnMut(V),
    ) {
        for (shape, Group { shape: words, by_key: group }) in self.groups.iter() {
            let mut key = Words::new();
            let mut budget = MAX_SHAPE_COMPOUNDS;
            let candidates = match fit_all(&heap.store, words, head, &mut key, &mut budget) {
                Fit::Key => group.find(&key).map_or(0..0, |row| row..row + 1),
                Fit::Unknown if matching == Matching::Unifying => 0..group.keys().len(),
                Fit::Mismatch | Fit::Unknown => 0..0,
            };
            for key in candidates.filter(|&key| group.get(key).is_some()) {
                let pattern = self.row(&mut heap.store, PatternId { shape, key });
                let matches = match matching {
                    Matching::Unifying => heap.rows_unify(&pattern, head),
                    Matching::Subsuming => heap.row_subsumes(&pattern, head),
                };
                if matches {
                    visit(group[key]);
                }
            }
        }
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = (PatternId, V)> {
        self.groups.iter().flat_map(|(shape, group)| {
            group.by_key.iter().map(move |(key, &value)| (PatternId { shape, key }, value))
        })
    }

    pub(crate) fn remove(&mut self, id: PatternId) {
        self.groups[id.shape].by_key.remove(id.key);
        if self.groups[id.shape].by_key.len() == 0 {
            self.groups.remove(id.shape);
        }
    }

    pub(crate) fn trace(&self, roots: &mut Roots) {
        self.groups.keys().trace(roots);
        self.groups.iter().for_each(|(_, group)| group.by_key.keys().trace(roots));
    }

    /// The value for a stored row, which `create` makes if the pattern is new.
    #[inline]
    pub(crate) fn entry(
        &mut self,
        store: &mut Store,
        row: &[Word],
        create: impl FnOnce(PatternId) -> V,
    ) -> V {
        let mut room = [Word::default(); SHORT_ROW];
        let parts;
        let key = match self.recent_key(row, &mut room) {
            Some(key) => key,
            None => {
                parts = split_row(store, row);
                let new =
                    |_| Group { shape: parts.0[..].into(), by_key: Keyed::new(parts.1.len()) };
                self.recent = self.groups.entry(&parts.0, new);
                &parts.1
            }
        };
        let (shape, group) = (self.recent, &mut self.groups[self.recent].by_key);
        let key = group.entry(key, |key| create(PatternId { shape, key }));
        group[key]
    }

    /// The key of a short row with no open compound, if it has the recent shape, as most calls have.
    #[inline(always)]
    fn recent_key<'a>(&self, row: &[Word], room: &'a mut [Word; SHORT_ROW]) -> Option<&'a [Word]> {
        let (group, mut len) = (self.groups.get(self.recent)?, 0);
        for (&word, &part) in row.iter().zip(&group.shape) {
            if part == HOLE && word.is_ground() {
                *room.get_mut(len)? = word;
                len += 1;
            } else if word != part || !word.is(Tag::Variable) {
                return None;
            }
        }
        Some(&room[..len])
    }
}

/// The shape and the key of a stored row.
#[inline(always)]
pub(crate) fn split_row(store: &mut Store, row: &[Word]) -> (Words, Words) {
    let (mut shape, mut key, mut budget) = (Words::new(), Words::new(), MAX_SHAPE_COMPOUNDS);
    for &word in row {
        if word.is_ground() {
            key.push(word);
            shape.push(HOLE);
        } else {
            shape.push(if word.is(Tag::Open) {
                split(store, word, &mut key, &mut budget)
            } else {
                word
            });
        }
    }
    (shape, key)
}

/// Whether to look inside this word. `split`, `join` and `fit` spend their budgets in step.
#[inline]
fn descends(word: Word, budget: &mut usize) -> bool {
    let descends = word.is(Tag::Open) && *budget > 0;
    *budget -= usize::from(descends);
    descends
}

fn map_arguments(
    store: &mut Store,
    open: Word,
    mut map: impl FnMut(&mut Store, Word) -> Word,
) -> Word {
    let mut parts = Words::from_slice(store.parts(open));
    for part in &mut parts[1..] {
        *part = map(store, *part);
    }
    store.compound(&parts)
}

#[inline]
fn split(store: &mut Store, word: Word, key: &mut Words, budget: &mut usize) -> Word {
    if word.is_ground() {
        key.push(word);
        HOLE
    } else if descends(word, budget) {
        map_arguments(store, word, |store, part| split(store, part, key, budget))
    } else {
        word
    }
}

fn join(
    store: &mut Store,
    word: Word,
    key: &mut dyn Iterator<Item = Word>,
    budget: &mut usize,
) -> Word {
    if word == HOLE {
        key.next().expect("a key has a word for each hole")
    } else if descends(word, budget) {
        map_arguments(store, word, |store, part| join(store, part, key, budget))
    } else {
        word
    }
}

fn fit_all(
    store: &Store,
    shape: &[Word],
    head: &[Word],
    key: &mut Words,
    budget: &mut usize,
) -> Fit {
    for (&shape, &head) in shape.iter().zip(head) {
        let fit = if shape == HOLE {
            key.push(head);
            if head.is_ground() { Fit::Key } else { Fit::Unknown }
        } else if !descends(shape, budget) {
            Fit::Key
        } else if head.is(Tag::Variable) || store.parts(shape)[0] == names::ATTRIBUTED.word() {
            Fit::Unknown
        } else if head.is_compound() && store.parts(head)[0] == store.parts(shape)[0] {
            fit_all(store, &store.parts(shape)[1..], &store.parts(head)[1..], key, budget)
        } else {
            Fit::Mismatch
        };
        if fit != Fit::Key {
            return fit;
        }
    }
    Fit::Key
}
