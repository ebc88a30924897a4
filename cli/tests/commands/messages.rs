//! Output, warnings, `entail check`, and files that include others.

use std::fs;

use crate::binary::{Outcome, Process, entail, run};
use crate::{expect, server_with};

/// Runs a command in a folder of these files.
pub(crate) fn among(files: &[(&str, &[u8])], arguments: &[&str]) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("parts")).unwrap();
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    Process::start(entail(arguments).current_dir(&folder), "").finish()
}

#[test]
fn output_comes_before_the_answers_and_stays_out_of_json_lines() {
    let program = ":- writeln(loading). p(1). ?- p(X), write(saw(X)). ?- write(last), throw(oops).";
    let text = run(&["run", "-"], program);
    assert_eq!(text.stdout, "loading\nsaw(1)\nX = 1\n% 1 answer\nlast\n");

    let (_server, url) = server_with("");
    let json = run(&["run", "-", "--format", "jsonl", "--server", &url], program);
    expect(&json, 1, &["loading\nsaw(1)\nlast\n"]);
    assert_eq!(
        json.stdout.lines().map(|line| &line[..6]).collect::<Vec<_>>(),
        [r#"{"trut"#, r#"{"done"#, r#"{"erro"#]
    );

    let paged =
        run(&["query", "--server", &url, "--page-size", "1", "write(a), member(X, [1, 2])"], "");
    assert_eq!(paged.stdout, "a\nX = 1\nX = 2\n% 2 answers\n");
    let failed = run(&["query", "--server", &url, "format('~`xt~9000|'), throw(oops)"], "");
    expect(&failed, 1, &["the rest of the output is not shown", "oops"]);
    assert!(failed.stdout.starts_with("xxxx"));
}

#[test]
fn files_that_are_given_together_are_one_program() {
    let files: [(&str, &[u8]); 2] =
        [("rules.pl", b"p(X) :- edge(X, Y).\nq :- egde(1, 2)."), ("facts.pl", b"edge(1, 2).")];
    for command in ["run", "check"] {
        let outcome = among(&files, &[command, "rules.pl", "facts.pl"]);
        expect(
            &outcome,
            0,
            &["warning[singleton_variable]", "rules.pl:1:17", "egde/2 is called", "rules.pl:2:6"],
        );
        assert!(outcome.stdout.is_empty() && !outcome.stderr.contains("edge/2 is called"));
    }
}

#[test]
fn check_runs_no_goal_and_goes_on_after_an_error() {
    let files: [(&str, &[u8]); 2] =
        [("bad.pl", b"p(."), ("loop.pl", b":- repeat, fail.\n?- missing.")];
    let outcome = among(&files, &["check", "--format", "jsonl", "bad.pl", "absent.pl", "loop.pl"]);
    expect(&outcome, 1, &["bad.pl:1:3", "absent.pl"]);
    let last: serde_json::Value =
        serde_json::from_str(outcome.stdout.lines().nth(2).unwrap()).unwrap();
    let found = ["kind", "file", "line", "column"].map(|field| last["warning"][field].to_string());
    assert_eq!(found, ["\"unknown_predicate\"", "\"loop.pl\"", "2", "4"]);
}

#[test]
fn included_files_load_in_place_whatever_their_encoding() {
    let wide: Vec<u8> =
        "\u{FEFF}p('é').\r\n% end".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let main = b"p(1). :- include(parts/outer). p(3).\n% :- include(none).\np(':- include(none).').
        :- use_module(lists). :- use_module(shared, [r/1]). :- ensure_loaded('shared.pl').";
    let files: [(&str, &[u8]); 4] = [
        ("main.pl", main),
        ("parts/outer.pl", b"p(2).\n:- include('wide.txt')."),
        ("parts/wide.txt", &wide),
        ("shared.pl", b"r(X) :- X is 1."),
    ];
    let outcome = among(&files, &["run", "main.pl", "-q", "findall(_X, ( p(_X) ; r(_X) ), L)"]);
    assert_eq!(
        (&*outcome.stdout, &*outcome.stderr),
        ("L = [1,2,é,3,':- include(none).',1]\n% 1 answer\n", "")
    );
}

#[test]
fn a_mistake_is_shown_in_the_file_that_has_it() {
    for (part, status, places) in [
        (&b"\n\nq(Y)."[..], 0, &["part.pl:3:3", "main.pl:2:21"][..]),
        (b"q(1).\nq(2 3).", 1, &["part.pl:2:5"]),
        (b"q(1).\n  :- throw(oops).", 1, &["part.pl:2:3", "oops"]),
        (b"q(1).\nq :- true,", 1, &["part.pl:2:1", "the file ends before"]),
        (b"q(1). /* open", 1, &["part.pl:1:7", "the file ends before"]),
        (b"\n:- include(main).", 1, &["part.pl:2:1", "main.pl would include itself"]),
        (b" :- include(absent).", 1, &["part.pl:1:2", "cannot find \"absent\""]),
    ] {
        let files = [("main.pl", &b"p(1).\n:- include(part). p(Z).\n"[..]), ("part.pl", part)];
        let outcome = among(&files, &["run", "main.pl", "--format", "jsonl"]);
        expect(&outcome, status, places);
        assert!(status == 0 || outcome.stdout.contains(places[0]), "{}", outcome.stdout);
    }
}

#[test]
fn a_name_without_quotes_is_warned_of_in_a_fact_and_a_hypothesis() {
    expect(&run(&["run", "-"], "away(Ben)."), 0, &["'Ben'", "_Ben"]);
    let (_server, url) = server_with(":- dynamic away/1.");
    for (command, flag) in [("query", "--assert"), ("query", "--retract"), ("explain", "--assert")]
    {
        let outcome = run(&[command, "away(x)", flag, "away(Ada)", "--server", &url], "");
        expect(&outcome, 0, &["singleton_variable", "'Ada'"]);
    }
}

#[test]
fn habits_from_other_languages_get_a_hint() {
    for (text, hint) in [
        ("# hi\np(1).", "starts with `%`"),
        ("p(1).\n#-----\np(2).", "starts with `%`"),
        ("p :- q # why\n.", "starts with `%`"),
        ("// Hi\np(1).", "starts with `%`"),
        ("p :- a and b.", "with a comma"),
        ("p :- (a(1) or b).", "with a semicolon"),
        ("p(rock and roll).", "single quotes"),
    ] {
        expect(&run(&["run", "-"], text), 1, &[hint]);
    }
}
