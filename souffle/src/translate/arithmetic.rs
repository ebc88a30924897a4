//! Soufflé's arithmetic as expressions of `is/2`.
//!
//! Sums, differences and products of integers are cut to 32 bits only once, at the end, which gives the same
//! as cutting each. Every step on floats is rounded.

use entail_client::Term;

use super::body::Body;
use super::terms::call;
use crate::ast::{Expression, Form, Functor};
use crate::error::Outcome;
use crate::types::Sort;

/// An expression, by how far its value may be from one of its sort.
pub(super) enum Formula {
    Exact(Term),
    /// It has yet to be cut to 32 bits.
    Wide(Term),
}

pub(super) fn narrowed(term: Term, sort: Sort) -> Term {
    let name = match sort {
        Sort::Float => "$float32",
        Sort::Unsigned => "uint32",
        _ => "int32",
    };
    call(name, [term])
}

fn on_floats(functor: Functor) -> Option<&'static str> {
    Some(match functor {
        Functor::Add => "$add32",
        Functor::Subtract => "$subtract32",
        Functor::Multiply => "$multiply32",
        Functor::Divide => "$divide32",
        Functor::Power => "$power32",
        Functor::Negate => "-",
        _ => return None,
    })
}

impl Formula {
    fn any(self) -> Term {
        let (Formula::Exact(term) | Formula::Wide(term)) = self;
        term
    }

    pub(super) fn exact(self, sort: Sort) -> Term {
        match self {
            Formula::Exact(term) => term,
            Formula::Wide(term) => narrowed(term, sort),
        }
    }
}

impl Body<'_, '_> {
    pub(super) fn evaluated(&mut self, formula: Term) -> Term {
        if formula.subterms().is_empty() {
            return formula;
        }
        let result = self.fresh();
        self.goals.push(call("is", [result.clone(), formula]));
        result
    }

    fn formula(&mut self, expression: &Expression) -> Outcome<Formula> {
        let known = match &expression.form {
            Form::Call(functor, operands) => {
                self.operation(*functor, operands, self.rule.sort(expression))?
            }
            _ => None,
        };
        known.map_or_else(|| self.term(expression).map(Formula::Exact), Ok)
    }

    /// `None` if the functor is no operator on numbers.
    pub(super) fn operation(
        &mut self,
        functor: Functor,
        operands: &[Expression],
        sort: Sort,
    ) -> Outcome<Option<Formula>> {
        use Functor::*;
        if sort == Sort::Symbol
            || matches!(functor, Range | Ord | Strlen | ToNumber | ToUnsigned | ToFloat)
        {
            return Ok(None);
        }
        let formulas = operands.iter().map(|it| self.formula(it)).collect::<Outcome<Vec<_>>>()?;
        let takes_wide = matches!(
            functor,
            Add | Subtract | Multiply | Negate | BitAnd | BitOr | BitXor | BitNot
        );
        let operand = |it: Formula| if takes_wide { it.any() } else { it.exact(sort) };
        let operands = Vec::from_iter(formulas.into_iter().map(operand));
        let name = match functor {
            _ if sort == Sort::Float
                && let Some(name) = on_floats(functor) =>
            {
                return Ok(Some(Formula::Exact(call(name, operands))));
            }
            Add => "+",
            Subtract | Negate => "-",
            Multiply => "*",
            BitAnd => "/\\",
            BitOr => "\\/",
            BitXor => "xor",
            BitNot => "\\",
            _ => return Ok(Some(self.other_operation(functor, operands, sort))),
        };
        Ok(Some(Formula::Wide(call(name, operands))))
    }

    fn other_operation(
        &mut self,
        functor: Functor,
        mut operands: Vec<Term>,
        sort: Sort,
    ) -> Formula {
        use Functor::*;
        let truths = |all: Vec<Term>| all.into_iter().map(|it| call("abs", [call("sign", [it])]));
        let shift = |name, [value, places]: [Term; 2]| {
            Formula::Wide(call(name, [value, call("/\\", [places, Term::Integer(31)])]))
        };
        let pair = |all: &[Term]| [all[0].clone(), all[1].clone()];
        match functor {
            Min | Max => {
                let name = if functor == Min { "min" } else { "max" };
                let first = operands.remove(0);
                Formula::Exact(operands.into_iter().fold(first, |best, it| call(name, [best, it])))
            }
            And => Formula::Exact(call("min", truths(operands))),
            Or => Formula::Exact(call("max", truths(operands))),
            Xor => Formula::Exact(call("xor", truths(operands))),
            Not => {
                Formula::Exact(call("-", [Term::Integer(1)].into_iter().chain(truths(operands))))
            }
            ShiftLeft => shift("<<", pair(&operands)),
            ShiftRight => shift(">>", pair(&operands)),
            ShiftRightUnsigned => {
                shift(">>", [narrowed(operands[0].clone(), Sort::Unsigned), operands[1].clone()])
            }
            Power => {
                let name = if sort == Sort::Number { "signed_power" } else { "unsigned_power" };
                let operands = pair(&operands).map(|it| self.evaluated(it));
                Formula::Exact(self.result_of("$intrinsic", [call(name, operands)]))
            }
            _ => {
                let name = if functor == Divide { "//" } else { "rem" };
                let has_value = operands[1].as_i64().is_some_and(|it| it != 0);
                let formula = Formula::Wide(call(name, operands));
                match has_value {
                    true => formula,
                    false => {
                        Formula::Exact(self.result_of("$partial_value", [formula.exact(sort)]))
                    }
                }
            }
        }
    }
}
