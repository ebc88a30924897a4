//! Copies rows of terms from the heap into the store, and back.
//!
//! Ground words pass through both ways, so Datalog never pays for a copy.

use smallvec::SmallVec;

use super::sharing::Seen;
use super::{Heap, parts};
use crate::allowance;
use crate::store::{Tag, Word, names};

/// The variables of a row, in order of first occurrence.
pub(crate) type Variables = SmallVec<[Word; 8]>;

impl Heap {
    /// Turns a row of heap words into stored words, and returns the variables that it numbered.
    #[inline]
    pub(crate) fn store(&mut self, row: &mut [Word]) -> Variables {
        let mut variables = Variables::new();
        for word in row.iter_mut().filter(|word| !word.is_ground()) {
            let term = self.resolve(*word);
            *word = if term.is(Tag::Structure) {
                self.store_structure(term, &mut variables)
            } else {
                self.store_leaf(term, &mut variables)
            };
        }
        self.unnumber(&variables);
        variables
    }

    #[inline]
    fn unnumber(&mut self, variables: &Variables) {
        for &variable in variables.iter().filter(|variable| variable.is(Tag::Reference)) {
            self.cells[variable.index()] = variable;
        }
    }

    pub(crate) fn store_term(&mut self, term: Word) -> Word {
        let mut row = [term];
        self.store(&mut row);
        row[0]
    }

    /// Turns a row of stored words into heap words, and returns the variables that it made.
    #[inline]
    pub(crate) fn load(&mut self, row: &mut [Word]) -> Variables {
        let mut variables = Variables::new();
        let mut wrapped = None;
        for (position, word) in row.iter_mut().enumerate() {
            match word.tag() {
                Tag::Variable => *word = self.load_variable(*word, &mut variables),
                Tag::Open => {
                    *word = self.load_open(*word, &mut variables);
                    if self.functor(*word) == Some(names::ATTRIBUTED) {
                        wrapped = Some(position);
                    }
                }
                _ => {}
            }
        }
        if let Some(position) = wrapped {
            self.unwrap(row, position, &mut variables);
        }
        variables
    }

    pub(crate) fn load_term(&mut self, stored: Word) -> Word {
        let mut row = [stored];
        self.load(&mut row);
        row[0]
    }

    /// A variable holds its number until the row is done, so that it is recognised when met again.
    #[inline]
    fn store_leaf(&mut self, leaf: Word, variables: &mut Variables) -> Word {
        if leaf.is_ground() || leaf.is(Tag::Variable) {
            return leaf;
        }
        let number = Word::new(Tag::Variable, variables.len());
        variables.push(leaf);
        if leaf.is(Tag::Reference) {
            self.cells[leaf.index()] = number;
        }
        number
    }

    fn store_structure(&mut self, structure: Word, variables: &mut Variables) -> Word {
        let mut flat = SmallVec::<[Word; 8]>::new();
        for &part in self.parts(structure).iter().take(8) {
            flat.push(self.resolve(part));
        }
        flat[0] = flat[0].as_functor().word();
        if flat.len() == 1 + flat[0].as_functor().arity()
            && flat.iter().all(|part| part.is_ground())
        {
            return self.store.compound(&flat);
        }
        allowance::repairing(
            &mut (self, variables),
            |(heap, variables)| {
                heap.rebuild(
                    structure,
                    Tag::Structure,
                    |heap, leaf| heap.store_leaf(leaf, variables),
                    |heap, start| heap.store.compound(&heap.built[start..]),
                )
            },
            |(heap, variables)| heap.unnumber(variables),
        )
    }

    #[inline]
    fn load_variable(&mut self, variable: Word, variables: &mut Variables) -> Word {
        while variables.len() <= variable.index() {
            variables.push(self.variable());
        }
        variables[variable.index()]
    }

    fn load_open(&mut self, open: Word, variables: &mut Variables) -> Word {
        self.rebuild(
            open,
            Tag::Open,
            |heap, leaf| if leaf.is_ground() { leaf } else { heap.load_variable(leaf, variables) },
            |heap, start| {
                let structure = Word::new(Tag::Structure, heap.cells.len());
                heap.cells.extend_from_slice(&heap.built[start..]);
                structure
            },
        )
    }

    /// Maps a term bottom up. `node` finds a functor and its mapped arguments in `built[start..]`.
    fn rebuild(
        &mut self,
        root: Word,
        inner: Tag,
        mut leaf: impl FnMut(&mut Heap, Word) -> Word,
        mut node: impl FnMut(&mut Heap, usize) -> Word,
    ) -> Word {
        let mut seen = Seen::new();
        self.pending.clear();
        self.built.clear();
        self.pending.push(root);
        while let Some(word) = self.pending.pop() {
            if allowance::spend(1) {
                self.require(size_of_val(&self.pending[..]) + size_of_val(&self.built[..]));
            }
            let word = self.resolve(word);
            let result = if word.is(Tag::Functor) {
                // All the arguments are done; the original lies beneath its functor.
                let cells = 1 + word.as_functor().arity();
                let start = self.built.len() - cells;
                let result = node(self, start);
                self.built.truncate(start);
                seen.visit(self.pending.pop().unwrap_or(root), result, cells);
                result
            } else if !word.is(inner) {
                leaf(self, word)
            } else if let Some(result) = seen.get(&word) {
                result
            } else {
                let parts = parts(&self.cells, &self.store, word);
                let functor = parts[0].as_functor().word();
                self.pending.extend([word, functor]);
                self.pending.extend(parts[1..].iter().rev());
                functor
            };
            self.built.push(result);
        }
        self.built[0]
    }
}
