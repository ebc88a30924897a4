//! Reads the arguments of builtins, with the standard errors for those of the wrong kind.

use super::Heap;
use crate::allowance;
use crate::fault::Fault;
use crate::store::{Atom, Constant, Functor, Tag, Word, names};

impl Heap {
    /// The error for a resolved term that is not of the expected type.
    pub(crate) fn mismatch(expected: &'static str, term: Word) -> Fault {
        if term.is(Tag::Reference) {
            Fault::instantiation()
        } else {
            Fault::wrong_type(expected, term)
        }
    }

    pub(crate) fn expect_atom(&self, term: Word) -> Result<Atom, Fault> {
        let term = self.resolve(term);
        term.as_atom().ok_or_else(|| Heap::mismatch("atom", term))
    }

    pub(crate) fn expect_callable(&self, term: Word) -> Result<Functor, Fault> {
        let term = self.resolve(term);
        self.functor(term).ok_or_else(|| Heap::mismatch("callable", term))
    }

    /// An integer used as a size or a position, so that a huge one may as well be the largest.
    pub(crate) fn expect_integer(&self, term: Word) -> Result<i64, Fault> {
        let term = self.resolve(term);
        match self.store.constant(term) {
            Some(Constant::Integer(value)) if value.sign() == num_bigint::Sign::Minus => {
                Ok(i64::MIN)
            }
            Some(Constant::Integer(_)) => Ok(i64::MAX),
            _ => term.as_small_integer().ok_or_else(|| Heap::mismatch("integer", term)),
        }
    }

    pub(crate) fn expect_size(&self, term: Word) -> Result<usize, Fault> {
        usize::try_from(self.expect_integer(term)?)
            .map_err(|_| Fault::domain("not_less_than_zero", term))
    }

    /// The resolved key and value of `Key-Value`.
    pub(crate) fn expect_pair(&self, term: Word) -> Result<[Word; 2], Fault> {
        let term = self.resolve(term);
        self.unpack(term, names::PAIR).ok_or_else(|| Heap::mismatch("pair", term))
    }

    /// The functor that `Name/Arity` or `Name//Arity` means. `None` if the term has neither form.
    pub(crate) fn read_indicator(&self, term: Word) -> Option<Result<Functor, Fault>> {
        let term = self.unqualified(term);
        let plain = self.unpack(term, names::INDICATOR);
        let [name, arity] = plain.or(self.unpack(term, names::DOUBLE_SLASH.with_arity(2)))?;
        Some(self.expect_atom(self.unqualified(name)).and_then(|name| {
            let arity = self.expect_size(arity)? + if plain.is_some() { 0 } else { 2 };
            if arity > Functor::MAX_ARITY {
                return Err(Fault::representation("max_arity"));
            }
            Ok(name.with_arity(arity))
        }))
    }

    /// The resolved term without its `Module:` prefixes. All of a program is one module.
    pub(crate) fn unqualified(&self, term: Word) -> Word {
        let mut term = self.resolve(term);
        while let Some([module, inner]) = self.unpack(term, names::QUALIFIED)
            && module.is(Tag::Atom)
        {
            allowance::spend(1);
            term = inner;
        }
        term
    }

    /// A term with a new variable for each argument.
    pub(crate) fn most_general(&mut self, functor: Functor) -> Result<Word, Fault> {
        self.make_room(2 * functor.arity())?;
        let arguments = self.fresh_variables(functor.arity(), 2);
        Ok(self.structure(functor, &arguments))
    }

    /// New variables, for a term that takes so many cells for each.
    pub(crate) fn fresh_variables(&mut self, count: usize, cells_each: usize) -> Vec<Word> {
        self.expect_cells(count * cells_each + 1);
        let variable = |_| {
            allowance::spend(1);
            self.variable()
        };
        (0..count).map(variable).collect()
    }

    /// Replaces the small integer that is a structure's first argument. Backtracking keeps the change.
    pub(crate) fn replace_integer(&mut self, structure: Word, integer: Word) {
        self.cells[structure.index() + 1] = integer;
    }

    /// Hands each resolved item at the front of a list to `visit`, and returns the resolved tail.
    pub(crate) fn walk_list(&self, list: Word, mut visit: impl FnMut(Word)) -> Word {
        let mut rest = self.resolve(list);
        while let Some([item, tail]) = self.unpack(rest, names::CONS) {
            allowance::spend(1);
            visit(item);
            rest = tail;
        }
        rest
    }

    /// The resolved items of a proper list.
    pub(crate) fn expect_list(&self, list: Word) -> Result<Vec<Word>, Fault> {
        let mut items = Vec::new();
        let add = |item| {
            items.push(item);
            allowance::require(size_of_val(&items[..]));
        };
        match self.walk_list(list, add) {
            tail if tail == names::NIL.word() => Ok(items),
            tail if tail.is(Tag::Reference) => Err(Fault::instantiation()),
            _ => Err(Fault::wrong_type("list", list)),
        }
    }
}
