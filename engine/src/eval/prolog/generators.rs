//! `member/2` and counting, which are common enough to have choice points of their own.

use super::choices::Alternative;
use super::clauses::may_match;
use crate::eval::{Machine, Outcome};
use crate::store::{Tag, Word, names};

impl Machine {
    /// `'$count_up'(Low, High, Value)`.
    pub(super) fn count_up(&mut self) -> Outcome {
        let [low, high, value] = [0, 1, 2].map(|at| self.running.arguments[at]);
        let (Some(next), Some(last)) = (low.as_small_integer(), high.as_small_integer()) else {
            return self.call_library(names::COUNT_UP_SLOWLY, &[low, high, value]);
        };
        if !value.is(Tag::Reference) {
            return Ok(value.as_small_integer().is_some_and(|it| (next..=last).contains(&it)));
        }
        if next < last {
            self.push_choice(Alternative::Integers { next: next + 1, last });
        }
        Ok(next <= last && self.heap.unify(value, low))
    }

    #[inline]
    pub(super) fn retry_integers(&mut self) -> bool {
        let Alternative::Integers { next, last } = self.running.choices.newest() else {
            unreachable!("the newest choice point counts")
        };
        let value = self.heap.store.integer(*next);
        *next += 1;
        if *next > *last {
            self.pop_choice();
        }
        self.heap.unify(self.running.arguments[2], value)
    }

    /// `'$member'(Item, List)`, from this part of the list on. `has_choice` says that the newest choice
    /// point is the call's own. None is left after the last item.
    #[inline]
    pub(super) fn take_item(&mut self, mut rest: Word, has_choice: bool) -> Outcome {
        let wanted = self.running.arguments[0];
        let mut found = None;
        while found.is_none()
            && let Some([item, tail]) = self.heap.unpack(rest, names::CONS)
        {
            rest = tail;
            if item.is(Tag::Reference) || may_match(&self.heap, item, wanted) {
                found = Some(item);
            } else {
                self.poll()?;
            }
        }
        match (found.is_some() && rest != names::NIL.word(), has_choice) {
            (true, true) => *self.running.choices.newest() = Alternative::Items(rest),
            (true, false) => self.push_choice(Alternative::Items(rest)),
            (false, true) => _ = self.pop_choice(),
            (false, false) => {}
        }
        match found {
            Some(item) => Ok(self.heap.unify(wanted, item)),
            None if rest.is(Tag::Reference) => {
                self.call_library(names::ADD_MEMBER, &[wanted, rest])
            }
            None => Ok(false),
        }
    }
}
