use fastrand::Rng;

use super::*;
use crate::term::Term;

/// Each clause as text, or `error`.
fn read_all(text: &str) -> Vec<String> {
    let (mut reader, operators) = (Reader::new(text, 0), Operators::default());
    let show = |clause: Clause<'_>| clause.term.to_string();
    std::iter::from_fn(|| reader.next(&operators))
        .map(|result| result.map_or("error".into(), show))
        .collect()
}

#[test]
fn reading_goes_on_after_each_error() {
    let text = "a. b(. c(X). d('x).\ne(Y). f('\\q. ') g. h. . i :- [1, 2}, 'x. y'. j. % end";
    let expected = "a error c(_0) error e(_0) error h error error j";
    assert_eq!(read_all(text).join(" "), expected);
}

#[test]
fn a_forgotten_quote_spoils_one_line() {
    for later in ["'y'", "' y'", "'/y'", "\"y\""] {
        let read = read_all(&format!("a('x).\nb(1).\nc({later}).\n"));
        assert_eq!(
            read,
            ["error".into(), "b(1)".into(), format!("c({})", later.replace("'y'", "y"))]
        );
    }
    assert_eq!(read_all("a('x).\ny').\nend_of_file.\nb('."), [r"a('x).\ny')"]);
}

#[test]
fn a_new_reader_resumes_at_an_offset() {
    let (text, operators) = (" a(1).  b(2).\n", Operators::default());
    let mut reader = Reader::new(text, 0);
    assert_eq!(reader.next(&operators).unwrap().unwrap().span, 1..6);
    let mut reader = Reader::new(text, reader.offset());
    assert_eq!(reader.next(&operators).unwrap().unwrap().span, 8..13);
    assert!(reader.next(&operators).is_none());
    assert!(Reader::new(text, 99).next(&operators).is_none());
}

#[test]
fn read_term_wants_exactly_one() {
    let span = |text| read_term(text, &Operators::default()).ok().map(|clause| clause.span);
    assert_eq!([span(" a "), span("a. % b")], [Some(1..2), Some(0..2)]);
    assert_eq!([span(""), span("% a"), span("a. b"), span("f(a")], [None, None, None, None]);
}

#[test]
fn numbers_alone() {
    assert_eq!(read_number(" \n-12"), Some(Term::integer(-12)));
    assert_eq!(read_number("+0x10"), Some(Term::integer(16)));
    assert_eq!(read_number("-9223372036854775808"), Some(Term::integer(i64::MIN)));
    assert!(read_number(&"9".repeat(100_000)).is_some());
    for text in ["", "-", "- 1", "-+1", "1 ", "1.", "1e", "1_", "0x", "a", &"9".repeat(100_001)] {
        assert_eq!(read_number(text), None, "{text}");
    }
}

#[test]
fn depth_needs_no_native_stack() {
    const DEPTH: usize = 1_000_000;
    let operators = Operators::default();
    for (open, close) in [("f(", ")"), ("[", "]"), ("- ", ""), ("a,", ""), ("", "+a")] {
        let text = format!("{}-a{}", open.repeat(DEPTH), close.repeat(DEPTH));
        assert!(read_term(&text, &operators).unwrap().term.to_string() == text, "{open}{close}");
    }
    for (open, close) in [("[", "]"), ("f(", ")")] {
        let text = format!("{open}{}1{close}", "1,".repeat(DEPTH));
        assert!(read_term(&text, &operators).unwrap().term.to_string() == text, "{open}{close}");
    }
    assert_eq!(read_all(&format!("{}a{}.", "(".repeat(DEPTH), ")".repeat(DEPTH))), ["a"]);
    assert_eq!(read_all(&"(".repeat(DEPTH)), ["error"]);
}

#[test]
fn no_text_panics() {
    let pieces = "a X _ 0 1 16 e x u ' \" ` \\ ( ) [ ] { } , | . - + = :- /* */ % dynamic mod é “";
    let pieces: Vec<_> = pieces.split(' ').chain([" ", ". ", "\n", "\r", "\u{FEFF}"]).collect();
    let (mut rng, operators) = (Rng::with_seed(1), Operators::default());
    for _ in 0..200_000 {
        let text: String = (0..rng.usize(..12)).map(|_| *rng.choice(&pieces).unwrap()).collect();
        let (mut reader, mut locator) = (Reader::new(&text, 0), Locator::new("f", &text));
        let mut offset = 0;
        while let Some(result) = reader.next(&operators) {
            assert!(reader.offset() > offset, "{text:?}");
            offset = reader.offset();
            if let Err(error) = result {
                assert!(text.get(error.span.clone()).is_some(), "{text:?}");
                let diagnostic = locator.diagnostic(error.span, error.message, error.hint);
                assert!(diagnostic.excerpt.get(diagnostic.highlight).is_some(), "{text:?}");
            }
        }
        read_number(&text);
    }
}

#[test]
fn operators_are_defined_removed_and_refused() {
    let mut operators = Operators::default();
    for (priority, fixity, name, error) in [
        (1201, Fixity::Xfx, "a", OperatorError::Priority),
        (0, Fixity::Xfy, ",", OperatorError::Comma),
        (1000, Fixity::Xfy, "|", OperatorError::Bar),
        (1100, Fixity::Fy, "|", OperatorError::Bar),
        (200, Fixity::Fy, "{}", OperatorError::Brackets),
        (200, Fixity::Xf, "+", OperatorError::InfixAndPostfix),
    ] {
        assert_eq!(operators.define(priority, fixity, name), Err(error));
    }
    operators.define(0, Fixity::Fx, "-").unwrap();
    operators.define(0, Fixity::Xf, "-").unwrap();
    let minus: Vec<_> = operators.iter().filter(|entry| entry.2 == "-").collect();
    assert_eq!(minus, [(500, Fixity::Yfx, "-")]);
    assert_eq!(Operators::default().iter().count(), operators.iter().count() + 1);
}

#[test]
fn lines_and_columns() {
    let text = "\u{FEFF}a\r\nb\ré c\n\nd";
    let mut locator = Locator::new("f.pl", text);
    for (needle, line, column, excerpt, underlined) in [
        ("a", 1, 1, "a", "a"),
        ("\n", 1, 2, "a", ""),
        ("c\n\nd", 3, 3, "é c", "c"),
        ("d", 5, 1, "d", "d"),
        ("b", 2, 1, "b", "b"),
    ] {
        let start = text.find(needle).unwrap();
        let found = locator.diagnostic(start..start + needle.len(), String::new(), None);
        assert_eq!((found.line, found.column, &*found.excerpt), (line, column, excerpt));
        assert_eq!(&found.excerpt[found.highlight], underlined);
    }
}

#[test]
fn many_errors_on_one_long_line() {
    let (text, operators) = ("é b. ".repeat(100_000), Operators::default());
    let (mut reader, mut locator) = (Reader::new(&text, 0), Locator::new("f.pl", &text));
    for index in 0..100_000 {
        let error = reader.next(&operators).unwrap().unwrap_err();
        let found = locator.diagnostic(error.span, error.message, error.hint);
        assert_eq!((found.line, found.column), (1, index * 5 + 3));
        assert!(found.excerpt.len() < 300);
        assert_eq!(&found.excerpt[found.highlight], "b");
    }
}
