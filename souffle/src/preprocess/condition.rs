//! The expression of an `#if`, once its macros are expanded. It is C's, on 64 bits.

use crate::error::{Fault, Outcome};
use crate::lexer::{Kind, Token};
use crate::limits::deeper;
use crate::source::Span;

/// From the loosest to the tightest.
const OPERATORS: [&[&str]; 11] = [
    &["?"],
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", ">", "<=", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

/// `None` after a division by zero, which matters only if the value is used.
type Value = Option<i64>;

struct Condition<'a> {
    directive: Span,
    rest: &'a [Token],
}

pub(super) fn holds(directive: Span, tokens: &[Token]) -> Outcome<bool> {
    let mut condition = Condition { directive, rest: tokens };
    let value = condition.expression(0, 0)?;
    if !condition.rest.is_empty() {
        return Err(condition.expected("an operator"));
    }
    Ok(value.ok_or_else(|| Fault::syntax(directive, "this condition divides by zero"))? != 0)
}

impl Condition<'_> {
    fn expected(&self, what: &str) -> Fault {
        let span = self.rest.first().map_or(self.directive, |it| it.span);
        Fault::syntax(span, format!("expected {what} in this condition"))
    }

    fn expect(&mut self, mark: &str) -> Outcome {
        match self.rest {
            [first, rest @ ..] if first.is(mark) => self.rest = rest,
            _ => return Err(self.expected(mark)),
        }
        Ok(())
    }

    fn expression(&mut self, loosest: usize, depth: usize) -> Outcome<Value> {
        let depth = deeper(depth, self.directive, "the operators of this condition")?;
        let mut left = self.operand(depth)?;
        while let [operator, rest @ ..] = self.rest
            && let Some(level) = OPERATORS.iter().position(|it| it.contains(&&*operator.text))
            && level >= loosest
        {
            self.rest = rest;
            left = if operator.is("?") {
                let then = self.expression(0, depth)?;
                self.expect(":")?;
                let otherwise = self.expression(0, depth)?;
                left.and_then(|it| if it != 0 { then } else { otherwise })
            } else {
                let right = self.expression(level + 1, depth)?;
                left.and_then(|left| apply(&operator.text, left, right))
            };
        }
        Ok(left)
    }

    fn operand(&mut self, depth: usize) -> Outcome<Value> {
        let no_number = self.expected("a number");
        let [first, rest @ ..] = self.rest else { return Err(no_number) };
        self.rest = rest;
        let unary: fn(i64) -> i64 = match (first.kind, &*first.text) {
            (Kind::Name, _) => return Ok(Some(0)),
            (Kind::Number, text) => return integer(text).map(Some).ok_or(no_number),
            (_, "(") => {
                return self.expression(0, depth).and_then(|it| self.expect(")").map(|()| it));
            }
            (_, "!") => |it| i64::from(it == 0),
            (_, "~") => |it| !it,
            (_, "-") => i64::wrapping_neg,
            (_, "+") => |it| it,
            _ => return Err(no_number),
        };
        Ok(self.expression(OPERATORS.len(), depth)?.map(unary))
    }
}

fn integer(text: &str) -> Option<i64> {
    let text = text.trim_end_matches(['u', 'U', 'l', 'L']);
    let (radix, digits) = match text.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => (16, digits),
        Some(("0b" | "0B", digits)) => (2, digits),
        _ => (if text.starts_with('0') { 8 } else { 10 }, text),
    };
    u64::from_str_radix(digits, radix).ok().map(|it| it as i64)
}

fn apply(operator: &str, left: i64, right: Value) -> Value {
    Some(match operator {
        "||" => i64::from(left != 0 || right? != 0),
        "&&" => i64::from(left != 0 && right? != 0),
        "|" => left | right?,
        "^" => left ^ right?,
        "&" => left & right?,
        "==" => i64::from(left == right?),
        "!=" => i64::from(left != right?),
        "<" => i64::from(left < right?),
        ">" => i64::from(left > right?),
        "<=" => i64::from(left <= right?),
        ">=" => i64::from(left >= right?),
        "<<" => left.wrapping_shl(right? as u32),
        ">>" => left.wrapping_shr(right? as u32),
        "+" => left.wrapping_add(right?),
        "-" => left.wrapping_sub(right?),
        "*" => left.wrapping_mul(right?),
        "/" => left.checked_div(right?)?,
        _ => left.checked_rem(right?)?,
    })
}

/// A `?` may be part of a name in Soufflé, but in a condition it is C's operator.
pub(super) fn split_at_question_marks(token: &Token) -> Vec<Token> {
    if token.kind != Kind::Name {
        return vec![token.clone()];
    }
    let spaced = token.text.replace('?', " ? ");
    let part = |text: &str| {
        let is_number = text.starts_with(|it: char| it.is_ascii_digit());
        Token {
            kind: if is_number { Kind::Number } else { Kind::Name },
            text: text.into(),
            ..token.clone()
        }
    };
    spaced.split_whitespace().map(part).collect()
}
