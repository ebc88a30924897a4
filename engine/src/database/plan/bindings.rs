//! What is known of a clause's variables at some point of its body, without running it.

use hashbrown::HashMap;

use crate::heap::Heap;
use crate::plan::{variable_name, written};
use crate::store::{Store, Tag, Word};
use crate::term::Term;

/// The variables on the heap that are taken to be ground, each with its value or the word for an unknown one.
#[derive(Clone, Debug)]
pub(super) struct Bindings {
    unknown: Word,
    values: HashMap<Word, Word>,
}

impl Bindings {
    pub(super) fn new(unknown: Word) -> Bindings {
        Bindings { unknown, values: HashMap::new() }
    }

    pub(super) fn variables(&self) -> Vec<Word> {
        self.values.keys().copied().collect()
    }

    /// Takes a term to be ground from now on.
    pub(super) fn ground(&mut self, heap: &mut Heap, term: Word) {
        for variable in heap.variables(term) {
            self.values.entry(variable).or_insert(self.unknown);
        }
    }

    /// Notes what unifying a term with a stored one tells. False if that surely fails.
    pub(super) fn unify(&mut self, heap: &mut Heap, term: Word, stored: Word) -> bool {
        let term = heap.resolve(term);
        if !stored.is_ground() {
            return true;
        } else if term.is(Tag::Reference) {
            self.values.entry(term).or_insert(stored);
            return true;
        }
        self.ground(heap, term);
        stored == self.unknown || stored.is_compound() || term == stored
    }

    /// Keeps what also holds after another branch.
    pub(super) fn meet(&mut self, other: &Bindings) {
        self.values.retain(|variable, value| {
            let theirs = other.values.get(variable);
            *value = if theirs == Some(value) { *value } else { self.unknown };
            theirs.is_some()
        });
    }

    /// Terms as a stored row, with the values in place of their variables.
    pub(super) fn call(&self, heap: &mut Heap, arguments: &[Word]) -> Vec<Word> {
        heap.tentatively(|heap| {
            for variable in Vec::from_iter(arguments.iter().flat_map(|&it| heap.variables(it))) {
                self.values.get(&variable).into_iter().for_each(|&it| _ = heap.unify(variable, it));
            }
            let mut row = arguments.to_vec();
            heap.store(&mut row);
            row
        })
    }
}

/// The names of a clause's variables on the heap. One that has none gets the next letter.
#[derive(Debug, Default)]
pub(super) struct Names(HashMap<Word, String>);

impl Names {
    pub(super) fn given<'a>(names: impl Iterator<Item = (Word, &'a str)>) -> Names {
        Names(names.map(|(variable, name)| (variable, name.into())).collect())
    }

    pub(super) fn write(&mut self, heap: &mut Heap, term: Word) -> String {
        let mut row = [term];
        let name = |variable| {
            let next = self.0.len();
            self.0.entry(variable).or_insert_with(|| variable_name(next)).clone()
        };
        let names = Vec::from_iter(heap.store(&mut row).into_iter().map(name));
        written(&heap.store.export_outline(row[0]), &names)
    }
}

/// `can(+,read,-)`, for a stored row whose arguments are atoms, the word for an unknown value, or free.
pub(super) fn adorned(store: &Store, name: &str, call: &[Word], unknown: Word) -> String {
    let argument = |&word: &Word| match word {
        _ if word == unknown => Term::variable(0),
        _ if word.is_ground() => store.export_outline(word),
        _ => Term::variable(1),
    };
    written(&Term::compound(name, call.iter().map(argument)), &["+".into(), "-".into()])
}
