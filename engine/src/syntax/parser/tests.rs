use crate::syntax::{Fixity, Operators, Reader, WriteOptions, read_term, write_term};

fn canonical(text: &str, operators: &Operators) -> String {
    let clause = read_term(text, operators).unwrap_or_else(|error| panic!("{text}: {error:?}"));
    let options = WriteOptions { quoted: true, ignore_operators: true, number_vars: false };
    let mut out = String::new();
    write_term(&mut out, clause.term.view(), operators, options);
    out
}

#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(canonical(text, &Operators::default()), *expected, "{text}");
    }
}

#[test]
fn priorities_and_associativity() {
    check(&[
        ("a :- b, c ; d -> e", ":-(a,;(','(b,c),->(d,e)))"),
        ("1-2-3*4^5^6", "-(-(1,2),*(3,^(4,^(5,6))))"),
        (r"\+ a = b, c", r"','(\+(=(a,b)),c)"),
        (r"X = \+ a, b", r"','(=(_0,\+(a)),b)"),
        ("- a ^ 2 * b", "*(-(^(a,2)),b)"),
        ("-(a) ^ 2", "^(-(a),2)"),
        ("- (a, b)", "-(','(a,b))"),
        ("a-(b,c)", "-(a,','(b,c))"),
        ("(a | b, c)", ";(a,','(b,c))"),
        ("f(a :- b, c | d)", "f(:-(a,b),;(c,d))"),
        ("[a ; b, c | T]", "[;(a,b),c|_0]"),
        ("{a, b}", "{}(','(a,b))"),
        ("[ ] - { } - [](a) - '.'(a, [])", "-(-(-([],{}),[](a)),[a])"),
        ("f(-1, - 1, -(1), a-1, a - -1, -1^2)", "f(-1,-(1),-(1),-(a,1),-(a,-1),^(-1,2))"),
    ]);
}

#[test]
fn operators_as_atoms() {
    check(&[
        ("[-, +|*]", "[-,+|*]"),
        ("f(:-, ;, dynamic )", "f(:-,;,dynamic)"),
        ("- = X", "=(-,_0)"),
        ("X = -", "=(_0,-)"),
        ("- == *", "==(-,*)"),
        ("- - -", "-(-(-))"),
        (r"\+ =", r"\+(=)"),
        (r"\+ =(a, b)", r"\+(=(a,b))"),
        ("table(a,b).", "table(a,b)"),
        ("dynamic/1", "/(dynamic,1)"),
        ("index / 2", "/(index,2)"),
        ("[table-1, index-a, from-b]", "[-(table,1),-(index,a),-(from,b)]"),
        ("dynamic from/2, index/2", "dynamic(','(/(from,2),/(index,2)))"),
        ("X = table ; Y = not", ";(=(_0,table),=(_1,not))"),
        ("not ; a", ";(not,a)"),
    ]);
}

#[test]
fn declarations() {
    check(&[
        ("table r/2, w/1 as incremental", "table(','(/(r,2),as(/(w,1),incremental)))"),
        ("table e/2 as (i, s(3))", "table(as(/(e,2),','(i,s(3))))"),
        ("dynamic e/2 as i, abstract(0)", "dynamic(','(as(/(e,2),i),abstract(0)))"),
        ("table a/1 as i, b/1 as o", "table(','(as(/(a,1),i),as(/(b,1),o)))"),
        (":- dynamic([e/2], [i(true)]).", ":-(dynamic([/(e,2)],[i(true)]))"),
        (":- import a/1, b/2 from m.", ":-(import(from(','(/(a,1),/(b,2)),m)))"),
        (":- index p/2-[1,2].", ":-(index(-(/(p,2),[1,2])))"),
        ("w(X) :- m(X), tnot w(X)", ":-(w(_0),','(m(_0),tnot(w(_0))))"),
    ]);
}

#[test]
fn declared_operators() {
    let mut operators = Operators::default();
    operators.define(100, Fixity::Yf, "!").unwrap();
    operators.define(700, Fixity::Xf, "holds").unwrap();
    assert_eq!(canonical("- 3 ! ! + 1 holds", &operators), "holds(+(-(!(!(3))),1))");
    assert!(read_term("a holds holds", &operators).is_err());
}

#[test]
fn tokens() {
    check(&[
        ("[0xFF, 0o17, 0b11, 36'z, 1_000_000, 007]", "[255,15,3,35,1000000,7]"),
        (r"[0'a, 0''', 0'', 0' , 0'\n, 0'é, -0'a]", "[97,39,39,32,10,233,-97]"),
        ("[1e10, 1.0E-3, 2.5e+3, -0.0, 0.0e999]", "[10000000000.0,0.001,2500.0,-0.0,0.0]"),
        ("0x1_0000_0000_0000_0000", "18446744073709551616"),
        (
            "[10 000, -1 000 000.5, 1 000 000 000 000 000 000 000]",
            "[10000,-1000000.5,1000000000000000000000]",
        ),
        ("f('a\nb\r\nc\rd', \"\n\")", r#"f('a\nb\nc\nd',"\n")"#),
        ("f(p(), q( ))", "f(p,q)"),
        (":- mode p(+), q(-)", ":-(mode(','(p(+),q(-))))"),
        (":- edb - 1", ":-(-(edb,1))"),
        ("0xor 1", "xor(0,1)"),
        (r"'\x41\\101\\u00e9\U0001F600\s\e''\`'", r"'AAé😀 \x1B\\'`'"),
        ("'a\\\nb\\\r\nc'", "abc"),
        (r#"f("a""b", `ab`, ``, '')"#, r#"f("a\"b",[97,98],[],'')"#),
        ("f(école, École, 日本, हिन्दी, →)", "f(école,_0,日本,हिन्दी,→)"),
        ("\u{FEFF}#!/usr/bin/env entail\na /* b. */ + % c.\r d./**/", "+(a,d)"),
    ]);
}

#[test]
fn errors_say_what_is_wrong_and_where() {
    for (text, place, message) in [
        ("a(1)", ")", "missing full stop"),
        ("a(1)\nb(2).", ")", "missing full stop"),
        ("a(1).b(2).", ".", "does not end the clause"),
        ("a([1).", ")", "expected `]`"),
        ("a(b(1).", "(", "never closed"),
        ("a).", ")", "has no `(`"),
        ("a('b).", "'b).", "unterminated quote"),
        ("a (1).", "(", "space between `a` and `(`"),
        ("Edge(1).", "Edge", "cannot take arguments"),
        ("a = b = c.", "=", "priority clash"),
        ("a(‘b’).", "‘", "typographic quote"),
        ("a(\u{200B}).", "\u{200B}", "U+200B"),
        ("a(new york).", "york", "expected a comma"),
        ("a(,).", ",", "expected a term"),
        ("a(1 2).", "2", "expected a comma"),
        ("a(1 0000).", "0000", "expected a comma"),
        ("a(1000 000).", "000", "expected a comma"),
        ("a(mode b).", "b", "expected a comma"),
        ("a(_{b: 1}).", "{", "no dicts"),
        ("a(b)(c).", "(", "HiLog"),
        ("a(X.key).", ".", "no dicts"),
        ("a :- b, .", ".", "between the comma"),
        ("a :-", ":-", "the text ends"),
        (").", ")", "cannot start"),
        ("[a|b,c].", ",", "only one term"),
        ("a :- X <= 1.", "<=", "not an infix operator"),
        ("a :- X != 1.", "!", "not an operator"),
        (r"a('\q').", r"\q", "unknown escape"),
        (r"a('\u12').", r"\u12", "4 hexadecimal digits"),
        (r"a('\xD800\').", r"\xD800\", "no Unicode character"),
        ("a(1e999).", "1e999", "out of range"),
        ("a(1e-999).", "1e-999", "out of range"),
        ("a(0'", "0'", "expected a character"),
        ("/* a.", "/*", "never closed"),
    ] {
        let mut reader = Reader::new(text, 0);
        let error = reader.next(&Operators::default()).unwrap().unwrap_err();
        assert_eq!(&text[error.span.clone()], place, "{text}");
        assert!(error.message.contains(message), "{text}: {}", error.message);
        assert!(reader.next(&Operators::default()).is_none(), "{text}");
    }
}

#[test]
fn variables_are_numbered_and_counted() {
    let clause = read_term("f(X, _, Y, _, X)", &Operators::default()).unwrap();
    let found: Vec<_> =
        clause.variables.iter().map(|v| (v.name, v.occurrences, v.offset)).collect();
    assert_eq!(found, [("X", 2, 2), ("_", 1, 5), ("Y", 1, 8), ("_", 1, 11)]);
    assert_eq!(clause.term.to_string(), "f(_0,_1,_2,_3,_0)");

    let names: String = (0..200_000).map(|number| format!("V{number},")).collect();
    let text = format!("{names}{names}true");
    let clause = read_term(&text, &Operators::default()).unwrap();
    assert_eq!(clause.variables.len(), 200_000);
    assert!(clause.variables.iter().all(|variable| variable.occurrences == 2));
}
