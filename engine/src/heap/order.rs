//! The standard order of terms: variables, numbers, atoms, strings, compounds.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::Heap;
use super::sharing::Seen;
use crate::allowance;
use crate::arithmetic::Number;
use crate::store::{Constant, Tag, Word};

impl Heap {
    #[inline]
    pub(crate) fn compare(&self, left: Word, right: Word) -> Ordering {
        let (left, right) = (self.resolve(left), self.resolve(right));
        match (left.as_small_integer(), right.as_small_integer()) {
            (Some(left), Some(right)) => left.cmp(&right),
            _ => self.compare_terms(left, right),
        }
    }

    #[inline]
    pub(crate) fn identical(&self, left: Word, right: Word) -> bool {
        let (left, right) = (self.resolve(left), self.resolve(right));
        let may_be_copies = left.is(Tag::Structure) || right.is(Tag::Structure);
        left == right || may_be_copies && self.compare_terms(left, right).is_eq()
    }

    fn compare_terms(&self, left: Word, right: Word) -> Ordering {
        let mut seen = Seen::new();
        let mut pending: SmallVec<[(Word, Word); 8]> = smallvec::smallvec![(left, right)];
        while let Some((left, right)) = pending.pop() {
            let (left, right) = (self.resolve(left), self.resolve(right));
            if left == right {
                continue;
            }
            let order = self.compare_roots(left, right);
            if order.is_ne() {
                return order;
            }
            let (own, others) = (self.arguments(left), self.arguments(right));
            if seen.is_new((left, right), 1 + own.len()) {
                pending.extend(own.iter().copied().zip(others.iter().copied()).rev());
            }
        }
        Ordering::Equal
    }

    fn compare_roots(&self, left: Word, right: Word) -> Ordering {
        let store = &self.store;
        self.rank(left).cmp(&self.rank(right)).then_with(|| {
            if let (Some(left), Some(right)) = (self.functor(left), self.functor(right)) {
                let by_name = || match left.name() == right.name() {
                    true => Ordering::Equal,
                    false => compare_texts(store.name(left.name()), store.name(right.name())),
                };
                return left.arity().cmp(&right.arity()).then_with(by_name);
            }
            if let (Some(left), Some(right)) = (store.as_number(left), store.as_number(right)) {
                allowance::spend(left.words() + right.words());
                return left.compare(&right).then_with(|| tie_break(&left).cmp(&tie_break(&right)));
            }
            match (store.constant(left), store.constant(right)) {
                (Some(Constant::String(left)), Some(Constant::String(right))) => {
                    compare_texts(left, right)
                }
                _ => left.index().cmp(&right.index()),
            }
        })
    }

    fn rank(&self, word: Word) -> u8 {
        match word.tag() {
            Tag::Reference => 0,
            Tag::Boxed if matches!(self.store.constant(word), Some(Constant::String(_))) => 3,
            Tag::Integer | Tag::Boxed => 1,
            Tag::Atom => 2,
            _ => 4,
        }
    }
}

#[inline]
fn compare_texts(left: &str, right: &str) -> Ordering {
    allowance::spend_on_text(left.len().min(right.len()));
    left.cmp(right)
}

/// Orders numbers of equal value: `-0.0`, then `0.0`, then `0`.
fn tie_break(number: &Number) -> u8 {
    match number {
        Number::Float(value) => u8::from(value.is_sign_positive()),
        _ => 2,
    }
}
