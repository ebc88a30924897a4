//! Numerals and strings.

use std::net::Ipv4Addr;
use std::rc::Rc;

use super::Parser;
use crate::ast::Form;
use crate::error::{Fault, Outcome};
use crate::lexer::Kind;

impl Parser<'_> {
    pub(super) fn number(&mut self) -> Outcome<Form> {
        let form = numeral(self.peek()).ok_or_else(|| {
            Fault::syntax(self.span(), "this is no number that can be read")
                .with_hint("numbers are written as 12, 12u, 0x1F, 0b101 or 1.5")
        })?;
        self.at += 1;
        Ok(form)
    }

    pub(super) fn string(&mut self) -> Outcome<Rc<str>> {
        if self.kind() != Some(Kind::String) {
            return Err(self.expected("a string"));
        }
        let (mut value, mut rest) = (String::new(), self.peek()[1..].chars());
        rest.next_back();
        while let Some(next) = rest.next() {
            let meant = match (next == '\\').then(|| rest.next()).flatten() {
                None => next,
                Some('\n') => continue,
                Some(same @ ('"' | '\'' | '\\')) => same,
                Some('a') => '\x07',
                Some('b') => '\x08',
                Some('f') => '\x0C',
                Some('n') => '\n',
                Some('r') => '\r',
                Some('t') => '\t',
                Some('v') => '\x0B',
                // Older versions of Soufflé keep it, and patterns such as "java\.util" rely on that.
                Some(other) => {
                    value.push('\\');
                    other
                }
            };
            value.push(meant);
        }
        self.at += 1;
        Ok(value.into())
    }
}

fn numeral(text: &str) -> Option<Form> {
    if text.contains('.') {
        // An address is the number of its four bytes.
        let address =
            text.parse().ok().map(|it: Ipv4Addr| Form::Integer((it.to_bits() as i32).into()));
        return address
            .or_else(|| text.parse().ok().filter(|it: &f32| it.is_finite()).map(Form::Float));
    }
    let digits = text.strip_suffix('u').unwrap_or(text);
    let value = match digits.split_at_checked(2) {
        Some(("0x", digits)) => i128::from_str_radix(digits, 16),
        Some(("0b", digits)) => i128::from_str_radix(digits, 2),
        _ => digits.parse(),
    };
    value.ok().map(if text.ends_with('u') { Form::Unsigned } else { Form::Integer })
}
