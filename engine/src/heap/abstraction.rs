//! Abstraction: generalising a term by putting fresh variables in place of its deep parts.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::Heap;
use super::sharing::Seen;
use crate::allowance;
use crate::store::{Tag, Word};

/// A term this small is measured on the native stack, before anything is built.
const SMALL_TERM_CELLS: usize = 32;

enum Step {
    Visit { term: Word, levels: u32 },
    Assemble { term: Word, levels: u32 },
}

impl Heap {
    /// Keeps `levels` levels of a term, its root being the first. Variables stay as they are, and
    /// the result is the resolved term itself exactly when nothing was lost.
    pub(crate) fn truncate(&mut self, term: Word, levels: u32) -> Word {
        if self.is_within(term, levels, &mut { SMALL_TERM_CELLS }) {
            return self.resolve(term);
        }
        self.generalise(term, levels, |_| true)
    }

    /// False also for a term of more cells than the budget.
    fn is_within(&self, term: Word, levels: u32, budget: &mut usize) -> bool {
        let term = self.resolve(term);
        let arguments = self.arguments(term);
        let Some(left) = budget.checked_sub(arguments.len()) else { return false };
        *budget = left;
        term.is(Tag::Reference)
            || levels > 0 && arguments.iter().all(|&it| self.is_within(it, levels - 1, budget))
    }

    /// Like `truncate`, but keeps ground words at any depth, since they cost nothing to copy, and
    /// gives up on a term once it has looked at `budget` cells.
    pub(crate) fn summarise(&mut self, term: Word, mut budget: usize) -> Word {
        let mut pending: SmallVec<[(Word, u32); 16]> = smallvec::smallvec![(term, 0)];
        let mut next = 0;
        while let Some(&(word, depth)) = pending.get(next) {
            next += 1;
            let word = self.resolve(word);
            if word.is(Tag::Structure) {
                let arguments = self.arguments(word);
                let Some(left) = budget.checked_sub(arguments.len()) else {
                    return self.generalise(term, depth, |word| word.is(Tag::Structure));
                };
                budget = left;
                pending.extend(arguments.iter().map(|&argument| (argument, depth + 1)));
            }
        }
        term
    }

    /// For each variable of some terms, the greatest depth at which it occurs; a root has depth 1.
    pub(crate) fn variable_depths(&self, terms: &[Word]) -> HashMap<Word, u32> {
        let (mut depths, mut seen) = (HashMap::new(), Seen::new());
        let mut pending: Vec<(Word, u32)> = terms.iter().map(|&term| (term, 1)).collect();
        while let Some((word, depth)) = pending.pop() {
            let word = self.resolve(word);
            if word.is(Tag::Reference) {
                let deepest = depths.entry(word).or_insert(depth);
                *deepest = depth.max(*deepest);
            } else if word.is(Tag::Structure) && seen.is_new((word, depth), self.parts(word).len())
            {
                pending.extend(self.arguments(word).iter().map(|&argument| (argument, depth + 1)));
            }
        }
        depths
    }

    fn generalise(&mut self, term: Word, levels: u32, may_cut: impl Fn(Word) -> bool) -> Word {
        let mut intact = Seen::new();
        let mut steps: SmallVec<[Step; 8]> = smallvec::smallvec![Step::Visit { term, levels }];
        let mut done: SmallVec<[Word; 8]> = SmallVec::new();
        while let Some(step) = steps.pop() {
            if allowance::spend(1) {
                self.require(size_of_val(&steps[..]));
            }
            match step {
                Step::Visit { term, levels } => {
                    let term = self.resolve(term);
                    if term.is(Tag::Reference) || !may_cut(term) {
                        done.push(term);
                    } else if levels == 0 {
                        done.push(self.variable());
                    } else if !term.is_compound() || intact.get(&(term, levels)).is_some() {
                        done.push(term);
                    } else {
                        steps.push(Step::Assemble { term, levels });
                        let arguments = self.arguments(term).iter().rev();
                        steps.extend(
                            arguments.map(|&term| Step::Visit { term, levels: levels - 1 }),
                        );
                    }
                }
                Step::Assemble { term, levels } => {
                    let (functor, arguments) =
                        (self.parts(term)[0].as_functor(), self.arguments(term));
                    let start = done.len() - arguments.len();
                    let same = |(&old, &new): (&Word, &Word)| self.resolve(old) == new;
                    let result = if arguments.iter().zip(&done[start..]).all(same) {
                        intact.visit((term, levels), (), 1 + arguments.len());
                        term
                    } else {
                        self.structure(functor, &done[start..])
                    };
                    done.truncate(start);
                    done.push(result);
                }
            }
        }
        done[0]
    }
}
