//! Numbers as `format/2` writes them.

use num_bigint::BigInt;

use crate::arithmetic::Number;
use crate::syntax::digits_of;

/// The standard library's limit on precision. No float has that many digits.
pub(super) const MAX_DIGITS: usize = u16::MAX as usize - 8;

/// An integer with its last `decimals` digits after a point, and perhaps commas between thousands.
pub(super) fn scaled(value: &BigInt, decimals: usize, grouped: bool) -> String {
    let digits = format!("{:0>1$}", digits_of(value, 10).trim_start_matches('-'), decimals + 1);
    let (whole, fraction) = digits.split_at(digits.len() - decimals);
    let mut text = String::from(if *value < BigInt::ZERO { "-" } else { "" });
    for (position, digit) in whole.chars().enumerate() {
        text.extend((grouped && position > 0 && (whole.len() - position) % 3 == 0).then_some(','));
        text.push(digit);
    }
    text.extend([if decimals > 0 { "." } else { "" }, fraction]);
    text
}

/// C's `%f`, but exact for integers of any size.
pub(super) fn fixed(value: &Number, decimals: usize) -> String {
    let zeros = || if decimals > 0 { format!(".{}", "0".repeat(decimals)) } else { String::new() };
    match value {
        Number::Integer(value) => format!("{value}{}", zeros()),
        Number::Big(value) => digits_of(value, 10) + &zeros(),
        Number::Float(value) => format!("{value:.decimals$}"),
    }
}

/// C's `%e`.
pub(super) fn exponential(value: f64, decimals: usize) -> String {
    let (mantissa, exponent) = scientific(value, decimals);
    format!("{mantissa}e{exponent:+03}")
}

/// C's `%g`: the shorter of the other two, without zeros at the end.
pub(super) fn general(value: f64, digits: usize) -> String {
    let trimmed = |text: String| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text,
    };
    let decimals = digits.saturating_sub(1);
    match scientific(value, decimals) {
        (_, exponent) if (-4..=decimals as i64).contains(&exponent) => {
            trimmed(format!("{value:.*}", (decimals as i64 - exponent) as usize))
        }
        (mantissa, exponent) => format!("{}e{exponent:+03}", trimmed(mantissa)),
    }
}

fn scientific(value: f64, decimals: usize) -> (String, i64) {
    let text = format!("{value:.decimals$e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (mantissa.to_owned(), exponent.parse().unwrap_or(0))
}
