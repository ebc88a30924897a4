use fastrand::Rng;
use num_bigint::BigInt;

use super::*;
use crate::syntax::{Fixity, read_number, read_term};

const QUOTED: WriteOptions =
    WriteOptions { quoted: true, ignore_operators: false, number_vars: false };

fn written(term: &Term, operators: &Operators, options: WriteOptions) -> String {
    let mut out = String::new();
    write_term(&mut out, term.view(), operators, options);
    out
}

fn read(text: &str) -> Term {
    read_term(text, &Operators::default()).unwrap().term
}

#[test]
fn spacing_and_quoting() {
    let lines = r#"
        a:-b,c;d->e
        _0 is a mod (b+c)
        (a+b)mod(c+d)
        1-2-(3-4)
        f(- 1,-1,- -1,-a,- -a,1- -1,- (a+b),(- 2)^2,-2^2)
        \+ (a,b)
        a=(\+b)
        f((a,b),(a:-b),:-,[-|-],(-)=(-),- (-))
        dynamic a/1,b/2
        {a,b}-{}(a,b)-[a,b|c]
        f(',','|','.',!,;,[],'','A','a b','/*','|'(a,b),é,'É')
        f('\n\'\\\x0\"',"'\"")"#;
    for text in lines.trim().lines().map(str::trim) {
        assert_eq!(read(text).to_string(), text);
    }
}

#[test]
fn options() {
    let term = read(r#"f('A b', "c", '$VAR'(1) + '$VAR'(27), '$VAR'(-1))"#);
    let with = |options| written(&term, &Operators::default(), options);
    let plain = WriteOptions::default();
    assert_eq!(with(plain), "f(A b,c,$VAR(1)+ $VAR(27),$VAR(-1))");
    assert_eq!(with(WriteOptions { number_vars: true, ..plain }), "f(A b,c,B+B1,$VAR(-1))");
}

#[test]
fn earlier_output_is_not_spaced_from_the_term() {
    let mut out = String::from("a");
    write_term(&mut out, Term::atom("b").view(), &Operators::default(), QUOTED);
    assert_eq!(out, "ab");
}

#[test]
fn floats_are_short_and_read_back() {
    for text in
        ["1.0", "-0.0", "0.1", "0.0001", "1.0e-5", "100000000000000.0", "1.0e15", "5.0e-324"]
    {
        assert_eq!(read(text).to_string(), text);
    }
    let mut rng = Rng::with_seed(1);
    for value in (0..20_000).map(|_| f64::from_bits(rng.u64(..))).filter(|x| x.is_finite()) {
        assert_eq!(read_number(&Term::float(value).to_string()), Some(Term::float(value)));
    }
}

const NAMES: &[&str] = &[
    "a", "e", "x1", "-", "+", "*", "^", "**", "=", ":-", ",", "|", ";", "!", ".", "[]", "{}", "",
    r"\+", "mod", "dynamic", "not", "from", "=..", "/", "/*", "./*", "A b", "1", "→", "é", "$VAR",
];

fn random_text(rng: &mut Rng) -> String {
    let limit = if rng.bool() { '\u{7F}' } else { '\u{2200}' };
    (0..rng.usize(..4)).map(|_| rng.char(..=limit)).collect()
}

fn random_term(rng: &mut Rng, depth: u32, variables: &mut u32) -> Term {
    let name = NAMES[rng.usize(..NAMES.len())];
    match rng.u32(if depth == 0 { 0..9 } else { 0..30 }) {
        0 => {
            // The reader numbers variables in the order they appear.
            let number = rng.u32(..=*variables);
            *variables = (*variables).max(number + 1);
            Term::variable(number)
        }
        1 | 2 => Term::integer(rng.i64(-3..4)),
        3 => Term::big_integer(BigInt::from(rng.i64(-2..3)) << rng.u32(61..66)),
        4 => Term::float(f64::from(rng.i32(-3..4)) * 10f64.powi(rng.i32(-20..20))),
        5 => Term::string(random_text(rng)),
        6 => Term::atom(random_text(rng)),
        7 | 8 => Term::atom(name),
        choice => {
            let arity = if choice == 9 { 3 } else { rng.usize(1..3) };
            Term::compound(name, (0..arity).map(|_| random_term(rng, depth - 1, variables)))
        }
    }
}

fn random_operators(rng: &mut Rng) -> Operators {
    let mut operators = Operators::default();
    for _ in 0..rng.usize(..40) {
        let priority = rng.choice([0, 1, 200, 200, 500, 700, 999, 1000, 1200]).unwrap();
        let fixity = rng.choice(["xfx", "xfy", "yfx", "fy", "fx", "xf", "yf"]).unwrap();
        let name = NAMES[rng.usize(..NAMES.len())];
        // Some of these are refused, which leaves the table as it was.
        let _ = operators.define(priority, Fixity::from_name(fixity).unwrap(), name);
    }
    operators
}

#[test]
fn quoted_output_reads_back_under_any_operators() {
    for seed in 0..1000 {
        let mut rng = Rng::with_seed(seed);
        let operators = random_operators(&mut rng);
        for _ in 0..100 {
            let term = random_term(&mut rng, 4, &mut 0);
            let options = WriteOptions { ignore_operators: rng.u8(..10) == 0, ..QUOTED };
            let text = written(&term, &operators, options);
            let back = read_term(&text, &operators).map(|clause| clause.term);
            assert_eq!(back, Ok(term), "seed {seed}: {text}");
        }
    }
}
