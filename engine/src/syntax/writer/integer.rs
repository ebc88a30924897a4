//! The digits of integers of any size.

use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer;

use crate::allowance;

/// The library's conversion cannot be stopped. It takes 0.4 s for the largest integer, and 20 ms for this.
const MAX_DIRECT_BITS: u64 = 1 << 19;

/// An integer in a radix from 2 to 36, with its sign.
pub(crate) fn digits_of(value: &BigInt, radix: u32) -> String {
    let mut text = String::from(if value.sign() == Sign::Minus { "-" } else { "" });
    append_digits(&mut text, value.magnitude(), radix, 0, MAX_DIRECT_BITS);
    text
}

/// Writes at least `width` digits. Each level of the recursion halves the number.
fn append_digits(text: &mut String, value: &BigUint, radix: u32, width: usize, direct_bits: u64) {
    allowance::spend(value.bits() as usize);
    if value.bits() <= direct_bits || radix.is_power_of_two() {
        let digits = value.to_str_radix(radix);
        text.extend(std::iter::repeat_n('0', width.saturating_sub(digits.len())));
        return text.push_str(&digits);
    }
    let low_width = (value.bits() as f64 / f64::from(radix).log2() / 2.0) as usize;
    let (high, low) = value.div_rem(&BigUint::from(radix).pow(low_width as u32));
    append_digits(text, &high, radix, width.saturating_sub(low_width), direct_bits);
    append_digits(text, &low, radix, low_width, direct_bits);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halving_gives_the_digits_that_the_library_does() {
        for radix in [3, 10, 36] {
            let round = BigUint::from(radix).pow(301);
            for value in [&round - 1u8, &round + 1u8, BigUint::from(7u8).pow(500) * &round, round] {
                let mut text = String::new();
                append_digits(&mut text, &value, radix, 0, 64);
                assert_eq!(text, value.to_str_radix(radix));
            }
        }
    }
}
