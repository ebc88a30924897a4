//! The frames of running clauses, on one stack of words.
//!
//! A frame is two header words and then its slots. It is freed by being overwritten, once neither
//! the current continuation nor a choice point lies above it.

use crate::program::code::{Address, RoutineId, Slot};
use crate::store::{Roots, Word};

const HEADER: u32 = 2;

/// The place of a frame's first slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::eval) struct Frame(u32);

/// Where execution goes on.
#[derive(Clone, Copy, Debug)]
pub(in crate::eval) struct Continuation {
    pub(in crate::eval) frame: Frame,
    pub(in crate::eval) next: Address,
}

impl Continuation {
    /// What the root of a derivation returns to, which is nothing.
    pub(in crate::eval) const NONE: Continuation = Continuation { frame: Frame(0), next: 0 };
}

#[derive(Debug, Default)]
pub(in crate::eval) struct Frames {
    words: Vec<Word>,
}

impl Frames {
    pub(in crate::eval) fn clear(&mut self) {
        crate::buffer::reset(&mut self.words);
    }

    /// Makes a frame at `top`, whose slots hold whatever was there.
    #[inline(always)]
    pub(in crate::eval) fn push(
        &mut self,
        top: u32,
        caller: Continuation,
        routine: RoutineId,
        size: usize,
    ) -> Frame {
        let words = self.room(top, size);
        words[0] = Word::raw(caller.frame.0, caller.next);
        words[1] = Word::raw(routine.0, size as u32);
        Frame(top + HEADER)
    }

    #[inline(always)]
    fn room(&mut self, top: u32, size: usize) -> &mut [Word] {
        let end = (top + HEADER) as usize + size;
        if self.words.len() < end {
            self.words.resize(end + 256, Word::default());
        }
        &mut self.words[top as usize..end]
    }

    #[inline]
    pub(in crate::eval) fn end(&self, frame: Frame) -> u32 {
        frame.0 + self.words[frame.0 as usize - 1].as_raw().1
    }

    #[inline]
    pub(in crate::eval) fn routine(&self, frame: Frame) -> RoutineId {
        RoutineId(self.words[frame.0 as usize - 1].as_raw().0)
    }

    #[inline]
    pub(in crate::eval) fn caller(&self, frame: Frame) -> Continuation {
        let (frame, next) = self.words[frame.0 as usize - 2].as_raw();
        Continuation { frame: Frame(frame), next }
    }

    /// A continuation and those that follow it, up to the root of its derivation.
    pub(in crate::eval) fn chain(&self, from: Continuation) -> impl Iterator<Item = Continuation> {
        let caller = |at: &Continuation| {
            (self.routine(at.frame) != RoutineId::ROOT).then(|| self.caller(at.frame))
        };
        std::iter::successors(Some(from), caller)
    }

    #[inline]
    pub(in crate::eval) fn slots(&self, frame: Frame) -> &[Word] {
        &self.words[frame.0 as usize..self.end(frame) as usize]
    }

    #[inline]
    pub(in crate::eval) fn get(&self, frame: Frame, slot: Slot) -> Word {
        self.words[(frame.0 + slot) as usize]
    }

    #[inline]
    pub(in crate::eval) fn set(&mut self, frame: Frame, slot: Slot, value: Word) {
        self.words[(frame.0 + slot) as usize] = value;
    }

    pub(in crate::eval) fn trace(&self, top: u32, roots: &mut Roots) {
        roots.keep_all(&self.words[..top as usize]);
    }

    /// Fills the first slots.
    #[inline(always)]
    pub(in crate::eval) fn fill(&mut self, frame: Frame, values: &[Word]) {
        let slots = self.words[frame.0 as usize..].iter_mut();
        // As one loop this would become a call of `memmove`, which costs more than a few words do.
        match (slots.into_slice(), values) {
            ([a, ..], &[x]) => *a = x,
            ([a, b, ..], &[x, y]) => (*a, *b) = (x, y),
            ([a, b, c, ..], &[x, y, z]) => (*a, *b, *c) = (x, y, z),
            (slots, _) => slots[..values.len()].copy_from_slice(values),
        }
    }
}
