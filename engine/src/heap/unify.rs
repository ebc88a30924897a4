//! Sound unification.

use super::sharing::Seen;
use super::{Heap, parts};
use crate::store::{Tag, Word};

impl Heap {
    /// On failure some bindings may remain, for backtracking to undo.
    #[inline(always)]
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

    /// Whether every instance of the second stored row is one of the first.
    pub(crate) fn row_subsumes(&mut self, general: &[Word], specific: &[Word]) -> bool {
        self.tentatively(|heap| {
            let (mut left, mut right) = (general.to_vec(), specific.to_vec());
            let is_plain = heap.load(&mut left).iter().all(|&it| heap.attributes(it).is_none());
            heap.load(&mut right);
            is_plain && heap.unify_all(&left, &right) && {
                heap.store(&mut right);
                right == specific
            }
        })
    }

    /// The variables that unifying would bind, each with its value, or `None` if that would fail.
    pub(crate) fn unifier(&mut self, left: Word, right: Word) -> Option<Vec<[Word; 2]>> {
        let start = self.trail.len();
        self.attempt(|heap| {
            heap.unify(left, right).then(|| {
                let bindings = heap.trail[start..].iter().filter(|(_, old)| old.is(Tag::Reference));
                bindings.map(|&(address, variable)| [variable, heap.cells[address]]).collect()
            })
        })
    }

    #[inline(never)]
    fn unify_resolved(&mut self, mut left: Word, mut right: Word) -> bool {
        let mut seen = Seen::new();
        self.pairs.clear();
        loop {
            let agree = match (left.tag(), right.tag()) {
                _ if left == right => true,
                (Tag::Reference, Tag::Reference) => {
                    // A plain variable wakes nothing, and the newer is the likelier to need no trail.
                    let rank = |it: Word| {
                        (!self.has_attributes || self.attributes(it).is_none(), it.index())
                    };
                    let (bound, kept) =
                        if rank(left) > rank(right) { (left, right) } else { (right, left) };
                    self.bind(bound, kept);
                    true
                }
                (Tag::Reference, _) => self.bind_checked(left, right),
                (_, Tag::Reference) => self.bind_checked(right, left),
                (Tag::Structure, Tag::Structure | Tag::Compound)
                | (Tag::Compound, Tag::Structure) => {
                    !seen.is_new((left, right), self.parts(left).len())
                        || self.pair_arguments(left, right)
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
