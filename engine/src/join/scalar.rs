//! The literals that read no relation, run on the registers of one row.
//!
//! In a *pattern*, a ground word or `Variable(n)` must equal the value, and `Output(n)` takes it.

use smallvec::SmallVec;

use super::Stop;
use crate::builtins::{Context, quick_result};
use crate::plan::{Computation, Literal, Operands, Set, value};
use crate::relation::RelationId;
use crate::store::{Functor, Tag, Word};

#[derive(Debug)]
pub(super) enum Scalar {
    Match { value: Word, pattern: Word },
    Differ(Word, Word),
    Split { whole: Word, functor: Functor, pattern: Operands },
    Build { functor: Functor, parts: Operands, pattern: Word },
    Compute { computation: Computation, terms: Operands, pattern: Operands },
    Not(Box<[Scalar]>),
    Throw,
}

impl Scalar {
    /// For a literal that is ready. What it binds is added to `bound`.
    pub(super) fn of(literal: &Literal<RelationId>, bound: &mut Set) -> Scalar {
        match *literal {
            Literal::Equal(left, right) => {
                let (value, other) = if bound.binds(left) { (left, right) } else { (right, left) };
                Scalar::Match { value, pattern: take(other, bound) }
            }
            Literal::Structure(whole, functor, ref parts) if bound.binds(whole) => {
                Scalar::Split { whole, functor, pattern: Scalar::pattern(parts, bound) }
            }
            Literal::Structure(whole, functor, ref parts) => {
                Scalar::Build { functor, parts: parts.clone(), pattern: take(whole, bound) }
            }
            Literal::Compute(computation, ref terms, ref results) => {
                let (terms, pattern) = (terms.clone(), Scalar::pattern(results, bound));
                Scalar::Compute { computation, terms, pattern }
            }
            Literal::Not(ref inner, _) => match inner[..] {
                [Literal::Equal(left, right)] if bound.binds(left) && bound.binds(right) => {
                    Scalar::Differ(left, right)
                }
                _ => Scalar::Not(Scalar::all(inner, *bound)),
            },
            _ => Scalar::Throw,
        }
    }

    /// In their written order, but for a compound that is taken apart once an equation has given it.
    fn all(literals: &[Literal<RelationId>], mut bound: Set) -> Box<[Scalar]> {
        let mut pending: Vec<&Literal<RelationId>> = literals.iter().collect();
        let mut next = || {
            let ready = pending.iter().position(|literal| literal.is_ready(bound))?;
            Some(Scalar::of(pending.remove(ready), &mut bound))
        };
        std::iter::from_fn(&mut next).collect()
    }

    pub(super) fn pattern(operands: &[Word], bound: &mut Set) -> Operands {
        operands.iter().map(|&operand| take(operand, bound)).collect()
    }

    #[inline(always)]
    pub(super) fn holds(
        &self,
        registers: &mut [Word],
        context: &mut Context<'_>,
    ) -> Result<bool, Stop> {
        match self.holds_quickly(registers) {
            Some(holds) => Ok(holds),
            None => self.holds_slowly(registers, context),
        }
    }

    /// Whether [`Self::holds_quickly`] has an answer, as long as all numbers are small integers.
    pub(super) fn is_quick(&self) -> bool {
        match self {
            Scalar::Compute { computation, .. } => {
                matches!(
                    computation,
                    Computation::Evaluate | Computation::Compete | Computation::Compare(_)
                )
            }
            other => matches!(other, Scalar::Match { .. } | Scalar::Differ(..)),
        }
    }

    /// `None` if it takes more than the registers to tell.
    #[inline(always)]
    pub(super) fn holds_quickly(&self, registers: &mut [Word]) -> Option<bool> {
        match *self {
            Scalar::Differ(left, right) => Some(value(registers, left) != value(registers, right)),
            Scalar::Match { value: operand, pattern } => {
                Some(matches(registers, &[pattern], &[value(registers, operand)]))
            }
            Scalar::Compute { computation, ref terms, ref pattern } => {
                let (holds, result) = quick_result(computation, terms, registers)?;
                Some(holds && result.is_none_or(|result| matches(registers, pattern, &[result])))
            }
            _ => None,
        }
    }

    #[inline(never)]
    fn holds_slowly(
        &self,
        registers: &mut [Word],
        context: &mut Context<'_>,
    ) -> Result<bool, Stop> {
        Ok(match self {
            Scalar::Split { whole, functor, pattern } => {
                let whole = value(registers, *whole);
                whole.is_compound() && {
                    let parts = context.heap.store.parts(whole);
                    parts[0] == functor.word() && matches(registers, pattern, &parts[1..])
                }
            }
            Scalar::Build { functor, parts, pattern } => {
                let parts = parts.iter().map(|&part| value(registers, part));
                let parts: SmallVec<[Word; 8]> =
                    [functor.word()].into_iter().chain(parts).collect();
                matches(registers, &[*pattern], &[context.heap.store.compound(&parts)])
            }
            Scalar::Compute { computation, terms, pattern } => {
                // One builtin can take long, and the meter counts rows.
                if matches!(computation, Computation::Builtin { may_raise: true, .. }) {
                    context.limits.check(std::time::Instant::now())?;
                }
                let results = context.compute(*computation, terms, registers)?;
                results.is_some_and(|results| matches(registers, pattern, &results))
            }
            Scalar::Not(inner) => {
                for scalar in inner {
                    if !scalar.holds(registers, context)? {
                        return Ok(true);
                    }
                }
                false
            }
            Scalar::Throw => return Err(Stop::Raised),
            Scalar::Match { .. } | Scalar::Differ(..) => unreachable!("{self:?} is quick"),
        })
    }
}

/// The operand as part of a pattern.
fn take(operand: Word, bound: &mut Set) -> Word {
    if bound.binds(operand) {
        return operand;
    }
    *bound |= Set::only(operand.index());
    Word::new(Tag::Output, operand.index())
}

/// Compares a row with a pattern, and fills the pattern's outputs.
#[inline(always)]
pub(super) fn matches(registers: &mut [Word], pattern: &[Word], row: &[Word]) -> bool {
    for (&operand, &word) in pattern.iter().zip(row) {
        if operand.is(Tag::Output) {
            registers[operand.index()] = word;
        } else if value(registers, operand) != word {
            return false;
        }
    }
    true
}
