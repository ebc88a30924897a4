//! The terms of a running goal: variables, the structures built over them, and the trail.
//!
//! An unbound variable is a cell that refers to itself. Ground terms from the store are used in
//! place, never copied here. No term is ever cyclic, since unification checks occurrences.

mod abstraction;
mod arguments;
mod attributes;
mod ball;
mod compact;
mod copy;
mod occurs;
mod order;
mod sharing;
mod unify;

use crate::allowance;
use crate::fault::Fault;
use crate::limits::MAX_STACK_BYTES;
use crate::store::{Functor, Store, Tag, Word, names};

/// A term of up to this many cells is built without a word to the allowance.
const FEW_CELLS: usize = 1 << 10;

pub(crate) struct Heap {
    pub(crate) store: Store,
    cells: Vec<Word>,
    /// Overwritten cells, with what they held.
    trail: Vec<(usize, Word)>,
    /// Cells from here on are newer than every choice point, so changes to them need no trail.
    protected: usize,
    has_attributes: bool,
    /// The attributes of variables that were just bound, each with the value.
    woken: Vec<[Word; 2]>,
    /// The most bytes that the cells may take.
    pub(crate) limit: usize,
    /// The footprint when the allowance was last renewed.
    renewed_at: usize,
    /// Working space for the walks, kept to save allocations.
    pending: Vec<Word>,
    pairs: Vec<(Word, Word)>,
    built: Vec<Word>,
}

/// A state of the heap to return to.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mark {
    cells: u32,
    trail: u32,
}

pub(crate) struct Attempt {
    protected: usize,
    woken: usize,
    mark: Mark,
}

impl Heap {
    pub(crate) fn new(store: Store) -> Heap {
        Heap {
            store,
            cells: Vec::new(),
            trail: Vec::new(),
            protected: 0,
            has_attributes: false,
            woken: Vec::new(),
            limit: MAX_STACK_BYTES,
            renewed_at: 0,
            pending: Vec::new(),
            pairs: Vec::new(),
            built: Vec::new(),
        }
    }

    /// Forgets every term, and gives back the memory of an unusually large goal.
    pub(crate) fn clear(&mut self) {
        (self.protected, self.has_attributes) = (0, false);
        self.woken.clear();
        crate::buffer::reset(&mut self.cells);
        crate::buffer::reset(&mut self.trail);
        crate::buffer::reset(&mut self.pending);
        crate::buffer::reset(&mut self.pairs);
        crate::buffer::reset(&mut self.built);
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.cells[..]) + size_of_val(&self.trail[..])
    }

    /// Refuses in advance a term that this step could not build.
    pub(crate) fn make_room(&self, cells: usize) -> Result<(), Fault> {
        self.check_limit(cells)?;
        self.require(cells * size_of::<Word>());
        Ok(())
    }

    /// Refuses in advance a term that would never fit.
    pub(crate) fn check_limit(&self, cells: usize) -> Result<(), Fault> {
        if cells.saturating_add(self.cells.len()) > self.limit / size_of::<Word>() {
            return Err(Fault::resource("memory").because("the term would be too large"));
        }
        Ok(())
    }

    /// Lets the steps from now on add this many bytes to the heap and the store.
    pub(crate) fn renew_allowance(&mut self, spare_bytes: usize) {
        self.renewed_at = self.footprint();
        allowance::renew(spare_bytes);
    }

    /// Stops the step unless this many bytes fit beside the terms made since the renewal.
    #[inline]
    pub(crate) fn require(&self, bytes: usize) {
        allowance::require(self.footprint().saturating_sub(self.renewed_at) + bytes);
    }

    fn footprint(&self) -> usize {
        self.bytes() + self.store.allocated() * size_of::<Word>()
    }

    /// Allocates for a large term. The cells double only if the process has the memory for that.
    #[cold]
    fn reserve(&mut self, cells: usize) {
        self.require(cells * size_of::<Word>());
        let capacity = self.cells.capacity();
        if self.cells.len() + cells > capacity {
            let is_tight = 4 * capacity * size_of::<Word>() > crate::memory::room();
            self.cells.reserve_exact(cells + if is_tight { capacity / 8 } else { capacity });
        }
    }

    /// Readies the heap for the cells that a step is about to add.
    #[inline]
    pub(crate) fn expect_cells(&mut self, cells: usize) {
        if cells > FEW_CELLS {
            self.reserve(cells);
        }
    }

    /// Marks the present state, and trails every change to it from now on.
    #[inline]
    pub(crate) fn mark(&mut self) -> Mark {
        self.protected = self.cells.len();
        Mark { cells: self.cells.len() as u32, trail: self.trail.len() as u32 }
    }

    /// Says that `mark` is now the newest state that anyone will return to.
    #[inline]
    pub(crate) fn protect(&mut self, mark: Mark) {
        self.protected = mark.cells as usize;
    }

    #[inline]
    pub(crate) fn undo(&mut self, mark: Mark) {
        while self.trail.len() > mark.trail as usize
            && let Some((address, old)) = self.trail.pop()
        {
            self.cells[address] = old;
        }
        self.cells.truncate(mark.cells as usize);
    }

    /// [`Heap::attempt`] that is never stopped, for the planner and for invalidation, which are in the
    /// midst of changing what outlasts the goal.
    pub(crate) fn tentatively<T>(&mut self, action: impl FnOnce(&mut Heap) -> T) -> T {
        allowance::paused(|| self.attempt(action))
    }

    /// Runs `action`, then undoes all that it did to the heap.
    pub(crate) fn attempt<T>(&mut self, action: impl FnOnce(&mut Heap) -> T) -> T {
        let attempt = self.begin_attempt();
        let result = action(self);
        self.end_attempt(attempt);
        result
    }

    pub(crate) fn begin_attempt(&mut self) -> Attempt {
        Attempt { protected: self.protected, woken: self.woken.len(), mark: self.mark() }
    }

    /// Undoes all that was done to the heap since the attempt began.
    pub(crate) fn end_attempt(&mut self, attempt: Attempt) {
        self.undo(attempt.mark);
        self.protected = attempt.protected;
        self.woken.truncate(attempt.woken);
    }

    /// Swaps the bindings made since `mark` out of the heap, or with `back` set, in again.
    pub(crate) fn swap_bindings(&mut self, mark: Mark, back: bool) {
        let entries = self.trail[mark.trail as usize..].iter_mut();
        let swap = |(address, old): &mut (usize, Word)| {
            std::mem::swap(&mut self.cells[*address], old);
        };
        if back { entries.for_each(swap) } else { entries.rev().for_each(swap) }
    }

    #[inline]
    pub(crate) fn variable(&mut self) -> Word {
        let variable = Word::new(Tag::Reference, self.cells.len());
        self.cells.push(variable);
        variable
    }

    /// Starts a structure, whose arguments the caller must add at once.
    #[inline]
    pub(crate) fn open_structure(&mut self, functor: Functor) -> Word {
        let structure = Word::new(Tag::Structure, self.cells.len());
        self.cells.push(functor.word());
        structure
    }

    #[inline]
    pub(crate) fn add_argument(&mut self, argument: Word) {
        self.cells.push(argument);
    }

    /// A compound, or an atom if the functor has no arguments.
    pub(crate) fn structure(&mut self, functor: Functor, arguments: &[Word]) -> Word {
        debug_assert_eq!(functor.arity(), arguments.len());
        if arguments.is_empty() {
            return functor.name().word();
        }
        let structure = self.open_structure(functor);
        self.cells.extend_from_slice(arguments);
        structure
    }

    pub(crate) fn list(&mut self, items: &[Word]) -> Word {
        self.list_with_tail(items, names::NIL.word())
    }

    pub(crate) fn list_with_tail(&mut self, items: &[Word], tail: Word) -> Word {
        self.expect_cells(3 * items.len());
        items.iter().rev().fold(tail, |rest, &item| {
            allowance::spend(3);
            self.structure(names::CONS, &[item, rest])
        })
    }

    /// Follows bindings. The result is a `Reference` only if it is an unbound variable.
    #[inline(always)]
    pub(crate) fn resolve(&self, mut word: Word) -> Word {
        while word.is(Tag::Reference) {
            let value = self.cells[word.index()];
            if value == word {
                break;
            }
            word = value;
        }
        word
    }

    /// The functor and then the arguments of a resolved compound, wherever it lives.
    #[inline(always)]
    pub(crate) fn parts(&self, compound: Word) -> &[Word] {
        parts(&self.cells, &self.store, compound)
    }

    #[inline]
    pub(crate) fn arguments(&self, term: Word) -> &[Word] {
        if term.is_compound() { &self.parts(term)[1..] } else { &[] }
    }

    /// One argument of a resolved compound, counted from zero.
    #[inline]
    pub(crate) fn argument(&self, compound: Word, position: usize) -> Word {
        if compound.is(Tag::Structure) {
            self.cells[compound.index() + 1 + position]
        } else {
            self.store.parts(compound)[1 + position]
        }
    }

    /// The functor of a resolved compound, as a word.
    #[inline(always)]
    pub(crate) fn functor_word(&self, compound: Word) -> Word {
        if compound.is(Tag::Structure) {
            self.cells[compound.index()].as_functor().word()
        } else {
            self.store.parts(compound)[0]
        }
    }

    /// The functor of a resolved compound or atom.
    #[inline]
    pub(crate) fn functor(&self, term: Word) -> Option<Functor> {
        match term.tag() {
            Tag::Structure => Some(self.cells[term.index()].as_functor()),
            Tag::Compound | Tag::Open => Some(self.store.parts(term)[0].as_functor()),
            _ => term.as_atom().map(|atom| atom.with_arity(0)),
        }
    }

    /// The resolved arguments of a resolved term, if it has this functor.
    #[inline]
    pub(crate) fn unpack<const N: usize>(&self, term: Word, functor: Functor) -> Option<[Word; N]> {
        (self.functor(term) == Some(functor)).then(|| {
            let arguments = self.arguments(term);
            std::array::from_fn(|position| self.resolve(arguments[position]))
        })
    }

    /// Binds an unbound variable to a term that is known not to contain it.
    #[inline]
    pub(crate) fn bind(&mut self, variable: Word, value: Word) {
        if self.has_attributes {
            self.wake(variable, value);
        }
        self.overwrite(variable.index(), value);
    }

    #[inline]
    fn overwrite(&mut self, address: usize, value: Word) {
        let old = std::mem::replace(&mut self.cells[address], value);
        if address < self.protected {
            self.trail.push((address, old));
        }
    }
}

/// Borrows only what it reads, so that a walk can push onto its own stack meanwhile.
#[inline(always)]
fn parts<'a>(cells: &'a [Word], store: &'a Store, compound: Word) -> &'a [Word] {
    if compound.is(Tag::Structure) {
        let cells = &cells[compound.index()..];
        &cells[..=cells[0].as_functor().arity()]
    } else {
        store.parts(compound)
    }
}
