//! Facts and rules. A body becomes a list of conjunctions, as in Soufflé, where each has variables and types
//! of its own: `a(x), (b(x) ; c(x))` is `a(x), b(x)` and `a(x), c(x)`.

use super::Parser;
use crate::ast::{Atom, Clause, Comparison, Expression, Form, Literal};
use crate::error::{Fault, Outcome};
use crate::lexer::Kind;
use crate::source::Span;

const GROWTH: &str = "spelling out disjunctions and several heads grows";

/// Conjunctions, of which any may hold.
pub(super) struct Alternatives {
    pub(super) all: Vec<Vec<Literal>>,
    /// The tokens in all of them.
    weight: usize,
}

impl Parser<'_> {
    pub(super) fn rule(&mut self, clauses: &mut Vec<Clause>) -> Outcome {
        let (span, start) = (self.span(), self.progress());
        let mut heads = self.separated(",", |it| it.skip_annotations().and_then(|()| it.atom()))?;
        if heads.len() == 1 && self.take(".") {
            clauses.push(Clause { head: heads.remove(0), dominator: None, body: Vec::new() });
            return Ok(());
        }
        let dominator = (heads.len() == 1 && self.take("<=")).then(|| self.atom()).transpose()?;
        let head_weight = self.progress() - start;
        if !self.take(":-") {
            return Err(self.expected(if heads.len() == 1 { "`.` or `:-`" } else { "`:-`" }));
        }
        self.skip_annotations()?;
        let body = self.disjunction()?;
        if !self.take(".") {
            return Err(self.expected("`,`, `;` or `.`"));
        }
        self.skip_plan()?;
        self.copy(
            (heads.len() - 1) * body.weight + (body.all.len() - 1) * head_weight,
            span,
            GROWTH,
        )?;
        for head in heads {
            let clause = |body: &Vec<Literal>| Clause {
                head: head.clone(),
                dominator: dominator.clone(),
                body: body.clone(),
            };
            clauses.extend(body.all.iter().map(clause));
        }
        Ok(())
    }

    /// Entail orders each body itself.
    fn skip_plan(&mut self) -> Outcome {
        let number = |it: &mut Self| {
            let is_number = it.kind() == Some(Kind::Number);
            it.at += usize::from(is_number);
            if is_number { Ok(()) } else { Err(it.expected("a number")) }
        };
        if self.take(".plan") {
            self.separated(",", |it| {
                number(it)?;
                it.expect(":")?;
                it.listed(["(", ")"], number)
            })?;
        }
        Ok(())
    }

    pub(super) fn atom(&mut self) -> Outcome<Atom> {
        let name = self.qualified_name()?;
        Ok(Atom { name, arguments: self.listed(["(", ")"], Self::expression)?, relation: 0 })
    }

    pub(super) fn disjunction(&mut self) -> Outcome<Alternatives> {
        let parts = self.separated(";", Self::conjunction)?;
        let weight = parts.iter().map(|it| it.weight).sum();
        Ok(Alternatives { all: parts.into_iter().flat_map(|it| it.all).collect(), weight })
    }

    fn conjunction(&mut self) -> Outcome<Alternatives> {
        let mut so_far = self.term()?;
        while self.take(",") {
            let (span, next) = (self.span(), self.term()?);
            so_far = self.both(so_far, next, span)?;
        }
        Ok(so_far)
    }

    fn both(
        &mut self,
        left: Alternatives,
        right: Alternatives,
        span: Span,
    ) -> Outcome<Alternatives> {
        let weight = left.weight * right.all.len() + right.weight * left.all.len();
        self.copy(weight - left.weight - right.weight, span, GROWTH)?;
        let mut all = Vec::new();
        for first in left.all {
            let starts = std::iter::repeat_n(first, right.all.len());
            for (mut joined, second) in starts.zip(&right.all) {
                joined.extend_from_slice(second);
                all.push(joined);
            }
        }
        Ok(Alternatives { all, weight })
    }

    fn term(&mut self) -> Outcome<Alternatives> {
        let (span, start) = (self.span(), self.progress());
        if self.take("!") {
            let inner = self.nested(Self::term)?;
            return self.negation(inner, span);
        }
        if self.peek() == "(" && !self.continues_expression(self.closers[self.at] + 1) {
            self.at += 1;
            let inner = self.nested(Self::disjunction)?;
            return self.expect(")").map(|()| inner);
        }
        let literal = self.literal()?;
        Ok(Alternatives { all: vec![vec![literal]], weight: self.progress() - start })
    }

    /// By De Morgan's laws.
    fn negation(&mut self, inner: Alternatives, span: Span) -> Outcome<Alternatives> {
        let mut so_far = Alternatives { all: vec![Vec::new()], weight: 0 };
        for conjunction in inner.all {
            let weight = conjunction.iter().map(weight_of).sum();
            self.budget.spend(weight, span, GROWTH)?;
            let all = conjunction.into_iter().map(|it| vec![it.negated()]).collect();
            so_far = self.both(so_far, Alternatives { all, weight }, span)?;
        }
        Ok(so_far)
    }

    fn literal(&mut self) -> Outcome<Literal> {
        let word = self.peek();
        if self.take("true") || self.take("false") {
            return Ok(Literal::Constant(word == "true"));
        }
        if self.take("match") || self.take("contains") {
            let span = self.span();
            let sides = self.listed(["(", ")"], Self::expression)?.try_into();
            let sides = sides.map_err(|_| {
                Fault::syntax(self.since(span), format!("{word} takes 2 arguments"))
            })?;
            let test = if word == "match" { Comparison::Match } else { Comparison::Contains };
            return Ok(Literal::Constraint(test(true), sides));
        }
        let is_call = matches!(self.text_at(self.at + 1), "(" | ".");
        if self.is_name() && is_call && !self.is_foreign_call() {
            return self.atom().map(Literal::Atom);
        }
        let left = self.expression()?;
        let comparison = comparison(self.peek()).ok_or_else(|| self.expected("a comparison"))?;
        self.at += 1;
        Ok(Literal::Constraint(comparison, Box::new([left, self.expression()?])))
    }

    /// As in `f(x) = y`, which is no atom.
    fn is_foreign_call(&self) -> bool {
        self.text_at(self.at + 1) == "(" && self.continues_expression(self.closers[self.at + 1] + 1)
    }

    fn continues_expression(&self, at: usize) -> bool {
        comparison(self.text_at(at)).is_some()
            || super::expressions::infix(self.text_at(at)).is_some()
    }
}

fn comparison(mark: &str) -> Option<Comparison> {
    Some(match mark {
        "=" => Comparison::Equal,
        "!=" => Comparison::Unequal,
        "<" => Comparison::Less,
        "<=" => Comparison::AtMost,
        ">" => Comparison::Greater,
        ">=" => Comparison::AtLeast,
        _ => return None,
    })
}

/// About the tokens of a literal whose aggregates are still in their expressions.
fn weight_of(literal: &Literal) -> usize {
    fn of_expression(expression: &Expression) -> usize {
        let own = |it: &Expression| match &it.form {
            Form::Aggregate(aggregate) => {
                let body = aggregate.body.iter().map(weight_of);
                body.chain(aggregate.target.iter().map(of_expression)).sum()
            }
            _ => 2,
        };
        expression.subexpressions().map(own).sum()
    }
    2 + literal.expressions().iter().map(of_expression).sum::<usize>()
}
