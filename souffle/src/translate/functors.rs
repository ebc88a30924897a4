//! The functors that are no arithmetic: those of symbols, conversions, casts and `range`.

use entail_client::Term;

use super::arithmetic::narrowed;
use super::body::Body;
use super::terms::{branch, call};
use crate::ast::{Expression, Form, Functor};
use crate::error::{Fault, Outcome};
use crate::types::Sort;

impl Body<'_, '_> {
    pub(super) fn functor(
        &mut self,
        functor: Functor,
        operands: &[Expression],
        whole: &Expression,
    ) -> Outcome<Term> {
        let (from, sort) = (self.rule.sort(&operands[0]), self.rule.sort(whole));
        if let Some(formula) = self.operation(functor, operands, sort)? {
            return Ok(self.evaluated(formula.exact(sort)));
        }
        let mut operands = self.terms(operands)?;
        Ok(match functor {
            Functor::Add | Functor::Cat => self.intrinsic("cat", operands),
            Functor::Strlen => self.intrinsic("strlen", operands),
            Functor::Substr => self.intrinsic("substr", operands),
            Functor::Min => self.intrinsic("min", operands),
            Functor::Max => self.intrinsic("max", operands),
            Functor::Range => self.range(operands, sort),
            Functor::Ord => self.bits(operands.remove(0), from, sort),
            _ => self.convert(operands.remove(0), from, sort),
        })
    }

    fn intrinsic(&mut self, name: &str, operands: impl IntoIterator<Item = Term>) -> Term {
        self.result_of("$intrinsic", [call(name, operands)])
    }

    /// `to_number` and its kin.
    fn convert(&mut self, value: Term, from: Sort, to: Sort) -> Term {
        match (from, to) {
            _ if from == to => value,
            (Sort::Symbol, _) => {
                let name = format!("to_{}", self.translation.catalog.types.describe(to));
                self.result_of("$partial_intrinsic", [call(name, [value])])
            }
            (Sort::Float, Sort::Symbol) => self.intrinsic("float_to_string", [value]),
            (_, Sort::Symbol) => self.intrinsic("cat", [value]),
            (Sort::Float, Sort::Number) => self.intrinsic("float_to_number", [value]),
            (Sort::Float, _) => self.intrinsic("float_to_unsigned", [value]),
            _ => self.evaluated(narrowed(value, to)),
        }
    }

    /// `as`, which reads the 32 bits that Soufflé has for a value as those of another type.
    pub(super) fn cast(&mut self, operand: &Expression, whole: &Expression) -> Outcome<Term> {
        if let Form::Call(Functor::Ord, inner) = &operand.form
            && self.rule.sort(&inner[0]) == self.rule.sort(whole)
        {
            return self.term(&inner[0]);
        }
        let (value, from, to) =
            (self.term(operand)?, self.rule.sort(operand), self.rule.sort(whole));
        match (from, to) {
            _ if from == to => Ok(value),
            (Sort::Record(_), Sort::Record(_)) => Ok(value),
            (_, Sort::Number | Sort::Unsigned | Sort::Float) => Ok(self.bits(value, from, to)),
            _ => {
                let name = self.translation.catalog.types.describe(to);
                let fault = Fault::unsupported(
                    whole.span,
                    format!("a cast of another type's ordinal to {name}"),
                );
                Err(fault.with_hint(
                    "keep the value itself, or look it up in a relation of values and their ord",
                ))
            }
        }
    }

    fn bits(&mut self, value: Term, from: Sort, to: Sort) -> Term {
        let (bits, sort) = match from {
            Sort::Number | Sort::Unsigned => (value, from),
            Sort::Float => (self.intrinsic("float_to_bits", [value]), Sort::Unsigned),
            // These may have more than 32 bits, and cutting them would make two alike.
            Sort::Symbol => (self.ordinal(value), to),
            Sort::DataType(id) if let Some(places) = self.enumeration(id) => {
                let place = self.fresh();
                self.goals.push(call("$list_item", [places, call("-", [value, place.clone()])]));
                (place, to)
            }
            Sort::Record(_) | Sort::DataType(_) => (self.intrinsic("record_hash", [value]), to),
        };
        if to == Sort::Float {
            self.intrinsic("bits_to_float", [bits])
        } else {
            self.convert(bits, sort, to)
        }
    }

    /// If no branch of a data type has fields, each with its place in the order of their names.
    fn enumeration(&self, id: usize) -> Option<Term> {
        let branches =
            self.translation.catalog.types.shapes.branches.values().filter(|it| it.owner == id);
        let pairs = branches.zip(0..).map(|(it, place)| {
            it.fields
                .is_empty()
                .then(|| call("-", [branch(&it.name, Vec::new()), Term::Integer(place)]))
        });
        pairs.collect::<Option<Vec<_>>>().map(Term::list)
    }

    pub(super) fn ordinal(&mut self, symbol: Term) -> Term {
        let name = self.translation.ordinal_predicate();
        self.result_of(&name, [symbol])
    }

    fn range(&mut self, operands: Vec<Term>, sort: Sort) -> Term {
        if sort == Sort::Float {
            let list = self.intrinsic("float_range", operands);
            return self.result_of("$list_item", [list]);
        }
        let [from, to] = [0, 1].map(|at| operands[at].clone());
        let (one, binary) = (Term::Integer(1), |name, left: &Term, right: &Term| {
            call(name, [left.clone(), right.clone()])
        });
        self.goals.push(binary("=\\=", &from, &to));
        let Some(step) = operands.get(2) else {
            let low = self.evaluated(binary("min", &from, &binary("+", &to, &one)));
            let high = self.evaluated(binary("max", &from, &binary("-", &to, &one)));
            return self.result_of("$between", [low, high]);
        };
        // A step of 0 gives the first value alone, as one of the whole distance does.
        let (distance, sign) = (binary("-", &to, &from), |it: &Term| call("sign", [it.clone()]));
        let is_zero = binary("-", &one, &call("abs", [sign(step)]));
        let step = self.evaluated(binary("+", step, &binary("*", &distance, &is_zero)));
        let last = self.evaluated(binary("div", &binary("-", &distance, &sign(&step)), &step));
        let count = self.result_of("$between", [Term::Integer(0), last]);
        self.evaluated(binary("+", &from, &binary("*", &count, &step)))
    }
}
