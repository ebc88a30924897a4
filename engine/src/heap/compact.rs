//! Collects the garbage among the cells that are newer than the newest choice point.
//!
//! Older cells are freed by backtracking. The survivors slide down in order, since the standard order
//! of variables is that of their addresses.

use hashbrown::HashSet;

use super::{Heap, Mark};
use crate::allowance;
use crate::store::{Roots, Tag, Word};

/// One bit for each cell from `base` on.
struct Survivors {
    base: usize,
    bits: Vec<u64>,
    /// For each word of bits, how many are set before it.
    before: Vec<u32>,
}

impl Survivors {
    /// Whether the cell was collectable and not yet marked.
    fn mark(&mut self, address: usize) -> bool {
        let Some(offset) = address.checked_sub(self.base) else { return false };
        let new = !self.contains(offset);
        self.bits[offset / 64] |= 1 << (offset % 64);
        new
    }

    fn contains(&self, offset: usize) -> bool {
        self.bits[offset / 64] >> (offset % 64) & 1 == 1
    }

    fn count(&mut self) {
        let mut total = 0;
        for bits in &self.bits {
            self.before.push(total);
            total += bits.count_ones();
        }
    }

    fn relocate(&self, word: Word) -> Word {
        let is_pointer = word.is(Tag::Reference) || word.is(Tag::Structure);
        let Some(offset) = word.index().checked_sub(self.base).filter(|_| is_pointer) else {
            return word;
        };
        let lower = self.bits[offset / 64] & ((1 << (offset % 64)) - 1);
        Word::new(word.tag(), self.base + (self.before[offset / 64] + lower.count_ones()) as usize)
    }
}

impl Heap {
    pub(crate) fn cells_since(&self, mark: Mark) -> usize {
        self.cells.len() - mark.cells as usize
    }

    /// Keeps what `roots` and the cells older than `since` lead to, and updates both. It can be stopped
    /// only while it marks, when nothing has moved.
    pub(crate) fn compact(&mut self, since: Mark, roots: &mut [Word]) {
        let base = since.cells as usize;
        let mut changed = HashSet::new();
        let recent = self.trail.split_off(since.trail as usize);
        self.trail.extend(
            recent.into_iter().filter(|&(address, _)| address < base && changed.insert(address)),
        );

        let bits = vec![0; self.cells_since(since).div_ceil(64)];
        let mut survivors = Survivors { base, bits, before: Vec::new() };
        let old_cells = changed.iter().map(|&address| self.cells[address]);
        self.mark_from(roots.iter().copied().chain(old_cells).collect(), &mut survivors);
        survivors.count();

        let mut end = base;
        for offset in (0..self.cells_since(since)).filter(|&offset| survivors.contains(offset)) {
            self.cells[end] = survivors.relocate(self.cells[base + offset]);
            end += 1;
        }
        self.cells.truncate(end);
        roots.iter_mut().for_each(|root| *root = survivors.relocate(*root));
        changed
            .into_iter()
            .for_each(|address| self.cells[address] = survivors.relocate(self.cells[address]));
    }

    /// Shows the store's collector every stored word on the heap.
    pub(crate) fn trace(&self, roots: &mut Roots) {
        roots.keep_all(&self.cells);
        self.trail.iter().for_each(|&(_, old)| roots.keep(old));
        self.woken.iter().for_each(|pair| roots.keep_all(pair));
    }

    fn mark_from(&self, mut pending: Vec<Word>, survivors: &mut Survivors) {
        while let Some(word) = pending.pop() {
            allowance::spend(1);
            let address = word.index();
            let length = match word.tag() {
                Tag::Reference if self.has_room_for_attributes(address) => 3,
                Tag::Reference => 1,
                Tag::Structure => 1 + self.cells[address].as_functor().arity(),
                _ => continue,
            };
            if survivors.mark(address) {
                pending.push(self.cells[address]);
                let rest = (address + 1..address + length).filter(|&cell| survivors.mark(cell));
                pending.extend(rest.map(|cell| self.cells[cell]));
            }
        }
    }
}
