//! Attributed variables.
//!
//! One is an ordinary unbound cell followed by a marker and by its attributes, a list of
//! `Module-Value`, so code that does not care about attributes need not know of them. Binding one
//! queues its attributes, and the evaluator runs their hooks before it goes on.
//!
//! A stored row carries attributes by wrapping its last word that has variables:
//! `ATTRIBUTED(Word, [Variable-Attributes, ...])`.

use hashbrown::HashSet;

use super::Heap;
use super::copy::Variables;
use crate::allowance;
use crate::store::{Tag, Word, names};

const MARKER: Word = Word::new(Tag::Attributes, 0);

impl Heap {
    /// Whether the running goal has made an attributed variable.
    #[inline]
    pub(crate) fn has_attributes(&self) -> bool {
        self.has_attributes
    }

    #[inline]
    pub(crate) fn has_woken(&self) -> bool {
        !self.woken.is_empty()
    }

    #[inline]
    pub(crate) fn forget_woken(&mut self) {
        self.woken.clear();
    }

    /// A list of `Attributes-Value`, for the attributed variables bound since it was last taken.
    pub(crate) fn take_woken(&mut self) -> Word {
        let woken = std::mem::take(&mut self.woken);
        let pairs: Vec<Word> = woken.iter().map(|pair| self.structure(names::PAIR, pair)).collect();
        self.list(&pairs)
    }

    /// The attributes of a resolved term, if it is a variable that has any.
    pub(crate) fn attributes(&self, term: Word) -> Option<Word> {
        let has_room = term.is(Tag::Reference) && self.has_room_for_attributes(term.index());
        has_room
            .then(|| self.resolve(self.cells[term.index() + 2]))
            .filter(|&list| list != names::NIL.word())
    }

    /// Replaces all the attributes of an unbound variable.
    pub(crate) fn set_attributes(&mut self, variable: Word, attributes: Word) {
        if self.has_room_for_attributes(variable.index()) {
            return self.overwrite(variable.index() + 2, attributes);
        }
        let roomy = self.variable();
        self.cells.extend([MARKER, attributes]);
        self.overwrite(variable.index(), roomy);
        self.has_attributes = true;
    }

    /// `Variable-Attributes` for each attributed variable of some terms, or of those attributes.
    pub(crate) fn attributed_variables(&mut self, terms: &[Word]) -> Vec<[Word; 2]> {
        let whole = self.list(terms);
        let mut variables = self.variables(whole);
        let mut known: HashSet<Word> = variables.iter().copied().collect();
        let (mut found, mut next) = (Vec::new(), 0);
        while let Some(&variable) = variables.get(next) {
            next += 1;
            allowance::spend(1);
            if let Some(attributes) = self.attributes(variable) {
                found.push([variable, attributes]);
                variables
                    .extend(self.variables(attributes).into_iter().filter(|&it| known.insert(it)));
            }
        }
        found
    }

    /// Like `store`, but keeps attributes. The variables that only those mention come last.
    #[inline]
    pub(crate) fn store_with_attributes(&mut self, row: &mut [Word]) -> Variables {
        if self.has_attributes {
            let attributed = self.attributed_variables(row);
            let pairs: Vec<Word> =
                attributed.iter().map(|pair| self.structure(names::PAIR, pair)).collect();
            self.wrap(row, &pairs);
        }
        self.store(row)
    }

    pub(crate) fn store_term_with_attributes(&mut self, term: Word) -> Word {
        let mut row = [term];
        self.store_with_attributes(&mut row);
        row[0]
    }

    /// Attaches a list to the last word of a row that has variables, unless the list is empty.
    pub(crate) fn wrap(&mut self, row: &mut [Word], items: &[Word]) {
        if !items.is_empty()
            && let Some(last) = row.iter_mut().rfind(|word| !self.is_ground(**word))
        {
            let list = self.list(items);
            *last = self.structure(names::ATTRIBUTED, &[*last, list]);
        }
    }

    /// The goals that would give the variables of some terms their attributes.
    pub(crate) fn constraints(&mut self, terms: &[Word]) -> Vec<Word> {
        let mut goals = Vec::new();
        for [variable, attributes] in self.attributed_variables(terms) {
            for [module, value] in self.pairs_of(attributes) {
                let mut items = Vec::new();
                self.walk_list(value, |item| items.push(item));
                match module.as_atom() {
                    Some(names::DIF) => {
                        goals.extend(items.into_iter().filter(|&it| self.may_yet_fail(it)))
                    }
                    Some(names::FREEZE) => goals.push(self.named("freeze", &[variable, value])),
                    Some(names::WHEN) => {
                        let waiting = self
                            .pairs_of(value)
                            .into_iter()
                            .filter(|[done, _]| done.is(Tag::Reference));
                        goals.extend(waiting.map(|[_, goal]| goal));
                    }
                    _ => goals.push(self.named("put_attr", &[variable, module, value])),
                }
            }
        }
        goals.sort_by(|&left, &right| self.compare(left, right));
        goals.dedup_by(|left, right| self.identical(*left, *right));
        goals
    }

    #[cold]
    pub(super) fn wake(&mut self, variable: Word, value: Word) {
        self.woken.extend(self.attributes(variable).map(|attributes| [attributes, value]));
    }

    /// Takes the wrapper off a word of a row that was just loaded, and applies it.
    #[cold]
    pub(super) fn unwrap(&mut self, row: &mut [Word], wrapped: usize, variables: &mut Variables) {
        let [inner, pairs] = [0, 1].map(|at| self.argument(row[wrapped], at));
        for [variable, attributes] in self.pairs_of(pairs) {
            self.set_attributes(variable, attributes);
        }
        row[wrapped] = inner;
        row.iter_mut().chain(variables).for_each(|word| *word = self.resolve(*word));
    }

    pub(super) fn has_room_for_attributes(&self, address: usize) -> bool {
        self.cells.get(address + 1) == Some(&MARKER)
    }

    fn may_yet_fail(&mut self, dif: Word) -> bool {
        let sides = self.unpack(dif, names::DIF.with_arity(2));
        sides.is_some_and(|[left, right]| self.attempt(|heap| heap.unify(left, right)))
    }

    fn pairs_of(&self, list: Word) -> Vec<[Word; 2]> {
        let mut pairs = Vec::new();
        self.walk_list(list, |item| pairs.extend(self.unpack::<2>(item, names::PAIR)));
        pairs
    }
}
