//! What the store's words stand for. A clone is a snapshot that any thread can read.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use num_bigint::BigInt;

use super::block::{ConstantCell, WordCell};
use super::space::Blocks;
use super::{Atom, Tag, Word};

/// A value that does not fit a word.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Constant {
    Atom(Arc<str>),
    String(Arc<str>),
    /// The bits of a finite float.
    Float(u64),
    /// Never a value that fits a word.
    Integer(Arc<BigInt>),
}

impl Constant {
    pub(super) fn is_atom(&self, name: &str) -> bool {
        matches!(self, Constant::Atom(own) if **own == *name)
    }

    /// Its size in words, roughly, with its cell and its entry in the interner.
    pub(super) fn weight(&self) -> usize {
        8 + match self {
            Constant::Atom(text) | Constant::String(text) => text.len() / 8,
            Constant::Float(_) => 0,
            Constant::Integer(value) => value.bits() as usize / 64,
        }
    }
}

// An atom hashes as its text does, so that it can be looked up without being allocated.
impl Hash for Constant {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Constant::Atom(text) | Constant::String(text) => text.hash(state),
            Constant::Float(bits) => bits.hash(state),
            Constant::Integer(value) => value.hash(state),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Contents {
    pub(super) constants: Blocks<ConstantCell>,
    pub(super) compounds: Blocks<WordCell>,
}

impl Contents {
    #[inline(always)]
    pub(super) fn find_constant(&self, id: usize) -> Option<&Constant> {
        self.constants.locate(id).and_then(|(block, place)| block.constant(place))
    }

    #[inline(always)]
    pub(super) fn find_compound(&self, id: usize) -> Option<&[Word]> {
        self.compounds.locate(id).and_then(|(block, place)| block.compound(place))
    }

    #[inline]
    pub(super) fn constant_at(&self, id: usize) -> &Constant {
        self.find_constant(id).expect("the constant is live")
    }

    #[inline]
    pub(super) fn compound_at(&self, id: usize) -> &[Word] {
        self.find_compound(id).expect("the compound is live")
    }

    /// About how many words some rows take, with shared subterms written out. It stops once that is over `most`.
    pub(crate) fn weight<'a>(
        &'a self,
        mut rows: impl Iterator<Item = &'a [Word]>,
        most: usize,
    ) -> usize {
        let (mut pending, mut weight) = (Vec::new(), 0);
        while let Some(words) = pending.pop().or_else(|| rows.next()) {
            for &word in words {
                weight += self.constant(word).map_or(1, Constant::weight);
                if weight > most {
                    return weight;
                }
                pending.extend(word.is_compound().then(|| self.parts(word)));
            }
        }
        weight
    }

    /// The value of an atom or a boxed word.
    #[inline]
    pub(crate) fn constant(&self, word: Word) -> Option<&Constant> {
        matches!(word.tag(), Tag::Atom | Tag::Boxed).then(|| self.constant_at(word.index()))
    }

    pub(crate) fn name(&self, atom: Atom) -> &Arc<str> {
        match self.constant_at(atom.0 as usize) {
            Constant::Atom(name) => name,
            other => unreachable!("an atom's id leads to {other:?}"),
        }
    }

    /// The functor and then the arguments of a `Compound` or `Open` word.
    #[inline]
    pub(crate) fn parts(&self, compound: Word) -> &[Word] {
        self.compound_at(compound.index())
    }
}
