//! The hash table of an index. It keeps the rows of each key side by side, in the order of their numbers.
//!
//! The rows of a key are its *group*: a length, a capacity, the key if it has several columns, and an
//! *entry* for each row. An entry is the row's number and, if they are few, its other columns, so that
//! a join reads nothing but the group. A full group moves to a larger place.

use std::ops::Range;

use smallvec::SmallVec;

use super::value::{hash_values, same_values};
use super::{Columns, Rows, State, Value};
use crate::prefetch::prefetch;
use crate::rows::RowId;

/// The lookups whose cache misses overlap.
pub(super) const STRIDE: usize = 32;
/// The length and the capacity.
const HEADER: usize = 2;
const NO_GROUP: u32 = 0;

type Key = SmallVec<[Value; 4]>;
type RowList = SmallVec<[RowId; STRIDE]>;

/// Row numbers in rising order.
pub(super) trait RowNumbers: ExactSizeIterator<Item = RowId> + Clone {}
impl<T: ExactSizeIterator<Item = RowId> + Clone> RowNumbers for T {}

#[derive(Clone, Copy, Debug, Default)]
struct Slot {
    /// The key if it has one column, and otherwise its hash.
    mark: u32,
    group: u32,
}

/// Where the entries of a key start, and how many there are.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Group {
    pub(crate) start: u32,
    pub(crate) len: u32,
    pub(crate) shard: u32,
}

/// It is aligned so that threads which fill neighbouring ones write to no common cache line.
#[derive(Debug)]
#[repr(align(64))]
pub(super) struct Shard {
    /// Its place among the shards of its index.
    number: u32,
    key: Box<[usize]>,
    copied: Box<[usize]>,
    /// The values before a group's first entry.
    header: usize,
    /// A power of two that is at most three quarters full.
    slots: Vec<Slot>,
    keys: usize,
    groups: Vec<Value>,
    /// The places that groups have left, by size class.
    vacant: Vec<Vec<u32>>,
}

impl Shard {
    pub(super) fn new(number: usize, columns: Columns, copied: Columns) -> Shard {
        Shard {
            number: number as u32,
            key: columns.iter().collect(),
            copied: copied.iter().collect(),
            header: HEADER + if columns.len() == 1 { 0 } else { columns.len() },
            slots: vec![Slot::default(); 16],
            keys: 0,
            groups: vec![Value::default()],
            vacant: Vec::new(),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.slots[..]) + size_of_val(&self.groups[..])
    }

    #[inline(always)]
    fn entry_width(&self) -> usize {
        1 + self.copied.len()
    }

    #[inline(always)]
    pub(super) fn entries(&self, group: Group) -> &[Value] {
        &self.groups[group.start as usize..][..group.len as usize * self.entry_width()]
    }

    #[inline(always)]
    pub(super) fn find(&self, key: &[Value]) -> Group {
        self.group_at(self.slots[self.place(key)].group)
    }

    /// Adds to `found` the group of each key. The keys are laid end to end, and a mark says where to look.
    #[inline(always)]
    pub(super) fn find_all<'a>(
        (keys, width): (&[Value], usize),
        shard_of: impl Fn(u32) -> &'a Shard,
        found: &mut Vec<Group>,
    ) {
        let mut probes = [(0, shard_of(0)); STRIDE];
        for stride in keys.chunks(STRIDE * width) {
            let probes = &mut probes[..stride.len() / width];
            for (key, probe) in stride.chunks_exact(width).zip(&mut *probes) {
                let mark = mark_of(key);
                *probe = (mark, shard_of(mark));
                probe.1.ask_for_slot(mark);
            }
            for (mark, shard) in &mut *probes {
                *mark = shard.slots[shard.place_where(*mark, |_| true)].group;
                prefetch(&shard.groups[*mark as usize]);
            }
            found.extend(stride.chunks_exact(width).zip(&*probes).map(|(key, &(group, shard))| {
                let is_sure = width == 1 || group == NO_GROUP || shard.has_key(group, key);
                if is_sure { shard.group_at(group) } else { shard.find(key) }
            }));
        }
    }

    /// Those of some rows whose keys belong here, if the index has so many shards.
    pub(super) fn own_rows(&self, rows: &Rows, numbers: Range<RowId>, shards: usize) -> RowList {
        let (mut own, mut count, mut key) = (RowList::from_elem(0, numbers.len()), 0, Key::new());
        let places = &mut own[..];
        for number in numbers {
            places[count] = number;
            let mark = self.mark_in(rows.get(number), &mut key);
            count += usize::from(shard_of(mark, shards) == self.number as usize);
        }
        own.truncate(count);
        own
    }

    /// Takes in some rows, which come after all that it has.
    pub(super) fn extend(&mut self, rows: &Rows, mut numbers: impl RowNumbers) {
        let mut key = Key::new();
        while numbers.len() > 0 {
            self.make_room(numbers.len().min(STRIDE));
            if numbers.len() > 2 {
                self.ask_ahead(rows, numbers.clone().take(STRIDE));
            }
            for row in numbers.by_ref().take(STRIDE).filter(|&row| rows.state(row) != State::Gone) {
                self.read_key(rows.get(row), &mut key);
                self.add(rows, row, &key);
            }
        }
    }

    fn ask_ahead(&self, rows: &Rows, stride: impl RowNumbers) {
        let (mut key, mut marks) = (Key::new(), [0; STRIDE]);
        for (row, mark) in stride.clone().zip(&mut marks) {
            *mark = self.mark_in(rows.get(row), &mut key);
            self.ask_for_slot(*mark);
        }
        for mark in &mut marks[..stride.len()] {
            *mark = self.slots[self.place_where(*mark, |_| true)].group;
            prefetch(&self.groups[*mark as usize]);
        }
        for &group in &marks[..stride.len()] {
            let Group { start, len, .. } = self.group_at(group);
            let end = start as usize + len as usize * self.entry_width();
            self.groups.get(end).into_iter().for_each(prefetch);
        }
    }

    /// Fills an empty shard. It counts the rows of each key first, so that each group is made once.
    pub(super) fn build(&mut self, rows: &Rows, all: impl RowNumbers) {
        // Until the groups are placed, a slot holds a key's number, which counts from 1.
        let (mut firsts, mut places) = (vec![0], vec![0u32]);
        let (mut numbers, mut key) = (Vec::with_capacity(all.len()), Key::new());
        let (mut marks, mut rest) = ([0; STRIDE], all.clone());
        while rest.len() > 0 {
            let stride = rest.clone().take(STRIDE);
            rest.nth(STRIDE - 1);
            self.make_room(STRIDE);
            for (row, mark) in stride.clone().zip(&mut marks) {
                *mark = self.mark_in(rows.get(row), &mut key);
                self.ask_for_slot(*mark);
            }
            for (row, &mark) in stride.zip(&marks) {
                let is_same = |number: u32| {
                    let (own, other) = (rows.get(row), rows.get(firsts[number as usize]));
                    self.key.iter().all(|&column| own[column] == other[column])
                };
                let place = self.place_where(mark, |it| self.key.len() == 1 || is_same(it));
                if self.slots[place].group == NO_GROUP {
                    self.slots[place] = Slot { mark, group: firsts.len() as u32 };
                    self.keys += 1;
                    firsts.push(row);
                    places.push(0);
                }
                numbers.push(self.slots[place].group);
                places[self.slots[place].group as usize] += 1;
            }
        }
        // So that the next few keys do not double the slots.
        self.make_room(self.keys / 64);
        // Room that is never touched costs nothing, and spares the next row a copy of all the others.
        self.groups.reserve(2 * (self.keys * self.header + all.len() * self.entry_width()));
        for (&first, place) in firsts.iter().zip(&mut places).skip(1) {
            self.read_key(rows.get(first), &mut key);
            *place = self.new_group(&key, *place);
        }
        self.slots.iter_mut().for_each(|slot| slot.group = places[slot.group as usize]);
        numbers.iter_mut().for_each(|number| *number = places[*number as usize]);
        for (at, (row, &group)) in all.zip(&numbers).enumerate() {
            if let Some(&ahead) = numbers.get(at + STRIDE) {
                prefetch(&self.groups[ahead as usize]);
            }
            self.append(group, row, rows.get(row));
        }
    }

    #[inline(always)]
    fn add(&mut self, rows: &Rows, row: RowId, key: &[Value]) {
        let place = self.place(key);
        let mut group = self.slots[place].group;
        if group == NO_GROUP {
            group = self.new_group(key, 1);
            self.keys += 1;
        } else if self.groups[group as usize] == self.groups[group as usize + 1] {
            group = self.enlarge(rows, group, key);
        }
        self.slots[place] = Slot { mark: mark_of(key), group };
        self.append(group, row, rows.get(row));
    }

    #[inline(always)]
    fn append(&mut self, group: u32, number: RowId, row: &[Value]) {
        let (len, width) = (self.groups[group as usize].0, self.entry_width());
        self.groups[group as usize].0 = len + 1;
        let entry =
            &mut self.groups[group as usize + self.header + len as usize * width..][..width];
        entry[0] = Value(number);
        entry[1..].iter_mut().zip(&self.copied).for_each(|(place, &column)| *place = row[column]);
    }

    /// Makes room in a full group. Rows that are gone leave first, so that a fact which comes and goes
    /// does not make its group ever longer.
    fn enlarge(&mut self, rows: &Rows, group: u32, key: &[Value]) -> u32 {
        let (Group { start, len: capacity, .. }, width) =
            (self.group_at(group), self.entry_width());
        let (start, mut len) = (start as usize, capacity as usize);
        if !rows.are_all_live() {
            len = 0;
            for entry in (start..).step_by(width).take(capacity as usize) {
                if rows.state(self.groups[entry].0) != State::Gone {
                    self.groups.copy_within(entry..entry + width, start + len * width);
                    len += 1;
                }
            }
        }
        let mut moved = group;
        if len > capacity as usize / 2 {
            moved = self.new_group(key, larger(capacity));
            self.groups.copy_within(start..start + len * width, moved as usize + self.header);
            let class = size_class(capacity);
            self.vacant.resize_with(self.vacant.len().max(class + 1), Vec::new);
            self.vacant[class].push(group);
        }
        self.groups[moved as usize].0 = len as u32;
        moved
    }

    #[inline]
    fn new_group(&mut self, key: &[Value], capacity: u32) -> u32 {
        let vacant = self.vacant.get_mut(size_class(capacity));
        let group = vacant.and_then(Vec::pop).unwrap_or_else(|| {
            let (end, size) = (self.groups.len(), capacity as usize * self.entry_width());
            self.groups.resize(end + self.header + size, Value::default());
            end as u32
        });
        let header = &mut self.groups[group as usize..][..self.header];
        (header[0], header[1]) = (Value(0), Value(capacity));
        header[HEADER..].iter_mut().zip(key).for_each(|(place, &value)| *place = value);
        group
    }

    #[inline(always)]
    fn group_at(&self, group: u32) -> Group {
        let start = if group == NO_GROUP { 0 } else { group + self.header as u32 };
        Group { start, len: self.groups[group as usize].0, shard: self.number }
    }

    #[inline(always)]
    fn has_key(&self, group: u32, key: &[Value]) -> bool {
        same_values(&self.groups[group as usize + HEADER..][..key.len()], key)
    }

    #[inline(always)]
    fn read_key(&self, row: &[Value], key: &mut Key) {
        if key.len() != self.key.len() {
            key.resize(self.key.len(), Value::default());
        }
        key.iter_mut().zip(&self.key).for_each(|(place, &column)| *place = row[column]);
    }

    /// The mark of a row's key. `key` is working space.
    #[inline(always)]
    fn mark_in(&self, row: &[Value], key: &mut Key) -> u32 {
        match *self.key {
            [only] => mark_of(&[row[only]]),
            [first, second] => mark_of(&[row[first], row[second]]),
            _ => {
                self.read_key(row, key);
                mark_of(key)
            }
        }
    }

    #[inline(always)]
    fn ask_for_slot(&self, mark: u32) {
        prefetch(&self.slots[home(mark) & (self.slots.len() - 1)]);
    }

    /// The slot that holds a key, or would hold it.
    #[inline(always)]
    fn place(&self, key: &[Value]) -> usize {
        self.place_where(mark_of(key), |group| key.len() == 1 || self.has_key(group, key))
    }

    #[inline(always)]
    fn place_where(&self, mark: u32, is_wanted: impl Fn(u32) -> bool) -> usize {
        let mask = self.slots.len() - 1;
        let mut place = home(mark) & mask;
        loop {
            let slot = self.slots[place];
            if slot.group == NO_GROUP || slot.mark == mark && is_wanted(slot.group) {
                return place;
            }
            place = (place + 1) & mask;
        }
    }

    #[inline]
    fn make_room(&mut self, more: usize) {
        if self.keys + more >= self.slots.len() / 4 * 3 {
            let size = ((self.keys + more) / 3 * 4 + 16).next_power_of_two();
            for slot in std::mem::replace(&mut self.slots, vec![Slot::default(); size]) {
                if slot.group != NO_GROUP {
                    let place = self.place_where(slot.mark, |_| false);
                    self.slots[place] = slot;
                }
            }
        }
    }
}

/// Numbers the capacities 1, 2, 3, 4, 6, 8, 12 and so on. Any other counts as the one below it.
fn size_class(capacity: u32) -> usize {
    let power = capacity.ilog2();
    (2 * power + u32::from(power > 0 && capacity >> (power - 1) & 1 == 1)) as usize
}

/// The next of those capacities. Small groups double, since most of their size is the header.
fn larger(capacity: u32) -> u32 {
    let class = size_class(capacity + capacity / 8) as u32 + 1;
    if capacity < 4 {
        (capacity + 1).next_power_of_two()
    } else {
        (2 + class % 2) << (class / 2 - 1)
    }
}

#[inline(always)]
pub(super) fn mark_of(key: &[Value]) -> u32 {
    match key {
        [only] => only.0,
        &[first, second] => hash_values(&[first, second]) as u32,
        _ => hash_values(key) as u32,
    }
}

#[inline(always)]
fn home(mark: u32) -> usize {
    hash_values(&[Value(mark)]) as usize
}

/// The shard of a key, by those bits of its hash that no slot's place uses.
#[inline(always)]
pub(super) fn shard_of(mark: u32, shards: usize) -> usize {
    (((hash_values(&[Value(mark)]) >> 32) * shards as u64) >> 32) as usize
}
