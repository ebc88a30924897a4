//! Runs the arithmetic and the builtins of a plan, on the ground values of its registers.

use smallvec::{SmallVec, smallvec};

use super::{Context, quick_values};
use crate::fault::Fault;
use crate::plan::{Computation, value};
use crate::store::{Constant, Store, Tag, Word};

pub(crate) type Results = SmallVec<[Word; 2]>;

/// For arithmetic on small integers, whether it holds, and its value if it has one.
#[inline(always)]
pub(crate) fn quick_result(
    computation: Computation,
    postfix: &[Word],
    registers: &[Word],
) -> Option<(bool, Option<Word>)> {
    let values = || quick_values(postfix, |register| registers[register]);
    match computation {
        Computation::Evaluate | Computation::Compete => {
            Some((true, Some(Word::small_integer(values()?[0])?)))
        }
        Computation::Compare(comparison) => {
            values().map(|[left, right]| (comparison.holds(left.cmp(&right)), None))
        }
        _ => None,
    }
}

fn is_text(store: &Store, term: Word) -> bool {
    term.is(Tag::Atom) || matches!(store.constant(term), Some(Constant::String(_)))
}

impl Context<'_> {
    /// The results, unless it fails. For a computation with many solutions, its arguments.
    #[inline]
    pub(crate) fn compute(
        &mut self,
        computation: Computation,
        postfix: &[Word],
        registers: &[Word],
    ) -> Result<Option<Results>, Fault> {
        if let Some((holds, value)) = quick_result(computation, postfix, registers) {
            return Ok(holds.then(|| value.into_iter().collect()));
        }
        let attempt = self.heap.begin_attempt();
        let outcome = self.compute_on_heap(computation, postfix, registers);
        self.heap.end_attempt(attempt);
        outcome
    }

    #[inline(never)]
    fn compute_on_heap(
        &mut self,
        computation: Computation,
        postfix: &[Word],
        registers: &[Word],
    ) -> Result<Option<Results>, Fault> {
        let (mut terms, mut free) = (SmallVec::<[Word; 8]>::new(), Results::new());
        for &word in postfix {
            let term = match word.tag() {
                Tag::Functor => {
                    let start = terms.len() - word.as_functor().arity();
                    let structure = self.heap.structure(word.as_functor(), &terms[start..]);
                    terms.truncate(start);
                    structure
                }
                Tag::Output => {
                    free.extend((word.index() == free.len()).then(|| self.heap.variable()));
                    free[word.index()]
                }
                _ => value(registers, word),
            };
            terms.push(term);
        }
        let mut results = match computation {
            Computation::Compete if is_text(&self.heap.store, terms[0]) => {
                return Err(Fault::wrong_type("number", terms[0]));
            }
            Computation::Evaluate | Computation::Compete => {
                let value = self.evaluate(terms[0])?;
                Some(smallvec![self.heap.store.number(value)])
            }
            Computation::Compare(comparison) => comparison
                .holds(self.evaluate(terms[0])?.compare(&self.evaluate(terms[1])?))
                .then(Results::new),
            Computation::Builtin { number, .. } => self.call(number, &terms)?.then_some(free),
            Computation::Member | Computation::Between => Some(terms[..].into()),
        };
        results.iter_mut().for_each(|results| _ = self.heap.store(results));
        Ok(results)
    }
}
