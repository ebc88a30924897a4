//! Blocks of cells that are each written once, and read by any thread without a lock.
//!
//! Only the holder of a block's one [`Claim`] writes to it, and only to vacant cells. An entry is never
//! removed: the collector makes a copy of the block without it, and readers of the old block go on.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use triomphe::{Arc, HeaderSlice};

use super::{Constant, Tag, Word};

pub(super) trait Cell: Default + Sized {
    /// The cells of a block, unless it is made for one entry that is longer.
    const PER_BLOCK: usize;

    /// The length of the entry that starts at this cell, if one does.
    fn span(&self) -> Option<usize>;

    /// About how many words that entry takes, with what it points to.
    fn weight(&self) -> usize;

    fn copy(&self) -> Self;
}

pub(super) type ConstantCell = OnceLock<Constant>;

/// A compound is its functor and then its arguments, none of which is a functor.
#[derive(Debug, Default)]
#[repr(transparent)]
pub(super) struct WordCell(AtomicU64);

impl Cell for ConstantCell {
    const PER_BLOCK: usize = 1024;

    fn span(&self) -> Option<usize> {
        self.get().map(|_| 1)
    }

    fn weight(&self) -> usize {
        self.get().map_or(0, Constant::weight)
    }

    fn copy(&self) -> ConstantCell {
        self.clone()
    }
}

impl Cell for WordCell {
    const PER_BLOCK: usize = 4096;

    #[inline(always)]
    fn span(&self) -> Option<usize> {
        let word = Word::from_bits(self.0.load(Ordering::Acquire));
        word.is(Tag::Functor).then(|| 1 + word.as_functor().arity())
    }

    fn weight(&self) -> usize {
        self.span().unwrap_or(0)
    }

    fn copy(&self) -> WordCell {
        WordCell(self.0.load(Ordering::Relaxed).into())
    }
}

/// Its header says whether it is claimed.
#[derive(Debug)]
pub(super) struct Block<C>(Arc<HeaderSlice<AtomicBool, [C]>>);

/// The right to write to a block.
pub(super) struct Claim<C> {
    block: Block<C>,
    /// Between two entries. Vacancies before it are passed over.
    next: usize,
}

impl<C> Clone for Block<C> {
    fn clone(&self) -> Block<C> {
        Block(self.0.clone())
    }
}

impl<C: Cell> Block<C> {
    pub(super) fn vacant(len: usize) -> Block<C> {
        Block(Arc::from_header_and_iter(AtomicBool::new(false), (0..len).map(|_| C::default())))
    }

    pub(super) fn claim(&self) -> Option<Claim<C>> {
        let was_claimed = self.0.header.swap(true, Ordering::Acquire);
        (!was_claimed).then(|| Claim { block: self.clone(), next: 0 })
    }

    /// Whether it has an entry at one of some places.
    pub(super) fn has_any(&self, counts: impl Fn(usize) -> bool) -> bool {
        self.cells().iter().enumerate().any(|(at, cell)| cell.span().is_some() && counts(at))
    }

    /// Of the entries at some places.
    pub(super) fn weight(&self, counts: impl Fn(usize) -> bool) -> usize {
        self.cells().iter().enumerate().filter(|it| counts(it.0)).map(|it| it.1.weight()).sum()
    }

    #[inline(always)]
    fn cells(&self) -> &[C] {
        &self.0.slice
    }
}

impl Block<ConstantCell> {
    #[inline(always)]
    pub(super) fn constant(&self, at: usize) -> Option<&Constant> {
        self.cells().get(at)?.get()
    }
}

impl Block<WordCell> {
    #[inline(always)]
    pub(super) fn compound(&self, at: usize) -> Option<&[Word]> {
        let cells = self.cells().get(at..)?;
        let cells = &cells[..cells.first()?.span()?];
        // SAFETY: Both types are a transparent `u64`. A cell that holds a functor was stored last of its
        // compound, with `Release`, and `span` read it with `Acquire`. `Claim::write` is the only writer,
        // and never comes back to the cells of a compound. So none of these changes while it is borrowed.
        #[allow(unsafe_code)]
        Some(unsafe { std::slice::from_raw_parts(cells.as_ptr().cast(), cells.len()) })
    }
}

impl<C: Cell> Claim<C> {
    /// Moves on to the first vacancy of this length, and says whether there is one.
    #[inline]
    pub(super) fn seek(&mut self, len: usize) -> bool {
        while let Some(cells) = self.block.cells().get(self.next..self.next + len) {
            match cells.iter().enumerate().find_map(|(at, cell)| Some(at + cell.span()?)) {
                Some(taken) => self.next += taken,
                None => return true,
            }
        }
        false
    }

    /// A copy without the entries at some places, and how many cells it has vacant, unless no entry is left.
    /// The old block stays claimed for good.
    pub(super) fn renew(self, is_dead: impl Fn(usize) -> bool) -> Option<(Block<C>, usize)> {
        let block = std::mem::replace(&mut { self }.block, Block::vacant(0));
        let cells = block.cells();
        block.has_any(|at| !is_dead(at)).then_some(())?;
        let len = if is_dead(0) { C::PER_BLOCK } else { cells.len() };
        let (mut kept_until, mut vacant) = (0, 0);
        let copies = (0..len).map(|at| {
            if let Some(span) = cells[at].span().filter(|_| !is_dead(at)) {
                kept_until = at + span;
            }
            vacant += usize::from(at >= kept_until);
            if at < kept_until { cells[at].copy() } else { C::default() }
        });
        Some((Block(Arc::from_header_and_iter(AtomicBool::new(false), copies)), vacant))
    }
}

impl Claim<ConstantCell> {
    /// Returns the place. There must be a vacancy.
    pub(super) fn write(&mut self, constant: Constant) -> usize {
        assert!(self.seek(1) && self.block.cells()[self.next].set(constant).is_ok());
        self.next += 1;
        self.next - 1
    }
}

impl Claim<WordCell> {
    /// Returns the place. There must be a vacancy.
    #[inline]
    pub(super) fn write(&mut self, parts: &[Word]) -> usize {
        let (functor, arguments) = (parts[0], &parts[1..]);
        assert!(functor.is(Tag::Functor) && functor.as_functor().arity() == arguments.len());
        assert!(!arguments.iter().any(|it| it.is(Tag::Functor)) && self.seek(parts.len()));
        let cells = &self.block.cells()[self.next..];
        for (cell, argument) in cells[1..].iter().zip(arguments) {
            cell.0.store(argument.bits(), Ordering::Relaxed);
        }
        cells[0].0.store(functor.bits(), Ordering::Release);
        self.next += parts.len();
        self.next - parts.len()
    }
}

impl<C> Drop for Claim<C> {
    fn drop(&mut self) {
        self.block.0.header.store(false, Ordering::Release);
    }
}
