//! Number tokens: integers in any radix, character codes and floats.

use num_bigint::BigInt;

use super::Lexer;
use crate::allowance;
use crate::syntax::SyntaxError;
use crate::syntax::characters::is_line_break;
use crate::term::Node;

/// Converting digits takes quadratic time, so their number is bounded.
const MAX_DIGITS: usize = 100_000;
/// What may stand between groups of digits.
const SEPARATORS: [char; 2] = ['_', ' '];

/// A number without its sign.
#[derive(Debug)]
pub(in crate::syntax) enum Literal {
    Integer(i64),
    Big(Box<BigInt>),
    Float(f64),
}

impl Literal {
    #[inline]
    pub(in crate::syntax) fn into_node(self, negative: bool) -> Node {
        match self {
            Literal::Integer(value) => Node::Integer(if negative { -value } else { value }),
            Literal::Float(value) => Node::Float(if negative { -value } else { value }),
            Literal::Big(value) => {
                let value = if negative { -*value } else { *value };
                i64::try_from(&value).map_or_else(|_| Node::BigInteger(value.into()), Node::Integer)
            }
        }
    }
}

impl Lexer<'_> {
    /// Reads the number that starts at the next byte, a digit.
    #[inline]
    pub(in crate::syntax) fn number(&mut self) -> Result<Literal, SyntaxError> {
        let start = self.offset;
        let mut value = self.digits(10);
        if self.is_at(b' ') && self.offset - start <= 3 {
            value = self.spaced_groups(value);
        }
        let is_zero = value == Some(0) && self.offset == start + 1;
        let radix = match (self.byte(0), value) {
            (Some(b'.' | b'e' | b'E'), _) if self.skip_fraction_and_exponent() => {
                return self.float(start);
            }
            (Some(b'\''), _) if is_zero => return self.character_code(start),
            (Some(b'\''), Some(radix @ 2..=36)) => Some(radix as u32),
            (Some(b'x'), _) if is_zero => Some(16),
            (Some(b'o'), _) if is_zero => Some(8),
            (Some(b'b'), _) if is_zero => Some(2),
            _ => None,
        };
        let (start, radix, value) = match radix {
            Some(radix) if self.has_digit(1, radix) => {
                self.offset += 1;
                (self.offset, radix, self.digits(radix))
            }
            _ => (start, 10, value),
        };
        value.map_or_else(|| self.big_integer(start, radix), |value| Ok(Literal::Integer(value)))
    }

    /// Moves past digits, which `_` may group. Gives their value if it fits.
    #[inline]
    fn digits(&mut self, radix: u32) -> Option<i64> {
        let mut value = Some(0i64);
        loop {
            if let Some(digit) = self.digit(0, radix) {
                value = value.and_then(|v| v.checked_mul(radix.into())?.checked_add(digit.into()));
            } else if !(self.is_at(b'_') && self.has_digit(1, radix)) {
                return value;
            }
            self.advance(1);
        }
    }

    /// Moves past the later groups of `10 000 000`. Each has three digits, so `f(1 2)` still lacks its comma.
    fn spaced_groups(&mut self, mut value: Option<i64>) -> Option<i64> {
        while self.is_at(b' ') && (1..=4).all(|at| self.has_digit(at, 10) == (at < 4)) {
            let group = (1..=3).fold(0, |sum, at| 10 * sum + self.digit(at, 10).unwrap_or(0));
            value = value.and_then(|it| it.checked_mul(1000)?.checked_add(group.into()));
            self.advance(4);
        }
        value
    }

    #[cold]
    fn big_integer(&self, start: usize, radix: u32) -> Result<Literal, SyntaxError> {
        allowance::require(self.offset - start);
        allowance::spend(self.offset - start);
        let digits = self.text[start..self.offset].replace(SEPARATORS, "");
        if digits.len() <= MAX_DIGITS
            && let Some(value) = BigInt::parse_bytes(digits.as_bytes(), radix)
        {
            return Ok(Literal::Big(value.into()));
        }
        let message = format!("this integer has more than {MAX_DIGITS} digits");
        Err(SyntaxError::new(start..self.offset, message))
    }

    /// Whether there was either.
    fn skip_fraction_and_exponent(&mut self) -> bool {
        let start = self.offset;
        if self.is_at(b'.') && self.has_digit(1, 10) {
            self.offset += 1;
            self.digits(10);
        }
        if matches!(self.byte(0), Some(b'e' | b'E')) {
            let marker = 1 + usize::from(matches!(self.byte(1), Some(b'+' | b'-')));
            if self.has_digit(marker, 10) {
                self.offset += marker;
                self.digits(10);
            }
        }
        self.offset > start
    }

    fn float(&self, start: usize) -> Result<Literal, SyntaxError> {
        let text = &self.text[start..self.offset];
        let parsed: Result<f64, _> = if text.contains(SEPARATORS) {
            text.replace(SEPARATORS, "").parse()
        } else {
            text.parse()
        };
        let mut mantissa = text.bytes().take_while(|byte| !byte.is_ascii_alphabetic());
        match parsed {
            Ok(0.0) if mantissa.any(|byte| matches!(byte, b'1'..=b'9')) => {}
            Ok(value) if value.is_finite() => return Ok(Literal::Float(value)),
            _ => {}
        }
        Err(SyntaxError::new(start..self.offset, "this number is out of range for a float")
            .hint("floats reach from 5.0e-324 to about 1.8e308"))
    }

    /// Reads what follows the 0 of `0'c`.
    fn character_code(&mut self, start: usize) -> Result<Literal, SyntaxError> {
        self.offset += 1;
        let character = match self.peek_char() {
            Some('\\') => self.escape()?,
            Some('\'') => {
                // ISO doubles the quote, and many programs do not.
                self.offset += 1;
                self.eat(b'\'');
                Some('\'')
            }
            Some(character) if is_line_break(character) => None,
            _ => self.next_char(),
        };
        character.map(|character| Literal::Integer(u32::from(character).into())).ok_or_else(|| {
            SyntaxError::new(start..start + 2, "expected a character after `0'`")
                .hint(r"`0'a` is the code of a, and `0'\n` that of a line break")
        })
    }
}
