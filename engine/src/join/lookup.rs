//! Finds the matches of a whole batch before any is read, so that the cache misses overlap, and then
//! writes them out. All of it reads relations through `&`.

use std::ops::Range;

use super::Sight;
use super::stage::{Lookup, Source};
use crate::relation::{Group, Index, Relation, Rows, State, Value, by_width, known_width};
use crate::rows::RowId;

/// A lookup in a relation that is ready for it.
pub(super) struct Probe<'a> {
    pub(super) lookup: &'a Lookup,
    pub(super) relation: &'a Relation,
    /// `None` for a key of no columns, or of all.
    pub(super) index: Option<&'a Index>,
    pub(super) driver: &'a Relation,
    /// The first of the driver's rows.
    pub(super) first_driven: RowId,
}

/// How far the matches of a batch have been written.
#[derive(Debug)]
pub(super) struct Position {
    pub(super) row: usize,
    pub(super) entry: usize,
    /// The places, among each row's candidates, of those that are taken.
    window: Range<usize>,
}

impl Position {
    pub(super) fn new(window: Range<usize>) -> Position {
        Position { row: 0, entry: window.start, window }
    }
}

impl Probe<'_> {
    /// Gives each row of a batch its candidates: entries of the index, or else a run of row numbers.
    pub(super) fn locate(
        &self,
        input: &[Value],
        width: usize,
        (keys, numbers): (&mut Vec<Value>, &mut Vec<RowId>),
        groups: &mut Vec<Group>,
    ) {
        let (lookup, rows) = (self.lookup, input.chunks_exact(width));
        groups.clear();
        keys.clear();
        match *lookup.key {
            [] => {}
            [Source::Input(only)] => keys.extend(rows.clone().map(|row| row[only])),
            _ => {
                keys.resize(rows.len() * lookup.key.len(), Value::default());
                for (column, &source) in lookup.key.iter().enumerate() {
                    let places = keys.chunks_exact_mut(lookup.key.len()).zip(rows.clone());
                    match source {
                        Source::Input(from) => {
                            places.for_each(|(key, row)| key[column] = row[from])
                        }
                        other => places.for_each(|(key, _)| key[column] = other.read(&[])),
                    }
                }
            }
        }
        match self.index {
            Some(index) => index.find_all(keys, groups),
            None if lookup.key.is_empty() => {
                groups.resize(rows.len(), Group { start: 0, len: self.relation.visible, shard: 0 });
            }
            None => {
                numbers.clear();
                self.relation.find_all(keys, numbers);
                let end =
                    if lookup.sight == Sight::Former { RowId::MAX } else { self.relation.visible };
                groups.extend(numbers.iter().map(|&start| Group {
                    start,
                    len: u32::from(start < end),
                    shard: 0,
                }));
            }
        }
        match (lookup.sight, lookup.tag) {
            (Sight::Older, _) => groups.iter_mut().for_each(|it| self.cut(it, self.first_driven)),
            (Sight::LowerRanks, Some(tag)) => {
                let mut known = (RowId::MAX, 0);
                for (group, row) in groups.iter_mut().zip(rows).filter(|(group, _)| group.len > 0) {
                    if known.0 != row[tag].0 {
                        known =
                            (row[tag].0, self.relation.rows_below(self.driver.rank(row[tag].0)));
                    }
                    self.cut(group, known.1);
                }
            }
            _ => {}
        }
    }

    /// How far a group's `start` moves from one candidate to the next.
    pub(super) fn step(&self) -> u32 {
        self.index.map_or(1, |index| index.entry_width() as u32)
    }

    /// Whether any candidate is a match.
    #[inline]
    pub(super) fn has_match(&self, group: Group) -> bool {
        let (rows, last) = (self.relation.rows(), self.last_state());
        group.len > 0
            && (rows.are_all_live()
                || (0..group.len as usize).any(|at| rows.state(self.number(group, at)) <= last))
    }

    /// Fills `out` with joined rows, as far as it has room, and returns how many values that made.
    pub(super) fn expand(
        &self,
        (input, width, groups): (&[Value], usize, &[Group]),
        output: &[Source],
        copied: Option<&[(usize, usize)]>,
        position: &mut Position,
        out: &mut [Value],
    ) -> usize {
        let mut used = 0;
        while let Some(&group) = groups.get(position.row) {
            let row = &input[position.row * width..][..width];
            let end = position.window.end.min(group.len as usize);
            if position.entry < end && !self.is_proved(row) {
                let room = (out.len() - used) / output.len();
                let taken = position.entry..end.min(position.entry + room);
                position.entry = taken.end;
                used += match self.index.zip(copied) {
                    Some((index, copied)) => {
                        let stride = index.entry_width();
                        let entries =
                            &index.entries(group)[taken.start * stride..taken.end * stride];
                        let out = &mut out[used..];
                        by_width!(
                            output.len(),
                            self.copy((row, output), (entries, stride), copied, out)
                        )
                    }
                    None => {
                        let numbers = taken.map(|at| self.number(group, at));
                        let is_seen =
                            |&it: &RowId| self.relation.rows().state(it) <= self.last_state();
                        let (rows, numbers) = (self.relation.rows(), numbers.filter(is_seen));
                        gather(rows, numbers, self.lookup, output, Some(row), &mut out[used..])
                    }
                };
                if position.entry < end {
                    break;
                }
            }
            (position.row, position.entry) = (position.row + 1, position.window.start);
        }
        used
    }

    /// The innermost loop of most joins: what comes in is written once, and each entry fills in the rest.
    #[inline(always)]
    fn copy<const WIDTH: usize>(
        &self,
        (row, output): (&[Value], &[Source]),
        (entries, stride): (&[Value], usize),
        copied: &[(usize, usize)],
        out: &mut [Value],
    ) -> usize {
        let (width, rows, last) =
            (known_width::<WIDTH>(output.len()), self.relation.rows(), self.last_state());
        let fixed: [Value; WIDTH] = std::array::from_fn(|at| output[at].read(row));
        if WIDTH > 0
            && rows.are_all_live()
            && let &[(column, place)] = copied
        {
            for (entry, joined) in entries.chunks_exact(stride).zip(out.chunks_exact_mut(width)) {
                joined.copy_from_slice(&fixed);
                joined[column] = entry[place];
            }
            return entries.len() / stride * width;
        }
        let mut used = 0;
        for entry in entries.chunks_exact(stride).filter(|entry| rows.state(entry[0].0) <= last) {
            let joined = &mut out[used..][..width];
            if WIDTH > 0 {
                joined.copy_from_slice(&fixed);
            } else {
                joined.iter_mut().zip(output).for_each(|(place, source)| *place = source.read(row));
            }
            copied.iter().for_each(|&(column, place)| joined[column] = entry[place]);
            used += width;
        }
        used
    }

    /// Whether the doubted row that this row is to prove has been proved by another.
    #[inline(always)]
    fn is_proved(&self, row: &[Value]) -> bool {
        self.lookup.tag.is_some_and(|tag| self.driver.rows().state(row[tag].0) == State::Live)
    }

    #[inline(always)]
    fn last_state(&self) -> State {
        if self.lookup.sight == Sight::Former { State::Deleted } else { State::Doubted }
    }

    #[inline(always)]
    fn number(&self, group: Group, at: usize) -> RowId {
        match self.index {
            Some(index) => index.entries(group)[at * index.entry_width()].0,
            None => group.start + at as RowId,
        }
    }

    /// Drops the candidates from this row number on.
    #[inline]
    fn cut(&self, group: &mut Group, end: RowId) {
        if group.len == 0 || self.number(*group, group.len as usize - 1) < end {
            return;
        }
        let (mut low, mut high) = (0, group.len as usize - 1);
        while low < high {
            let middle = low.midpoint(high);
            if self.number(*group, middle) < end { low = middle + 1 } else { high = middle }
        }
        group.len = low as u32;
    }
}

/// Writes a joined row for each of some rows that fits a lookup, and returns how many values that made.
/// Without an incoming row it is a driver's: its key is compared here, and `Input` is the row's number.
#[inline(always)]
pub(super) fn gather(
    rows: &Rows,
    numbers: impl Iterator<Item = RowId>,
    lookup: &Lookup,
    output: &[Source],
    input: Option<&[Value]>,
    out: &mut [Value],
) -> usize {
    let (mut used, is_picky) =
        (0, !lookup.same.is_empty() || input.is_none() && !lookup.key.is_empty());
    for number in numbers {
        let (found, own) = (rows.get(number), [Value(number)]);
        let has_key =
            || lookup.columns.pick(found).zip(&lookup.key).all(|(it, key)| it == key.read(&[]));
        if is_picky
            && !(lookup.same.iter().all(|&(a, b)| found[a] == found[b])
                && (input.is_some() || has_key()))
        {
            continue;
        }
        for (place, &source) in out[used..].iter_mut().zip(output) {
            *place = match source {
                Source::Found(column) => found[column],
                other => other.read(input.unwrap_or(&own)),
            };
        }
        used += output.len();
    }
    used
}
