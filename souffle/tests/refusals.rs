//! A program that is wrong, that cannot be run, or that would grow without bound is refused at its place.

use std::fs;
use std::path::Path;

use entail_client::ErrorKind::{self, Domain, Existence, Permission, Resource, Syntax, Type};
use entail_souffle::{Error, Options, Program, is_souffle};

const DECLARATIONS: &str = ".decl n(x: number) .decl s(x: symbol) .decl e(x: number, y: number)\n";

/// `included` is the text of `part.dl`.
fn translate(text: &str, included: &str) -> Result<Program, Error> {
    let (folder, mut options) = (tempfile::tempdir().unwrap(), Options::default());
    fs::write(folder.path().join("part.dl"), included).unwrap();
    options.include_folders.push(folder.path().into());
    let read = &mut |path: &Path| Ok(fs::read_to_string(path).unwrap());
    Program::translate("main.dl".as_ref(), format!("{DECLARATIONS}{text}"), &options, read)
}

/// Each case has a program, the text that is to be highlighted, and a part of the message.
#[track_caller]
fn refused(kind: ErrorKind, cases: &[[&str; 3]]) {
    let mut report = String::new();
    for [text, highlighted, part] in cases {
        let Err(error) = translate(text, "") else {
            report += &format!("{text}\n    is accepted\n");
            continue;
        };
        let place = &error.diagnostics[0];
        let shown = &place.excerpt[place.highlight_start as usize..place.highlight_end as usize];
        if (error.kind, shown) != (kind, highlighted) || !error.message.contains(part) {
            report += &format!("{text}\n    {:?} at `{shown}`: {}\n", error.kind, error.message);
        }
    }
    assert!(report.is_empty(), "{report}");
}

#[test]
fn bad_syntax() {
    refused(
        Syntax,
        &[
            ["n(1) n(2).", "n", "expected"],
            ["n(x) :- e(x, y), x == y.", "==", "expected"],
            ["s(\"open).", "\"open).", "this string has no end"],
            ["/* open", "/* open", "this comment has no end"],
            [".decl count(x: number)", "count", "expected a name"],
            [".override n", "n", "belongs in a component"],
            ["#ifdef A\nn(1).", "ifdef", "has no #endif"],
            ["#else", "else", "has no #if"],
            ["#define F(a) a\nn(F(1, 2)).", "F", "takes 1 argument, not 2"],
            ["#error not ready", "error", "not ready"],
        ],
    );
}

#[test]
fn what_is_not_declared() {
    refused(
        Existence,
        &[
            ["n(x) :- m(x).", "m", "the relation m is not declared"],
            ["n(x) :- e(x).", "e", "e is given 1 argument, but takes 2"],
            ["n(1, 2).", "n", "n is given 2 arguments, but takes 1"],
            [".output m", "m", "the relation m is not declared"],
            [".decl m(x: Name)", "Name", "the type Name is not declared"],
            [".init a = Graph", "Graph", "the component Graph is not declared"],
            [".decl m(x: number) choice-domain y", "y", "the attribute y is not declared"],
            [".type T = A {} .decl m(x: T) m($B()).", "B", "B is not declared"],
            ["#include \"absent.dl\"", "\"absent.dl\"", "absent.dl"],
        ],
    );
}

#[test]
fn unbound_variables() {
    refused(
        ErrorKind::Instantiation,
        &[
            ["e(x, y) :- n(x).", "y", "y"],
            ["n(x) :- n(x), !e(x, y).", "y", "y"],
            ["n(x) :- e(x, _), x < y.", "y", "y"],
            ["n(x) :- e(x + 1, _).", "x", "x"],
            ["n(x) :- e(x, _); s(\"a\").", "x", "x"],
            ["n(_) :- e(1, 2).", "_", "_"],
            ["n(x).", "x", "x"],
            [".decl m(x: number, y: number) inline m(x, x * r) :- true.", "r", "r"],
        ],
    );
}

#[test]
fn wrong_types() {
    refused(
        Type,
        &[
            ["n(\"a\").", "\"a\"", "number"],
            ["s(x) :- n(x).", "x", "symbol"],
            ["n(2147483648).", "2147483648", "beyond the 32 bits of number"],
            [".decl m(x: number) eqrel", "m", "two attributes of one type"],
            [".type P = [a: number] .decl p(x: P) p([1, 2]).", "[1, 2]", "P"],
            ["n(x) <= s(y) :- x < 1.", "s", "must be of one relation"],
            [
                ".type A <: symbol .type B <: symbol .decl a(x: A) .decl b(x: B) a(v) :- b(v).",
                "v",
                "v has the type B, but A is needed",
            ],
        ],
    );
}

#[test]
fn what_has_no_meaning() {
    refused(
        Permission,
        &[
            [".decl n(y: symbol)", "n", "the relation n is declared twice"],
            ["n(x) :- e(x, _), !n(x).", "n", "n negates n, which depends on it"],
            ["n(c) :- c = count : e(_, _). e(x, x) :- n(x).", "e", "n aggregates e"],
            ["n(autoinc()) :- n(_).", "autoinc()", "a recursive rule cannot use autoinc"],
        ],
    );
}

#[test]
fn what_entail_cannot_do_is_named() {
    refused(
        Domain,
        &[
            [".functor f(x: number): number n(@f(1)).", "@f", "foreign functor @f"],
            [".lattice L<> { Bottom -> 0 }", ".lattice", ".lattice"],
            [".output n(IO=sqlite)", "IO", "IO=sqlite is not supported"],
            [".decl d = debug_delta(n)", "debug_delta", "debug_delta is not supported"],
            ["s(as(1, symbol)).", "as(1, symbol)", "a cast"],
            [".decl m(x: number, y: number) eqrel choice-domain x", "m", "both eqrel and choice"],
            [".input e(columns=\"0\")", "columns", "2 columns are needed"],
        ],
    );
}

#[test]
fn all_faults_of_one_kind_are_reported_with_their_files() {
    let error = translate("#include \"part.dl\"\nn(x) :- ee(x, x).", "\n\nn(x) :- gone(x).");
    let diagnostics = error.unwrap_err().diagnostics;
    let places = Vec::from_iter(
        diagnostics.iter().map(|it| (it.file.ends_with("part.dl"), it.line, it.column)),
    );
    assert_eq!(places, [(true, 3, 9), (false, 3, 9)]);
}

#[test]
fn a_fault_in_a_macro_is_shown_where_the_macro_is_used() {
    let error = translate("#define FROM(x) edge(x, _)\n\nn(y) :- FROM(y).", "").unwrap_err();
    assert!(error.message.starts_with("main.dl:4:9: the relation edge"), "{error}");
}

#[track_caller]
fn too_large(text: &str, included: &str, part: &str) {
    let error = translate(text, included).map(drop).unwrap_err();
    assert!(error.kind == Resource && error.message.contains(part), "{error}");
}

#[test]
fn deep_nesting_is_refused() {
    let nest = |open: &str, middle: &str, close: &str| {
        [open.repeat(100_000), middle.into(), close.repeat(100_000)].concat()
    };
    for text in [
        format!("n({}).", nest("(", "1", ")")),
        format!("n({}).", nest("-", "1", "")),
        format!("n({}).", nest("1 + ", "1", "")),
        format!("n({}).", nest("2 ^ ", "1", "")),
        format!("n({}).", nest("[", "1", "]")),
        format!("n({}).", nest("$A(", "1", ")")),
        format!("n({}).", nest("count : { n(", "1", ") }")),
        format!("n(1) :- {}.", nest("(", "n(2)", ")")),
        format!("n(1) :- {}.", nest("!", "n(2)", "")),
        nest(".comp C { ", "", " }"),
        format!("#if {}\n#endif", nest("(", "1", ")")),
        ".comp C { .init inner = C } .init outer = C".into(),
    ] {
        too_large(&text, "", "deep");
    }
    too_large(&format!("#define F(x) x\nn({}).", nest("F(", "1", ")")), "", "macro");
    too_large("#include \"part.dl\"", "#include \"part.dl\"", "deep");
}

#[test]
fn nesting_below_the_limit_is_translated() {
    let sum = format!("n({}1).", "1 + ".repeat(900));
    let list = format!("{}nil{}", "[".repeat(900), "]".repeat(900));
    for text in [sum, format!(".type L = [rest: L] .decl l(x: L) l({list}).")] {
        translate(&text, "").unwrap();
    }
}

#[test]
fn what_doubles_with_each_line_is_refused() {
    let lines =
        |line: fn(usize, usize) -> String| String::from_iter((1..60).map(|at| line(at, at - 1)));
    let macros = lines(|new, old| format!("#define M{new} M{old} M{old}\n"));
    too_large(&format!("{macros}M59"), "", "macros");
    too_large(&format!("#define M0\n{macros}M59"), "", "macros");
    let pasted = lines(|new, old| format!("#define P{new}(x) P{old}(x ## x)\n"));
    too_large(&format!("{pasted}P59(a)"), "", "macros");
    let components =
        lines(|new, old| format!(".comp C{new} {{ .init a = C{old} .init b = C{old} }}\n"));
    too_large(&format!(".comp C0 {{ }} {components} .init top = C59"), "", "components");
    too_large(&format!("n(1) :- {}true.", "(n(2); n(3)), ".repeat(60)), "", "disjunctions");
}

#[test]
fn a_program_is_known_by_its_directives() {
    for text in [".decl a()", "// a\n.type T <: symbol", ".comp C {}", " # include \"a.dl\""] {
        assert!(is_souffle(text), "{text}");
    }
    for text in ["a(1).", "% .decl a()\n", "a('.decl').", "/* .type */", "a(\".comp\")."] {
        assert!(!is_souffle(text), "{text}");
    }
}
