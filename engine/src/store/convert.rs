//! Converts between public terms and stored words.

use std::sync::Arc;

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::{Constant, Contents, Functor, Store, Tag, Word};
use crate::allowance;
use crate::arithmetic::Number;
use crate::fault::Fault;
use crate::term::{Node, Term, TermBuilder};

/// Shared subterms are written out each time they occur, so a small word can unfold without end.
pub(crate) const MAX_TERM_NODES: usize = 1 << 24;

/// The variables of the terms imported so far, numbered in order of first occurrence.
#[derive(Default)]
pub(crate) struct Import {
    numbers: HashMap<u32, usize>,
}

impl Import {
    pub(crate) fn len(&self) -> usize {
        self.numbers.len()
    }

    pub(crate) fn variable(&mut self, number: u32) -> Word {
        let next = self.numbers.len();
        Word::new(Tag::Variable, *self.numbers.entry(number).or_insert(next))
    }
}

impl Store {
    /// Pushes onto `row` the stored words of the terms that `nodes` spell.
    pub(crate) fn import_nodes(
        &mut self,
        nodes: &[Node],
        variables: &mut Import,
        row: &mut Vec<Word>,
    ) -> Result<(), Fault> {
        allowance::require(size_of_val(nodes));
        for node in nodes {
            allowance::spend(4);
            let word = match node {
                Node::Variable(number) => variables.variable(*number),
                Node::Atom(name) => self.atom(name).word(),
                Node::Integer(value) => self.integer(*value),
                Node::BigInteger(value) => self.boxed(Constant::Integer(Arc::clone(value))),
                Node::Float(value) if value.is_finite() => self.number(Number::Float(*value)),
                Node::Float(_) => return Err(Fault::evaluation("undefined")),
                Node::String(text) => self.boxed(Constant::String(Arc::clone(text))),
                Node::Compound { name, arity, .. } => {
                    let start = row.len() - *arity as usize;
                    row.insert(start, self.functor(name, *arity as usize)?.word());
                    let compound = self.compound(&row[start..]);
                    row.truncate(start);
                    compound
                }
            };
            row.push(word);
        }
        Ok(())
    }

    pub(crate) fn import(&mut self, term: &Term, variables: &mut Import) -> Result<Word, Fault> {
        let mut row = Vec::new();
        self.import_nodes(term.postfix(), variables, &mut row)?;
        Ok(row[0])
    }

    /// Adds nothing to the store. `None` if no term can have this name and arity yet.
    pub(crate) fn find_functor(&self, name: &str, arity: usize) -> Option<Functor> {
        Some(self.find_atom(name).filter(|_| arity <= Functor::MAX_ARITY)?.with_arity(arity))
    }

    pub(crate) fn functor(&mut self, name: &str, arity: usize) -> Result<Functor, Fault> {
        if arity > Functor::MAX_ARITY {
            return Err(Fault::representation("max_arity"));
        }
        Ok(self.atom(name).with_arity(arity))
    }
}

impl Contents {
    /// The term of a stored word, or `None` if it has more nodes than `budget` has left.
    pub(crate) fn export(&self, word: Word, budget: &mut usize) -> Option<Term> {
        if !word.is_compound() {
            return Some(self.export_leaf(word));
        }
        let mut builder = TermBuilder::new();
        let mut pending: SmallVec<[Word; 16]> = smallvec::smallvec![word];
        while let Some(word) = pending.pop() {
            if word.is(Tag::Functor) {
                let functor = word.as_functor();
                builder.compound(Arc::clone(self.name(functor.name())), functor.arity());
                continue;
            }
            let spent = *budget == 0;
            // Texts are shared with the store, and integers copied.
            *budget = budget.saturating_sub(match self.constant(word) {
                Some(Constant::Integer(value)) => 1 + value.bits() as usize / 8 / size_of::<Node>(),
                _ => 1,
            });
            if spent {
                return None;
            } else if word.is_compound() {
                let parts = self.parts(word);
                pending.push(parts[0]);
                pending.extend(parts[1..].iter().rev().copied());
            } else {
                builder.push(self.export_leaf(word));
            }
        }
        Some(builder.finish())
    }

    pub(super) fn export_leaf(&self, word: Word) -> Term {
        match self.constant(word) {
            Some(Constant::Atom(name)) => Term::atom(Arc::clone(name)),
            Some(Constant::String(text)) => Term::string(Arc::clone(text)),
            Some(Constant::Float(bits)) => Term::float(f64::from_bits(*bits)),
            Some(Constant::Integer(value)) => Term::big_integer((**value).clone()),
            None => word
                .as_small_integer()
                .map_or_else(|| Term::variable(word.index() as u32), Term::integer),
        }
    }

    pub(crate) fn as_number(&self, word: Word) -> Option<Number> {
        match self.constant(word) {
            Some(Constant::Float(bits)) => Some(Number::Float(f64::from_bits(*bits))),
            Some(Constant::Integer(value)) => Some((**value).clone().into()),
            _ => word.as_small_integer().map(Number::Integer),
        }
    }
}
