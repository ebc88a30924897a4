//! Programs that load their parts as XSB and SWI-Prolog do.

use crate::binary::{Process, entail, run};
use crate::messages::among;
use crate::{expect, server_with};

const COLOURS: (&str, &[u8]) =
    ("parts/colours.P", b"shade(X) :- member(X, [red]).\nend_of_file.\nit's prose");

fn shades(main: &str, arguments: &[&str]) -> String {
    let files = [("main.pl", main.as_bytes()), COLOURS];
    let outcome =
        among(&files, &[&["run"], arguments, &["-q", "findall(_X, shade(_X), L)"]].concat());
    assert_eq!((outcome.status, &*outcome.stderr), (Some(0), ""), "{main}");
    outcome.stdout.replace("% 1 answer\n", "")
}

#[test]
fn each_form_loads_a_file_once() {
    for load in [
        "[parts/colours]",
        "['parts/colours.P', library(lists), parts/colours]",
        "consult([parts/colours])",
        "load_dyn('parts/colours'), ensure_dyn_loaded(parts/colours)",
        "load_dync(parts/colours, z)",
        "load_files([library(lists), parts/colours], [])",
        "reexport(parts/colours)",
    ] {
        assert_eq!(shades(&format!(":- {load}."), &["main.pl"]), "L = [red]\n", "{load}");
        assert_eq!(shades(&format!("?- {load}."), &["main.pl"]), "true\nL = [red]\n", "{load}");
        assert_eq!(shades("", &["-q", &format!("{load}.")]), "true\nL = [red]\n", "{load}");
        assert_eq!(
            shades("", &["-q", &format!("{load},\n shade(C)")]),
            "C = red\nL = [red]\n",
            "{load}"
        );
    }
}

#[test]
fn an_import_loads_its_file_unless_something_else_does() {
    let main = ":- import shade/1 from parts/colours.\n:- import append/3 from basics.";
    for files in
        [&["main.pl"][..], &["main.pl", "parts/colours.P"], &["parts/colours.P", "main.pl"]]
    {
        assert_eq!(shades(main, files), "L = [red]\n", "{files:?}");
    }
    let (_server, url) = server_with("shade(X) :- member(X, [blue]).");
    assert_eq!(shades(main, &["main.pl", "--server", &url]), "L = [blue]\n");
}

#[test]
fn a_programs_own_loader_is_called() {
    let main = "load_dyn(File) :- assertz(shade(File)).\n:- load_dyn(parts/colours).";
    assert_eq!(
        shades(main, &["main.pl", "-q", "load_dyn(main)"]),
        "true\nL = [parts/colours,main]\n"
    );
}

#[test]
fn a_load_that_fails_says_where_and_why() {
    for (main, parts) in [
        ("\n:- load_dyn(absent).", &["main.pl:2:1", "cannot find \"absent\""][..]),
        ("\n:- [parts/colours, absent].", &["main.pl:2:1", "absent"]),
        (":- [parts/colours, library(clpfd)].", &["library(clpfd)", "between/3"]),
        ("?- [parts/colours],\n   shade(X), X > 1.", &["main.pl:1:1", "type_error"]),
        (":- true, load_dyn(parts/colours).", &["load_dyn/1", "at the start of a directive"]),
    ] {
        expect(&among(&[("main.pl", main.as_bytes()), COLOURS], &["run", "main.pl"]), 1, parts);
    }
}

#[test]
fn two_modules_that_define_one_name_are_warned_of_however_they_are_loaded() {
    let files: [(&str, &[u8]); 6] = [
        (
            "a.pl",
            b":- module(a, []).\n:- dynamic seen/1.\nrate(1).\n:- multifile hook/1.\nhook(a).",
        ),
        ("b.P", b":- export other/0.\nrate(X) :- X = 2.\nrate(3).\n:- multifile hook/1.\nhook(b)."),
        ("both.pl", b":- use_module(a).\n:- import other/0 from b."),
        ("plain.pl", b"rate(4)."),
        ("uses.pl", b":- use_module(a).\nrate(4)."),
        ("data.pl", b"seen(1). seen(2). a:rate(5)."),
    ];
    for (given, place) in [
        (&["both.pl"][..], "b.P:2:1"),
        (&["a.pl", "b.P"], "b.P:2:1"),
        (&["a.pl", "plain.pl"], "plain.pl:1:1"),
        (&["plain.pl", "a.pl"], "a.pl:3:1"),
        (&["uses.pl"], "uses.pl:2:1"),
    ] {
        let outcome = among(&files, &[&["check"], given].concat());
        expect(&outcome, 0, &["warning[shared_name]", "rate/1", place]);
        assert_eq!(outcome.stderr.matches("warning[").count(), 1, "{}", outcome.stderr);
    }
    for given in [["a.pl", "data.pl"], ["data.pl", "a.pl"], ["a.pl", "a.pl"]] {
        assert_eq!(among(&files, &[&["run"][..], &given].concat()).stderr, "", "{given:?}");
    }
}

#[test]
fn check_names_all_that_is_missing_at_once() {
    let first =
        b":- use_module(library(random)).\nbad(X) :- X ^=.. [f].\n:- use_module(library(chr)).
        go :- bad(_), later, nb_setval(a, 1), consult(more), _ is cputime.\nterm_expansion(a, b).";
    let outcome = among(
        &[("first.pl", first), ("second.pl", b"later :- go.")],
        &["check", "first.pl", "second.pl"],
    );
    let mut found =
        Vec::from_iter(outcome.stderr.lines().filter_map(|it| Some(it.split_once("]: ")?.0)));
    found.sort_unstable();
    let expected = "error[existence_error error[existence_error error[syntax_error warning[uncalled_hook \
        warning[unknown_function warning[unknown_predicate warning[unknown_predicate";
    assert_eq!(found.join(" "), expected, "{}", outcome.stderr);
    expect(
        &outcome,
        1,
        &["HiLog", "no global variables", "consult/1 is called, but finds no file"],
    );
}

const SHARED: [(&str, &[u8]); 3] = [
    ("common.pl", b":- module(common, [twice/2]).\ntwice(X, Y) :- Y is 2 * X."),
    ("a.pl", b":- use_module(common).\na(Y) :- twice(1, Y).\n:- a(_)."),
    ("b.pl", b":- use_module(common).\nb(Y) :- twice(2, Y)."),
];
const DOUBLES: &str = "findall(_Y, twice(1, _Y), L)";

#[test]
fn a_file_that_is_loaded_and_also_named_counts_once() {
    let outcome = among(&SHARED, &["run", "a.pl", "b.pl", "common.pl", "-q", DOUBLES]);
    assert_eq!((&*outcome.stdout, &*outcome.stderr), ("L = [2]\n% 1 answer\n", ""));
    let main = ":- if(fail).\n:- [parts/colours].\n:- endif.";
    assert_eq!(shades(main, &["main.pl", "parts/colours.P"]), "L = [red]\n");
}

#[test]
fn sources_share_a_file_that_is_a_source_and_are_warned_otherwise() {
    let folder = tempfile::tempdir().unwrap();
    SHARED.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let (_server, url) = server_with("");
    let warned = |arguments: &[&str]| {
        let mut command = entail(&[arguments, &["--server", &url]].concat());
        let outcome = Process::start(command.current_dir(&folder), "").finish();
        assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
        outcome.stderr
    };
    let doubles = || run(&["query", DOUBLES, "--server", &url], "").stdout;

    assert!(warned(&["load", "a.pl", "b.pl"]).contains("part of the source a.pl"));
    assert!(warned(&["load", "b.pl"]).contains("warning[repeated_rule]"));
    // That is the advice of both.
    warned(&["load", "a.pl", "b.pl", "common.pl"]);
    for step in [&["load", "b.pl"][..], &["load", "a.pl", "common.pl"], &["unload", "a.pl"]] {
        assert_eq!(warned(step), "", "{step:?}");
        assert!(doubles().starts_with("L = [2]\n"), "{step:?}");
    }
    std::fs::write(folder.path().join("common.pl"), ":- [b].\ntwice(X, X).").unwrap();
    assert_eq!(warned(&["load", "b.pl", "common.pl"]), "");
    assert!(doubles().starts_with("L = [1]\n"));
}

#[test]
fn each_branch_of_a_condition_loads_its_own_files() {
    for test in ["true", "fail"] {
        let main = format!(
            ":- if({test}).\n:- [parts/colours].\n:- elif(fail).\n:- load_dyn(absent).\n:- else.
            :- if(true).\n:- ensure_loaded(parts/colours).\n:- endif.\n:- endif.\n:- [parts/colours]."
        );
        assert_eq!(shades(&main, &["main.pl"]), "L = [red]\n", "{test}");
    }
    let main = b":- if(true).\n:- load_dyn(absent).\n:- endif.";
    expect(&among(&[("main.pl", main)], &["run", "main.pl"]), 1, &["main.pl:2:1", "absent"]);
}

#[test]
fn a_loaded_file_is_initialized_at_its_own_end() {
    let files: [(&str, &[u8]); 3] = [
        (
            "main.pl",
            b":- initialization(write(main)).\n:- include(part).\n:- [tools].\n:- write(-).",
        ),
        ("part.pl", b":- initialization(write(part))."),
        ("tools.pl", b":- initialization(write(tools)).\n:- write(+)."),
    ];
    let outcome = among(&files, &["run", "main.pl"]);
    assert_eq!((outcome.stdout + &outcome.stderr).trim_end(), "+tools-mainpart");
}

#[test]
fn a_module_has_its_own_double_quotes() {
    let files: [(&str, &[u8]); 3] = [
        (
            "main.pl",
            b":- use_module(m).\nt(\"a\").\n:- set_prolog_flag(double_quotes, atom).\n:- use_module(n).\nt(\"c\").",
        ),
        ("m.pl", b":- set_prolog_flag(double_quotes, codes).\nt(\"a\")."),
        ("n.pl", b"t(\"b\")."),
    ];
    let outcome = among(&files, &["run", "main.pl", "-q", "findall(_X, t(_X), L)"]);
    assert_eq!(outcome.stdout, "L = [[97],\"a\",\"b\",c]\n% 1 answer\n", "{}", outcome.stderr);
}
