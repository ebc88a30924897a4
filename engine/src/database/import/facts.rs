//! The facts of an import, held compactly until their commit.

use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::fast::RandomState;
use hashbrown::{HashMap, HashTable};

use crate::fault::Fault;
use crate::limits::Limits;
use crate::memory;
use crate::schema::Types;
use crate::store::{Entry, Import, Store, Word, spread};
use crate::term::{Node, Term};

/// About what the first allocation of each collection takes, together.
const SMALLEST_BYTES: usize = 256;
/// The reference counts before a shared value, and what the allocator adds.
const SHARED_BYTES: usize = 32;
/// In the store, beside its text, and its word here.
const BYTES_PER_CONSTANT: usize = 72;
const CONSTANTS_BETWEEN_CHECKS: usize = 64;

/// Facts of one predicate: their arguments, one row after another.
#[derive(Clone, Debug)]
pub struct Facts {
    pub(super) name: Arc<str>,
    pub(super) arity: usize,
    /// Of the columns, if they have any.
    pub(super) names: Vec<Arc<str>>,
    pub(super) is_by_position: bool,
    pub(super) is_unordered: bool,
    pub(super) cells: Vec<Cell>,
    /// Each distinct atom and float once, so that the commit has few to look up.
    atoms: Names,
    floats: Vec<f64>,
    /// By their bits.
    float_places: HashMap<u64, u32>,
    wide_integers: Vec<i64>,
    terms: Vec<Term>,
    /// What the terms point to.
    term_bytes: usize,
}

/// An integer that fits, or a place in the collection for its kind.
#[derive(Clone, Copy, Debug)]
pub(super) enum Cell {
    Integer(i32),
    WideInteger(u32),
    Atom(u32),
    Float(u32),
    Term(u32),
}

/// Distinct texts, end to end.
#[derive(Clone, Debug, Default)]
struct Names {
    text: String,
    ends: Vec<usize>,
    places: HashTable<Entry>,
    hasher: RandomState,
}

/// Facts whose atoms and floats are in a store.
pub(super) struct Interned<'a> {
    facts: &'a Facts,
    atoms: Vec<Word>,
    floats: Vec<Word>,
}

impl Facts {
    /// None yet. An arity of 0 is for a file so empty that its columns are unknown: with `replace`, the
    /// predicate of that name loses its facts, whatever its arity.
    pub fn new(name: impl Into<String>, arity: usize) -> Facts {
        Facts {
            name: name.into().into(),
            arity,
            names: Vec::new(),
            is_by_position: false,
            is_unordered: false,
            cells: Vec::new(),
            atoms: Names::default(),
            floats: Vec::new(),
            float_places: HashMap::new(),
            wide_integers: Vec::new(),
            terms: Vec::new(),
            term_bytes: 0,
        }
    }

    /// Names each column, or with an empty text leaves it unnamed. If the predicate has named columns
    /// already, each goes to the argument of its name.
    #[must_use]
    pub fn named(self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Facts {
        Facts { names: names.into_iter().map(|it| it.as_ref().into()).collect(), ..self }
    }

    /// Makes each column go to the argument in its own place, whatever its name.
    #[must_use]
    pub fn by_position(self, is_by_position: bool) -> Facts {
        Facts { is_by_position, ..self }
    }

    /// Says that the order of the facts does not matter. A replacement then leaves in its place each fact
    /// that is there already, and so costs only what it changes.
    #[must_use]
    pub fn unordered(self, is_unordered: bool) -> Facts {
        Facts { is_unordered, ..self }
    }

    /// Adds the next argument.
    pub fn push(&mut self, value: Term) {
        let cell = match value.postfix() {
            [Node::Atom(name)] => Cell::Atom(self.atoms.place(name)),
            &[Node::Integer(value)] => match i32::try_from(value) {
                Ok(narrow) => Cell::Integer(narrow),
                Err(_) => Cell::WideInteger(append(&mut self.wide_integers, value)),
            },
            &[Node::Float(value)] => {
                let place = self.float_places.entry(value.to_bits());
                Cell::Float(*place.or_insert_with(|| append(&mut self.floats, value)))
            }
            nodes => {
                self.term_bytes += nodes.iter().map(node_bytes).sum::<usize>();
                Cell::Term(append(&mut self.terms, value))
            }
        };
        self.cells.push(cell);
    }

    /// Adds an atom as the next argument, without making a term of it.
    pub fn push_atom(&mut self, name: &str) {
        self.cells.push(Cell::Atom(self.atoms.place(name)));
    }

    /// About how much memory they take.
    pub fn bytes(&self) -> usize {
        let Names { text, ends, places, .. } = &self.atoms;
        (size_of::<Facts>() + SMALLEST_BYTES + self.name.len() + size_of_val(&*self.cells))
            + self.names.iter().map(|it| SHARED_BYTES + it.len()).sum::<usize>()
            + (text.len() + size_of_val(&**ends) + places.allocation_size())
            + (size_of_val(&*self.floats) + self.float_places.allocation_size())
            + (size_of_val(&*self.wide_integers) + size_of_val(&*self.terms) + self.term_bytes)
    }

    pub(super) fn intern(&self, store: &mut Store, limits: &Limits) -> Result<Interned<'_>, Fault> {
        let constants = self.atoms.ends.len() + self.floats.len();
        let _room = memory::reserve(self.atoms.text.len() + constants * BYTES_PER_CONSTANT)
            .ok_or_else(memory::refusal)?;
        let (mut atoms, mut floats) = (Vec::with_capacity(self.atoms.ends.len()), Vec::new());
        for place in 0..self.atoms.ends.len() {
            limits.check_every(CONSTANTS_BETWEEN_CHECKS, place)?;
            atoms.push(store.atom(self.atoms.get(place)).word());
        }
        for (place, &value) in self.floats.iter().enumerate() {
            limits.check_every(CONSTANTS_BETWEEN_CHECKS, place)?;
            store.import_nodes(&[Node::Float(value)], &mut Import::default(), &mut floats)?;
        }
        Ok(Interned { facts: self, atoms, floats })
    }
}

impl Interned<'_> {
    /// Pushes the stored words of one fact, and adds their kinds to `types`.
    #[inline]
    pub(super) fn push_row(
        &self,
        store: &mut Store,
        row: impl Iterator<Item = Cell>,
        words: &mut Vec<Word>,
        types: &mut [Types],
    ) -> Result<(), Fault> {
        let (facts, mut variables) = (self.facts, Import::default());
        for (cell, types) in row.zip(types) {
            match cell {
                Cell::Integer(value) => words.push(store.integer(value.into())),
                Cell::WideInteger(at) => {
                    words.push(store.integer(facts.wide_integers[at as usize]))
                }
                Cell::Atom(at) => words.push(self.atoms[at as usize]),
                Cell::Float(at) => words.push(self.floats[at as usize]),
                Cell::Term(at) => {
                    store.import_nodes(facts.terms[at as usize].postfix(), &mut variables, words)?
                }
            }
            // The word of a float would have to be looked up.
            *types |= match cell {
                Cell::Float(_) => Types::FLOAT,
                _ => Types::of_word(store, words[words.len() - 1]),
            };
        }
        Ok(())
    }
}

impl Names {
    fn get(&self, place: usize) -> &str {
        &self.text[place.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[place]]
    }

    fn place(&mut self, name: &str) -> u32 {
        let hash = self.hasher.hash_one(name) as u32;
        let same = |entry: &Entry| entry.hash == hash && self.get(entry.id as usize) == name;
        if let Some(entry) = self.places.find(spread(hash), same) {
            return entry.id;
        }
        self.text.push_str(name);
        let id = append(&mut self.ends, self.text.len());
        self.places.insert_unique(spread(hash), Entry { id, hash }, |entry| spread(entry.hash));
        id
    }
}

/// Returns the place of the value.
fn append<T>(values: &mut Vec<T>, value: T) -> u32 {
    values.push(value);
    u32::try_from(values.len() - 1).expect("a database holds under 2³² values of a kind")
}

fn node_bytes(node: &Node) -> usize {
    size_of::<Node>()
        + match node {
            Node::Atom(text) | Node::String(text) | Node::Compound { name: text, .. } => {
                SHARED_BYTES + text.len()
            }
            Node::BigInteger(value) => 2 * SHARED_BYTES + value.bits() as usize / 8,
            Node::Variable(_) | Node::Integer(_) | Node::Float(_) => 0,
        }
}
