//! The modes of answer subsumption, as in `:- table path(_, _, min)`.
//!
//! A predicate's modes are one ground term in the store, with a normal form for each argument.

use crate::fault::Fault;
use crate::heap::Heap;
use crate::store::{Tag, Word, names};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// The argument tells answers apart.
    Index,
    Min,
    Max,
    First,
    Last,
    /// `'$exclusive'`, under which an answer keeps later ones out.
    Exclusive,
    /// `lattice(Name)` or `po(Name)`, which call the user's predicate.
    Custom,
}

impl Mode {
    pub(crate) fn of(normal: Word) -> Mode {
        match normal.as_atom() {
            Some(names::MIN) => Mode::Min,
            Some(names::MAX) => Mode::Max,
            Some(names::FIRST) => Mode::First,
            Some(names::LAST) => Mode::Last,
            Some(names::EXCLUSIVE) => Mode::Exclusive,
            Some(_) => Mode::Index,
            None => Mode::Custom,
        }
    }

    /// The stored modes of a head as the user wrote it, or `None` if every argument is an index.
    pub(crate) fn read_all(heap: &mut Heap, head: Word) -> Result<Option<Word>, Fault> {
        let mut parts = vec![heap.expect_callable(head)?.word()];
        for position in 0..heap.arguments(head).len() {
            parts.push(normalise(heap, heap.resolve(heap.argument(head, position)))?);
        }
        let moded = || parts[1..].iter().filter(|&&mode| Mode::of(mode) != Mode::Index);
        if moded().count() > 1
            && moded().any(|&mode| heap.functor(mode) == Some(names::PO.with_arity(1)))
        {
            return Err(
                Fault::domain("table_mode", head).because("po must be its predicate's only mode")
            );
        }
        if parts.len() > 2 && parts[1..].contains(&names::EXCLUSIVE.word()) {
            return Err(Fault::domain("table_mode", head).because("it is for one argument alone"));
        }
        Ok(moded().next().is_some().then(|| heap.store.compound(&parts)))
    }
}

fn normalise(heap: &mut Heap, mode: Word) -> Result<Word, Fault> {
    let wrong = || {
        Fault::domain("table_mode", mode)
            .because("it is _, min, max, first, last, lattice(Name/3) or po(Name/2)")
    };
    if mode.is(Tag::Reference) {
        return Ok(names::INDEX.word());
    }
    let functor = heap.functor(mode).ok_or_else(wrong)?;
    let wanted_arity = match (functor.name(), functor.arity()) {
        (names::INDEX | names::PLUS, 0) => return Ok(names::INDEX.word()),
        (names::MINUS, 0) => return Ok(names::FIRST.word()),
        (names::MIN | names::MAX | names::FIRST | names::LAST | names::EXCLUSIVE, 0) => {
            return Ok(mode);
        }
        (names::LATTICE, 1) => 3,
        (names::PO, 1) => 2,
        _ => return Err(wrong()),
    };
    let named = heap.unqualified(heap.argument(mode, 0));
    let name = match heap.read_indicator(named).transpose()?.or(heap.functor(named)) {
        Some(callee) if callee.arity() == wanted_arity || named.is(Tag::Atom) => callee.name(),
        _ => return Err(wrong()),
    };
    Ok(heap.store.compound(&[functor.word(), name.word()]))
}
