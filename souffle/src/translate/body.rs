//! The goals of one rule. `p(x + 1) :- q(x), !r(x * 2).` becomes
//! `p(B) :- q(X), A is int32(X * 2), \+ r(A), B is int32(X + 1).`, which the engine may run in any order.

use std::rc::Rc;

use entail_client::Term;
use hashbrown::{HashMap, HashSet};

use super::Translation;
use super::terms::{self, call, conjunction, not};
use crate::ast::{Aggregate, Atom, Comparison, Expression, Form, Functor, Literal, Reduction};
use crate::check::Rule;
use crate::error::{Fault, Outcome};
use crate::types::Sort;

pub(super) struct Body<'t, 'a> {
    pub(super) translation: &'t mut Translation<'a>,
    pub(super) rule: &'t Rule,
    pub(super) goals: Vec<Term>,
    names: HashMap<Rc<str>, Term>,
    variables: u32,
    /// The variables that stand for `_`.
    pub(super) wildcards: HashSet<u32>,
    /// The values for the uses of `autoinc` that are still to come, last first.
    pub(super) counters: Vec<Term>,
}

impl<'t, 'a> Body<'t, 'a> {
    pub(super) fn new(translation: &'t mut Translation<'a>, rule: &'t Rule) -> Body<'t, 'a> {
        let (goals, names, wildcards, counters) = Default::default();
        Body { translation, rule, goals, names, variables: 0, wildcards, counters }
    }

    pub(super) fn fresh(&mut self) -> Term {
        self.variables += 1;
        Term::Variable(self.variables - 1)
    }

    pub(super) fn named(&mut self, name: &Rc<str>) -> Term {
        self.names.get(name).cloned().unwrap_or_else(|| {
            let variable = self.fresh();
            self.names.insert(name.clone(), variable.clone());
            variable
        })
    }

    /// Adds a goal whose last argument is new, and returns that.
    pub(super) fn result_of(&mut self, name: &str, inputs: impl IntoIterator<Item = Term>) -> Term {
        let result = self.fresh();
        self.goals.push(call(name, inputs.into_iter().chain([result.clone()])));
        result
    }

    pub(super) fn literals<'l>(
        &mut self,
        literals: impl IntoIterator<Item = &'l Literal>,
    ) -> Outcome {
        literals.into_iter().try_for_each(|it| self.literal(it))
    }

    fn literal(&mut self, literal: &Literal) -> Outcome {
        let goal = match literal {
            Literal::Atom(atom) => self.atom(atom)?,
            Literal::Absent(atom) => not(self.atom(atom)?),
            Literal::Constant(true) => return Ok(()),
            Literal::Constant(false) => Term::atom("fail"),
            Literal::Constraint(comparison, sides) => self.constraint(*comparison, sides)?,
            Literal::Aggregate(result, aggregate) => self.aggregate(result, aggregate)?,
        };
        self.goals.push(goal);
        Ok(())
    }

    fn atom(&mut self, atom: &Atom) -> Outcome<Term> {
        let row = self.terms(&atom.arguments)?;
        Ok(self.translation.read(atom.relation, row, self.rule))
    }

    fn constraint(&mut self, comparison: Comparison, sides: &[Expression; 2]) -> Outcome<Term> {
        let sort = self.rule.sort(&sides[0]);
        let by_sort = |numeric, standard| if sort == Sort::Symbol { standard } else { numeric };
        let name = match comparison {
            Comparison::Equal => "=",
            // Zero has two signs.
            Comparison::Unequal if sort == Sort::Float => "=\\=",
            Comparison::Unequal => "\\=",
            Comparison::Less => by_sort("<", "@<"),
            Comparison::AtMost => by_sort("=<", "@=<"),
            Comparison::Greater => by_sort(">", "@>"),
            Comparison::AtLeast => by_sort(">=", "@>="),
            Comparison::Match(holds) | Comparison::Contains(holds) => {
                let is_match = matches!(comparison, Comparison::Match(_));
                let (goal, test) = if is_match {
                    ("$partial_intrinsic", "match")
                } else {
                    ("$intrinsic", "contains")
                };
                return Ok(call(
                    goal,
                    [call(test, self.terms(sides)?), Term::atom(holds.to_string())],
                ));
            }
        };
        let sides = self.terms(sides)?;
        if sort == Sort::Float && !matches!(comparison, Comparison::Equal | Comparison::Unequal) {
            let is_number =
                |it: &Term| call("<", [call("abs", [it.clone()]), Term::Float(terms::NAN)]);
            self.goals
                .extend(sides.iter().filter(|it| matches!(it, Term::Variable(_))).map(is_number));
        }
        Ok(call(name, sides))
    }

    fn aggregate(&mut self, result: &Expression, aggregate: &Aggregate) -> Outcome<Term> {
        let (sort, result) = (self.rule.sort(result), self.term(result)?);
        let mut over = |function: &str, target: Option<&Expression>| -> Outcome<Term> {
            let outer = std::mem::take(&mut self.goals);
            // A mean goes over its body twice, and each time needs variables of its own.
            let used = aggregate.subexpressions().filter_map(Expression::variable);
            used.filter(|it| !aggregate.injected.contains(*it))
                .for_each(|it| _ = self.names.remove(it));
            self.solutions(aggregate)?;
            let spec = call(function, target.map(|it| self.term(it)).transpose()?);
            let goal = conjunction(std::mem::replace(&mut self.goals, outer));
            Ok(self.result_of("aggregate_all", [spec, goal]))
        };
        let target = aggregate.target.as_ref();
        let value = match aggregate.function {
            Reduction::Count => over("count", None)?,
            Reduction::Min => over("min", target)?,
            Reduction::Max => over("max", target)?,
            Reduction::Sum => {
                let sum = over("sum", target)?;
                return Ok(call("is", [result, super::arithmetic::narrowed(sum, sort)]));
            }
            Reduction::Mean => {
                let (sum, count) = (over("sum", target)?, over("count", None)?);
                let weight = aggregate.subexpressions().count();
                self.translation.budget.spend(2 * weight, self.rule.span(), "nested means grow")?;
                self.goals.push(call(">", [count.clone(), Term::Integer(0)]));
                return Ok(call("is", [result, call("$float32", [call("/", [sum, count])])]));
            }
        };
        Ok(call("=", [result, value]))
    }

    /// Soufflé goes over the rows of a lone atom. For any other body it makes a relation of the named
    /// variables, so there a `_` that is a whole argument tells no solutions apart.
    fn solutions(&mut self, aggregate: &Aggregate) -> Outcome {
        let counts = !matches!(aggregate.function, Reduction::Min | Reduction::Max);
        let is_projected = counts && !has_lone_atom(aggregate);
        for literal in &aggregate.body {
            self.literal(literal)?;
            let has_wildcard =
                literal.expressions().iter().any(|it| matches!(it.form, Form::Wildcard));
            if is_projected && has_wildcard && matches!(literal, Literal::Atom(_)) {
                let read = self.goals.pop().expect("an atom has a goal");
                let name = self.translation.numbered_helper(self.rule.head.relation, "projection");
                let head = call(name, self.named_variables(&read));
                self.translation.text.rule(head.clone(), vec![read], self.rule.span());
                self.goals.push(head);
            }
        }
        Ok(())
    }

    fn named_variables(&self, term: &Term) -> Vec<Term> {
        let is_named =
            |it: &&Term| !matches!(it, Term::Variable(number) if self.wildcards.contains(number));
        let (mut found, mut pending) =
            (Vec::new(), Vec::from_iter(term.subterms().iter().filter(is_named)));
        while let Some(term) = pending.pop() {
            found.extend(matches!(term, Term::Variable(_)).then(|| term.clone()));
            pending.extend(term.subterms());
        }
        found
    }

    pub(super) fn terms(&mut self, expressions: &[Expression]) -> Outcome<Vec<Term>> {
        expressions.iter().map(|it| self.term(it)).collect()
    }

    /// What has to be computed becomes a variable, and a goal that binds it.
    pub(super) fn term(&mut self, expression: &Expression) -> Outcome<Term> {
        Ok(match &expression.form {
            Form::Variable(name) => self.named(name),
            Form::Wildcard => {
                self.wildcards.insert(self.variables);
                self.fresh()
            }
            Form::Symbol(text) => Term::atom(&**text),
            Form::Integer(value) | Form::Unsigned(value) => self.numeral(*value, expression)?,
            Form::Float(value) => terms::float(*value),
            Form::Nil => terms::nil(),
            Form::Counter => self.counters.pop().ok_or_else(|| {
                Fault::unsupported(expression.span, "autoinc in a subsumptive clause or in a mean")
            })?,
            Form::Record(fields) => terms::record(self.terms(fields)?),
            Form::Branch(name, fields) => terms::branch(&name.text, self.terms(fields)?),
            Form::Cast(operand, _) => self.cast(operand, expression)?,
            Form::Call(functor, operands) => self.functor(*functor, operands, expression)?,
            Form::Aggregate(_) => unreachable!("aggregates have been moved to literals"),
        })
    }

    fn numeral(&self, value: i128, expression: &Expression) -> Outcome<Term> {
        let (name, fitting) = match self.rule.sort(expression) {
            Sort::Float => return Ok(terms::float(value as f32)),
            Sort::Unsigned => ("unsigned", u32::try_from(value).map(Term::from)),
            _ => ("number", i32::try_from(value).map(Term::from)),
        };
        let misfit = |_| {
            Fault::mistyped(expression.span, format!("{value} does not fit the 32 bits of {name}"))
        };
        fitting.map_err(misfit)
    }
}

fn has_lone_atom(aggregate: &Aggregate) -> bool {
    let mut atoms = aggregate.body.iter().filter(|it| matches!(it, Literal::Atom(_)));
    let (Some(atom), None) = (atoms.next(), atoms.next()) else { return false };
    let mut seen = HashSet::new();
    atom.subexpressions().filter_map(Expression::variable).all(|it| seen.insert(it))
        && !aggregate.body.iter().any(|it| matches!(it, Literal::Aggregate(..)))
        && !aggregate.subexpressions().any(|it| matches!(it.form, Form::Call(Functor::Range, _)))
}
