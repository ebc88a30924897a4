use std::cmp::Ordering::{Equal, Greater, Less};
use std::collections::HashSet;

use num_bigint::BigInt;

use super::Number::{Big, Float, Integer};
use super::number::MAX_BITS;
use super::*;

/// Evaluates postfix text, such as `7 2 /`. A name that has two arities is binary unless it ends
/// in `/1`.
fn evaluate(text: &str) -> Outcome {
    let mut stack = Vec::new();
    for word in text.split(' ') {
        let (name, limit) = word.strip_suffix("/1").map_or((word, 2), |name| (name, 1));
        let named = FUNCTIONS.iter().filter(|entry| entry.0 == name && entry.1.arity() <= limit);
        let value = match named.map(|entry| entry.1).max_by_key(|function| function.arity()) {
            Some(Function::Constant(function)) => function(),
            Some(Function::Unary(function)) => function(stack.pop().unwrap())?,
            Some(Function::Binary(function)) => {
                let right = stack.pop().unwrap();
                function(stack.pop().unwrap(), right)?
            }
            None if word.contains('.') => Float(word.parse().unwrap()),
            None => word.parse::<BigInt>().unwrap().into(),
        };
        stack.push(value);
    }
    Ok(stack.pop().unwrap())
}

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let shown = match evaluate(text) {
            Ok(Integer(value)) => value.to_string(),
            Ok(Big(value)) => value.to_string(),
            Ok(Float(value)) => format!("{value:?}"),
            Err(error) => format!("{error:?}"),
        };
        assert_eq!(shown, *expected, "{text}");
    }
}

#[test]
fn integers_never_overflow() {
    check(&[
        ("max_integer 1 +", "9223372036854775808"),
        ("max_integer succ 1 -", "9223372036854775807"),
        ("min_integer -/1", "9223372036854775808"),
        ("min_integer abs", "9223372036854775808"),
        ("min_integer -1 //", "9223372036854775808"),
        ("min_integer -1 div", "9223372036854775808"),
        ("min_integer -1 /", "9223372036854775808"),
        ("min_integer -1 mod", "0"),
        ("min_integer 0 gcd", "9223372036854775808"),
        ("4294967296 4294967296 *", "18446744073709551616"),
        ("1 63 <<", "9223372036854775808"),
        ("1.0e20 truncate", "100000000000000000000"),
        ("max_integer float integer", "9223372036854775808"),
    ]);
}

#[test]
fn division() {
    check(&[
        ("4 2 /", "2"),
        ("7 2 /", "3.5"),
        ("4.0 2 /", "2.0"),
        ("-7 2 //", "-3"),
        ("-7 2 div", "-4"),
        ("-7 2 rem", "-1"),
        ("-7 2 mod", "1"),
        ("7 -2 mod", "-1"),
        ("1 0 /", "ZeroDivisor"),
        ("1 0.0 /", "ZeroDivisor"),
        ("0 0.0 /", "Undefined"),
        ("1 0 mod", "ZeroDivisor"),
        ("1.0 0 mod", "NotInteger(Float(1.0))"),
        ("10 400 ^ 10 399 ^ -3 * /", "-3.3333333333333335"),
        ("10 400 ^ 3 /", "FloatOverflow"),
        ("1 10 400 ^ /", "0.0"),
        ("1 2 1074 ^ /", "5e-324"),
        ("-12 18 gcd", "6"),
        ("3 200 ^ -77 * 5 150 ^ -91 * gcd", "7"),
        ("3 200 ^ 1 + 3 200 ^ gcd", "1"),
        ("1 262143 << 1 4194303 << gcd msb", "262143"),
        ("3 100000 ^ 6 gcd", "3"),
        ("-4 6 lcm", "12"),
        ("0 0 lcm", "0"),
    ]);
}

#[test]
fn powers() {
    check(&[
        ("2 3 **", "8"),
        ("2 -1 **", "0.5"),
        ("2 -1 ^", "NotFloat(Integer(2))"),
        ("2.0 -1 ^", "0.5"),
        ("0 0 ^", "1"),
        ("0 -1 **", "ZeroDivisor"),
        ("-1 -3 ^", "-1"),
        ("-1 10 30 ^ ^", "1"),
        ("0 10 30 ^ ^", "0"),
        ("10 30 ^ 0 ^", "1"),
        ("-8 0.5 **", "Undefined"),
        ("10.0 400 **", "FloatOverflow"),
    ]);
}

#[test]
fn bit_strings() {
    check(&[
        (r"12 10 /\", "8"),
        (r"12 10 \/", "14"),
        ("12 10 xor", "6"),
        (r"1 64 << \", "-18446744073709551617"),
        ("8 -1 >>", "16"),
        ("8 -1 <<", "4"),
        ("-8 10 30 ^ >>", "-1"),
        ("8 64 >>", "0"),
        ("0 10 30 ^ <<", "0"),
        ("1000 msb", "9"),
        ("1000 lsb", "3"),
        ("0 msb", "Undefined"),
        ("255 popcount", "8"),
        ("5 2 getbit", "1"),
    ]);
}

#[test]
fn floats_and_rounding() {
    check(&[
        ("2.5 round", "3"),
        ("-2.5 integer", "-3"),
        ("-0.5 ceiling", "0"),
        ("-0.5 floor", "-1"),
        ("-2.5 float_integer_part", "-2.0"),
        ("-2.5 float_fractional_part", "-0.5"),
        ("-3 sign", "-1"),
        ("2.5 sign", "1.0"),
        ("1 1.0 max", "1.0"),
        ("1.0 1 min", "1.0"),
        ("2 1.0 max", "2"),
        ("0.0 -0.0 min", "-0.0"),
        ("2 -0.0 copysign", "-2.0"),
        ("1 2 nexttoward", "1.0000000000000002"),
        ("-1 sqrt", "Undefined"),
        ("0 log/1", "Undefined"),
        ("2 8 log", "3.0"),
        ("1 8 log", "Undefined"),
        ("2 asin", "Undefined"),
        ("1 0 atan2", "1.5707963267948966"),
        ("1000 exp", "FloatOverflow"),
        ("10 400 ^ float", "FloatOverflow"),
    ]);
}

#[test]
fn the_size_limit_is_exact() {
    check(&[
        ("2 4194303 ^ msb", "4194303"),
        ("1 4194303 << msb", "4194303"),
        ("2 4194304 ^", "TooLarge"),
        ("1 4194304 <<", "TooLarge"),
        ("1 4194303 << 2 *", "TooLarge"),
        ("1 4194303 << 1 4194303 << +", "TooLarge"),
        ("3 4000000000 ^", "TooLarge"),
        ("9 9 9 ^ ^", "TooLarge"),
        ("3 200000 ^ 5 150000 ^ gcd", "DivisorTooDear"),
        ("1 262144 << 1 262145 << lcm", "DivisorTooDear"),
        ("1 min_integer >>", "TooLarge"),
    ]);
}

#[test]
fn comparison_is_exact() {
    for (left, right, order) in [
        ("1", "1.0", Equal),
        ("0.0", "-0.0", Equal),
        ("1", "1.5", Less),
        ("9007199254740993", "9007199254740992.0", Greater),
        ("max_integer", "max_integer float", Less),
        ("min_integer", "min_integer float", Equal),
        ("2 100 ^", "2.0 100 ^", Equal),
        ("2 100 ^ succ", "2.0 100 ^", Greater),
        ("10 400 ^", "1.0e308", Greater),
        ("min_integer 1 -", "min_integer", Less),
    ] {
        let (x, y) = (evaluate(left).unwrap(), evaluate(right).unwrap());
        assert_eq!((x.compare(&y), y.compare(&x)), (order, order.reverse()), "{left}, {right}");
    }
}

#[test]
fn every_function_keeps_the_invariants_at_the_edges() {
    let edges = "0,1,-1,2,-3,63,64,max_integer,min_integer,max_integer succ,min_integer 1 -,\
                 10 400 ^,0.0,-0.0,1.0,-1.5,1.7e308,-1.7e308,5.0e-324";
    let edges: Vec<_> = edges.split(',').map(|text| evaluate(text).unwrap()).collect();
    let mut seen = HashSet::new();
    for &(name, function) in FUNCTIONS {
        assert!(seen.insert((name, function.arity())), "{name} is listed twice");
        for (left, right) in edges.iter().flat_map(|x| edges.iter().map(move |y| (x, y))) {
            let outcome = match function {
                Function::Constant(function) => Ok(function()),
                Function::Unary(function) => function(left.clone()),
                Function::Binary(function) => function(left.clone(), right.clone()),
            };
            match outcome {
                Ok(Big(value)) => {
                    assert!(i64::try_from(&value).is_err() && value.bits() <= MAX_BITS, "{name}")
                }
                Ok(Float(value)) => assert!(value.is_finite(), "{name}"),
                _ => {}
            }
        }
    }
}
