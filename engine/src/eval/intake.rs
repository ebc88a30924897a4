//! Takes many answers at once from the choice point of a table, for a pipe.

use super::Machine;
use super::choices::Alternative;
use super::forest::Condition;
use crate::store::{Word, are_ground};
use crate::table::Truth;

impl Machine {
    /// Takes ground answers of one truth value from the newest choice point, and leaves it the last.
    #[inline]
    pub(super) fn take_rows(
        &mut self,
        words: &mut Vec<Word>,
        rows: usize,
        width: usize,
    ) -> Option<Truth> {
        words.clear();
        let stretch = match self.choices.newest() {
            Alternative::Answers { view, next } if *next + 1 < view.true_count() => {
                let end = (view.true_count() - 1).min(*next + rows as u32);
                let stretch = view.part(Truth::True)?.stretch(*next..end);
                Some(stretch)
                    .filter(|it| are_ground(it))
                    .inspect(|it| *next += (it.len() / width) as u32)
            }
            &mut Alternative::Consumer(consumer) => {
                self.forest.flush();
                self.forest.read_stretch(consumer, rows as u32)
            }
            _ => None,
        };
        match stretch {
            Some(stretch) => words.extend_from_slice(stretch),
            None => return self.take_one_by_one(words, rows * width),
        }
        Some(Truth::True)
    }

    #[inline]
    fn take_one_by_one(&mut self, words: &mut Vec<Word>, most: usize) -> Option<Truth> {
        let mut common = None;
        let mut take = |row: &[Word], truth: Truth| {
            let fits = words.len() < most
                && row.iter().all(|word| word.is_ground())
                && *common.get_or_insert(truth) == truth;
            if fits {
                row.iter().for_each(|&word| words.push(word));
            }
            fits
        };
        match self.choices.newest() {
            Alternative::Answers { view, next } => {
                while *next + 1 < view.len()
                    && let (row, truth) = view.get(*next)
                    && take(row, truth)
                {
                    *next += 1;
                }
            }
            &mut Alternative::Consumer(consumer) => {
                self.forest.read_while(consumer, |row, condition| match condition {
                    Condition::True => take(row, Truth::True),
                    Condition::Undefined => take(row, Truth::Undefined),
                    Condition::Atom(_) | Condition::Withdrawn => false,
                });
            }
            other => unreachable!("{other:?} has no answers"),
        }
        common
    }
}
