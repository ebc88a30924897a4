//! Writes a term as Prolog text that reads back the same: quoted, and without operators.

use std::fmt::{self, Write};

use super::Term;

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut open = Vec::new();
        let mut term = self;
        loop {
            match term {
                Term::Atom(name) => atom(name, f)?,
                Term::Integer(value) => write!(f, "{value}")?,
                Term::BigInteger(value) => write!(f, "{value}")?,
                Term::Float(value) => float(*value, f)?,
                Term::String(text) => quoted(text, '"', f)?,
                Term::Variable(number) => write!(f, "_{number}")?,
                Term::List(items) => {
                    f.write_char('[')?;
                    open.push((items.iter().enumerate(), ']'));
                }
                Term::Compound(name, arguments) => {
                    atom(name, f)?;
                    f.write_char('(')?;
                    open.push((arguments.iter().enumerate(), ')'));
                }
            }
            term = loop {
                let Some((rest, close)) = open.last_mut() else { return Ok(()) };
                match rest.next() {
                    Some((0, next)) => break next,
                    Some((_, next)) => break f.write_char(',').map(|()| next)?,
                    None => f.write_char(*close)?,
                }
                open.pop();
            };
        }
    }
}

fn atom(name: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let plain = name.starts_with(|c: char| c.is_ascii_lowercase())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if plain { f.write_str(name) } else { quoted(name, '\'', f) }
}

/// Prolog needs a fraction before an exponent.
fn float(value: f64, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let text = format!("{value:?}");
    f.write_str(&if text.contains('.') { text } else { text.replace('e', ".0e") })
}

fn quoted(text: &str, quote: char, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    f.write_char(quote)?;
    for c in text.chars() {
        match c {
            '\n' => f.write_str("\\n")?,
            _ if c == quote || c == '\\' => write!(f, "\\{c}")?,
            _ if c.is_control() => write!(f, "\\x{:x}\\", u32::from(c))?,
            _ => f.write_char(c)?,
        }
    }
    f.write_char(quote)
}
