//! Arguments: operators by precedence, functors, constructors and aggregates.

use std::ops::RangeInclusive;

use super::Parser;
use crate::ast::{Aggregate, Expression, Form, Functor, Literal, Reduction};
use crate::error::{Fault, Outcome};
use crate::lexer::Kind;

/// Prefix operators bind tighter than all infix ones but `^`, so `-2 ^ 2` is -4.
const PREFIX_LEVEL: u8 = 10;

/// An operator and its level. The higher binds tighter.
pub(super) fn infix(text: &str) -> Option<(Functor, u8)> {
    Some(match text {
        "lor" => (Functor::Or, 1),
        "lxor" => (Functor::Xor, 2),
        "land" => (Functor::And, 3),
        "bor" => (Functor::BitOr, 4),
        "bxor" => (Functor::BitXor, 5),
        "band" => (Functor::BitAnd, 6),
        "bshl" => (Functor::ShiftLeft, 7),
        "bshr" => (Functor::ShiftRight, 7),
        "bshru" => (Functor::ShiftRightUnsigned, 7),
        "+" => (Functor::Add, 8),
        "-" => (Functor::Subtract, 8),
        "*" => (Functor::Multiply, 9),
        "/" => (Functor::Divide, 9),
        "%" => (Functor::Remainder, 9),
        "^" => (Functor::Power, PREFIX_LEVEL + 1),
        _ => return None,
    })
}

/// A functor that is written before brackets, and how many arguments it takes.
fn named(word: &str) -> Option<(Functor, RangeInclusive<usize>)> {
    Some(match word {
        "min" => (Functor::Min, 2..=usize::MAX),
        "max" => (Functor::Max, 2..=usize::MAX),
        "cat" => (Functor::Cat, 0..=usize::MAX),
        "range" => (Functor::Range, 2..=3),
        "substr" => (Functor::Substr, 3..=3),
        "ord" => (Functor::Ord, 1..=1),
        "strlen" => (Functor::Strlen, 1..=1),
        "to_number" => (Functor::ToNumber, 1..=1),
        "to_unsigned" => (Functor::ToUnsigned, 1..=1),
        "to_float" => (Functor::ToFloat, 1..=1),
        "to_string" => (Functor::ToString, 1..=1),
        _ => return None,
    })
}

fn reduction(word: &str) -> Option<Reduction> {
    Some(match word {
        "count" => Reduction::Count,
        "sum" => Reduction::Sum,
        "mean" => Reduction::Mean,
        "min" => Reduction::Min,
        "max" => Reduction::Max,
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Outcome<Expression> {
        self.operators_from(0)
    }

    fn operators_from(&mut self, loosest: u8) -> Outcome<Expression> {
        self.nested(|it| {
            let (start, deepest) = (it.span(), std::mem::replace(&mut it.deepest, it.depth));
            let mut left = Expression::new(it.operand()?, it.since(start));
            while let Some((functor, level)) = infix(it.peek()).filter(|it| it.1 >= loosest) {
                // All that was read so far goes one level down.
                it.deepest = it.below(it.deepest)?;
                it.at += 1;
                let right = it.operators_from(level + u8::from(functor != Functor::Power))?;
                left = Expression::new(Form::Call(functor, vec![left, right]), it.since(start));
            }
            it.deepest = it.deepest.max(deepest);
            Ok(left)
        })
    }

    fn operand(&mut self) -> Outcome<Form> {
        let (word, span) = (self.peek(), self.span());
        match self.kind() {
            Some(Kind::String) => return self.string().map(Form::Symbol),
            Some(Kind::Number) => return self.number(),
            _ if word == "[" => return self.listed(["[", "]"], Self::expression).map(Form::Record),
            _ if self.is_name() && self.text_at(self.at + 1) != "(" => {
                return Ok(Form::Variable(self.name()?.text));
            }
            _ => self.at += 1,
        }
        Ok(match word {
            "_" => Form::Wildcard,
            "nil" => Form::Nil,
            "-" => self.prefixed(Functor::Negate)?,
            "bnot" => self.prefixed(Functor::BitNot)?,
            "lnot" => self.prefixed(Functor::Not)?,
            "(" => self.expression().and_then(|it| self.expect(")").map(|()| it.form))?,
            "$" if self.is_name() => self.branch()?,
            "$" => Form::Counter,
            "autoinc" => {
                self.expect("(").and_then(|()| self.expect(")")).map(|()| Form::Counter)?
            }
            "as" => self.cast()?,
            "@" => {
                let what = if self.take("@") { "aggregate @@" } else { "functor @" };
                let what = format!("the foreign {what}{}", self.name()?.text);
                return Err(Fault::unsupported(self.since(span), what)
                    .with_hint("compute it with rules, or give its values as facts"));
            }
            "recursive_iteration_cnt" => return Err(Fault::unsupported(span, word)),
            _ => self.call(word)?,
        })
    }

    fn prefixed(&mut self, functor: Functor) -> Outcome<Form> {
        let operand = self.operators_from(PREFIX_LEVEL)?;
        Ok(match (functor, &operand.form) {
            (Functor::Negate, Form::Integer(value @ 0..)) => Form::Integer(-value),
            (Functor::Negate, Form::Float(value)) => Form::Float(-value),
            _ => Form::Call(functor, vec![operand]),
        })
    }

    fn branch(&mut self) -> Outcome<Form> {
        // In `x = $A. B(x).` the dot ends the rule.
        let mut end = self.at + 1;
        while self.text_at(end) == "."
            && self.tokens.get(end + 1).is_some_and(|it| !it.follows_space)
        {
            end += 2;
        }
        let name = if end > self.at + 1 { self.qualified_name()? } else { self.name()? };
        let fields = if self.peek() == "(" {
            self.listed(["(", ")"], Self::expression)?
        } else {
            Vec::new()
        };
        Ok(Form::Branch(name, fields))
    }

    fn cast(&mut self) -> Outcome<Form> {
        self.expect("(")?;
        let value = self.expression()?;
        self.expect(",")?;
        let type_name = self.qualified_name()?;
        self.expect(")").map(|()| Form::Cast(Box::new(value), type_name))
    }

    /// After the word that may name a functor or an aggregate.
    fn call(&mut self, word: &str) -> Outcome<Form> {
        if let Some(function) =
            reduction(word).filter(|_| named(word).is_none() || !self.has_several())
        {
            return self.aggregate(function);
        }
        let Some((functor, counts)) = named(word) else {
            self.at -= 1;
            return Err(match self.is_name() {
                true => Fault::syntax(self.span(), format!("there is no functor {word}"))
                    .with_hint("a branch of a data type is written with $ before it"),
                false => self.expected("an argument"),
            });
        };
        let (span, operands) =
            (self.tokens[self.at - 1].span, self.listed(["(", ")"], Self::expression)?);
        if !counts.contains(&operands.len()) {
            let message = format!("{word} cannot take {} arguments", operands.len());
            return Err(Fault::syntax(self.since(span), message));
        }
        Ok(if operands.is_empty() {
            Form::Symbol("".into())
        } else {
            Form::Call(functor, operands)
        })
    }

    /// Tells `min(x, y)` from `min (x + y) : ...`.
    fn has_several(&self) -> bool {
        if self.peek() != "(" {
            return false;
        }
        let (mut at, mut braces) = (self.at + 1, 0);
        while at < self.closers[self.at] {
            match self.text_at(at) {
                "," if braces == 0 => return true,
                "(" => at = self.closers[at],
                other => braces += i32::from(other == "{") - i32::from(other == "}"),
            }
            at += 1;
        }
        false
    }

    fn aggregate(&mut self, function: Reduction) -> Outcome<Form> {
        let target = (function != Reduction::Count).then(|| self.expression()).transpose()?;
        self.expect(":")?;
        let span = self.span();
        let body = if self.take("{") {
            let mut alternatives = self.nested(Self::disjunction)?.all;
            self.expect("}")?;
            if alternatives.len() > 1 {
                return Err(Fault::syntax(
                    self.since(span),
                    "an aggregate cannot hold a disjunction",
                )
                .with_hint("give the alternatives a relation of their own"));
            }
            alternatives.remove(0)
        } else {
            vec![Literal::Atom(self.atom()?)]
        };
        Ok(Form::Aggregate(Box::new(Aggregate {
            function,
            target,
            body,
            injected: Default::default(),
        })))
    }
}
