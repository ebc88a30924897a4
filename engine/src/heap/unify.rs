//! Sound unification.

use super::sharing::Seen;
use super::{Heap, parts};
use crate::store::{Tag, Word};

impl Heap {
    /// On failure some bindings may remain, for backtracking to undo.
    #[inline]
    pub(crate) fn unify(&mut self, left: Word, right: Word) -> bool {
        let (left, right) = (self.resolve(left), self.resolve(right));
        if right.is_ground() {
            if left.is(Tag::Reference) {
                self.bind(left, right);
                return true;
            }
            if left.is_ground() {
                return left == right;
            }
        }
        self.unify_resolved(left, right)
    }

    pub(crate) fn unify_all(&mut self, left: &[Word], right: &[Word]) -> bool {
        left.iter().zip(right).all(|(&left, &right)| self.unify(left, right))
    }

    /// Whether two stored rows, with their variables kept apart, have a common instance.
    pub(crate) fn rows_unify(&mut self, left: &[Word], right: &[Word]) -> bool {
        self.tentatively(|heap| {
            let (mut left, mut right) = (left.to_vec(), right.to_vec());
            heap.load(&mut left);
            heap.load(&mut right);
            heap.unify_all(&left, &right)
        })
    }

    fn unify_resolved(&mut self, mut left: Word, mut right: Word) -> bool {
        let mut seen = Seen::new();
        self.pairs.clear();
        loop {
            let agree = match (left.tag(), right.tag()) {
                _ if left == right => true,
                (Tag::Reference, Tag::Reference) => {
                    // The newer variable is the likelier to need no trail.
                    let newer_first = left.index() > right.index();
                    let (newer, older) = if newer_first { (left, right) } else { (right, left) };
                    self.bind(newer, older);
                    true
                }
                (Tag::Reference, _) => self.bind_checked(left, right),
                (_, Tag::Reference) => self.bind_checked(right, left),
                (Tag::Structure, Tag::Structure | Tag::Compound)
                | (Tag::Compound, Tag::Structure) => {
                    !seen.is_new((left, right)) || self.pair_arguments(left, right)
                }
                _ => false,
            };
            match self.pairs.pop() {
                Some(next) if agree => (left, right) = (self.resolve(next.0), self.resolve(next.1)),
                _ => return agree,
            }
        }
    }

    fn pair_arguments(&mut self, left: Word, right: Word) -> bool {
        let left = parts(&self.cells, &self.store, left);
        let right = parts(&self.cells, &self.store, right);
        let same = left[0].as_functor() == right[0].as_functor();
        if same {
            self.pairs.extend(left[1..].iter().copied().zip(right[1..].iter().copied()).rev());
        }
        same
    }

    #[inline]
    fn bind_checked(&mut self, variable: Word, value: Word) -> bool {
        let sound = !self.occurs(variable, value);
        if sound {
            self.bind(variable, value);
        }
        sound
    }
}
