//! The text of a cell as a number, and as a term of a given type.

use std::borrow::Cow;

use entail_client::{BigInt, Term};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::wording::quoted;
use crate::{Decimal, Type};

/// A float holds every integer with this many digits.
pub(super) const EXACT_DIGITS: usize = 15;
/// Reading digits takes quadratic time, so a longer run of them is text.
const MAX_DIGITS: usize = 10_000;

/// How a number is written.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Numeral {
    /// Before the decimal mark.
    pub(super) digits: usize,
    pub(super) decimals: usize,
    /// It has a decimal mark, or an exponent.
    pub(super) is_float: bool,
    pub(super) is_grouped: bool,
    /// As `007` and `+44`: the value would not give back the text.
    pub(super) is_padded: bool,
    /// As `1e5`, which may as well be a code.
    pub(super) is_bare_exponent: bool,
}

impl Numeral {
    pub(super) fn of(text: &str, mark: Decimal) -> Option<Numeral> {
        let (mark, other) = if mark == Decimal::Point { ('.', ',') } else { (',', '.') };
        let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let mut numeral = Numeral { digits: digits(unsigned), ..Numeral::default() };
        let mut rest = &unsigned[numeral.digits..];
        let is_zero_first = unsigned.starts_with('0');
        if (1..=3).contains(&numeral.digits) && !is_zero_first {
            let groupers = [other, ' ', '\u{A0}', '\u{202F}', '\''];
            let grouper = rest.chars().next().filter(|it| groupers.contains(it));
            while let Some(group) = grouper.and_then(|it| rest.strip_prefix(it)) {
                (digits(group) == 3).then_some(())?;
                (numeral.digits, numeral.is_grouped, rest) =
                    (numeral.digits + 3, true, &group[3..]);
            }
        }
        if let Some(fraction) = rest.strip_prefix(mark) {
            numeral.decimals = Some(digits(fraction)).filter(|&count| count > 0)?;
            (numeral.is_float, rest) = (true, &fraction[numeral.decimals..]);
        }
        if let Some(exponent) = rest.strip_prefix(['e', 'E']) {
            let magnitude = exponent.strip_prefix(['-', '+']).unwrap_or(exponent);
            let length = Some(digits(magnitude)).filter(|&count| count > 0)?;
            numeral.is_bare_exponent = !numeral.is_float && magnitude.len() == exponent.len();
            (numeral.is_float, rest) = (true, &magnitude[length..]);
            // Beyond this a float is infinite or zero.
            magnitude[..length]
                .parse::<usize>()
                .ok()
                .filter(|it| it.saturating_add(numeral.digits) <= 324)?;
            plain(text, mark).parse::<f64>().ok().filter(|it| it.is_finite())?;
        }
        numeral.is_padded = (is_zero_first && numeral.digits > 1)
            || (!numeral.is_float && (text.starts_with('+') || text == "-0"));
        let is_whole = rest.is_empty() && numeral.digits + numeral.decimals > 0;
        (is_whole && numeral.digits <= MAX_DIGITS).then_some(numeral)
    }
}

/// For a short number that is written in the commonest way, as `12` or `0.5`, whether it has a point.
pub(super) fn plain_number(text: &str) -> Option<bool> {
    let bytes = text.as_bytes();
    let whole = bytes.iter().take_while(|byte| byte.is_ascii_digit()).count();
    if !(1..=EXACT_DIGITS).contains(&whole) || (whole > 1 && bytes[0] == b'0') {
        return None;
    }
    match &bytes[whole..] {
        [] => Some(false),
        [b'.', decimals @ ..] if !decimals.is_empty() => {
            decimals.iter().all(u8::is_ascii_digit).then_some(true)
        }
        _ => None,
    }
}

/// A numeral as Rust reads it: with a point, and no grouping.
fn plain(text: &str, mark: char) -> Cow<'_, str> {
    let is_kept = |it: char| it.is_ascii_alphanumeric() || matches!(it, '+' | '-');
    if text.chars().all(|it| is_kept(it) || (it == '.' && mark == '.')) {
        return text.into();
    }
    let kept = text.chars().filter(|&it| is_kept(it) || it == mark);
    kept.map(|it| if it == mark { '.' } else { it }).collect()
}

pub(super) fn boolean(text: &str) -> Option<&'static str> {
    ["true", "false"].into_iter().find(|word| text.eq_ignore_ascii_case(word))
}

/// An empty cell is the empty atom, whatever its column's type.
pub(super) fn term(text: &str, kind: Type, mark: Decimal) -> Result<Term, String> {
    let (term, expected) = match kind {
        Type::String => return Ok(Term::string(text)),
        _ if kind == Type::Atom || text.is_empty() => return Ok(Term::atom(text)),
        Type::Boolean => (boolean(text).map(Term::atom), "true or false"),
        Type::Integer => (number(text, kind, mark), "an integer"),
        _ => (number(text, kind, mark), "a number"),
    };
    term.ok_or_else(|| match out_of_range(text).filter(|_| kind != Type::Boolean) {
        Some(fault) => format!("{} {fault}", quoted(text)),
        None => format!("{} is not {expected}", quoted(text)),
    })
}

/// What to say of a text such as `1e400` or `1e-400`.
pub(super) fn out_of_range(text: &str) -> Option<&'static str> {
    let value =
        text.parse::<f64>().ok().filter(|_| text.ends_with(|it: char| it.is_ascii_digit()))?;
    let is_beyond = value.is_infinite() || (!value.is_normal() && text.contains(['e', 'E']));
    is_beyond.then_some("is out of the range of a float")
}

fn number(text: &str, kind: Type, mark: Decimal) -> Option<Term> {
    if kind != Type::Float
        && let Ok(value) = text.parse()
    {
        return Some(Term::Integer(value));
    }
    if kind == Type::Float && mark == Decimal::Point && plain_number(text).is_some() {
        return text.parse().ok().map(Term::Float);
    }
    let numeral = Numeral::of(text, mark)?;
    let text = plain(text, if mark == Decimal::Point { '.' } else { ',' });
    if kind == Type::Float || (kind == Type::Number && numeral.is_float) {
        return text.parse().ok().filter(|it: &f64| it.is_finite()).map(Term::Float);
    }
    // A spreadsheet may write 12 as 12.0.
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let value = whole.parse::<BigInt>().ok().filter(|_| fraction.bytes().all(|it| it == b'0'));
    value.map(Term::from)
}

/// Joins letters with the accents that follow them, as a keyboard types them and macOS does not
/// always store them. Other text stays as it is, even where Unicode prefers another form.
pub(super) fn composed(text: &str) -> Cow<'_, str> {
    let is_part = |it| is_combining_mark(it) || ('\u{1161}'..='\u{11C2}').contains(&it);
    if text.is_ascii() || !text.chars().any(is_part) { text.into() } else { text.nfc().collect() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_exactly_or_not_at_all() {
        let read = |text, kind, mark| term(text, kind, mark).ok().map(|it| it.to_string());
        for (text, kind, mark, expected) in [
            ("1.234,5", Type::Float, Decimal::Comma, Some("1234.5")),
            ("1\u{A0}234", Type::Integer, Decimal::Comma, Some("1234")),
            ("-1,234,567.25", Type::Number, Decimal::Point, Some("-1234567.25")),
            ("12345678901234567890", Type::Number, Decimal::Point, Some("12345678901234567890")),
            ("12.00", Type::Integer, Decimal::Point, Some("12")),
            (".5", Type::Float, Decimal::Point, Some("0.5")),
            ("12.5", Type::Integer, Decimal::Point, None),
            ("1,23", Type::Float, Decimal::Point, None),
            ("1,2345", Type::Float, Decimal::Point, None),
            ("1e999", Type::Float, Decimal::Point, None),
            ("1_000", Type::Integer, Decimal::Point, None),
            ("NaN", Type::Float, Decimal::Point, None),
            ("-", Type::Number, Decimal::Point, None),
            ("e5", Type::Number, Decimal::Point, None),
        ] {
            assert_eq!(read(text, kind, mark).as_deref(), expected, "{text}");
        }
    }
}
